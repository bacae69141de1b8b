package radio

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

const (
	startMargin  = 100 * time.Millisecond // for the source's first block
	guard        = 200 * time.Microsecond // samples that are due sooner would not reach the device
	sourceMargin = 2 * time.Millisecond   // a source is given up this early, which leaves time to end the burst
	eventDelay   = 10 * time.Millisecond  // the longest that an event takes to reach us
	longestPark  = 10 * time.Millisecond  // bounds how long a cancellation goes unseen

	never nr.Samples = math.MaxInt64
)

// errBehind says that samples can no longer be on time.
var errBehind = errors.New("behind the radio's clock")

// timedStream is the state of a run on a device with a clock. All its times are the device's.
type timedStream struct {
	*Streamer
	format    Format
	clock     *clock
	feed      *feed
	ledger    ledger
	burst     burst
	lastEvent nr.Samples
	stuck     time.Duration // spent in sends since one took a sample

	lead, padding, tail, delay, guard, shortestGap nr.Samples

	whole [1]iq.Span  // the active spans of a continuous signal
	zeros [][]iq.SC16 // enough for any gap within a burst
	ports [][]iq.SC16 // the packet in hand
}

func newTimedStream(s *Streamer, c *clock) *timedStream {
	f := c.format
	t := &timedStream{
		Streamer:    s,
		format:      f,
		clock:       c,
		lastEvent:   c.latest(),
		lead:        f.Samples(s.options.Lead),
		padding:     f.Samples(s.options.Padding),
		tail:        s.options.TailSamples(f),
		delay:       f.Samples(s.options.Delay),
		guard:       f.Samples(guard),
		shortestGap: max(f.Samples(shortestGap), 2),
		whole:       [1]iq.Span{{End: f.Subframe()}},
		zeros:       make([][]iq.SC16, f.Ports),
		ports:       make([][]iq.SC16, f.Ports),
	}
	unsettled := 2 * (s.options.Lead + startMargin + clockPeriod + eventDelay)
	t.ledger = ledger{
		counters: &s.counters, padding: t.padding, tail: t.tail, discardsBurst: f.DiscardsBurst,
		entries: make([]entry, unsettled.Milliseconds()),
	}
	zeros := make([]iq.SC16, t.tail+t.shortestGap+t.padding)
	for i := range t.zeros {
		t.zeros[i] = zeros
	}
	return t
}

func (t *timedStream) run(ctx context.Context) error {
	t.feed = startFeed(ctx, t.source)
	defer t.feed.stop()
	first := t.firstAfter(t.passed() + t.lead + t.format.Samples(startMargin))
	first += nr.Mod(-first, nr.SubframesPerFrame)
	end := nr.Subframe(math.MaxInt64)
	if t.options.Subframes > 0 {
		end = first + t.options.Subframes
	}
	t.counters.first.Store(int64(first))
	t.counters.next.Store(int64(first))
	t.counters.started.Store(true)

	var err error
	for n := first; n < end && err == nil; n++ {
		err = t.step(ctx, n)
		if errors.Is(err, errBehind) {
			n, err = t.skip(n, end)
		}
	}
	if drained := t.drain(); drained != nil {
		t.ledger.lose(t.passed(), never)
		if err == nil || ctx.Err() != nil {
			err = drained
		}
	}
	t.ledger.settle(never)
	return err
}

// passed returns the latest time that the device has told, by its clock or by an event. Only that
// can make samples late: the host's estimate merely says when to ask, and when to wake.
func (t *timedStream) passed() nr.Samples { return max(t.clock.latest(), t.lastEvent) }

func (t *timedStream) now() nr.Samples { return max(t.clock.estimate(), t.passed()) }

// startOf returns the time of the first sample of subframe n.
func (t *timedStream) startOf(n nr.Subframe) nr.Samples {
	return nr.Samples(n)*t.format.Subframe() - t.delay
}

// firstAfter returns the first subframe whose padding would not start before a time.
func (t *timedStream) firstAfter(time nr.Samples) nr.Subframe {
	return nr.Subframe(nr.CeilDiv(time+t.padding+t.delay, t.format.Subframe()))
}

