package live

import (
	"math"
	"sync/atomic"
)

// status is how far a grid has come. Once it is ready or silent it stays so, which is why all the
// subframes that a slot shows in agree on it.
type status int64

const (
	unasked status = iota
	asked
	ready
	silent

	statusBits = 2
	longAgo    = math.MinInt64 >> statusBits // an index before any
)

// cell holds one grid after another. A grid's index counts the stream's slots from the start of time.
type cell struct {
	state   atomic.Int64 // the latest index, and its status in the low bits
	buffer  atomic.Pointer[buffer]
	settled chan struct{} // wakes one who waits, who then wakes the next
}

// buffer is the values of a grid, which the modulator reads where the socket has put them.
type buffer struct {
	values []complex64
	loans  atomic.Int32
}

func stateOf(index int64, s status) int64 { return index<<statusBits | int64(s) }

// pending reports whether a grid is neither ready nor silent yet.
func (c *cell) pending(index int64) bool { return c.state.Load() <= stateOf(index, asked) }

// advance gives a pending grid another status, and reports whether it was pending.
func (c *cell) advance(index int64, to status) bool {
	for {
		state := c.state.Load()
		if state > stateOf(index, asked) {
			return false
		}
		if c.state.CompareAndSwap(state, stateOf(index, to)) {
			if to != asked {
				c.wake()
			}
			return true
		}
	}
}

func (c *cell) wake() { signal(c.settled) }

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// borrow returns a grid if it is ready, and else nil. It stays as it is until the caller takes 1 from its loans.
func (c *cell) borrow(index int64) *buffer {
	if c.state.Load() != stateOf(index, ready) {
		return nil
	}
	b := c.buffer.Load()
	b.loans.Add(1)
	if c.state.Load() != stateOf(index, ready) { // storage may not have seen the loan
		b.loans.Add(-1)
		return nil
	}
	return b
}

// storage returns room for the grid that was asked for. The one before is left to a worker that still
// has it, having stalled or been replaced.
func (c *cell) storage(size int) []complex64 {
	if b := c.buffer.Load(); b == nil || b.loans.Load() != 0 {
		c.buffer.Store(&buffer{values: make([]complex64, size)})
	}
	return c.buffer.Load().values
}
