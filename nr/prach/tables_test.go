package prach

import (
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
)

func TestTablesArePinned(t *testing.T) {
	pin.Exact(t, "formats", formats)
	pin.Exact(t, "FR1 paired", pairedRows)
	pin.Exact(t, "FR1 unpaired", unpairedRows)
	pin.Exact(t, "FR2", fr2Rows)
	pin.Exact(t, "roots", longRoots)
	pin.Exact(t, "zones", zones1250Hz, zones5kHz, shortZones)
	pin.Exact(t, "layouts", layouts)
}

// Each root has another d_u, so these reach both ends of every range of 6.3.3.1.
func TestRestrictedShiftsArePinned(t *testing.T) {
	var all [][]int
	for _, zone := range []int{15, 18, 22, 26, 36, 57, 137, 237} {
		for u := 1; u <= longLength/2; u++ {
			all = append(all, TypeA.shifts(longLength, u, zone), TypeB.shifts(longLength, u, zone))
		}
	}
	pin.Exact(t, "restricted shifts", all)
}
