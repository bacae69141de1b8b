package radio_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// The run has bursts, corrections, sends that are cut short and a stalled source, so that every call is among them.
func TestAnyCallThatFailsEndsTheRunWithItsError(t *testing.T) {
	gone := errors.New("gone")
	for _, lockstep := range []bool{false, true} {
		for failing, calls := 1, 1; failing <= calls+1; failing++ {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(radio.Options{Subframes: 12, Lead: 4 * ms}, 0, []iq.Span{{Start: 10, End: 300}, {Start: 1500, End: subframe}}, []iq.Span{{End: subframe}})
				r.device.format.Lockstep, r.device.format.RateError, calls = lockstep, 2e-3, 0
				call := func() error {
					if calls++; calls == failing {
						return gone
					}
					return nil
				}
				r.source.Before = func(ctx context.Context, n nr.Subframe) error {
					if !lockstep && n == r.Stats().First+4 {
						<-ctx.Done()
					}
					return ctx.Err()
				}
				r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
					if err := call(); err != nil || lockstep {
						return p.Len(), err
					}
					if p.Len() > 1000 {
						p.Ports = [][]iq.SC16{p.Ports[0][:1000], p.Ports[1][:1000]}
					}
					return r.device.Device.Send(p, timeout)
				}
				r.device.event = func(timeout time.Duration) (radio.Event, error) {
					e, _ := r.device.Device.Event(timeout)
					return e, call()
				}
				if err := r.Run(t.Context()); errors.Is(err, gone) != (calls >= failing) || err != nil && calls < failing {
					t.Errorf("in lockstep %v, with call %d of %d failing: %v", lockstep, failing, calls, err)
				}
			})
		}
	}
}

func TestOnlyAFaultInTheRunningBurstEndsIt(t *testing.T) {
	for _, c := range []struct {
		kind  radio.EventKind
		since nr.Samples // the start of the burst; 0 for an event with no time
		ends  bool
	}{
		{radio.SequenceError, -1, true}, {radio.Underrun, 1, true}, {radio.Late, 1, true}, {radio.Underrun, 0, true},
		{radio.Underrun, -1, false}, {radio.Late, -1, false}, {radio.BurstEnded, 1, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, reported := newRig(radio.Options{Subframes: 100, Lead: 4 * ms}, 0), false
			r.device.event = func(timeout time.Duration) (radio.Event, error) {
				e, _ := r.device.Device.Event(timeout)
				if s := r.Stats(); !reported && s.Started && s.Next >= s.First+20 {
					reported, e = true, radio.Event{Kind: c.kind}
					if c.since != 0 {
						e.Time = r.air.Bursts[0].Start + c.since
					}
				}
				return e, nil
			}
			if r.finish(t); (len(r.air.Bursts) == 2) != c.ends {
				t.Errorf("%+v: the bursts are %v", c, r.air.Bursts)
			}
		})
	}
}

func TestACancelledRunReportsOnlyAFailureToEndItsBurst(t *testing.T) {
	for _, failure := range []error{nil, errors.New("gone")} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(radio.Options{}, 0)
			r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
				if p.End && failure != nil {
					return 0, failure
				}
				return r.device.Device.Send(p, timeout)
			}
			ctx, cancel := context.WithTimeout(t.Context(), 300*ms+ms/3)
			defer cancel()
			if err := r.Run(ctx); !errors.Is(err, failure) || (r.Stats().DroppedSubframes > 0) != (failure != nil) {
				t.Errorf("got %v, want %v: %+v", err, failure, r.Stats())
			}
		})
	}
}

// A reading lies somewhere in its round trip, and the estimate moves only as far as that forces it to.
func TestTheEstimateFollowsADriftingClock(t *testing.T) {
	for _, drift := range []float64{1e-3, -1e-3} {
		synctest.Test(t, func(t *testing.T) {
			const trip = 100 * time.Microsecond
			r := newRig(radio.Options{Subframes: 1000}, drift)
			r.device.format.RemoteClock = true
			r.device.now = func() (nr.Samples, error) {
				time.Sleep(trip / 2)
				defer time.Sleep(trip / 2)
				return r.device.Device.Now()
			}
			time.AfterFunc(time.Second+ms/3, func() {
				now, _ := r.device.Device.Now()
				left, _ := r.Until(gpsEpoch + 2000)
				if off := left - format.Duration(nr.Samples(gpsEpoch+2000)*subframe-now); off.Abs() > trip {
					t.Errorf("at a drift of %v the estimate is off by %v", drift, off)
				}
			})
			r.finish(t)
		})
	}
}

func TestLocksHaveNames(t *testing.T) {
	if got := fmt.Sprint([]radio.Lock{radio.LockUnknown, radio.Locked, radio.Unlocked}); got != "[unknown locked unlocked]" {
		t.Error(got)
	}
}
