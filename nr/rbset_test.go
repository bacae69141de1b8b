package nr_test

import (
	"testing"

	"github.com/nrtx/nrtx/nr"
)

// The nominal RB sets are 50-6-50 at 40 MHz, and 50-6-50-5-50-6-50 at 80 MHz (TS 38.101-1 Table 5.3.3-2).
func TestAGuardBandMayBeAsNarrowAsTheNarrowestNominalOne(t *testing.T) {
	for _, c := range []struct {
		size, narrowest int
		guards          nr.GuardBands
	}{{106, 6, nr.GuardBands{{Start: 50}}}, {217, 5, nr.GuardBands{{Start: 50}, {Start: 106, Size: 5}, {Start: 161, Size: 6}}}} {
		for _, size := range []int{c.narrowest - 1, c.narrowest} {
			c.guards[0].Size = size
			if err := (nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: c.size, GuardBands: c.guards}).Warnings(); (err == nil) != (size == c.narrowest) {
				t.Errorf("%d of %d RBs: got %v", size, c.size, err)
			}
		}
	}
}
