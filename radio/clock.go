package radio

import (
	"errors"
	"fmt"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// clockPeriod is how long a reading of the device's clock is trusted. Clocks that are 100 ppm
// apart drift by 2 µs in that time.
const clockPeriod = 20 * time.Millisecond

// clock follows the device's time with the host's, since reading it costs a round trip.
type clock struct {
	device  Device
	format  Format
	reading nr.Samples
	asked   time.Time // when the reading was asked for, so that now errs on the late side
	moved   time.Time // when a reading last differed from the one before
}

func (c *clock) read() error {
	asked := time.Now()
	reading, err := c.device.Now()
	if err != nil {
		return err
	}
	if !c.asked.IsZero() && reading < c.reading {
		return fmt.Errorf("the radio's clock went back by %v: it was reset, or another program set it", c.format.Duration(c.reading-reading))
	}
	if reading > c.reading || c.moved.IsZero() {
		c.moved = asked
	} else if c.asked.Sub(c.moved) > stuckLimit { // by the previous reading, in case we were frozen since
		return errors.New("the radio's clock has stopped: check its reference")
	}
	c.reading, c.asked = reading, asked
	return nil
}

func (c *clock) stale() bool { return time.Since(c.asked) >= clockPeriod }

func (c *clock) now() nr.Samples { return c.reading + c.format.Samples(time.Since(c.asked)) }
