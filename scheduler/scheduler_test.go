package scheduler_test

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

type sourceFunc func(*nr.Grid, nr.Occasion)

func (f sourceFunc) Fill(grid *nr.Grid, at nr.Occasion) { f(grid, at) }

func (f sourceFunc) shared() scheduler.Source { return f }

func plan(transmissions ...scheduler.Transmission) scheduler.Plan {
	return scheduler.Plan{Carriers: nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 4}), Ports: 2, Transmissions: transmissions}
}

func TestOccasionsMatchCounting(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		const cycle = 20480
		period, length := rapid.IntRange(1, 25).Draw(t, "period"), rapid.IntRange(1, 30).Draw(t, "length")
		var got, want []nr.Occasion
		x := scheduler.Transmission{Period: nr.Slot(period), Length: length}
		x.NewSource = sourceFunc(func(_ *nr.Grid, at nr.Occasion) { got = append(got, at) }).shared
		for _, slot := range slices.Sorted(slices.Values(rapid.SliceOfNDistinct(rapid.IntRange(0, period-1), 1, 5, rapid.ID).Draw(t, "starts"))) {
			x.Starts = append(x.Starts, nr.Slot(slot))
		}
		s, err := scheduler.New(plan(x), 0)
		if err != nil {
			t.Fatal(err)
		}
		n := nr.Subframe(rapid.IntRange(-20, 20).Draw(t, "n") + nr.SubframesPerCycle*rapid.IntRange(0, 2).Draw(t, "cycles"))
		s.Fill(s.NewSubframe(), n)
		starts := func(slot nr.Slot) bool { return slices.Contains(x.Starts, nr.Mod(slot, x.Period)) }
		for slot := 2 * nr.Slot(n); slot < 2*nr.Slot(n+1); slot++ {
			for start := slot - nr.Slot(length) + 1; start <= slot; start++ {
				if !starts(start) {
					continue
				}
				at := nr.Occasion{Slot: nr.Mod(slot, cycle), Offset: int(slot - start)}
				for earlier := start - nr.Mod(start, cycle); earlier < start; earlier++ {
					if starts(earlier) {
						at.Number++
					}
				}
				want = append(want, at)
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

// comb sends every other subcarrier of one symbol.
func comb(port, symbol, offset int) scheduler.Transmission {
	return scheduler.Transmission{Symbol: symbol, NewSource: sourceFunc(func(grid *nr.Grid, _ nr.Occasion) {
		grid.Add(port, symbol, offset, []complex64{1, 0, 1, 0, 1})
	}).shared}
}

func TestAnExtensionHoldsOnlyItsOwnTransmission(t *testing.T) {
	extended := comb(0, 0, 0)
	extended.Extension, extended.Power = nr.Extension{Mode: nr.DynamicExtension, Index: 1}, 20
	s, err := scheduler.New(plan(comb(0, 0, 1), extended, comb(0, 0, 20)), 0)
	if err != nil {
		t.Fatal(err)
	}
	sub := s.NewSubframe()
	s.Fill(sub, 5)
	var symbols []int
	for _, e := range sub.Extensions {
		symbols = append(symbols, e.Symbol)
		if !slices.Equal(e.Ports[0].Values, []complex64{10, 0, 10, 0, 10}) || len(e.Ports[1].Values) > 0 {
			t.Errorf("got %v", e.Ports)
		}
	}
	if want := []int{0, 14, 28}; !slices.Equal(symbols, want) { // the last belongs to the next subframe
		t.Errorf("got extensions of symbols %v, want %v", symbols, want)
	}
	if grid := sub.Carriers[0].Grids[0]; grid.At(0, 0, 0) != 10 || grid.At(0, 0, 1) != 1 {
		t.Error("the grid is not the sum")
	}
}

func TestBurstsOverlapOnlyOnSharedElements(t *testing.T) {
	s, err := scheduler.New(plan(comb(0, 3, 0), comb(0, 3, 4), comb(0, 3, 1), comb(1, 3, 0), comb(0, 4, 0)), 0)
	if err != nil {
		t.Fatal(err)
	}
	bursts := s.Bursts(7)
	for i, b := range bursts {
		if got := bursts[0].Overlaps(b, 0); got != (i < 2) || bursts[0].Overlaps(b, 1) {
			t.Errorf("burst %d: overlap is %v", i, got)
		}
	}
	n := nr.Numerology{Mu: 1}
	if want := (scheduler.Area{Start: n.SymbolStart(3), End: n.SymbolStart(4), Low: -735 * nr.KHz, High: -585 * nr.KHz}); bursts[0].Area != want || len(bursts) != 10 {
		t.Errorf("got %d bursts, the first over %+v; want 10, and %+v", len(bursts), bursts[0].Area, want)
	}
}

func TestAPlanListsTheOccasionsThatAreFilled(t *testing.T) {
	var filled, listed []nr.Occasion
	x := scheduler.Transmission{Period: 5, Starts: []nr.Slot{1, 2}, Length: 3}
	x.NewSource = sourceFunc(func(_ *nr.Grid, at nr.Occasion) { filled = append(filled, at) }).shared
	p := plan(x)
	s := newScheduler(t, p, 0)
	filled = nil
	for n := range nr.Subframe(6) {
		s.Fill(s.NewSubframe(), n+1)
	}
	for slot, at := range p.Occasions(&x, 2, 14) {
		if listed = append(listed, at); slot != at.Slot {
			t.Errorf("slot %d has %+v", slot, at)
		}
	}
	if !slices.Equal(listed, filled) {
		t.Errorf("got %v, want %v", listed, filled)
	}
}

func TestAnAdvanceMakesSubframesShareASlot(t *testing.T) {
	for _, advance := range []nr.Tc{0, 25600} {
		p := plan(comb(0, 3, 0))
		p.Advance.Offset = advance
		if got := newScheduler(t, p, 0).Overlaps(); got != (advance > 0) {
			t.Errorf("with an advance of %d, sharing is %v", advance, got)
		}
	}
}

func TestFillAfterFillsEachSlotOnce(t *testing.T) {
	fills := 0
	numbered := sourceFunc(func(grid *nr.Grid, at nr.Occasion) {
		fills++
		grid.Add(1, int(at.Slot%14), 3, []complex64{complex(float32(at.Slot), 1)})
	})
	for _, mu := range []nr.Mu{0, 1} {
		for _, buffers := range []int{1, 2} {
			p := plan(scheduler.Transmission{Period: 1, Starts: []nr.Slot{0}, NewSource: numbered.shared})
			p.Carriers = nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: 4})
			s := newScheduler(t, p, 1) // the margin reaches into the slot on either side
			subs, want := []*scheduler.Subframe{s.NewSubframe(), s.NewSubframe()}, s.NewSubframe()
			var previous *scheduler.Subframe
			for i, n := range []nr.Subframe{1, 2, 3, 4, 6, 6, 5, 6} {
				sub, expected := subs[i%buffers], 1<<mu+2
				if previous != nil && previous.Number == n-1 {
					expected -= 2
				}
				fills = 0
				s.FillAfter(sub, previous, n, 0, 100)
				if fills != expected || !s.Overlaps() {
					t.Errorf("µ %d, step %d: %d slots were filled, want %d", mu, i, fills, expected)
				}
				for _, valid := range []*scheduler.Subframe{sub, cmp.Or(previous, sub)} {
					s.Fill(want, valid.Number)
					for j, grid := range valid.Carriers[0].Grids {
						for symbol := range grid.Symbols() {
							if got, want := grid.At(1, symbol, 3), want.Carriers[0].Grids[j].At(1, symbol, 3); got != want {
								t.Errorf("µ %d, step %d: symbol %d of slot %d of subframe %d holds %v, want %v", mu, i, symbol, j, valid.Number, got, want)
							}
						}
					}
				}
				previous = sub
			}
		}
	}
}
