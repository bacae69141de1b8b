package radio_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

func TestAwaitReturnsOnceASubframeIsOnAir(t *testing.T) {
	const delay = 100 * time.Microsecond
	for remote, latest := range map[bool]time.Duration{false: 30 * ms, true: ms} { // a local clock is read only so often
		synctest.Test(t, func(t *testing.T) {
			r := newRig(radio.Options{Subframes: 200, Delay: delay}, 0)
			r.device.format.RemoteClock = remote
			if left, known := r.Until(gpsEpoch); known || left != 0 {
				t.Errorf("before the run there is %v left", left)
			}
			var waiting sync.WaitGroup
			defer waiting.Wait()
			began := time.Now()
			for _, n := range []nr.Subframe{163, 200, 277} {
				waiting.Go(func() {
					time.Sleep(50 * ms)
					due := n.Duration() - delay
					if left, known := r.Until(gpsEpoch + n); !known || left != due-50*ms {
						t.Errorf("there is %v left, want %v", left, due-50*ms)
					}
					err := r.Await(t.Context(), gpsEpoch+n)
					if late := time.Since(began) - due; err != nil || late < 0 || late > latest {
						t.Errorf("with a remote clock %v, it returned %v late: %v", remote, late, err)
					}
				})
			}
			r.finish(t)
		})
	}
}

func TestAwaitInLockstepWaitsForThePeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(radio.Options{Subframes: 4}, 0)
		r.device.format.Lockstep = true
		r.device.send = func(p radio.Packet, _ time.Duration) (nr.Samples, error) {
			time.Sleep(time.Second)
			return p.Len(), nil
		}
		ran, began := make(chan error), time.Now()
		go func() { ran <- r.Run(t.Context()) }()
		if err := r.Await(t.Context(), 1); err != nil || time.Since(began).Truncate(10*ms) != 2*time.Second {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		if err := errors.Join(r.Await(ctx, 4), <-ran); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("for a subframe after the end: %v", err)
		}
	})
}
