// Package ldpc is the LDPC code of TS 38.212: segmentation (5.2.2), encoding (5.3.2), rate
// matching (5.4.2) and concatenation (5.5).
package ldpc

import "math/bits"

// Graph is a base graph: 1 or 2.
type Graph int

// The base graphs.
const (
	Graph1 Graph = 1
	Graph2 Graph = 2
)

const (
	maxLifting = 384
	coreRows   = 4 // the rows that depend on each other
	punctured  = 2 // the first columns, which are never sent
)

// edge is an element of value 1 in a base graph. A graph lists them by row, then column.
type edge struct {
	row, column int16
	shifts      shifts
}

// shifts holds V_i,j for each set of lifting sizes.
type shifts [8]int16

var graphs = [...]struct {
	edges            []edge
	systematic, rows int
	maxBlock         int    // K_cb
	starts           [4]int // the column where each redundancy version starts (Table 5.4.2.1-2)
}{
	Graph1: {graph1, 22, 46, 8448, [4]int{0, 17, 33, 56}},
	Graph2: {graph2, 10, 42, 3840, [4]int{0, 13, 25, 43}},
}

// liftingSet returns i_LS of Table 5.3.2-1, and whether z is a lifting size: a power of two times
// an odd number up to 15.
func liftingSet(z int) (set int, ok bool) {
	odd := z >> bits.TrailingZeros(uint(z))
	return odd / 2, z >= 2 && z <= maxLifting && odd <= 15
}
