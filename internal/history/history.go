// Package history keeps the latest samples of a stream by their time, for readers that each go at
// their own pace. The writer never waits for a reader: one that falls behind finds its samples gone.
package history

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/nrtx/nrtx/nr"
)

// ErrGone says that samples were lost, or have been overwritten.
var ErrGone = errors.New("the samples are gone")

// Buffer holds an unbroken stretch of each port. Any goroutine may use it.
type Buffer[T any] struct {
	mutex      sync.Mutex
	grown      sync.Cond
	ports      [][]T // rings, indexed by time
	start, end nr.Samples
	closed     bool
}

// New returns an empty buffer for a stream that starts at a time.
func New[T any](ports int, length, start nr.Samples) *Buffer[T] {
	b := &Buffer[T]{start: start, end: start}
	b.grown.L = &b.mutex
	for range ports {
		b.ports = append(b.ports, make([]T, length))
	}
	return b
}

func (b *Buffer[T]) length() nr.Samples { return nr.Samples(len(b.ports[0])) }

// Write appends the samples of each port. A jump in time makes all that was before it gone, and
// samples before the end are passed over.
func (b *Buffer[T]) Write(at nr.Samples, ports [][]T) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if at > b.end {
		b.start, b.end = at, at
	}
	b.grow(at+nr.Samples(len(ports[0])), func(port int, t nr.Samples, ring []T) { copy(ring, ports[port][t-at:]) })
}

// Silence appends zeros up to a time.
func (b *Buffer[T]) Silence(until nr.Samples) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.grow(until, func(_ int, _ nr.Samples, ring []T) { clear(ring) })
}

func (b *Buffer[T]) grow(until nr.Samples, fill func(port int, t nr.Samples, ring []T)) {
	b.each(len(b.ports), max(b.end, until-b.length()), until, fill)
	b.start, b.end = max(b.start, until-b.length()), max(b.end, until)
	b.grown.Broadcast()
}

// each visits the pieces of the first ports' rings between two times.
func (b *Buffer[T]) each(ports int, from, to nr.Samples, visit func(port int, t nr.Samples, ring []T)) {
	for from < to {
		i := nr.Mod(from, b.length())
		n := min(to-from, b.length()-i)
		for port := range ports {
			visit(port, from, b.ports[port][i:i+n])
		}
		from += n
	}
}

// Span returns the times of the oldest sample, and of the one after the newest.
func (b *Buffer[T]) Span() (start, end nr.Samples) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.start, b.end
}

// Read fills dst from the first ports, from a time on. It waits for samples that are yet to come, and
// returns io.EOF if the buffer is closed before they do.
func (b *Buffer[T]) Read(ctx context.Context, dst [][]T, at nr.Samples) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	end := at + nr.Samples(len(dst[0]))
	if b.end < end {
		defer context.AfterFunc(ctx, b.wake)()
	}
	for at >= b.start && b.end < end {
		switch {
		case b.closed:
			return io.EOF
		case ctx.Err() != nil:
			return ctx.Err()
		}
		b.grown.Wait()
	}
	if at < b.start {
		return ErrGone
	}
	b.each(len(dst), at, end, func(port int, t nr.Samples, ring []T) { copy(dst[port][t-at:], ring) })
	return nil
}

func (b *Buffer[T]) wake() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.grown.Broadcast()
}

// Close says that no more samples come. Those that are there can still be read.
func (b *Buffer[T]) Close() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.closed = true
	b.grown.Broadcast()
}
