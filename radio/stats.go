package radio

import (
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Stats is a snapshot of a streamer's counters.
type Stats struct {
	// Subframes went out whole. One is counted when the device can no longer report it lost, some
	// tens of milliseconds after its time.
	Subframes int64
	// DroppedSubframes were skipped, or lost in whole or in part. With Subframes they add up to
	// the length of a finished run.
	DroppedSubframes int64
	Underruns        int64
	LateBursts       int64 // bursts of which the device discarded something as late
	SequenceErrors   int64
	ClippedSamples   int64
	TimeCorrections  int64 // samples that were repeated or left out, against the error of the device's rate

	// The levels, in dBFS over about the last second, of the highest sample and of the mean of the ports.
	PeakLevel, MeanLevel nr.DB

	Lead       time.Duration // how early the latest subframe was ready to go; 0 if it was late
	LowestLead time.Duration
	Sending    time.Duration // spent in the device's Send, waiting for room included

	Started bool        // the fields below are set
	First   nr.Subframe // where the run starts
	Next    nr.Subframe // the subframe that it is asking for or sending; no earlier one is asked for again

	Reference       Lock
	ReferenceLosses int64
	Thread
}

// Thread says what the sending thread got. An error is nil if it got the thing or did not ask.
type Thread struct {
	RealTime      bool
	RealTimeError error
	Pinned        bool
	PinError      error
}

type counters struct {
	subframes, dropped, underruns, late, sequence, clipped atomic.Int64
	corrections, lead, lowestLead, sending                 atomic.Int64
	first, next                                            atomic.Int64
	started, hasLead                                       atomic.Bool
	reference                                              atomic.Int32
	referenceLosses                                        atomic.Int64
	level                                                  levelMeter
	thread                                                 atomic.Pointer[Thread]

	clock  atomic.Pointer[clock]
	origin atomic.Int64 // the device's time at subframe 0
}

// Stats returns the counters. Any goroutine may call it at any time.
func (s *Streamer) Stats() Stats {
	c := &s.counters
	stats := Stats{
		Started:          c.started.Load(), // first, so that it vouches for the rest
		Subframes:        c.subframes.Load(),
		DroppedSubframes: c.dropped.Load(),
		Underruns:        c.underruns.Load(),
		LateBursts:       c.late.Load(),
		SequenceErrors:   c.sequence.Load(),
		ClippedSamples:   c.clipped.Load(),
		TimeCorrections:  c.corrections.Load(),
		PeakLevel:        decibels(&c.level.peak),
		MeanLevel:        decibels(&c.level.mean),
		Lead:             time.Duration(c.lead.Load()),
		LowestLead:       time.Duration(c.lowestLead.Load()),
		Sending:          time.Duration(c.sending.Load()),
		First:            nr.Subframe(c.first.Load()),
		Next:             nr.Subframe(c.next.Load()),
		Reference:        Lock(c.reference.Load()),
		ReferenceLosses:  c.referenceLosses.Load(),
	}
	if t := c.thread.Load(); t != nil {
		stats.Thread = *t
	}
	return stats
}

func (c *counters) noteBlock(block *iq.Block) {
	c.clipped.Add(int64(block.Clipped))
	c.level.add(block)
}

func (c *counters) noteLead(lead time.Duration) {
	c.lead.Store(int64(lead))
	if !c.hasLead.Swap(true) || int64(lead) < c.lowestLead.Load() {
		c.lowestLead.Store(int64(lead))
	}
}

func (c *counters) noteReference(now Lock) {
	if before := Lock(c.reference.Swap(int32(now))); now == Unlocked && before != Unlocked {
		c.referenceLosses.Add(1)
	}
}
