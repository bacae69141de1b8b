package rrc

import (
	"cmp"

	"github.com/nrtx/nrtx/nr"
)

// BWP is a bandwidth part, in resource blocks counted from its carrier's first. With no RBs it
// runs to the top of the carrier, so the zero value spans that.
type BWP struct{ RB, RBs int }

// BWPOf returns what a locationAndBandwidth stands for: a RIV among 275 blocks (TS 38.213 clause 12).
func BWPOf(locationAndBandwidth int) (BWP, error) {
	const size = nr.MaxCarrierSize
	b := BWP{RB: locationAndBandwidth % size, RBs: locationAndBandwidth/size + 1}
	if b.RB+b.RBs > size {
		b = BWP{RB: size - 1 - b.RB, RBs: size + 2 - b.RBs}
	}
	return b, nr.InRange("location_and_bandwidth", locationAndBandwidth, 0, maxLocationAndBandwidth)
}

const maxLocationAndBandwidth = 37949

// In returns the BWP with its size, and whether it lies inside a carrier.
func (b BWP) In(c nr.Carrier) (BWP, error) {
	b.RBs = cmp.Or(b.RBs, c.Size-b.RB)
	if b.RB < 0 || b.RBs < 1 || b.RBs > c.Size-b.RB {
		return b, nr.Invalid("initial_bwp", "%d RBs from RB %d leave the carrier; keep within RBs 0 to %d", b.RBs, b.RB, c.Size-1)
	}
	return b, nil
}
