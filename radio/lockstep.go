package radio

import (
	"context"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// lockstepTimeout bounds how long a cancellation goes unseen while the peer asks for nothing.
const lockstepTimeout = 50 * time.Millisecond

// streamLockstep sends every sample from subframe 0, as fast as the peer takes them.
func (s *Streamer) streamLockstep(ctx context.Context) error {
	format := s.device.Format()
	ports := make([][]iq.SC16, format.Ports)
	s.counters.started.Store(true)
	for n := nr.Subframe(0); s.options.Subframes == 0 || n < s.options.Subframes; n++ {
		s.counters.next.Store(int64(n))
		block, err := s.source.Subframe(ctx, n)
		if err == nil {
			err = format.check(block, n)
		}
		if err != nil {
			return err
		}
		p := Packet{
			Time:  nr.Samples(n) * format.Subframe(),
			Ports: view(ports, block.Ports, 0, format.Subframe()),
			Start: n == 0,
			End:   n+1 == s.options.Subframes,
		}
		for p.Len() > 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			sent, err := s.send(p, lockstepTimeout)
			if err != nil {
				return err
			}
			p = p.rest(sent)
		}
		s.counters.noteBlock(block)
		s.counters.subframes.Add(1)
	}
	return nil
}
