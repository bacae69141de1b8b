package onair

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/nrtx/nrtx/radio"
)

const (
	watchInterval = 200 * time.Millisecond
	stallTime     = 2 * time.Second
)

// samples yields the streamer's counters a few times a second, until ctx is cancelled.
func (r *run) samples(ctx context.Context) iter.Seq[radio.Stats] {
	return func(yield func(radio.Stats) bool) {
		ticker := time.NewTicker(watchInterval)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			if !yield(r.stages.Load().streamer.Stats()) {
				return
			}
		}
	}
}

// watchFlow tells /healthz and systemd whether subframes are going out.
func (r *run) watchFlow(ctx context.Context) {
	lockstep := r.stages.Load().format.Lockstep // its peer may pause for as long as it likes
	sent, sentAt, ready := int64(0), time.Now(), false
	for s := range r.samples(ctx) {
		if s.Subframes == sent && !lockstep {
			r.stalled.Store(time.Since(sentAt) > stallTime)
			continue
		}
		sent, sentAt = s.Subframes, time.Now()
		r.stalled.Store(false)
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

// Health implements telemetry.Run.
func (r *run) Health() error {
	switch s := r.Snapshot().Radio; {
	case r.stalled.Load():
		return fmt.Errorf("no subframe has gone out for %v", stallTime)
	case s.Subframes == 0:
		return errors.New("not transmitting yet")
	case s.Reference == radio.Unlocked:
		return errors.New("the radio's reference is not locked")
	}
	return nil
}
