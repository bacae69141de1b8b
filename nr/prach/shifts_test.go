package prach

import (
	"slices"
	"testing"
)

// The order of the shifts numbers the preambles. There is a root for each range of d_u in 6.3.3.1,
// with the shifts that the MATLAB model of NVIDIA's Aerial gives it.
func TestRestrictedShiftsAndTheirOrder(t *testing.T) {
	for _, c := range []struct {
		set        RestrictedSet
		zone, root int
		want       []int
	}{
		{TypeA, 22, 8, []int{0, 22, 44, 66, 298, 320, 342, 364, 596}},
		{TypeA, 18, 99, []int{0, 18, 36, 54, 72, 90, 108, 126, 305}},
		{TypeB, 15, 15, []int{0, 15, 30, 269, 284, 299, 538, 553, 568}},
		{TypeB, 15, 313, []int{0, 15, 30, 45, 127, 142, 157, 172}},
		{TypeB, 15, 92, []int{0, 15, 30, 45, 133, 303, 318, 333}},
		{TypeB, 15, 45, []int{0, 15, 30, 101, 116, 131, 463, 478, 493}},
		{TypeB, 15, 79, []int{0, 15, 30, 45, 60, 160, 175, 190, 205}},
		{TypeB, 15, 125, []int{0, 15, 30, 139, 154, 169, 278, 293, 308}},
	} {
		if got := c.set.shifts(longLength, c.root, c.zone); !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
