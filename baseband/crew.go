package baseband

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/ring"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

const (
	maxLanes     = 4
	gridsPerLane = 2
	blocksAhead  = 8 // over all lanes: how long the workers may stall at no cost to the lead
)

// crew is the goroutines that make one signal. Lanes take the subframes in turn:
//
//	lane 0: scheduler -ring-> modulator -ring-> subframes 0, 2, 4, ...
//	lane 1: scheduler -ring-> modulator -ring-> subframes 1, 3, 5, ...
type crew struct {
	lanes   []lane
	first   nr.Subframe
	wanted  atomic.Int64 // no earlier subframe is worth making
	done    chan struct{}
	workers sync.WaitGroup
}

type lane struct {
	grids  *ring.Ring[*scheduler.Subframe]
	blocks *ring.Ring[*iq.Block]
}

// stageTimes sums the time that each stage works, in nanoseconds.
type stageTimes struct{ scheduling, modulating atomic.Int64 }

// hire starts a crew on the subframe that first returns once all is ready.
func hire(s Signal, times *stageTimes, first func() nr.Subframe) (*crew, error) {
	d, err := newDesign(s)
	if err != nil {
		return nil, err
	}
	c := &crew{lanes: make([]lane, min(runtime.GOMAXPROCS(0), maxLanes)), done: make(chan struct{})}
	var stages []func()
	for i := range c.lanes {
		sched, mod, err := d.newStages()
		if err != nil {
			return nil, err
		}
		l := lane{ring.New(gridsPerLane, sched.NewSubframe), ring.New(blocksAhead/len(c.lanes), mod.newBlock)}
		c.lanes[i] = l
		stages = append(stages,
			func() { c.schedule(l, nr.Subframe(i), sched, &times.scheduling) },
			func() { c.modulate(l, mod, &times.modulating) })
	}
	c.first = first()
	c.wanted.Store(int64(c.first))
	for _, stage := range stages {
		c.workers.Go(stage)
	}
	return c, nil
}

func (c *crew) dismiss() {
	close(c.done)
	c.workers.Wait()
}

func (c *crew) schedule(l lane, turn nr.Subframe, s *scheduler.Scheduler, busy *atomic.Int64) {
	for n := c.first; ; n++ {
		sub, ok := l.grids.Reserve(c.done)
		if !ok {
			return
		}
		n = max(n, nr.Subframe(c.wanted.Load()))
		n += nr.Mod(turn-n, nr.Subframe(len(c.lanes)))
		start := time.Now()
		s.Fill(sub, n)
		busy.Add(int64(time.Since(start)))
		l.grids.Publish()
	}
}

func (c *crew) modulate(l lane, m *modulator, busy *atomic.Int64) {
	for {
		block, ok := l.blocks.Reserve(c.done)
		if !ok {
			return
		}
		sub, ok := l.grids.Peek(c.done)
		if !ok {
			return
		}
		if int64(sub.Number) >= c.wanted.Load() {
			start := time.Now()
			m.modulate(block, sub)
			busy.Add(int64(time.Since(start)))
			l.blocks.Publish()
		}
		l.grids.Release()
	}
}

// take waits for block n. Blocks before it are released, the one taken last among them.
func (c *crew) take(n nr.Subframe, done <-chan struct{}) (*iq.Block, bool) {
	c.wanted.Store(int64(n))
	for _, l := range c.lanes { // after a jump this sets all lanes to work at once
		for l.blocks.Len() > 0 {
			if block, _ := l.blocks.Peek(done); block.Subframe >= n {
				break
			}
			l.blocks.Release()
		}
	}
	blocks := c.lanes[nr.Mod(int64(n), int64(len(c.lanes)))].blocks
	for {
		if block, ok := blocks.Peek(done); !ok || block.Subframe >= n {
			return block, ok
		}
		blocks.Release()
	}
}
