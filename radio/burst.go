package radio

import (
	"errors"
	"math"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

const (
	shortestGap = 50 * time.Microsecond // between two bursts; a shorter one is sent as zeros
	sendTimeout = 2 * time.Millisecond
	stuckLimit  = 3 * time.Second // of sends in a row that time out, or of readings that fail
)

var errStuck = errors.New("the radio takes no more samples: check its cable and power")

// burst is the burst that was started last.
type burst struct {
	number      int64
	start, next nr.Samples // the times of its first sample, and of the one after its last so far
	slipped     nr.Samples // samples that were added, less those left out, to keep it on time
	open        bool       // the device has its start but not its end
	faulty      bool       // the device has reported a fault in it
}

// sendBlock sends the active spans of a block, and notes their times in e.
//
//	signal        ▇▇▇▇▇▇  ▇▇▇▇           ▇▇▇▇▇|▇▇▇          | is the end of a block
//	sent        00▇▇▇▇▇▇00▇▇▇▇000      00▇▇▇▇▇|▇▇▇000
//	            padding       tail     padding    tail
func (t *timedStream) sendBlock(block *iq.Block, e *entry) error {
	origin, active := t.startOf(block.Subframe), block.Active
	if t.options.Mode == Continuous && !block.Off {
		active = t.whole[:]
	}
	for i, span := range active {
		if err := t.leadIn(origin + span.Start); err != nil {
			return err
		}
		if i == 0 {
			e.start = origin + span.Start
		}
		err := t.sendSpan(block, origin, span)
		if i == 0 {
			e.firstBurst = t.burst.number
		}
		e.end, e.lastBurst = max(e.start, t.burst.next), t.burst.number // as far as the device took it
		if err != nil {
			return err
		}
	}
	if t.worthEnding(e.over - t.burst.next) { // for all we know, the next block starts with signal
		return t.endBurst()
	}
	return nil
}

func (t *timedStream) worthEnding(gap nr.Samples) bool { return gap >= t.tail+t.shortestGap+t.padding }

// leadIn sends what comes before signal at a time: the zeros of a short gap, or padding.
func (t *timedStream) leadIn(signal nr.Samples) error {
	if t.worthEnding(signal - t.burst.next) {
		if err := t.endBurst(); err != nil {
			return err
		}
	}
	from := signal - t.padding
	if t.burst.open {
		from = t.burst.next
	}
	return t.sendPacket(Packet{Time: from, Ports: view(t.ports, t.zeros, 0, signal-from)})
}

// sendSpan sends a span of a block. A running burst ignores times, so where the device's rate has
// carried it half a sample off, the first sample is sent twice or left out.
func (t *timedStream) sendSpan(block *iq.Block, origin nr.Samples, span iq.Span) error {
	var slip nr.Samples
	if t.burst.open {
		early := nr.Samples(math.Round(float64(origin+span.Start-t.burst.start) * t.format.RateError))
		slip = min(max(early-t.burst.slipped, -1), 1)
	}
	if slip != 0 && span.End-span.Start > 1 {
		t.burst.slipped += slip
		t.counters.corrections.Add(1)
		if slip < 0 {
			span.Start++
		} else if err := t.sendPacket(Packet{Time: origin + span.Start, Ports: view(t.ports, block.Ports, span.Start, span.Start+1)}); err != nil {
			return err
		}
	}
	return t.sendPacket(Packet{Time: origin + span.Start, Ports: view(t.ports, block.Ports, span.Start, span.End)})
}

// sendPacket sends all of p, unless time runs out.
func (t *timedStream) sendPacket(p Packet) error {
	for p.Len() > 0 {
		sent, err := t.offer(p)
		p = p.rest(sent)
		if err != nil || p.Len() == 0 {
			return err
		}
		if err := t.pollEvents(0); err != nil {
			return err
		}
		if err := t.checkInTime(p.Time); err != nil {
			return err
		}
	}
	return nil
}

// endBurst sends the tail of an open burst, and then ends it with a packet of one zero. That is too
// short to fill a USB packet, which would leave it waiting in the controller; and unlike an empty
// packet, it tells if it was taken.
func (t *timedStream) endBurst() error {
	for end := t.burst.next + t.tail; t.burst.open; {
		left := end - t.burst.next
		sent, err := t.offer(Packet{Time: t.burst.next, Ports: view(t.ports, t.zeros, 0, max(left, 1)), End: left == 0})
		if err != nil {
			return err
		}
		if sent == 0 {
			t.clock.refresh() // so that what follows knows how long this took
		}
	}
	return nil
}

// offer makes one call to the device, and follows the state of the burst.
func (t *timedStream) offer(p Packet) (nr.Samples, error) {
	p.Start = !t.burst.open
	sent, err := t.send(p, sendTimeout)
	if sent == 0 {
		t.stuck += sendTimeout
		if err == nil && t.stuck > stuckLimit {
			err = errStuck
		}
		return 0, err
	}
	t.stuck = 0
	if p.Start {
		t.burst = burst{number: t.burst.number + 1, start: p.Time}
	}
	t.burst.next, t.burst.open = p.Time+sent, !p.End
	return sent, err
}
