package radio_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/radiotest"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
)

func TestContinuousSignalIsOneBurst(t *testing.T) {
	for _, drift := range []float64{0, 1e-3, -1e-3} { // 4 ms over the run, which is more than the lead leaves
		synctest.Test(t, func(t *testing.T) {
			r := newRig(radio.Options{Lead: 4 * ms, Subframes: 4000}, drift)
			stats, _ := r.finish(t)
			start := nr.Samples(stats.First) * subframe
			if want := []iq.Span{{Start: start, End: start + 4000*subframe + tail}}; !slices.Equal(r.air.Bursts, want) || !r.air.Ended {
				t.Errorf("drift %g: bursts %v, want %v", drift, r.air.Bursts, want)
			}
			if stats.Subframes != 4000 || stats.ClippedSamples != 4000 || stats.Underruns != 0 || stats.First%10 != 0 ||
				stats.LowestLead < 2900*time.Microsecond || stats.Lead > 4*ms {
				t.Errorf("drift %g: %+v", drift, stats)
			}
		})
	}
}

func TestBurstEdges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const padding, delay = 48, 192 // 25 and 100 µs; a gap of 64 + 96 + 48 ends a burst
		r := newRig(radio.Options{Subframes: 5, Padding: 25 * time.Microsecond, Delay: 100 * time.Microsecond}, 0,
			[]iq.Span{{Start: 10, End: 100}, {Start: 307, End: 400}, {Start: 608, End: 700}, {Start: 1800, End: 1920}},
			[]iq.Span{{Start: 0, End: 1900}},
			[]iq.Span{{Start: 5, End: 1920}},
			nil,
			[]iq.Span{{Start: 1000, End: 1001}})
		stats, _ := r.finish(t)
		want := []iq.Span{{Start: 10, End: 400}, {Start: 608, End: 700}, {Start: 1800, End: 3 * subframe}, {Start: 4*subframe + 1000, End: 4*subframe + 1001}}
		for i := range want {
			origin := nr.Samples(stats.First)*subframe - delay
			want[i] = iq.Span{Start: origin + want[i].Start - padding, End: origin + want[i].End + tail}
		}
		if !slices.Equal(r.air.Bursts, want) || !r.air.Ended || stats.Underruns+stats.DroppedSubframes != 0 {
			t.Errorf("bursts %v, want %v; %+v", r.air.Bursts, want, stats)
		}
	})
}

func TestContinuousModeSendsSilenceAsZeros(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Mode: radio.Continuous, Subframes: 9, Padding: 25 * time.Microsecond, Tail: 100 * time.Microsecond}, 0,
			nil, []iq.Span{{Start: 10, End: 100}}, nil)
		stats, missing := r.finish(t)
		start := nr.Samples(stats.First) * subframe
		if want := []iq.Span{{Start: start - 48, End: start + 9*subframe + 192 + 1}}; !slices.Equal(r.air.Bursts, want) || !r.air.Ended || len(missing) > 0 {
			t.Errorf("bursts %v, want %v; missing %v", r.air.Bursts, want, missing)
		}
	})
}

func TestTheTailIsAtLeast64SamplesAnd10Microseconds(t *testing.T) {
	for kHz, want := range map[nr.Hz]nr.Samples{1920: 64, 6400: 64, 7680: 77, 184_320: 1844} {
		if got := (radio.Options{}).TailSamples(radio.Format{Rate: kHz * nr.KHz}); got != want {
			t.Errorf("%d kHz: %d samples, want %d", kHz, got, want)
		}
	}
}

func TestRejoinsAfterAFault(t *testing.T) {
	const lead, stall = 8, 50
	for name, inject := range map[string]func(r *rig){
		"slow source": func(r *rig) {
			r.source.Before = func(_ context.Context, n nr.Subframe) error {
				if n == r.Stats().First+20 {
					time.Sleep(stall * ms)
				}
				return nil
			}
		},
		"frozen before a send": func(r *rig) {
			freeze := stall * ms
			r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
				if r.at(20) {
					time.Sleep(freeze)
					freeze = 0
				}
				return r.device.Device.Send(p, timeout)
			}
		},
		"stuck send": func(r *rig) {
			left := stall * ms
			r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
				if r.at(20) && left > 0 {
					time.Sleep(timeout)
					left -= timeout
					return 0, nil
				}
				return r.device.Device.Send(p, timeout)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(radio.Options{Lead: lead * ms, Subframes: 200}, 0)
				inject(r)
				stats, missing := r.finish(t)
				// The fault starts at least 3/4 of the lead before subframe 20.
				if latest := nr.Subframe(20 - lead*3/4 + stall + lead + 2); len(missing) == 0 || missing[0] != 20 || slices.Max(missing) >= latest {
					t.Errorf("missing %v, want from 20 to before %d", missing, latest)
				}
				// Only a slow source leaves time to end the burst. An underrun costs a radio the end of the subframe before.
				underruns := map[bool]int64{false: 1}[name == "slow source"]
				if stats.DroppedSubframes != int64(len(missing))+underruns || stats.Underruns != underruns || !r.air.Ended {
					t.Errorf("%d are missing: %+v", len(missing), stats)
				}
			})
		})
	}
}

func TestLateBurstIsCountedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Lead: 4 * ms, Subframes: 100, Padding: 10 * time.Microsecond}, 0, []iq.Span{{Start: 100, End: 900}})
		r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
			if r.at(20) && p.Start {
				time.Sleep(10 * ms)
			}
			return r.device.Device.Send(p, timeout)
		}
		if stats, missing := r.finish(t); stats.LateBursts != 1 || stats.Underruns != 0 || stats.DroppedSubframes != int64(len(missing)) || missing[0] != 20 {
			t.Errorf("missing %v: %+v", missing, stats)
		}
	})
}

