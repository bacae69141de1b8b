package baseband

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Pipeline makes the subframes of a signal ahead of a radio, on goroutines of its own. They park
// while their rings are full. It is a radio.Source.
type Pipeline struct {
	rate     nr.Hz
	ports    int
	crew     atomic.Pointer[crew]
	relief   atomic.Pointer[crew] // takes over at the next frame boundary
	relieved chan nr.Subframe
	position atomic.Int64 // the subframe last asked for
	times    stageTimes
}

// NewPipeline starts making a signal from subframe 0. Call [Pipeline.Close] when done.
func NewPipeline(s Signal) (*Pipeline, error) {
	p := &Pipeline{rate: s.SampleRate, ports: s.Ports, relieved: make(chan nr.Subframe, 1)}
	c, err := hire(s, &p.times, func() nr.Subframe { return 0 })
	if err != nil {
		return nil, err
	}
	p.crew.Store(c)
	p.position.Store(-1)
	return p, nil
}

// Subframe waits for block n, which is valid until the next call. n starts from 0 or more, must
// grow from call to call, and may jump. One goroutine at a time may call it.
func (p *Pipeline) Subframe(ctx context.Context, n nr.Subframe) (*iq.Block, error) {
	last := nr.Subframe(p.position.Load())
	if n <= last {
		return nil, fmt.Errorf("subframe %d is past; ask for %d or later", n, last+1)
	}
	p.position.Store(int64(n))
	if c := p.relief.Load(); c != nil && n >= c.first && frameStart(n) > last && p.relief.CompareAndSwap(c, nil) {
		p.crew.Store(c)
		p.relieved <- n
	}
	block, ok := p.crew.Load().take(n, ctx.Done())
	if !ok {
		return nil, ctx.Err()
	}
	return block, nil
}

func frameStart(n nr.Subframe) nr.Subframe { return n - nr.Mod(n, nr.SubframesPerFrame) }

// Replace switches to another signal at a frame boundary, with no gap, and returns the first
// subframe of the new one. It waits until that subframe is asked for; on an error the old signal
// goes on. It may run beside Subframe, but not beside itself or Close.
func (p *Pipeline) Replace(ctx context.Context, s Signal) (nr.Subframe, error) {
	if s.SampleRate != p.rate || s.Ports != p.ports {
		return 0, errors.New("the sample rate and the ports cannot change while running; restart instead")
	}
	const headStart = 2 // subframes in which the new crew gets going
	fresh, err := hire(s, &p.times, func() nr.Subframe {
		return frameStart(nr.Subframe(p.position.Load())+headStart) + nr.SubframesPerFrame
	})
	if err != nil {
		return 0, err
	}
	old := p.crew.Load()
	p.relief.Store(fresh)
	var first nr.Subframe
	select {
	case first = <-p.relieved:
	case <-ctx.Done():
		if p.relief.CompareAndSwap(fresh, nil) {
			fresh.dismiss()
			return 0, ctx.Err()
		}
		first = <-p.relieved
	}
	old.dismiss()
	return first, nil
}

// Close stops the goroutines. No other method but Stats may be called beside it or after it.
func (p *Pipeline) Close() { p.crew.Load().dismiss() }

// Stats is a snapshot of a pipeline's counters.
type Stats struct {
	Scheduling, Modulating time.Duration // spent at work, summed over the goroutines
	GridFill, SampleFill   float64       // of the rings, from 0 to 1
}

// Stats returns the counters. Any goroutine may call it at any time.
func (p *Pipeline) Stats() Stats {
	s := Stats{Scheduling: time.Duration(p.times.scheduling.Load()), Modulating: time.Duration(p.times.modulating.Load())}
	lanes := p.crew.Load().lanes
	for _, l := range lanes {
		s.GridFill += float64(l.grids.Len()) / float64(l.grids.Cap()*len(lanes))
		s.SampleFill += float64(l.blocks.Len()) / float64(l.blocks.Cap()*len(lanes))
	}
	return s
}
