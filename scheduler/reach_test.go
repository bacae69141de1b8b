package scheduler_test

import (
	"slices"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

const slotLength = nr.SubframeLength / 2

func newScheduler(t *testing.T, p scheduler.Plan, margin nr.Tc) *scheduler.Scheduler {
	t.Helper()
	s, err := scheduler.New(p, margin)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestASubframeHoldsTheSlotsThatShowInIt(t *testing.T) {
	const extension = 20992 // of index 1: a symbol less 25 µs
	dynamic := nr.Extension{Mode: nr.DynamicExtension, Index: 1}
	for i, c := range []struct {
		advance                 nr.TimingAdvance
		margin                  nr.Tc
		extension, continuation nr.Extension
		first, end              nr.Slot
		lead, tail              nr.Subframe
	}{
		{end: 2},
		{margin: 1, first: -1, end: 3, lead: 1, tail: 1},
		{margin: nr.SubframeLength + 1, first: -3, end: 5, lead: 2, tail: 2},
		{advance: nr.TimingAdvance{NTA: 1023}, first: -1, end: 3, lead: 1, tail: 1}, // it may round to no sample
		{advance: nr.TimingAdvance{Offset: 1024}, end: 3, lead: 1},
		{advance: nr.TimingAdvance{NTA: slotLength - 1024}, end: 3, lead: 1},
		{advance: nr.TimingAdvance{NTA: slotLength - 1023}, end: 4, lead: 1},
		{advance: nr.TimingAdvance{Adjustment: 41 * slotLength}, first: 40, end: 44, lead: 21},
		{extension: dynamic, end: 3, lead: 1},
		{continuation: dynamic, margin: slotLength - extension + 1, first: -1, end: 4, lead: 1, tail: 1},
		{extension: dynamic, margin: slotLength - extension, first: -1, end: 3, lead: 1, tail: 1},
	} {
		x := comb(0, 0, 0)
		x.Carrier, x.Extension, x.Continuation = 1, c.extension, c.continuation
		p := plan(x)
		p.Carriers, p.Advance = nr.Place(nr.Carrier{Size: 8}, p.Carriers[0].Carrier), c.advance
		sub := newScheduler(t, p, c.margin).NewSubframe()
		lead, tail := p.Reach(c.margin)
		if got := sub.Carriers[1]; got.First != c.first || got.First+nr.Slot(len(got.Grids)) != c.end || lead != c.lead || tail != c.tail || len(sub.Carriers[0].Grids) > 0 {
			t.Errorf("case %d: got %d slots from %d, and a reach of %d and %d", i, len(got.Grids), got.First, lead, tail)
		}
	}
}

func TestPreamblesShowInEverySubframeThatTheyTouch(t *testing.T) {
	p := plan()
	p.RandomAccess, p.Advance = []scheduler.RandomAccess{access(1, 7), access(2, 0, 19.5)}, nr.TimingAdvance{NTA: slotLength, Offset: 25600}
	s := newScheduler(t, p, 0)
	sub := s.NewSubframe()
	type preamble struct {
		access, index int
		start         nr.Tc
	}
	// The scheduler allows each the length of the longest. Numbers start again at SFN 0.
	for n, want := range map[nr.Subframe][]preamble{
		-2:    nil,
		-1:    {{1, 59, slotLength}, {1, 62, nr.SubframeLength}},
		0:     {{1, 59, -slotLength}, {1, 62, 0}},
		1:     {{1, 62, -nr.SubframeLength}},
		2:     nil,
		16:    {{0, 1, nr.SubframeLength}},
		19:    {{1, 1, slotLength}, {1, 4, nr.SubframeLength}},
		10247: {{0, 62, 0}},
	} {
		s.Fill(sub, n)
		var got []preamble
		for _, each := range sub.Preambles {
			got = append(got, preamble{each.RandomAccess, each.Index, each.Occasion.Start})
		}
		if !slices.Equal(got, want) || sub.Number != n {
			t.Errorf("subframe %d: got %v, want %v", n, got, want)
		}
	}
	for first, want := range []int{1, 0} {
		s.FillBetween(sub, 20, 20+nr.Subframe(first), 21)
		if len(sub.Preambles) != want {
			t.Errorf("got %v", sub.Preambles)
		}
	}
	s.FillBetween(sub, 20, 0, 20)
	if len(sub.Preambles) != 1 || sub.Preambles[0].Index != 1 {
		t.Errorf("got %v", sub.Preambles)
	}
	if lead, tail := p.Reach(0); lead != 1 || tail != 2 || cap(sub.Preambles) != 3 {
		t.Errorf("got a reach of %d and %d, and room for %d", lead, tail, cap(sub.Preambles))
	}
	want := scheduler.Area{Start: slotLength, End: 4 * slotLength, Low: -307500, High: -307500 + 139*15*nr.KHz}
	if b := s.Bursts(19); len(b) != 1 || b[0].Area != want || !b[0].Preamble || b[0].Index != 1 || len(b[0].Symbols(0)) != 1 || len(s.Bursts(20)) != 1 {
		t.Errorf("got bursts %+v", b)
	}
}

func TestFillBetweenKeepsBurstsWhole(t *testing.T) {
	for _, c := range []struct {
		period      nr.Slot
		starts      []nr.Slot
		length      int
		first, last nr.Slot
		tail        nr.Subframe
	}{
		{1, []nr.Slot{0}, 0, 200, 399, 0},
		{100, []nr.Slot{99}, 2, 299, 400, 1},
		{100, []nr.Slot{98}, 3, 298, 400, 1},
		{100, []nr.Slot{98}, 4, 298, 401, 2},
		{100, []nr.Slot{90}, 80, 290, 469, 40},
		{100, []nr.Slot{90}, 81, 200, 399, 0},     // too long
		{100, []nr.Slot{49, 99}, 50, 200, 399, 0}, // no pause
		{100, []nr.Slot{48, 99}, 50, 248, 448, 25},
	} {
		var slots []nr.Slot
		p := plan(scheduler.Transmission{Period: c.period, Starts: c.starts, Length: c.length, NewSource: sourceFunc(func(_ *nr.Grid, at nr.Occasion) {
			slots = append(slots, at.Slot)
		}).shared})
		s := newScheduler(t, p, 0)
		sub := s.NewSubframe()
		for n := range nr.Subframe(300) {
			s.FillBetween(sub, n, 100, 200)
		}
		if _, tail := p.Reach(0); slots[0] != c.first || slots[len(slots)-1] != c.last || tail != c.tail {
			t.Errorf("%+v: got slots %d to %d, and a tail of %d", c, slots[0], slots[len(slots)-1], tail)
		}
	}
}

func TestLaterSlotsHaveTheirOwnExtension(t *testing.T) {
	x := comb(1, 2, 7)
	x.Period, x.Starts, x.Length, x.Breaks = 10, []nr.Slot{0}, 4, nr.Periodic[nr.Slot]{Period: 10, Offsets: []nr.Slot{1}}
	x.Extension, x.Continuation = nr.Extension{Mode: nr.SidelinkExtension, Index: 2}, nr.Extension{Mode: nr.SidelinkExtension, Index: 1}
	s := newScheduler(t, plan(x), 0)
	sub := s.NewSubframe()
	for n, want := range [][]int{{10, 19}, {0, 19}} { // in whole µs
		var bursts, extensions []int
		for _, b := range s.Bursts(nr.Subframe(n)) {
			bursts = append(bursts, int(b.Extension.Microseconds()))
		}
		s.Fill(sub, nr.Subframe(n))
		for _, e := range sub.Extensions {
			extensions = append(extensions, int(e.Length.Microseconds()))
			if e.Ports[1].First != 7 || e.Symbol%14 != 2 {
				t.Errorf("got %+v", e)
			}
		}
		if !slices.Equal(bursts, want) || !slices.Equal(extensions, want[n:]) {
			t.Errorf("subframe %d: got %v and %v µs, want %v", n, bursts, extensions, want)
		}
	}
}

func TestABurstIsItsRunsOfSubcarriers(t *testing.T) {
	two := scheduler.Transmission{Name: "two", Period: 4, Starts: []nr.Slot{3}, NewSource: sourceFunc(func(grid *nr.Grid, _ nr.Occasion) {
		grid.Add(0, 1, 24, []complex64{1, 1i, 0, 1})
		grid.Add(1, 1, 24, []complex64{0})
		grid.Add(1, 5, 20, []complex64{1})
	}).shared}
	below, beside := comb(0, 1, 19), comb(0, 1, 26)
	below.Period, below.Starts, beside.Period, beside.Starts = 4, []nr.Slot{1}, 4, []nr.Slot{1}
	s := newScheduler(t, plan(below, beside, comb(0, 1, 23), two), 0)
	n := nr.Numerology{Mu: 1}
	area := func(symbol int, low, high nr.Hz) scheduler.Area {
		return scheduler.Area{Start: n.SymbolStart(14 + symbol), End: n.SymbolStart(15 + symbol), Low: low * nr.KHz, High: high * nr.KHz}
	}
	want := []scheduler.Area{area(1, -15, 45), area(1, 75, 105), area(5, -135, -105)}
	b := s.Bursts(1)[2]
	if b.Name != "two" || b.Index != 3 || !slices.Equal(b.Areas(), want) || len(b.Symbols(0)) != 1 || !slices.Equal(b.Symbols(1)[0], want[2:]) ||
		b.Area != (scheduler.Area{Start: want[0].Start, End: want[2].End, Low: want[2].Low, High: want[1].High}) {
		t.Errorf("got %+v", b)
	}
	for i, other := range s.Bursts(0)[1:] { // these touch it, interleave with it, and share elements
		if b.Overlaps(other, 0) != (i == 2) || other.Overlaps(b, 0) != (i == 2) {
			t.Errorf("burst %d: the overlap is wrong", i)
		}
	}
	p := plan(comb(0, 0, 24))
	p.RandomAccess = []scheduler.RandomAccess{access(1, 0, 4.5)}
	s = newScheduler(t, p, 0)
	long, symbol := s.Bursts(4)[2], s.Bursts(4)[0]
	if long.Overlaps(symbol, 0) || !long.Overlaps(symbol, 1) || long.Overlaps(symbol, 2) || !symbol.Overlaps(long, -1) {
		t.Error("a long preamble overlaps the wrong subframes")
	}
}

// Every slot has an extension here, so the room is all used.
func TestASubframeHasJustTheRoomThatItsExtensionsNeed(t *testing.T) {
	extension := nr.Extension{Mode: nr.SidelinkExtension, Index: 1}
	first, later := comb(0, 2, 0), comb(0, 2, 0)
	first.Extension = extension
	later.Extension, later.Continuation, later.Length = extension, extension, 3
	for want, x := range map[int]scheduler.Transmission{0: comb(0, 2, 0), 4: first, 12: later} {
		s := newScheduler(t, plan(x), 1)
		sub := s.NewSubframe()
		allocations := testing.AllocsPerRun(1, func() { s.Fill(sub, 3) })
		if len(sub.Extensions) != want || want > 0 && sub.Extensions[0].Symbol != -12 || allocations != 0 {
			t.Errorf("got %d extensions and %v allocations, want %d", len(sub.Extensions), allocations, want)
		}
		for _, spare := range sub.Extensions[want:cap(sub.Extensions)] {
			if spare.Ports != nil {
				t.Errorf("there is room for more than %d", want)
			}
		}
	}
}

func TestABurstOfOneElement(t *testing.T) {
	one := scheduler.Transmission{NewSource: sourceFunc(func(grid *nr.Grid, _ nr.Occasion) { grid.Add(0, 0, 24, []complex64{1}) }).shared}
	want := scheduler.Area{End: nr.Numerology{Mu: 1}.Length(0), Low: -15 * nr.KHz, High: 15 * nr.KHz}
	if got := newScheduler(t, plan(one), 0).Bursts(0)[0].Area; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
