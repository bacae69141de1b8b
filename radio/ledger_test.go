package radio

import (
	"slices"
	"testing"

	"github.com/nrtx/nrtx/nr"
)

func TestWhatEachEventCosts(t *testing.T) {
	// Subframes of 1000 samples. Burst 2 has a gap of zeros from 2800 to 3100.
	subframes := []entry{
		{start: 100, end: 500, firstBurst: 1, lastBurst: 1}, {start: 1200, end: 2000, firstBurst: 2, lastBurst: 2},
		{start: 2000, end: 2800, firstBurst: 2, lastBurst: 2}, {start: 3100, end: 4000, firstBurst: 2, lastBurst: 3},
		{start: 4000, end: 4100, firstBurst: 3, lastBurst: 3}, {}, {start: 6000, end: 6500, firstBurst: 4, lastBurst: 4},
	}
	acked := Event{BurstEnded, 565}
	for _, c := range []struct {
		events                    []Event
		lost, lostWithBurst       []int
		underruns, late, sequence int64
	}{
		{[]Event{acked}, nil, nil, 0, 0, 0},
		{[]Event{{Underrun, 564}}, nil, nil, 1, 0, 0},
		{[]Event{{Underrun, 563}, {Underrun, 563}}, []int{0}, []int{0}, 1, 0, 0},
		{[]Event{{Underrun, 2000}}, []int{1, 2}, []int{1, 2, 3}, 1, 0, 0},
		{[]Event{{Underrun, 2900}}, nil, []int{3}, 1, 0, 0},
		{[]Event{{Underrun, 2900}, {Late, 3100}}, []int{3}, []int{3, 4}, 1, 1, 0},
		{[]Event{acked, {Late, 1179}}, nil, nil, 0, 0, 0},
		{[]Event{acked, {Late, 1180}}, nil, []int{1, 2, 3}, 0, 1, 0},
		{[]Event{acked, {Late, 1200}, {Late, 1200}}, []int{1}, []int{1, 2, 3}, 0, 1, 0},
		{[]Event{{Late, 1300}, {Late, 1300}, {Late, 1300}}, []int{0, 1}, []int{0, 1, 2, 3}, 0, 2, 0},
		{[]Event{{SequenceError, 4000}}, []int{4, 6}, []int{4, 6}, 0, 0, 1},
	} {
		for discards, want := range map[bool][]int{false: c.lost, true: c.lostWithBurst} {
			var counted counters
			l := ledger{counters: &counted, padding: 20, tail: 64, discardsBurst: discards, entries: make([]entry, len(subframes))}
			for n, e := range subframes {
				e.over = 1000 * nr.Samples(n+1)
				l.add(e)
			}
			for _, e := range c.events {
				l.note(e)
			}
			var lost []int
			for n := range subframes {
				before := counted.dropped.Load()
				l.settle(1000 * nr.Samples(n+1))
				if counted.dropped.Load() > before {
					lost = append(lost, n)
				}
			}
			if !slices.Equal(lost, want) || counted.underruns.Load() != c.underruns || counted.late.Load() != c.late || counted.sequence.Load() != c.sequence ||
				int(counted.subframes.Load()) != len(subframes)-len(want) {
				t.Errorf("%v, discarding bursts %v: lost %v, with %d underruns and %d late", c.events, discards, lost, counted.underruns.Load(), counted.late.Load())
			}
		}
	}
}

func TestAFullLedgerSettlesItsOldest(t *testing.T) {
	var counted counters
	l := ledger{counters: &counted, entries: make([]entry, 2)}
	for _, lost := range []bool{true, false, false, true} {
		l.add(entry{lost: lost})
	}
	if counted.dropped.Load() != 1 || counted.subframes.Load() != 1 || l.count != 2 || !l.at(1).lost {
		t.Errorf("%+v", l)
	}
}
