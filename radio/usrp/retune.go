package usrp

import (
	"context"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
)

// The methods in this file make round trips. One goroutine at a time may call them, beside the one
// that sends.

// Info describes the radio as it is set now.
func (t Transmitter) Info() Info {
	if info := t.changed.Load(); info != nil {
		return *info
	}
	return t.info
}

// CheckTuning refuses a frequency to tune to, or a gain, that the radio is known not to have. It
// changes nothing.
func (t *Transmitter) CheckTuning(frequency nr.Hz, gain *nr.DB) error {
	b := t.draft()
	b.Gain = gain
	if b.model.family != OtherFamily {
		if err := b.checkLimits(frequency); err != nil {
			return err
		}
	}
	return b.eachChannel(func(c uhd.Channel) error {
		if gain == nil {
			return nil
		}
		low, high, err := c.GainRange()
		if err != nil {
			return doing("reading the range of gains", err)
		}
		return checkGain(b.model, b.key("gain"), *gain, nr.DB(low), nr.DB(high))
	})
}

// SetGain sets the gain of all channels at once, with no regard to what is being sent. nil is the lowest.
func (t *Transmitter) SetGain(gain *nr.DB) error {
	b := t.draft()
	b.Gain = gain
	step := b.setGain
	if gain == nil {
		step = b.quieten
	}
	if err := b.eachChannel(step); err != nil {
		return err
	}
	if got, err := b.device.Channel(uhd.TX, b.Channels[0]).Gain(); err == nil {
		b.info.Gain = nr.DB(got)
	}
	t.changed.Store(new(b.info))
	return nil
}

// Tune tunes all channels, and waits for their LOs to lock. No burst may be running or queued.
// After an error the frequency is unknown.
func (t *Transmitter) Tune(ctx context.Context, frequency nr.Hz) error {
	b := t.draft()
	b.info.Frequency = frequency
	if err := b.tune(); err != nil {
		return err
	}
	waitForLO := func(c uhd.Channel) error { return b.awaitLock(ctx, "the LO", c.Sensor, "lo_locked") }
	if err := b.eachChannel(waitForLO, b.verify); err != nil {
		return err
	}
	t.retuned.Store(new(b.shifts))
	t.changed.Store(new(b.info))
	return nil
}

// draft returns a copy of the board to make a change on, since other goroutines read the board.
func (t *Transmitter) draft() *board {
	b := &board{planner: t.planner, device: t.device, info: t.Info(), notify: t.notify}
	b.warnings = nil
	return b
}

// renewMixers follows a retune, which has left the channels with other digital shifts.
func (t *Transmitter) renewMixers() {
	if shifts := t.retuned.Swap(nil); shifts != nil {
		for i, shift := range *shifts {
			t.ports[i].mixer = newMixer(shift, t.masterClock)
		}
	}
}
