package scheduler_test

import (
	"fmt"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// liveLog is a live source that writes down its calls.
type liveLog []string

func (l *liveLog) Expect(n nr.Subframe, first, end nr.Slot) {
	*l = append(*l, fmt.Sprint("expect ", n, first, end))
}

func (l *liveLog) Fill(_ *nr.Grid, slot nr.Slot, n nr.Subframe) {
	*l = append(*l, fmt.Sprint("fill ", slot, n))
}

func TestALiveSourceIsToldSlotsThatDoNotWrap(t *testing.T) {
	for margin, want := range map[nr.Tc]string{
		0: "[expect 10243 20486 20488 fill 20486 10243]",
		1: "[expect 10243 20485 20489 fill 20486 10243 fill 20488 10243]",
	} {
		var calls liveLog
		marker := sourceFunc(func(*nr.Grid, nr.Occasion) {})
		s := newScheduler(t, plan(scheduler.Transmission{Period: 2, Starts: []nr.Slot{0}, NewSource: marker.shared, Live: &calls}), margin)
		s.Fill(s.NewSubframe(), nr.SubframesPerCycle+3)
		if fmt.Sprint(calls) != want || s.Overlaps() { // a live slot is never handed on
			t.Errorf("with a margin of %d: got %v, want %s", margin, calls, want)
		}
	}
}
