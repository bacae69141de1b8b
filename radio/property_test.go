package radio_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// activity draws the spans of a subframe, often at or near its edges.
var activity = rapid.Custom(func(t *rapid.T) (spans []iq.Span) {
	edge := rapid.OneOf(rapid.IntRange(0, subframe), rapid.SampledFrom([]int{0, 1, subframe - 1, subframe}), rapid.IntRange(subframe-200, subframe))
	edges := rapid.SliceOfNDistinct(edge, 0, 6, rapid.ID).Draw(t, "edges")
	slices.Sort(edges)
	for ; len(edges) >= 2; edges = edges[2:] {
		spans = append(spans, iq.Span{Start: nr.Samples(edges[0]), End: nr.Samples(edges[1])})
	}
	return spans
})

// randomRig has random activity, and a radio that takes random parts of what it is sent.
func randomRig(t *rapid.T, stall func(*rand.Rand)) *rig {
	options := radio.Options{
		Lead:      time.Duration(rapid.IntRange(3000, 20_000).Draw(t, "lead")) * time.Microsecond,
		Padding:   time.Duration(rapid.IntRange(0, 500).Draw(t, "padding")) * time.Microsecond,
		Delay:     time.Duration(rapid.IntRange(-2000, 2000).Draw(t, "delay")) * time.Microsecond,
		Subframes: 120,
	}
	r := newRig(options, rapid.Float64Range(-1e-4, 1e-4).Draw(t, "drift"), rapid.SliceOfN(activity, 1, 5).Draw(t, "pattern")...)
	seed := rapid.Uint64().Draw(t, "seed")
	random, ofSource := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1)) // one for each goroutine
	r.source.Before = func(context.Context, nr.Subframe) error {
		stall(ofSource)
		return nil
	}
	r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
		stall(random)
		if n := random.Int64N(3 * int64(p.Len())); n == 0 {
			return 0, nil
		} else if n < int64(p.Len()) {
			p.Ports, p.End = [][]iq.SC16{p.Ports[0][:n], p.Ports[1][:n]}, false
		}
		return r.device.Device.Send(p, timeout)
	}
	return r
}

func TestPartialSendsLoseNothing(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			r := randomRig(t, func(*rand.Rand) {})
			stats, _ := r.finish(t)
			if stats.DroppedSubframes+stats.Underruns+stats.LateBursts != 0 || len(r.air.Bursts) > 0 && !r.air.Ended {
				t.Fatalf("%+v", stats)
			}
			for _, b := range r.air.Bursts {
				signal := b.Start + r.air.Delay + format.Samples(r.options.Padding)
				if r.source.At(0, signal) == (iq.SC16{}) {
					t.Fatalf("the burst %v does not start one padding before its signal", b)
				}
			}
		})
	})
}

func TestStallsNeverShiftTheSignalAndAreCounted(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			var r *rig
			var recovered atomic.Int64 // the device's time at the end of the last stall
			r = randomRig(t, func(random *rand.Rand) {
				if random.IntN(40) == 0 && r.Stats().Next < r.Stats().First+50 {
					time.Sleep(time.Duration(random.Int64N(int64(30 * ms))))
					now, _ := r.device.Device.Now()
					recovered.Store(int64(now))
				}
			})
			stats, missing := r.finish(t)
			limit := nr.Samples(recovered.Load()) + r.air.Delay + format.Samples(r.options.Lead+r.options.Padding) + 2*subframe
			if len(missing) > 0 && nr.Samples(stats.First+slices.Max(missing)+1)*subframe > limit {
				t.Fatalf("missing %v from %d, after a stall that ended at %d", missing, stats.First, recovered.Load()/subframe)
			}
		})
	})
}

func TestFormatConvertsAtAnyEpoch(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		f := radio.Format{Rate: nr.Hz(rapid.IntRange(1, 490_000).Draw(t, "kHz")) * nr.KHz}
		n := nr.Samples(rapid.Int64Range(-4e9, 4e9).Draw(t, "seconds")*int64(f.Rate) + rapid.Int64Range(0, 1e9).Draw(t, "rest"))
		if got := f.Samples(f.Duration(n)); got != n {
			t.Fatalf("%d samples come back as %d", n, got)
		}
	})
}
