// Package ring passes preallocated items from one goroutine to another without locks.
package ring

import (
	"sync/atomic"

	"golang.org/x/sys/cpu"
)

// Ring is a queue for a single producer and a single consumer. Items are filled and read in
// place. A side that cannot go on parks, and only then does the other touch the Go scheduler.
type Ring[T any] struct {
	items              []T
	producer, consumer side
}

// side is what one goroutine writes and the other reads.
type side struct {
	_      cpu.CacheLinePad
	count  atomic.Uint64 // items published, or released
	parked atomic.Bool
	wake   chan struct{}
}

// New returns an empty ring that recycles depth items.
func New[T any](depth int, newItem func() T) *Ring[T] {
	r := &Ring[T]{items: make([]T, depth)}
	for i := range r.items {
		r.items[i] = newItem()
	}
	r.producer.wake, r.consumer.wake = make(chan struct{}, 1), make(chan struct{}, 1)
	return r
}

// Cap returns the depth.
func (r *Ring[T]) Cap() int { return len(r.items) }

// Len returns how many items are published and not yet released. Any goroutine may ask.
func (r *Ring[T]) Len() int {
	released := r.consumer.count.Load()
	return min(int(r.producer.count.Load()-released), len(r.items))
}

// Reserve returns the next item to fill. If the ring is full it waits, or gives up when done closes.
func (r *Ring[T]) Reserve(done <-chan struct{}) (item T, ok bool) {
	for r.Len() == r.Cap() {
		if !r.producer.park(done, func() bool { return r.Len() < r.Cap() }) {
			return item, false
		}
	}
	return r.at(&r.producer), true
}

// Publish hands the reserved item to the consumer.
func (r *Ring[T]) Publish() {
	r.producer.count.Add(1)
	r.consumer.unpark()
}

// Peek returns the oldest item. If the ring is empty it waits, or gives up when done closes.
func (r *Ring[T]) Peek(done <-chan struct{}) (item T, ok bool) {
	for r.Len() == 0 {
		if !r.consumer.park(done, func() bool { return r.Len() > 0 }) {
			return item, false
		}
	}
	return r.at(&r.consumer), true
}

// Release hands the oldest item back to the producer.
func (r *Ring[T]) Release() {
	r.consumer.count.Add(1)
	r.producer.unpark()
}

func (r *Ring[T]) at(s *side) T { return r.items[s.count.Load()%uint64(len(r.items))] }

// park sleeps until the other side moves. It looks once more after raising its flag, or a move
// just before that would be missed.
func (s *side) park(done <-chan struct{}, ready func() bool) bool {
	s.parked.Store(true)
	defer s.parked.Store(false)
	if ready() {
		return true
	}
	select {
	case <-s.wake:
		return true
	case <-done:
		return false
	}
}

func (s *side) unpark() {
	if s.parked.Load() {
		select {
		case s.wake <- struct{}{}:
		default:
		}
	}
}
