package live

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/internal/source"
	"github.com/nrtx/nrtx/nr"
)

// feed is a stream that is being asked for. This file is the schedulers' side of it, which takes no
// lock, and parks only while its clock allows.
type feed struct {
	Stream
	pool   *Pool
	leases int
	ctx    context.Context
	stop   context.CancelFunc

	cells      []cell
	first, end atomic.Int64  // the indices that are worth asking for
	demand     chan struct{} // end has moved
	timers     sync.Pool     // for those who wait
	connected  atomic.Bool
	overdue    atomic.Bool // the client is away, or has let a slot pass since its last answer: nobody waits for it
}

func newFeed(s Stream, p *Pool) *feed {
	f := &feed{Stream: s, pool: p, cells: make([]cell, s.depth()), demand: make(chan struct{}, 1)}
	f.timers.New = func() any { return time.NewTimer(longestPark) }
	f.ctx, f.stop = context.WithCancel(p.ctx)
	f.first.Store(longAgo)
	f.end.Store(longAgo)
	for i := range f.cells {
		f.cells[i].state.Store(stateOf(longAgo, unasked))
		f.cells[i].settled = make(chan struct{}, 1)
	}
	return f
}

func (f *feed) cell(index int64) *cell { return &f.cells[nr.Mod(index, int64(len(f.cells)))] }

// wanted returns the earliest subframe that may still be sent, and whether n may.
func (f *feed) wanted(n nr.Subframe) (earliest nr.Subframe, ok bool) {
	if f.pool.clock == nil {
		return n, true
	}
	earliest, end := f.pool.clock.Wanted()
	return earliest, n >= earliest && n < end
}

// Expect moves the window of requests. Workers come here out of order, so it starts at the slots of
// the earliest subframe, and not of n.
func (f *feed) Expect(n nr.Subframe, first, end nr.Slot) {
	if earliest, ok := f.wanted(n); ok {
		raise(&f.first, f.Slots.Next(first-nr.Slot(n-earliest)*f.Mu.SlotsPerSubframe()))
		raise(&f.end, f.Slots.Next(end+f.Ahead))
		signal(f.demand)
	}
}

func raise(bound *atomic.Int64, to int64) {
	for old := bound.Load(); old < to && !bound.CompareAndSwap(old, to); {
		old = bound.Load()
	}
}

// Fill adds the client's grid, or nothing.
func (f *feed) Fill(grid *nr.Grid, slot nr.Slot, n nr.Subframe) {
	if _, ok := f.wanted(n); !ok {
		return
	}
	index := f.Slots.Next(slot)
	c := f.cell(index)
	if c.pending(index) {
		f.await(c, index, n)
	}
	b := c.borrow(index)
	if b == nil {
		return
	}
	defer b.loans.Add(-1)
	for row, values := 0, b.values; len(values) > 0; row, values = row+1, values[f.Subcarriers:] {
		if first, occupied := source.Occupied(values[:f.Subcarriers]); len(occupied) > 0 {
			grid.Lend(row/f.Symbols, f.Symbol+row%f.Symbols, f.Subcarrier+first, occupied, &b.loans)
		}
	}
}

// longestPark bounds how long a change in the clock or the connection goes unseen.
const longestPark = 5 * time.Millisecond

// await waits for a grid, and makes it silence if it does not come in time.
func (f *feed) await(c *cell, index int64, n nr.Subframe) {
	for began := time.Now(); c.pending(index); {
		patience := f.patience(n, time.Since(began))
		if patience <= 0 {
			f.miss(c, index)
			break
		}
		timer := f.timers.Get().(*time.Timer)
		timer.Reset(min(patience, longestPark))
		select {
		case <-c.settled:
		case <-timer.C:
		}
		f.timers.Put(timer)
	}
	c.wake()
}

func (f *feed) patience(n nr.Subframe, waited time.Duration) time.Duration {
	select {
	case <-f.ctx.Done():
		return 0
	default:
	}
	switch {
	case f.pool.clock == nil:
		return longestPark
	case f.overdue.Load():
		return 0
	}
	return f.pool.clock.Patience(n, waited)
}

func (f *feed) miss(c *cell, index int64) {
	if !c.advance(index, silent) || f.ctx.Err() != nil {
		return
	}
	f.overdue.Store(true)
	if f.connected.Load() {
		f.pool.late.Add(1)
	} else {
		f.pool.absent.Add(1)
	}
}
