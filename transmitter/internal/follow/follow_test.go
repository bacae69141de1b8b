package follow

import (
	"context"
	"math"
	"math/cmplx"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/radiotest"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const (
	subframe = 1920
	cycle    = nr.SubframesPerCycle * subframe
	gps      = 1_480_000_000_123 * subframe
)

var format = radio.Format{Rate: subframe * nr.KHz, Ports: 1}

func TestTrackerFollowsADriftOverTheLastSFNAndLetsGo(t *testing.T) {
	const drift, step = 2e-5, 40 * subframe
	tracker := NewTracker(format, 10_240*time.Millisecond, 500*time.Millisecond)
	position := func(at nr.Samples) float64 { return math.Mod(float64(at-gps)*(1-drift)+cycle-5*step, cycle) }
	at := nr.Samples(gps)
	for i := range 50 {
		if locked := tracker.Alignment(at) != nil; locked != (i >= 3) {
			t.Fatalf("after %d sightings the lock is %v", i, locked)
		}
		at += step
		tracker.Observe(Sighting{Time: at, Position: position(at), Shift: float64(i)})
	}
	a, later := tracker.Alignment(at+500*subframe), at+20*step
	if off := float64(nr.Mod(later-a.OffsetAt(later), cycle)) - position(later); math.Abs(off) > 0.5 || a.Shift != 37 || tracker.Alignment(at+500*subframe+1) != nil {
		t.Errorf("the forecast is %.2f samples off, with a shift of %v", off, a.Shift)
	}
	tracker.Observe(Sighting{Time: at + step, Position: position(at+step) - 2})
	if s := tracker.Status(); (s.Error-format.Duration(2)).Abs() > time.Nanosecond || !tracker.Reach(at+step+500*subframe) {
		t.Errorf("%+v", s)
	}
	if tracker.Reach(at+step+500*subframe+1) || tracker.Alignment(at) != nil || tracker.Status().Losses != 1 {
		t.Errorf("it holds on: %+v", tracker.Status())
	}
}

func TestATriggerKeepsItsFirstSFNUntilAPulseDisagrees(t *testing.T) {
	const frame = 10 * subframe
	tracker := NewTracker(format, 10*time.Millisecond, time.Second)
	for _, pulse := range []nr.Samples{1, 3, 4, 9} {
		tracker.Observe(Sighting{Time: gps + pulse*frame, Position: 7 * frame})
	}
	if got := tracker.Alignment(gps).OffsetAt(gps); got != gps-6*frame {
		t.Errorf("SFN 0 is %d samples from the first pulse", got-gps-frame)
	}
	tracker.Observe(Sighting{Time: gps + 10*frame + 12, Position: 7 * frame})
	if tracker.Alignment(gps) != nil || tracker.Status().Losses != 1 {
		t.Errorf("a pulse that is 6 µs late leaves %+v", tracker.Status())
	}
}

// play returns what a source sends in some subframes of the device's time.
func play(t interface{ Fatal(...any) }, s *Source, first, count nr.Subframe, before func(nr.Subframe)) (air []iq.SC16) {
	for n := first; n < first+count; n++ {
		before(n)
		block, err := s.Subframe(context.Background(), n)
		if err != nil {
			t.Fatal(err)
		}
		sent := make([]iq.SC16, subframe)
		for _, span := range block.Active {
			copy(sent[span.Start:], block.Ports[0][span.Start:span.End])
		}
		air = append(air, sent...)
	}
	return air
}

func TestBurstsGoOutWholeOnTheAlignmentOrNotAtAll(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		const length = subframe + 700 // of each burst, which starts every third subframe
		signal := radiotest.NewSource(format, []iq.Span{{Start: 1500, End: subframe}}, []iq.Span{{Start: 0, End: subframe}}, []iq.Span{{Start: 0, End: 280}})
		draw := func() *Alignment {
			return &Alignment{Offset: nr.Samples(rapid.Int64().Draw(t, "offset") >> 8), drift: rapid.Float64Range(-2e-4, 2e-4).Draw(t, "drift")}
		}
		first, second := draw(), draw()
		locks := map[nr.Subframe]*Alignment{nr.Subframe(rapid.IntRange(1, 5).Draw(t, "lock")): first, 30: nil, nr.Subframe(rapid.IntRange(35, 40).Draw(t, "again")): second}
		var now *Alignment
		s, offsets := NewSource(signal, format, func(nr.Samples) *Alignment { return now }), map[nr.Samples]nr.Samples{}
		air := play(t, s, 0, 70, func(n nr.Subframe) {
			if a, changes := locks[n]; changes {
				now = a
			}
			offsets[nr.Samples(n)] = s.Offset()
		})
		bursts := 0
		for at := nr.Samples(0); at < 66*subframe; at++ {
			if air[at] == (iq.SC16{}) {
				continue
			}
			a, offset := first, offsets[at/subframe+1] // it cannot have stepped since
			if at > 31*subframe {
				a = second
			}
			if off := nr.Mod(offset-a.OffsetAt(at)+1, cycle); off > 2 || at >= 30*subframe && at < 35*subframe || nr.Mod(at-offset, 3*subframe) != 1500 {
				t.Fatalf("a burst starts at %d, %d samples off", at, off-1)
			}
			for k := range nr.Samples(length) {
				if air[at+k] != signal.At(0, at+k-offset) {
					t.Fatalf("sample %d of the burst at %d is wrong", k, at)
				}
			}
			at, bursts = at+length, bursts+1
		}
		if bursts < 15 {
			t.Fatalf("%d bursts", bursts)
		}
	})
}

func TestASignalWithNoGapStepsWhereItsSubframesStart(t *testing.T) {
	for _, drift := range []float64{2e-4, -2e-4} {
		signal, a := radiotest.NewSource(format), &Alignment{Offset: -777, drift: drift}
		s := NewSource(signal, format, func(nr.Samples) *Alignment { return a })
		s.SetAdvance(25 * nr.SubframeLength / subframe)
		air, offset := play(t, s, 0, 100, func(nr.Subframe) {}), a.Offset
		for at := range nr.Samples(len(air)) {
			switch inPrefix := nr.Mod(at-offset+25, subframe) == 0; {
			case air[at] == signal.At(0, at-offset):
			case inPrefix && drift > 0 && air[at] == iq.SC16{}:
				offset++
			case inPrefix && air[at] == signal.At(0, at-offset+1):
				offset--
			default:
				t.Fatalf("drift %g: sample %d is wrong", drift, at)
			}
		}
		if off := offset - a.OffsetAt(100*subframe); max(off, -off) > 1 {
			t.Errorf("drift %g: it ends %d samples off", drift, off)
		}
	}
}

func TestTheShiftKeepsItsPhaseAcrossGaps(t *testing.T) {
	signal := radiotest.NewSource(format, []iq.Span{{Start: 100, End: 900}}, nil)
	s := NewSource(signal, format, func(nr.Samples) *Alignment { return &Alignment{Shift: -7123} })
	for at, got := range play(t, s, 0, 10, func(nr.Subframe) {}) {
		want := complex128(signal.At(0, nr.Samples(at)).Complex()) * cmplx.Rect(1, -2*math.Pi*7123*float64(at)/float64(format.Rate))
		if cmplx.Abs(complex128(got.Complex())-want) > 1.0/iq.FullScale {
			t.Fatalf("sample %d is %v, want %v", at, got.Complex(), want)
		}
	}
}