func TestCancelEndsTheBurst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{}, 0)
		ctx, cancel := context.WithTimeout(t.Context(), 300*ms)
		defer cancel()
		err := errors.Join(r.Run(ctx), r.air.Err)
		stats := r.Stats()
		if err != nil || len(r.air.Bursts) != 1 || !r.air.Ended || stats.Underruns+stats.DroppedSubframes != 0 {
			t.Fatalf("%v; bursts %v; %+v", err, r.air.Bursts, stats)
		}
		now, _ := r.device.Now()
		if b := r.air.Bursts[0]; b.End-b.Start != nr.Samples(stats.Subframes)*subframe+tail || now < b.End {
			t.Errorf("at %d the burst is %v: %+v", now, b, stats)
		}
	})
}

func TestFailuresEndTheRun(t *testing.T) {
	gone := errors.New("gone")
	onceSending := func(r *rig, read func() (nr.Samples, error)) {
		r.device.now = func() (nr.Samples, error) {
			if r.Stats().Subframes > 0 {
				return read()
			}
			return r.device.Device.Now()
		}
	}
	for want, inject := range map[string]func(r *rig){
		"gone":      func(r *rig) { onceSending(r, func() (nr.Samples, error) { return 0, gone }) },
		"went back": func(r *rig) { onceSending(r, func() (nr.Samples, error) { return 0, nil }) },
		"takes no more samples": func(r *rig) {
			r.device.send = func(_ radio.Packet, timeout time.Duration) (nr.Samples, error) {
				time.Sleep(timeout)
				return 0, nil
			}
		},
		"clock has stopped": func(r *rig) {
			now, _ := r.device.Device.Now()
			r.device.now = func() (nr.Samples, error) { return now, nil }
		},
		"no signal": func(r *rig) {
			r.source.Before = func(context.Context, nr.Subframe) error {
				if r.at(30) {
					return errors.New("no signal")
				}
				return nil
			}
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(radio.Options{}, 0)
			inject(r)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			if err := r.Run(ctx); err == nil || !strings.Contains(err.Error(), want) || ctx.Err() != nil || r.air.Err != nil {
				t.Errorf("got %v and %v, want %q", err, r.air.Err, want)
			}
			if want == "no signal" && !r.air.Ended {
				t.Error("the burst was left open")
			}
		})
	}
}

func TestReferenceLossesAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Subframes: 5000}, 0, nil)
		go func() {
			for _, lock := range []radio.Lock{radio.Locked, radio.Unlocked, radio.Locked, radio.Unlocked} {
				r.device.lock.Store(int32(lock))
				time.Sleep(time.Second)
			}
		}()
		if stats, _ := r.finish(t); stats.ReferenceLosses != 2 || stats.Reference != radio.Unlocked {
			t.Errorf("%+v", stats)
		}
	})
}

func TestWakesSeldom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Subframes: 1000}, 0, nil)
		if r.finish(t); r.device.parks > 250 || r.device.reads > 70 {
			t.Errorf("a second took %d waits and %d readings of the clock", r.device.parks, r.device.reads)
		}
	})
}

func TestSamplePathDoesNotAllocate(t *testing.T) {
	allocations := func(subframes nr.Subframe) float64 {
		return testing.AllocsPerRun(3, func() {
			synctest.Test(t, func(t *testing.T) {
				source := radiotest.NewSource(format, []iq.Span{{Start: 5, End: 50}, {Start: 60, End: 90}, {Start: 900, End: 1920}})
				s, _ := radio.NewStreamer(sim.New(sim.Config{Rate: format.Rate, Ports: format.Ports}), source, radio.Options{Subframes: subframes, NormalPriority: true})
				if err := s.Run(t.Context()); err != nil {
					t.Error(err)
				}
			})
		})
	}
	// The runtime's own, for the thread of each run, vary by a few.
	if short, long := allocations(10), allocations(2000); long > short+20 {
		t.Errorf("%v allocations for 10 subframes, and %v for 2000", short, long)
	}
}

func TestThreadSaysWhatItGot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, _ := radio.NewStreamer(sim.New(sim.Config{Rate: format.Rate, Ports: format.Ports}), radiotest.NewSource(format), radio.Options{Subframes: 1, Core: new(1023)})
		if err := s.Run(t.Context()); err != nil {
			t.Fatal(err)
		}
		if got := s.Stats().Thread; got.RealTime == (got.RealTimeError != nil) || runtime.NumCPU() < 1024 && (got.Pinned || got.PinError == nil) {
			t.Errorf("%+v", got)
		}
	})
}

func TestRefusals(t *testing.T) {
	device := sim.New(sim.Config{Rate: format.Rate, Ports: 1})
	for param, options := range map[string]radio.Options{
		"radio.lead": {Lead: ms}, "radio.padding": {Padding: ms}, "radio.delay": {Delay: time.Second},
		"radio.core": {Core: new(-1)}, "duration": {Subframes: -1}, "radio.tail": {Tail: 9 * time.Microsecond}, "radio.mode": {Mode: "gated"},
	} {
		_, err := radio.NewStreamer(device, nil, options)
		if refusal, ok := errors.AsType[*nr.ParamError](err); !ok || refusal.Param != param {
			t.Errorf("got %v, want a refusal of %s", err, param)
		}
	}
	if _, err := radio.NewStreamer(sim.New(sim.Config{Rate: 1500, Ports: 1}), nil, radio.Options{}); err == nil {
		t.Error("a subframe of 1.5 samples was accepted")
	}
	s, _ := radio.NewStreamer(device, radiotest.NewSource(format), radio.Options{NormalPriority: true})
	if err := s.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "with 1 ports") {
		t.Errorf("a source with too many ports: got %v", err)
	}
}
