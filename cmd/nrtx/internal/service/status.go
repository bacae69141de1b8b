package service

import (
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const watchInterval = 200 * time.Millisecond

// samples yields the streamer's counters a few times a second, until ctx is cancelled.
func (r *run) samples(ctx context.Context) iter.Seq[radio.Stats] {
	return func(yield func(radio.Stats) bool) {
		for tick := time.Tick(watchInterval); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
			}
			if !yield(r.tx.Load().Stats().Radio) {
				return
			}
		}
	}
}

// feedWatchdog tells systemd when subframes start to go out, and that they still do.
func (r *run) feedWatchdog(ctx context.Context) {
	lockstep := r.tx.Load().Format().Lockstep // its peer may pause for as long as it likes
	sent, ready := int64(0), false
	for s := range r.samples(ctx) {
		if s.Subframes == sent && !lockstep {
			continue
		}
		sent = s.Subframes
		if !ready {
			ready = true
			r.manager.ready(r.status())
			close(r.ready)
		}
		r.manager.alive()
	}
}

// status is what `systemctl status` shows.
func (r *run) status() string {
	return fmt.Sprintf("sending %s at %v on the %s radio", r.Scenario.Name, r.Scenario.Signal.Frequency, r.Scenario.Radio.Driver)
}

// report keeps the log and the status line up with the counters.
func (r *run) report(ctx context.Context, troubles *troubleLog) {
	defer r.Console.Status("")
	for s := range r.samples(ctx) {
		troubles.observe(s)
		r.Console.Status(r.receptionStatus() + statusLine(s, r.tx.Load().Stats().SFN))
	}
}

func statusLine(s radio.Stats, sfn int) string {
	return fmt.Sprintf("%.1f s  SFN %4d  lead %4.1f ms  underruns %d  late %d  dropped %d  clipped %d",
		nr.Subframe(s.Subframes+s.DroppedSubframes).Duration().Seconds(), sfn, s.Lead.Seconds()*1e3,
		s.Underruns, s.LateBursts, s.DroppedSubframes, s.ClippedSamples)
}
