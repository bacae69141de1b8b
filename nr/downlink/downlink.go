// Package downlink maps the channels and signals of TS 38.211 clause 7 to resource elements.
//
// Each has a struct of parameters, and a constructor that checks them against a carrier, which the
// BWP spans. RBs count from the carrier's first. The mapper that results has a Fill method that
// does not allocate. It keeps scratch space, so it serves one goroutine; Clone gives another.
//
// A constructor copies the slices that it is given, and a mapper hands out copies. Fill panics if
// the grid is smaller than the carrier, or has fewer ports than the channel.
package downlink

// MaxPCI is the highest physical cell identity.
const MaxPCI = 1007
