package radio_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

func TestLockstepSendsEverySampleFromZero(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Subframes: 4}, 0, []iq.Span{{Start: 5, End: 700}}, nil)
		r.device.format.Lockstep = true
		var starts int
		r.device.send = func(p radio.Packet, _ time.Duration) (nr.Samples, error) {
			if p.Len() > 1000 {
				p.Ports, p.End = [][]iq.SC16{p.Ports[0][:1000], p.Ports[1][:1000]}, false
			}
			if p.Start {
				starts++
			}
			r.air.Radiate(p)
			time.Sleep(time.Second) // nothing can be late
			return p.Len(), nil
		}
		stats, missing := r.finish(t)
		if !slices.Equal(r.air.Bursts, []iq.Span{{End: 4 * subframe}}) || !r.air.Ended || starts != 1 || len(missing) > 0 ||
			!stats.Started || stats.Next != 3 || stats.ClippedSamples != 4 || stats.Sending != 8*time.Second || r.device.reads != 0 {
			t.Errorf("bursts %v: %+v", r.air.Bursts, stats)
		}
	})
}

func TestLockstepWithNoEndWaitsUntilItIsCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{}, 0)
		r.device.format.Lockstep = true
		r.device.send = func(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
			if p.Time < 3*subframe {
				return p.Len(), nil
			}
			time.Sleep(timeout)
			return 0, nil
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if err := r.Run(ctx); err != nil || ctx.Err() == nil || r.Stats().Subframes != 3 {
			t.Errorf("%v: %+v", err, r.Stats())
		}
	})
}
