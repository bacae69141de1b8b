package transmitter

import (
	"cmp"
	"math"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/live"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/scheduler"
)

// StreamStats counts the slots of all transmissions of `type: stream`.
type StreamStats struct {
	Answered int64 // in time, with a grid or with silence
	Late     int64 // silent, since the client had not answered
	Absent   int64 // silent, since no client was connected
	Refused  int64 // replies that were no grid of the right size, or not finite
}

// connected is a signal whose streams are being asked for.
type connected struct {
	baseband.Signal
	*live.Lease
}

// connect returns a copy of a signal, at the radio's rate.
func (t *Transmitter) connect(signal *baseband.Signal) connected {
	lease := t.streams.Lease()
	c := connected{signal.WithLive(func(l scheduler.Live) scheduler.Live { return lease.Connect(l) }), lease}
	c.SampleRate = t.Format().Rate
	return c
}

// lockstepPatience is how long a radio with no clock lets a stream's client hold up the rest.
const lockstepPatience = time.Second

// streamClock is the radio's time as streams need it, in the signal's subframes. It is a live.Clock.
type streamClock struct {
	*Transmitter
	ready    atomic.Bool // there is a streamer; the pipeline starts before that
	options  radio.Options
	lockstep bool
}

func (c *streamClock) Wanted() (first, end nr.Subframe) {
	var s radio.Stats
	var offset, overlap nr.Subframe
	if c.ready.Load() {
		s, offset = c.streamer.Stats(), c.offset()
		if c.aligned != nil {
			overlap = 1 // each of the radio's subframes may hold two of the signal's
		}
	}
	switch {
	case !s.Started && !c.lockstep:
		return 0, 0
	case c.options.Subframes == 0:
		return s.Next - offset, math.MaxInt64
	}
	return s.Next - offset, s.First + c.options.Subframes - offset + overlap
}

// Patience spends up to half the lead on a client, and leaves the other half to the host.
func (c *streamClock) Patience(n nr.Subframe, waited time.Duration) time.Duration {
	if c.lockstep {
		return lockstepPatience - waited
	}
	return c.until(n) - cmp.Or(c.options.Lead, radio.DefaultLead)/2
}
