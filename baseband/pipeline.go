package baseband

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Pipeline makes the subframes of a signal ahead of a radio, on goroutines of its own. They park
// while their rings are full. It is a radio.Source. A panic in a scheduler.Source ends the program.
type Pipeline struct {
	current  atomic.Pointer[workers]
	next     atomic.Pointer[replacement]
	earliest atomic.Int64 // the first subframe that may still be asked for
	times    stageTimes
	running  sync.WaitGroup
	closed   atomic.Bool
}

// replacement is workers that wait to take over.
type replacement struct {
	*workers
	begun    bool // this and boundary belong to the goroutine that calls Subframe
	boundary nr.Subframe
	tookOver chan struct{}
}

var errClosed = errors.New("the pipeline is closed")

// NewPipeline starts making a copy of a signal from subframe 0. Call [Pipeline.Close] when done.
func NewPipeline(s Signal) (*Pipeline, error) {
	m, err := newMix(s)
	if err != nil {
		return nil, err
	}
	p := &Pipeline{}
	w, err := newWorkers(m, &p.times, &p.running)
	if err != nil {
		return nil, err
	}
	w.start(0)
	p.current.Store(w)
	return p, nil
}

// Subframe waits for block n, which is valid until the next call. n starts from 0 or more, must
// grow from call to call, and may jump. If ctx ends first it returns at once, even while a source
// is stalled, and n may be asked for again. One goroutine at a time may call it.
func (p *Pipeline) Subframe(ctx context.Context, n nr.Subframe) (*iq.Block, error) {
	if p.closed.Load() {
		return nil, errClosed
	}
	if earliest := nr.Subframe(p.earliest.Load()); n < earliest {
		return nil, fmt.Errorf("subframe %d is past; ask for %d or later", n, earliest)
	}
	if block := p.take(n, ctx.Done()); block != nil {
		return block, nil
	}
	return nil, ctx.Err()
}

// noWait is a channel that is always ready.
var noWait = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

// TrySubframe is [Pipeline.Subframe] without the wait. If it returns nil, ask again.
func (p *Pipeline) TrySubframe(n nr.Subframe) *iq.Block {
	if p.closed.Load() || int64(n) < p.earliest.Load() {
		return nil
	}
	return p.take(n, noWait)
}

func (p *Pipeline) take(n nr.Subframe, done <-chan struct{}) *iq.Block {
	if r := p.next.Load(); r != nil {
		if !r.begun {
			r.begin(nr.Subframe(p.earliest.Load()))
		}
		if n >= r.first && p.next.CompareAndSwap(r, nil) {
			r.boundary = max(r.boundary, frameFrom(n)) // n may have jumped over it
			p.current.Store(r.workers)
			close(r.tookOver)
		}
	}
	block := p.current.Load().take(n, done)
	if block != nil {
		n++
	}
	p.earliest.Store(int64(n))
	return block
}

// begin picks the frame boundary. Only the caller of Subframe can be sure that it is still ahead.
func (r *replacement) begin(now nr.Subframe) {
	const headStart = 2 // subframes in which the workers get going
	r.begun, r.boundary = true, frameFrom(now+headStart+r.lead)
	r.switchAt(r.boundary)
	r.start(r.boundary - r.lead)
}

// frameFrom returns the first subframe from n on that starts a frame.
func frameFrom(n nr.Subframe) nr.Subframe { return n + nr.Mod(-n, nr.SubframesPerFrame) }

// Replace switches to a copy of another signal at a frame boundary, and returns the subframe that
// starts there. A burst belongs to the side on which it starts before timing advance, and is sent
// whole, so the two signals may overlap; a continuous signal has no gap. The new one has the same
// sample rate, and ports that it lacks are silent. If Subframe jumps over the boundary, the first
// one after the jump is returned.
//
// Replace waits until Subframe reaches the first sample that the change can touch; on an error the
// old signal goes on. It may run beside Subframe, but not beside itself or Close.
func (p *Pipeline) Replace(ctx context.Context, s Signal) (nr.Subframe, error) {
	old := p.current.Load()
	switch {
	case p.closed.Load():
		return 0, errClosed
	case s.SampleRate != old.rate || s.OutputPorts() > old.ports:
		return 0, errors.New("the sample rate and the ports cannot change while running; restart instead")
	}
	m, err := newMix(s)
	if err != nil {
		return 0, err
	}
	m.follow(old.mix, nr.Subframe(p.earliest.Load()))
	w, err := newWorkers(m, &p.times, &p.running)
	if err != nil {
		return 0, err
	}
	r := &replacement{workers: w, tookOver: make(chan struct{})}
	p.next.Store(r)
	select {
	case <-r.tookOver:
	case <-ctx.Done():
		if p.next.CompareAndSwap(r, nil) {
			r.stop()
			return 0, ctx.Err()
		}
		<-r.tookOver
	}
	old.stop()
	return r.boundary, nil
}

// Close stops the goroutines, and waits for them. One that a stalled source holds for over a second
// is left to end by itself. Close may be called twice, but not beside Subframe or Replace.
func (p *Pipeline) Close() {
	if p.closed.Swap(true) {
		return
	}
	p.current.Load().stop()
	ended := make(chan struct{})
	go func() {
		p.running.Wait()
		close(ended)
	}()
	select {
	case <-ended:
	case <-time.After(time.Second):
	}
}

// Stats is a snapshot of a pipeline's counters.
type Stats struct {
	Scheduling, Modulating time.Duration // spent at work, summed over the goroutines
	GridFill, SampleFill   float64       // of the rings, from 0 to 1
}

// Stats returns the counters. Any goroutine may call it at any time.
func (p *Pipeline) Stats() Stats {
	s := Stats{Scheduling: time.Duration(p.times.scheduling.Load()), Modulating: time.Duration(p.times.modulating.Load())}
	lanes := p.current.Load().lanes
	for _, l := range lanes {
		s.GridFill += float64(l.grids.Len()) / float64(l.grids.Cap()*len(lanes))
		s.SampleFill += float64(l.blocks.Len()) / float64(l.blocks.Cap()*len(lanes))
	}
	return s
}
