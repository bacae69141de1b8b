package ring_test

import (
	"testing"
	"testing/synctest"

	"github.com/nrtx/nrtx/internal/ring"
)

func newRing(depth int) *ring.Ring[*int] { return ring.New(depth, func() *int { return new(int) }) }

// A lost wake-up would leave both sides parked, which synctest reports at once.
func TestItemsArriveInOrder(t *testing.T) {
	for _, depth := range []int{1, 2, 7} {
		synctest.Test(t, func(t *testing.T) {
			const count = 30_000
			r := newRing(depth)
			go func() {
				for i := range count {
					item, _ := r.Reserve(nil)
					*item = i
					r.Publish()
				}
			}()
			for i := range count {
				if item, _ := r.Peek(nil); *item != i {
					t.Errorf("depth %d: got %d, want %d", depth, *item, i)
				}
				r.Release()
			}
		})
	}
}

func TestBothSidesParkAndGiveUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		empty, full := newRing(1), newRing(1)
		full.Publish()
		done, results := make(chan struct{}), make(chan bool, 2)
		for _, wait := range []func(<-chan struct{}) (*int, bool){empty.Peek, full.Reserve} {
			go func() {
				_, ok := wait(done)
				results <- ok
			}()
		}
		synctest.Wait()
		if len(results) > 0 || empty.Len() != 0 || full.Len() != 1 {
			t.Fatal("a side did not wait")
		}
		close(done)
		if first, second := <-results, <-results; first || second {
			t.Error("a side got an item")
		}
	})
}
