package ring

import (
	"testing"
	"testing/synctest"
)

// These take each order of the two sides' steps by itself, so none depends on the Go scheduler. A
// lost wake-up leaves every goroutine blocked, which synctest reports.

func newInts(depth int) *Ring[int] { return New(depth, func() int { return 0 }) }

func TestAMoveJustBeforeParkingIsSeen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newInts(1)
		r.Publish() // the consumer has seen an empty ring, and has not raised its flag yet
		if len(r.consumer.wake) != 0 {
			t.Error("a side that is not parked was woken")
		}
		if !r.consumer.park(nil, func() bool { return r.Len() > 0 }) || r.consumer.parked.Load() {
			t.Error("it gave up, or left its flag raised")
		}
	})
}

func TestAMoveJustAfterTheLastLookWakes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newInts(2)
		woken := r.consumer.park(nil, func() bool {
			r.Publish()
			r.Publish() // a second wake-up must not block the producer
			return false
		})
		if !woken || r.consumer.parked.Load() {
			t.Error("it gave up, or left its flag raised")
		}
	})
}

func TestAParkedSideWakesForAMoveAndForNothingElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		empty, full := newInts(2), newInts(2)
		full.Publish()
		full.Publish()
		for _, c := range []struct {
			side *side
			wait func(<-chan struct{}) (int, bool)
			move func()
		}{{&empty.consumer, empty.Peek, empty.Publish}, {&full.producer, full.Reserve, full.Release}} {
			c.side.wake <- struct{}{} // left over from an earlier wait
			results := make(chan bool, 1)
			go func() {
				_, ok := c.wait(nil)
				results <- ok
			}()
			synctest.Wait()
			if len(results) > 0 || !c.side.parked.Load() {
				t.Fatal("it did not park")
			}
			c.move()
			if !<-results {
				t.Error("it gave up")
			}
		}
	})
}
