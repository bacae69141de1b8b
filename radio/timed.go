package radio

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

const (
	startMargin = 100 * time.Millisecond // for the source's first block
	guard       = 200 * time.Microsecond // samples that are due sooner would not reach the device
	eventDelay  = 10 * time.Millisecond  // the longest that an event takes to reach us
	longestPark = 10 * time.Millisecond  // bounds how long a cancellation goes unseen

	never nr.Samples = math.MaxInt64
)

// errBehind says that samples can no longer be on time.
var errBehind = errors.New("behind the radio's clock")

// timedStream is the state of a run on a device with a clock. All its times are the device's.
type timedStream struct {
	*Streamer
	format Format
	clock  clock
	ledger ledger
	burst  burst
	stuck  time.Duration // spent in sends since one took a sample

	lead, padding, delay, guard, shortestGap nr.Samples

	zeros [][]iq.SC16 // a subframe of them
	ports [][]iq.SC16 // the packet in hand
}

func newTimedStream(s *Streamer) *timedStream {
	f := s.device.Format()
	t := &timedStream{
		Streamer:    s,
		format:      f,
		clock:       clock{device: s.device, format: f},
		lead:        f.Samples(s.options.Lead),
		padding:     f.Samples(s.options.Padding),
		delay:       f.Samples(s.options.Delay),
		guard:       f.Samples(guard),
		shortestGap: max(f.Samples(shortestGap), 2),
		zeros:       make([][]iq.SC16, f.Ports),
		ports:       make([][]iq.SC16, f.Ports),
	}
	unsettled := 2 * (s.options.Lead + startMargin + clockPeriod + eventDelay)
	t.ledger = ledger{counters: &s.counters, padding: t.padding, entries: make([]entry, unsettled.Milliseconds())}
	zeros := make([]iq.SC16, f.Subframe())
	for i := range t.zeros {
		t.zeros[i] = zeros
	}
	return t
}

func (t *timedStream) run(ctx context.Context) error {
	if err := t.clock.read(); err != nil {
		return err
	}
	first := t.firstAfter(t.clock.reading + t.lead + t.format.Samples(startMargin))
	first += nr.Mod(-first, nr.SubframesPerFrame)
	end := nr.Subframe(math.MaxInt64)
	if t.options.Subframes > 0 {
		end = first + t.options.Subframes
	}
	t.counters.first.Store(int64(first))
	t.counters.next.Store(int64(first))
	t.counters.started.Store(true)

	var err error
	for n := first; n < end && err == nil; {
		n, err = t.step(ctx, n, end)
	}
	if drained := t.drain(); drained != nil {
		t.ledger.lose(t.clock.reading, never)
		if err == nil || ctx.Err() != nil {
			err = drained
		}
	}
	t.ledger.settle(never)
	return err
}

// startOf returns the time of the first sample of subframe n.
func (t *timedStream) startOf(n nr.Subframe) nr.Samples {
	return nr.Samples(n)*t.format.Subframe() - t.delay
}

// firstAfter returns the first subframe whose padding would not start before a time.
func (t *timedStream) firstAfter(time nr.Samples) nr.Subframe {
	return nr.Subframe(nr.CeilDiv(time+t.padding+t.delay, t.format.Subframe()))
}

// step sends subframe n, and returns the one to go on with.
func (t *timedStream) step(ctx context.Context, n, end nr.Subframe) (nr.Subframe, error) {
	block, err := t.fetch(ctx, n)
	if err != nil {
		return n, err
	}
	due := t.startOf(n) - t.padding
	if err := t.parkUntil(ctx, due-t.lead); err != nil {
		return n, err
	}
	err = t.checkInTime(due)
	t.counters.noteLead(t.format.Duration(max(due-t.clock.now(), 0)))

	over := t.startOf(n + 1)
	e := t.ledger.add(entry{over: over})
	if err == nil {
		t.counters.clipped.Add(int64(block.Clipped))
		err = t.sendBlock(block, e)
	}
	if err == nil {
		return n + 1, nil
	}
	e.lost = true
	if !errors.Is(err, errBehind) {
		return n, err
	}
	return t.rejoin(n+1, end)
}

// rejoin ends the burst, since a radio ignores a jump of time within one. It returns the first
// subframe from n on that can have the full lead.
func (t *timedStream) rejoin(n, end nr.Subframe) (nr.Subframe, error) {
	if err := cmp.Or(t.endBurst(), t.clock.read()); err != nil {
		return n, err
	}
	next := max(n, t.firstAfter(t.clock.reading+t.lead), t.firstAfter(t.burst.next))
	next = min(next, end)
	t.counters.dropped.Add(int64(next - n))
	return next, nil
}

// checkInTime returns errBehind if the burst is spoilt, or if it is too late for samples that are
// due at a time. Only the device's own clock can say that it is.
func (t *timedStream) checkInTime(due nr.Samples) error {
	if t.burst.open && t.burst.spoilt {
		return errBehind
	}
	if due-t.clock.now() >= t.guard {
		return nil
	}
	if err := t.clock.read(); err != nil {
		return err
	}
	if due-t.clock.reading < t.guard {
		return errBehind
	}
	return nil
}

// parkUntil reads events until a time. It oversleeps by up to a quarter of the lead, so that one
// wake-up serves several subframes. Waits are whole milliseconds, as an X300 makes them.
func (t *timedStream) parkUntil(ctx context.Context, until nr.Samples) error {
	for wait := time.Duration(0); ; {
		if err := t.listen(wait); err != nil {
			return err
		}
		early := t.format.Duration(until - t.clock.now())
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

// listen waits for an event, takes in all that there are, and keeps the clock fresh.
func (t *timedStream) listen(wait time.Duration) error {
	for ; ; wait = 0 {
		e, err := t.device.Event(wait)
		if err != nil {
			return err
		}
		if e.Kind == NoEvent {
			break
		}
		if e.Time == 0 {
			e.Time = t.clock.now()
		}
		t.ledger.note(e)
		if e.Kind == SequenceError || e.Kind != BurstEnded && e.Time >= t.burst.start {
			t.burst.spoilt = true
		}
	}
	t.ledger.settle(t.clock.reading - t.format.Samples(eventDelay))
	if t.clock.stale() {
		return t.clock.read()
	}
	return nil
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
	for t.clock.reading < done {
		if err := t.listen(longestPark); err != nil {
			return err
		}
		if err := t.clock.read(); err != nil {
			return err
		}
	}
	return t.listen(0)
}
