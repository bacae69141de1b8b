package radio

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// clockPeriod is the time between two readings of the device's clock. Clocks that are 100 ppm
// apart drift by 2 µs in that time.
const clockPeriod = 20 * time.Millisecond

// clock follows the device's time with the host's. One goroutine reads the device: for a remote
// clock the one that called Run, and else the sending thread.
type clock struct {
	device Device
	format Format
	epoch  time.Time
	wanted chan struct{} // a remote clock should be read now

	reading atomic.Int64 // the latest
	offset  atomic.Int64 // the device's time at the epoch, as far as the readings tell
	failure atomic.Pointer[error]

	// These are the reader's own.
	asked time.Time // when it last asked
	moved time.Time // when a reading last differed from the one before
}

// startClock returns a clock that has its first reading.
func startClock(device Device) (*clock, error) {
	c := &clock{device: device, format: device.Format(), epoch: time.Now(), wanted: make(chan struct{}, 1)}
	c.moved = c.epoch
	c.reading.Store(unread)
	c.offset.Store(int64(never))
	for c.read(); c.latest() == unread && c.err() == nil; c.read() {
		time.Sleep(clockPeriod)
	}
	return c, c.err()
}

const unread = -1 << 62

// read takes a reading. The device is given up only if none has moved for stuckLimit, so that a
// lost control packet does not end the run.
func (c *clock) read() {
	before, asked := c.asked, time.Now()
	reading, err := c.device.Now()
	answered := time.Now()
	c.asked = asked
	switch last := c.latest(); {
	case err == nil && reading < last:
		c.fail(fmt.Errorf("the radio's clock went back by %v: it was reset, or another program set it", c.format.Duration(last-reading)))
		return
	case err == nil && reading > last:
		c.moved = asked
	case before.Sub(c.moved) > stuckLimit: // by the previous attempt, in case we were frozen since
		if err == nil {
			err = errors.New("the radio's clock has stopped: check its reference")
		}
		c.fail(err)
	}
	if err == nil {
		// The reading was taken at some instant of the round trip. The estimate moves no further than
		// it must, so a slow answer does not spoil it.
		earliest, latest := reading-c.sinceEpoch(answered), reading-c.sinceEpoch(asked)
		c.offset.Store(int64(min(max(nr.Samples(c.offset.Load()), earliest), latest)))
		c.reading.Store(int64(reading))
	}
}

func (c *clock) fail(err error) { c.failure.Store(&err) }

// err returns why the device was given up, if it was.
func (c *clock) err() error {
	if err := c.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// refresh has the clock read. It does not wait for a remote one.
func (c *clock) refresh() {
	if !c.format.RemoteClock {
		c.read()
		return
	}
	select {
	case c.wanted <- struct{}{}:
	default:
	}
}

// keepFresh reads a clock that no other goroutine does, if that is due.
func (c *clock) keepFresh() {
	if !c.format.RemoteClock && time.Since(c.asked) >= clockPeriod {
		c.read()
	}
}

func (c *clock) sinceEpoch(t time.Time) nr.Samples { return c.format.Samples(t.Sub(c.epoch)) }

// latest returns a time that the device has reached for certain.
func (c *clock) latest() nr.Samples { return nr.Samples(c.reading.Load()) }

// estimate returns the device's time by the host's clock.
func (c *clock) estimate() nr.Samples { return nr.Samples(c.offset.Load()) + c.sinceEpoch(time.Now()) }
