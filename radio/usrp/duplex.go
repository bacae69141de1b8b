package usrp

import (
	"context"
	"errors"
	"slices"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// addReceiver sets up the receiving side of a transmitter's board, before its time is set. It has the
// same channels, since a B210 takes no other number.
func (b *board) addReceiver(ctx context.Context) (*Receiver, error) {
	rx := &board{planner: b.planner, device: b.device, notify: b.notify, info: b.info}
	rx.direction, rx.warnings, rx.info.Warnings = uhd.RX, nil, nil
	rx.Gain, rx.Antenna, rx.LOOffset = b.RXGain, b.RXAntenna, 0
	rx.info.Frequency += b.signal.Receive - b.signal.Frequency // a converter moves both alike
	if low, high, err := b.device.Channel(uhd.RX, b.Channels[0]).GainRange(); rx.Gain == nil && err == nil && low < high {
		rx.Gain = new(nr.DB(int((low + high) / 2)))
	}
	if err := rx.eachChannel(rx.quieten); err != nil {
		return nil, err
	}
	if err := rx.setChannels(ctx); err != nil {
		return nil, err
	}
	r := &Receiver{board: rx}
	if err := r.attach(b); err != nil {
		return nil, err
	}
	if err := rx.eachChannel(rx.verify); err != nil {
		return nil, err
	}
	b.warnings, b.info.RXGain, b.info.RXGains = slices.Concat(b.warnings, rx.warnings), rx.info.Gain, rx.info.Gains
	return r, nil
}

// key returns the key of a setting that a transmitter's receiving side has one of its own for.
func (p planner) key(setting string) string {
	if p.direction == uhd.RX && p.signal.Receive != 0 {
		return "radio.rx_" + setting
	}
	return "radio." + setting
}

// Receiver returns the receiving side, if the radio was opened with a frequency to receive.
func (t *Transmitter) Receiver() (radio.Receiver, error) {
	if t.receiver == nil {
		return nil, errors.New("the radio was opened only to send; give the signal a frequency to receive")
	}
	return t.receiver, nil
}

// LastPulse returns the time of the latest rising edge at the PPS input. It is a round trip, and may
// be called while the radio is sending.
func (t *Transmitter) LastPulse() (nr.Samples, error) {
	pulse, err := t.device.LastPPS()
	return t.samples(pulse), lost(err)
}
