package radio_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

func TestAStalledSourceCostsDroppedSubframesOnTime(t *testing.T) {
	for name, stall := range map[string]func(context.Context, <-chan struct{}) error{
		"until it is cancelled": func(ctx context.Context, _ <-chan struct{}) error { <-ctx.Done(); return ctx.Err() },
		"whatever happens":      func(_ context.Context, over <-chan struct{}) error { <-over; return nil },
	} {
		for _, remote := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				r, over := newRig(radio.Options{Subframes: 1000}, 0), make(chan struct{})
				defer close(over)
				r.device.format.RemoteClock = remote
				r.source.Before = func(ctx context.Context, n nr.Subframe) error {
					if n >= r.Stats().First+20 {
						return stall(ctx, over)
					}
					return nil
				}
				sampled := make(chan radio.Stats, 1)
				time.AfterFunc(650*ms, func() { sampled <- r.Stats() })
				began := time.Now()
				stats, _ := r.finish(t)
				halfway := <-sampled
				if took := time.Since(began); took > 1270*ms || halfway.DroppedSubframes < 400 || stats.Subframes != 20 || stats.Underruns != 0 || !r.air.Ended {
					t.Errorf("%s: it took %v, with %d dropped halfway: %+v", name, took, halfway.DroppedSubframes, stats)
				}
			})
		}
	}
}

func TestASourceThatWasCancelledIsAskedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Lead: 10 * ms, Subframes: 100}, 0)
		r.source.Before = func(ctx context.Context, n nr.Subframe) error {
			if n == r.Stats().First+20 {
				<-ctx.Done()
			}
			return ctx.Err()
		}
		// It is given up 2.2 ms before its time, and the lead starts from there.
		if stats, missing := r.finish(t); len(missing) != 8 || missing[0] != 20 || stats.DroppedSubframes != 8 {
			t.Errorf("missing %v: %+v", missing, stats)
		}
	})
}

// ready is a source that never has to be waited for.
type ready struct {
	radio.Source
}

func (r ready) TrySubframe(n nr.Subframe) *iq.Block {
	block, _ := r.Source.Subframe(context.Background(), n)
	return block
}

func (r ready) Subframe(context.Context, nr.Subframe) (*iq.Block, error) {
	return nil, errors.New("a block that was ready went through another goroutine")
}

func TestABlockThatIsReadyIsTakenAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Subframes: 10}, 0)
		r.Streamer, _ = radio.NewStreamer(r.device, ready{r.source}, r.options)
		if _, missing := r.finish(t); len(missing) > 0 {
			t.Errorf("missing %v", missing)
		}
	})
}

// Samples that are due within 200 µs would not reach a radio, and are not sent.
func TestGuard(t *testing.T) {
	const guard, padding = 384, 96
	for left, want := range map[nr.Samples]int{guard: 0, guard - 1: 10} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(radio.Options{Lead: 10 * ms, Subframes: 100, Padding: 50 * time.Microsecond}, 0, []iq.Span{{Start: 0, End: 900}})
			r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
				n, err := r.device.Device.Send(p, timeout)
				if now, _ := r.device.Device.Now(); r.at(19) && p.End {
					time.Sleep(format.Duration(nr.Samples(r.Stats().First+20)*subframe - padding - left - now))
				}
				return n, err
			}
			if stats, missing := r.finish(t); len(missing) != want || stats.DroppedSubframes != int64(want) || stats.LateBursts != 0 {
				t.Errorf("with %d samples left, %v are missing: %+v", left, missing, stats)
			}
		})
	}
}

func TestSlowAndFailedReadingsOfARemoteClockCostNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Lead: 4 * ms, Subframes: 20_000}, 1e-4)
		r.device.format.RemoteClock = true
		r.device.now = func() (now nr.Samples, err error) {
			switch r.device.reads % 100 {
			case 1: // the very first, too
				time.Sleep(time.Second)
				return 0, errors.New("no answer")
			case 20:
				time.Sleep(time.Second)
			case 40:
				defer time.Sleep(time.Second)
			}
			return r.device.Device.Now()
		}
		if stats, _ := r.finish(t); stats.Subframes != 20_000 || stats.LowestLead < 2500*time.Microsecond || stats.Lead > 4*ms || r.device.reads < 200 {
			t.Errorf("after %d readings: %+v", r.device.reads, stats)
		}
	})
}

// The clock is read meanwhile, so the subframe is long over before the streamer knows its fate.
func TestASubframeWhoseSendHangsIsCountedAsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Lead: 8 * ms, Subframes: 150}, 0, []iq.Span{{Start: 100, End: 500}})
		r.device.format.RemoteClock = true
		r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
			if r.at(20) {
				time.Sleep(60 * ms)
				return 0, nil
			}
			return r.device.Device.Send(p, timeout)
		}
		if stats, missing := r.finish(t); len(missing) == 0 || stats.DroppedSubframes != int64(len(missing)) {
			t.Errorf("%v are missing: %+v", missing, stats)
		}
	})
}

func TestARemoteClockRejoinsAsSoonAsALocalOne(t *testing.T) {
	const lead, freeze = 8, 50
	for _, pattern := range [][]iq.Span{{{Start: 0, End: subframe}}, {{Start: 100, End: 900}}} {
		synctest.Test(t, func(t *testing.T) {
			r, left := newRig(radio.Options{Lead: lead * ms, Subframes: 200}, 0, pattern), freeze*ms
			r.device.format.RemoteClock = true
			r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
				if r.at(20) {
					time.Sleep(left)
					left = 0
				}
				return r.device.Device.Send(p, timeout)
			}
			if _, missing := r.finish(t); len(missing) == 0 || missing[0] != 20 || slices.Max(missing) >= 20-lead*3/4+freeze+lead+2 {
				t.Errorf("missing %v", missing)
			}
		})
	}
}

// A running burst goes out at the radio's true rate, so its k-th sample is at k/(1+error).
func TestAnInexactRateIsCorrectedSampleBySample(t *testing.T) {
	for _, rateError := range []float64{2e-5, -2e-5} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(radio.Options{Subframes: 1000}, 0)
			r.device.format.RateError = rateError
			var start, sent nr.Samples
			r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
				if p.Start {
					start = p.Time
				}
				off := float64(sent)/(1+rateError) - float64(p.Time-start)
				if p.Len() >= subframe-1 && (p.Ports[1][0] != r.source.At(1, p.Time) || max(off, -off) > 0.501) {
					t.Fatalf("the sample of %d goes out %.3f samples late", p.Time-start, off)
				}
				n, err := r.device.Device.Send(p, timeout)
				sent += n
				return n, err
			}
			if err := r.Run(t.Context()); err != nil || r.Stats().TimeCorrections != 38 || r.Stats().Subframes != 1000 {
				t.Errorf("%v: %+v", err, r.Stats())
			}
		})
	}
}
