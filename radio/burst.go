package radio

import (
	"errors"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

const (
	shortestGap = 50 * time.Microsecond // less silence than this, padding aside, is sent as zeros
	sendTimeout = 2 * time.Millisecond
	stuckLimit  = 3 * time.Second // of sends in a row that time out
)

var errStuck = errors.New("the radio takes no more samples: check its cable and power")

// burst is the burst that was started last.
type burst struct {
	number      int64
	start, next nr.Samples // the times of its first sample, and of the one after its last so far
	open        bool       // the device has its start but not its end
	spoilt      bool       // the device has reported a fault in it
}

// sendBlock sends the active spans of a block, and notes their times in e.
//
//	signal        ▇▇▇▇▇▇  ▇▇▇▇           ▇▇▇▇▇|▇▇▇          | is the end of a block
//	sent        00▇▇▇▇▇▇00▇▇▇▇         00▇▇▇▇▇|▇▇▇
//	            start        end       start     end
func (t *timedStream) sendBlock(block *iq.Block, e *entry) error {
	origin := t.startOf(block.Subframe)
	for i, span := range block.Active {
		if err := t.leadIn(origin + span.Start); err != nil {
			return err
		}
		following := t.format.Subframe() // for all we know, the next block starts with signal
		if i+1 < len(block.Active) {
			following = block.Active[i+1].Start
		}
		if i == 0 {
			e.start = origin + span.Start
		}
		p := Packet{
			Time:  origin + span.Start,
			Ports: view(t.ports, block.Ports, span.Start, span.End),
			End:   t.worthEnding(following - span.End),
		}
		err := t.sendPacket(p)
		e.end, e.burst = max(e.start, t.burst.next), t.burst.number // as far as the device took it
		if err != nil {
			return err
		}
	}
	if t.worthEnding(e.over - t.burst.next) {
		return t.endBurst()
	}
	return nil
}

func (t *timedStream) worthEnding(gap nr.Samples) bool { return gap >= t.shortestGap+t.padding }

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

// sendPacket sends all of p, unless time runs out.
func (t *timedStream) sendPacket(p Packet) error {
	for p.Len() > 0 {
		sent, err := t.offer(p)
		if p = p.rest(sent); err != nil || p.Len() == 0 {
			return err
		}
		if err := t.listen(0); err != nil {
			return err
		}
		if err := t.checkInTime(p.Time); err != nil {
			return err
		}
	}
	return nil
}

// endBurst ends an open burst with one zero. An empty packet would not tell if it was taken.
func (t *timedStream) endBurst() error {
	for t.burst.open {
		if _, err := t.offer(Packet{Time: t.burst.next, Ports: view(t.ports, t.zeros, 0, 1), End: true}); err != nil {
			return err
		}
	}
	return nil
}

// offer makes one call to the device, and follows the state of the burst.
func (t *timedStream) offer(p Packet) (nr.Samples, error) {
	p.Start = !t.burst.open
	sent, err := t.send(p, sendTimeout)
	if sent == 0 {
		if t.stuck += sendTimeout; err == nil && t.stuck > stuckLimit {
			err = errStuck
		}
		return 0, err
	}
	if t.stuck = 0; p.Start {
		t.burst = burst{number: t.burst.number + 1, start: p.Time}
	}
	t.burst.next, t.burst.open = p.Time+sent, !p.End || sent < p.Len()
	return sent, err
}
