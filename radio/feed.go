package radio

import (
	"context"
	"errors"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// sourceGrace is how long the end of a run waits for a source to return from a cancelled call.
const sourceGrace = 100 * time.Millisecond

// trier is a [Source] that can hand over a block without waiting, as a pipeline can. It returns nil
// if the block is not made yet, and can then be asked for the same one again.
type trier interface {
	TrySubframe(n nr.Subframe) *iq.Block
}

// feed waits for a source on a goroutine of its own, so that a stalled source cannot hold up the
// sending thread.
type feed struct {
	trier    trier // nil if the source is none
	requests chan request
	replies  chan reply
	timer    *time.Timer

	run     context.Context
	ctx     context.Context // of the calls to the source
	cancel  context.CancelFunc
	waiting bool // a request has had no reply yet
}

type request struct {
	ctx context.Context
	n   nr.Subframe
}

type reply struct {
	n     nr.Subframe
	block *iq.Block
	err   error
}

func startFeed(run context.Context, source Source) *feed {
	f := &feed{requests: make(chan request, 1), replies: make(chan reply, 1), timer: time.NewTimer(0), run: run}
	f.trier, _ = source.(trier)
	f.ctx, f.cancel = context.WithCancel(run)
	go func() {
		defer close(f.replies)
		for r := range f.requests {
			block, err := source.Subframe(r.ctx, r.n)
			f.replies <- reply{r.n, block, err}
		}
	}()
	return f
}

// take returns block n, or nil if it is not made within a time.
func (f *feed) take(n nr.Subframe, wait time.Duration) (*iq.Block, error) {
	if f.trier != nil && !f.waiting {
		if block := f.trier.TrySubframe(n); block != nil {
			return block, nil
		}
	}
	f.timer.Reset(wait)
	for {
		if !f.waiting {
			f.requests <- request{f.ctx, n}
			f.waiting = true
		}
		select {
		case r := <-f.replies:
			f.waiting = false
			if r.n == n || r.err != nil && !errors.Is(r.err, context.Canceled) {
				return r.block, r.err
			}
		case <-f.timer.C:
			return nil, nil
		}
	}
}

// abandon cancels the call that is under way, since its block is no longer wanted.
func (f *feed) abandon() {
	if f.waiting {
		f.cancel()
		f.ctx, f.cancel = context.WithCancel(f.run)
	}
}

func (f *feed) stop() {
	f.cancel()
	close(f.requests)
	f.timer.Reset(sourceGrace)
	for open := true; open; {
		select {
		case _, open = <-f.replies:
		case <-f.timer.C:
			return
		}
	}
}
