package nr_test

import (
	"slices"
	"testing"

	"github.com/nrtx/nrtx/nr"
)

func TestPeriodicMatchesAList(t *testing.T) {
	p := nr.Periodic[nr.Slot]{Period: 7, Offsets: []nr.Slot{0, 2, 6}}
	list := []nr.Slot{-14, -12, -8, -7, -5, -1, 0, 2, 6, 7, 9, 13, 14}
	const zero = 6 // the index of instant 0
	for slot := nr.Slot(-14); slot <= 14; slot++ {
		i, found := slices.BinarySearch(list, slot)
		if n := p.Next(slot); n != int64(i-zero) || p.At(n) != list[i] || p.Contains(slot) != found || p.Count(-14, slot) != i {
			t.Errorf("slot %d: next is number %d, at %d", slot, n, p.At(n))
		}
	}
	if (nr.Periodic[nr.Slot]{}).Contains(0) || !(nr.Periodic[nr.Slot]{Period: 1, Offsets: []nr.Slot{0}}).Contains(3) {
		t.Error("the empty set or the full one is wrong")
	}
}

func TestPeriodicValid(t *testing.T) {
	for i, offsets := range [][]nr.Slot{{0, 1, 4}, nil, {-1}, {5}, {2, 2}, {0, 3, 1}} {
		if got := (nr.Periodic[nr.Slot]{Period: 5, Offsets: offsets}).Valid(); got != (i == 0) {
			t.Errorf("%v: got %v", offsets, got)
		}
	}
}

func TestCommonPeriod(t *testing.T) {
	for _, c := range [][3]nr.Subframe{{4, 6, 12}, {3, 10240, 30720}, {10, 5, 10}, {1 << 18, 1<<18 - 1, 1<<36 - 1<<18}, {1<<36 - 1, 1<<36 - 2, 1 << 36}, {(1<<36 - 1) / 3, 27, 1<<36 - 1}} {
		if got := nr.CommonPeriod(c[0], c[1]); got != c[2] {
			t.Errorf("%d and %d: got %d, want %d", c[0], c[1], got, c[2])
		}
	}
	if got := nr.Mu(1).SlotsPerCycle(); got != 20480 {
		t.Errorf("got %d slots in a cycle", got)
	}
}
