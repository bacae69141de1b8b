package sidelink_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sidelink"
)

var psfchCarrier = nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 51}

// psfchBlock returns one block of the second symbol, after checking that the first repeats it.
func psfchBlock(t *testing.T, p sidelink.PSFCH, rb int) []complex64 {
	t.Helper()
	m, err := sidelink.NewPSFCH(p, psfchCarrier)
	if err != nil {
		t.Fatal(err)
	}
	grid := nr.NewGrid(psfchCarrier, 1)
	m.Fill(grid, nr.Occasion{Slot: 27})
	first, second := grid.Span(0, p.Symbol, 12*rb, 12), grid.Span(0, p.Symbol+1, 12*rb, 12)
	if !slices.Equal(first, second) {
		t.Fatalf("block %d differs between the two symbols", rb)
	}
	return second
}

// The plain structure is held to the reference cases, so it can judge the others.
func TestPSFCHCommonInterlace(t *testing.T) {
	plain := sidelink.PSFCH{Symbol: 11, M0: 2, MCS: 6, HopID: 333}
	p := plain
	p.Structure, p.Interlace = sidelink.CommonInterlace, 3
	p.Common = sidelink.CommonPSFCH{Interlace: 0, Dedicated: 2, Subset: 1, PowerOffset: 6.0206}
	for _, rb := range []int{13, 18} {
		reference.Match(t, psfchBlock(t, p, rb), psfchBlock(t, plain, 0), 0)
	}
	plain.M0, plain.MCS = 5, 0
	want := psfchBlock(t, plain, 0)
	for i := range want {
		want[i] /= 2
	}
	reference.Match(t, psfchBlock(t, p, 5), want, 1e-5)
}

func TestPSFCHLeavesOutCrowdedCommonBlocks(t *testing.T) {
	for _, c := range []struct {
		common, interlace, subset int
		want                      []int
	}{
		{0, 2, 4, []int{0, 5, 10, 15, 22, 25, 30, 35, 40, 45, 50}},
		{0, 2, 0, []int{2, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50}},
		// Without block 1 the rest would span 43 blocks, and 16.3.0 wants 44.
		{1, 3, 0, []int{1, 3, 6, 11, 16, 21, 26, 31, 36, 41, 46}},
	} {
		m, err := sidelink.NewPSFCH(sidelink.PSFCH{
			Structure: sidelink.CommonInterlace, Interlace: c.interlace,
			Common: sidelink.CommonPSFCH{Interlace: c.common, Dedicated: 1, Subset: c.subset},
		}, psfchCarrier)
		if err != nil || !slices.Equal(m.Blocks(), c.want) {
			t.Errorf("%+v: got %v, %v", c, m.Blocks(), err)
		}
	}
}

func TestPSFCHShiftPairs(t *testing.T) {
	for pairs, want := range map[int][]int{1: {0}, 2: {0, 3}, 3: {0, 2, 4}, 6: {0, 1, 2, 3, 4, 5}} {
		for pair, m0 := range want {
			if got, err := sidelink.PSFCHShifts(pair, pairs); got != m0 || err != nil {
				t.Errorf("pair %d of %d: got %d, %v", pair, pairs, got, err)
			}
		}
		if _, err := sidelink.PSFCHShifts(pairs, pairs); err == nil {
			t.Errorf("pair %d of %[1]d was not refused", pairs)
		}
	}
}

func TestPSFCHRefusals(t *testing.T) {
	common := func(c sidelink.CommonPSFCH) sidelink.PSFCH {
		return sidelink.PSFCH{Structure: sidelink.CommonInterlace, Interlace: 1, Common: c}
	}
	for want, p := range map[string]sidelink.PSFCH{
		"symbol: 13 is out of range":    {Symbol: 13},
		"m0: 6":                         {M0: 6},
		"use 0 or 6":                    {MCS: 3},
		"hop_id: 1024":                  {HopID: 1024},
		"rb: 51":                        {RB: 51},
		"interlace: 5 is out of range":  {Structure: sidelink.DedicatedInterlace, Interlace: 5},
		"rb_set: 1 is out of range":     {Structure: sidelink.DedicatedInterlace, RBSet: 1},
		"use 1, 2 or 5":                 common(sidelink.CommonPSFCH{Dedicated: 3}),
		"also the common interlace":     common(sidelink.CommonPSFCH{Dedicated: 1, Interlace: 1}),
		"subset: 2 is out of range":     common(sidelink.CommonPSFCH{Dedicated: 5, Subset: 2}),
		"common_interlace: 5 is out of": common(sidelink.CommonPSFCH{Dedicated: 1, Interlace: 5}),
	} {
		if _, err := sidelink.NewPSFCH(p, psfchCarrier); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, c := range map[string]nr.Carrier{
		"no interlaces at 60 kHz": {Numerology: nr.Numerology{Mu: 2}, Size: 24}, "at least 100 RBs": {Size: 52},
		"a sidelink has no spacing of 480 kHz": {Numerology: nr.Numerology{Mu: 5}, Size: 66},
	} {
		if _, err := sidelink.NewPSFCH(sidelink.PSFCH{Structure: sidelink.DedicatedInterlace}, c); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
