package radio

import (
	"context"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// Until returns how long it is until subframe n starts on air, as the host estimates the radio's
// clock. It is not known before the run starts, nor in lockstep. Any goroutine may call it.
func (s *Streamer) Until(n nr.Subframe) (left time.Duration, known bool) {
	c := s.counters.clock.Load()
	if c == nil {
		return 0, false
	}
	return c.format.Duration(s.airTime(c, n) - c.estimate()), true
}

func (s *Streamer) airTime(c *clock, n nr.Subframe) nr.Samples {
	return nr.Samples(s.counters.origin.Load()) + nr.Samples(n)*c.format.Subframe()
}

// Await waits until the radio's own clock has passed the start of subframe n, or a peer in lockstep
// has taken it. Any goroutine may call it.
func (s *Streamer) Await(ctx context.Context, n nr.Subframe) error {
	for lockstep := s.device.Format().Lockstep; ; {
		c := s.counters.clock.Load()
		if c != nil && c.latest() >= s.airTime(c, n) || lockstep && s.counters.subframes.Load() > int64(n) {
			return nil
		}
		left, known := s.Until(n)
		if known && left <= 0 && c != nil && c.format.RemoteClock {
			c.refresh()
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(max(left, time.Millisecond), longestPark)):
		}
	}
}

// publishTime tells other goroutines where subframes lie on the radio's clock.
func (t *timedStream) publishTime() {
	t.counters.origin.Store(int64(t.startOf(0)))
	t.counters.clock.Store(t.clock)
}