// step sends subframe n, or returns errBehind and counts it as lost.
func (t *timedStream) step(ctx context.Context, n nr.Subframe) error {
	due := t.startOf(n) - t.padding
	margin := min(sourceMargin, t.format.Duration(max(due-t.now(), 0))/4) // a shallow buffer has less to spare
	block, err := t.awaitBlock(ctx, n, due-t.format.Samples(margin))
	if err == nil {
		err = t.parkUntil(ctx, due-t.lead)
	}
	if err == nil {
		err = t.checkInTime(due)
	}
	if err != nil && !errors.Is(err, errBehind) {
		return err
	}
	t.counters.noteLead(t.format.Duration(max(due-t.now(), 0)))
	e := t.ledger.add(entry{over: t.startOf(n + 1), sending: true})
	if err == nil {
		t.counters.noteBlock(block)
		err = t.sendBlock(block, e)
	}
	e.sending, e.lost = false, e.lost || err != nil
	return err
}

// awaitBlock returns block n, or errBehind if the source has not made it by a deadline.
func (t *timedStream) awaitBlock(ctx context.Context, n nr.Subframe, deadline nr.Samples) (*iq.Block, error) {
	t.counters.next.Store(int64(n))
	t.publishTime()
	for ctx.Err() == nil {
		wait := min(max(t.format.Duration(deadline-t.now()), guard), longestPark)
		switch block, err := t.feed.take(n, wait); {
		case err != nil:
			return nil, err
		case block != nil:
			return block, t.format.check(block, n)
		}
		if err := t.pollEvents(0); err != nil {
			return nil, err
		}
		if err := t.checkInTime(deadline); err != nil {
			t.feed.abandon()
			return nil, err
		}
	}
	return nil, ctx.Err()
}

// skip ends the burst, since a radio ignores a jump of time within one. It drops the subframes after
// n that cannot have the full lead, and returns the last of them.
func (t *timedStream) skip(n, end nr.Subframe) (nr.Subframe, error) {
	if err := t.endBurst(); err != nil {
		return n, err
	}
	t.clock.refresh()
	next := max(n+1, t.firstAfter(t.passed()+t.lead), t.firstAfter(t.burst.next+t.shortestGap))
	last := min(next, end) - 1
	t.counters.dropped.Add(int64(last - n))
	return last, nil
}

// checkInTime returns errBehind if the running burst has had a fault, or if it is too late for
// samples that are due at a time.
func (t *timedStream) checkInTime(due nr.Samples) error {
	if due-t.now() < t.guard {
		t.clock.refresh()
	}
	if t.burst.open && t.burst.faulty || due-t.passed() < t.guard {
		return errBehind
	}
	return nil
}

// parkUntil reads events until a time. It oversleeps by up to a quarter of the lead, so that one
// wake-up serves several subframes. Waits are whole milliseconds, as an X300 makes them.
func (t *timedStream) parkUntil(ctx context.Context, until nr.Samples) error {
	for wait := time.Duration(0); ; {
		if err := t.pollEvents(wait); err != nil {
			return err
		}
		early := t.format.Duration(until - t.now())
		if early <= 0 {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		wait = min(max(early, t.options.Lead/4), longestPark)
		wait = (wait + time.Millisecond - 1).Truncate(time.Millisecond)
	}
}

// pollEvents waits for an event, takes in all that there are, and keeps the clock fresh.
func (t *timedStream) pollEvents(wait time.Duration) error {
	reported := t.passed() - t.format.Samples(eventDelay) // once the events are in, so are all before this
	for ; ; wait = 0 {
		e, err := t.device.Event(wait)
		if err != nil {
			return err
		}
		if e.Kind == NoEvent {
			break
		}
		if e.Time == 0 {
			e.Time = t.now()
		} else {
			t.lastEvent = max(t.lastEvent, e.Time)
		}
		t.ledger.note(e)
		if e.Kind == SequenceError || e.Kind != BurstEnded && e.Time >= t.burst.start {
			t.burst.faulty = true
		}
	}
	t.ledger.settle(reported)
	t.clock.keepFresh()
	return t.clock.err()
}

// drain ends the burst, and waits until all is radiated and its events are in.
func (t *timedStream) drain() error {
	if err := t.endBurst(); err != nil {
		return err
	}
	if t.ledger.count == 0 {
		return nil
	}
	done := t.ledger.at(t.ledger.count-1).over + t.format.Samples(eventDelay)
	for t.passed() < done {
		if err := t.pollEvents(longestPark); err != nil {
			return err
		}
		t.clock.refresh()
	}
	return t.pollEvents(0)
}
