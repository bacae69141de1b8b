package usrp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// Library is the libuhd in use.
type Library = uhd.Library

// LoadLibrary opens libuhd, or says what to install.
func LoadLibrary() (Library, error) { return uhd.Load() }

// Info describes an open radio. Its values are read back; Warnings include those of opening.
type Info struct {
	Plan
	Serial, Address         string // where UHD gives them
	Channels                []int
	Gain                    nr.DB
	Gains                   [2]nr.DB // the lowest and the highest
	RXGain                  nr.DB    // of a transmitter that also receives
	RXGains                 [2]nr.DB
	Antenna                 string
	Bandwidth               nr.Hz // 0 if the radio does not say
	ClockSource, TimeSource Source
}

// board is an open radio, in either direction.
type board struct {
	planner
	device  uhd.USRP
	streams []io.Closer
	info    Info
	notify  func(string)
	watched bool // it has an outside reference, and a sensor for it

	shifts []float64 // of each channel's digital mixer, in Hz
	// The true rates, and the one that times are counted in.
	masterClock, sampleRate, timeline tickRate
}

// attacher makes the streams of a board.
type attacher func(*board) error

// open sets a radio up in the safe order.
func open(ctx context.Context, s Settings, signal Signal, d uhd.Direction, notify func(string), attach attacher) (*board, error) {
	p, err := newPlanner(s, signal, d)
	if err != nil {
		return nil, err
	}
	if _, err := p.plan(nil); err != nil {
		return nil, err
	}
	found, err := discover(p.args)
	if err != nil {
		return nil, err
	}
	p.Link = cmp.Or(p.Link, hostLink(os.DirFS("/sys"), found))
	plan, err := p.plan(found)
	if err != nil {
		return nil, err
	}
	p.model = identify(p.args.withDefaults(found...))
	if notify == nil {
		notify = func(string) {}
	}
	b := &board{planner: p, notify: notify, info: Info{
		Plan: plan, Serial: found.get("serial"), Address: found.get("addr"),
		Channels: p.Channels, ClockSource: p.ClockSource, TimeSource: p.TimeSource,
	}}
	notify(fmt.Sprintf("opening the %s with %s", p.model.name, plan.Args))
	if b.device, err = uhd.OpenUSRP(plan.Args); err != nil {
		return nil, fmt.Errorf("opening the radio: %w", err)
	}
	if err := b.setUp(ctx, attach); err != nil {
		return nil, errors.Join(err, b.close())
	}
	b.info.Warnings = append(b.info.Warnings, b.warnings...)
	return b, nil
}

func (b *board) setUp(ctx context.Context, attach attacher) error {
	if name, err := b.device.Name(); err == nil {
		b.info.Model = name
	}
	count, err := b.device.Channels(b.direction)
	if err != nil {
		return fmt.Errorf("counting the radio's channels: %w", err)
	}
	if err := checkChannels(b.model, b.Channels, count); err != nil {
		return err
	}
	if err := b.eachChannel(b.quieten); err != nil {
		return err
	}
	if err := b.lockReference(ctx); err != nil {
		return err
	}
	if err := b.setChannels(ctx); err != nil {
		return err
	}
	if err := attach(b); err != nil {
		return err
	}
	// Making a stream can change a B200's clock, and with it the rate and the time.
	if err := b.eachChannel(b.verify); err != nil {
		return err
	}
	return b.setTime(ctx)
}

// setChannels sets everything between the lowest gain and the stream.
func (b *board) setChannels(ctx context.Context) error {
	if err := b.eachChannel(b.setRate, b.setAntenna); err != nil {
		return err
	}
	if err := b.tune(); err != nil {
		return err
	}
	waitForLO := func(c uhd.Channel) error { return b.awaitLock(ctx, "the LO", c.Sensor, "lo_locked") }
	return b.eachChannel(b.setBandwidth, waitForLO, b.setGain)
}

// eachChannel takes each step in turn on all the channels.
func (b *board) eachChannel(steps ...func(uhd.Channel) error) error {
	for _, step := range steps {
		for _, index := range b.Channels {
			if err := step(b.device.Channel(b.direction, index)); err != nil {
				return err
			}
		}
	}
	return nil
}

// quieten sets the lowest gain, so that tuning leaks as little as it can.
func (b *board) quieten(c uhd.Channel) error {
	low, high, err := c.GainRange()
	if err != nil {
		return nil // it has no gain to set; setGain reports that if one is asked for
	}
	b.info.Gains = [2]nr.DB{nr.DB(low), nr.DB(high)}
	if b.Gain != nil {
		if err := checkGain(b.model, b.key("gain"), *b.Gain, nr.DB(low), nr.DB(high)); err != nil {
			return err
		}
	}
	switch adjustable := b.direction == uhd.TX && low < high; {
	case adjustable && b.Gain == nil:
		b.warn("no gain is set, so it is the lowest, %g dB, and a receiver may hear nothing; raise radio.gain or --gain, up to %g dB", low, high)
	case adjustable && *b.Gain == nr.DB(high):
		b.warn("%g dB is the highest gain, at which the amplifier compresses the signal; use about 10 dB less", high)
	}
	return doing("setting the lowest gain", c.SetGain(low))
}

func (b *board) setGain(c uhd.Channel) error {
	if b.Gain == nil {
		return nil
	}
	return doing("setting the gain", c.SetGain(float64(*b.Gain)))
}

// setRate sets the planned rate. A radio of unknown model gets the first that it does not coerce.
func (b *board) setRate(c uhd.Channel) error {
	rates := []nr.Hz{b.info.Rate}
	if b.model.family == OtherFamily {
		rates = append(rates, slices.DeleteFunc(slices.Clone(b.signal.Rates), func(r nr.Hz) bool { return !b.works(r) })...)
	}
	var refusal error
	for _, rate := range rates {
		err := doing("setting the sample rate", c.SetRate(float64(rate)))
		if err == nil {
			_, err = checkRate(c, rate)
		}
		if err == nil {
			b.info.Rate = rate
			return nil
		}
		refusal = cmp.Or(refusal, err)
	}
	return refusal
}

// What a synthesiser's steps may leave over.
const (
	rateTolerance      = 1e-7 // of the rate
	frequencyTolerance = 1.0  // Hz
)

// checkRate returns the rate that the radio really makes.
func checkRate(c uhd.Channel, want nr.Hz) (tickRate, error) {
	got, err := c.Rate()
	if err != nil {
		return tickRate{}, doing("reading the sample rate", err)
	}
	if !(math.Abs(got/float64(want)-1) <= rateTolerance) {
		return tickRate{}, nr.Invalid("sample_rate", "the radio makes %v when asked for %v; give it a %s that is a multiple of the rate", hertz(got), want, clockKey)
	}
	return tickRateOf(got), nil
}

func (b *board) setAntenna(c uhd.Channel) error {
	if b.Antenna == "" {
		return nil
	}
	if names, err := c.Antennas(); err == nil && len(names) > 0 {
		if err := nr.OneOf(b.key("antenna"), b.Antenna, names...); err != nil {
			return err
		}
	}
	if err := c.SetAntenna(b.Antenna); err != nil {
		return nr.Invalid(b.key("antenna"), "the radio cannot select %s (%v); leave it out", b.Antenna, err)
	}
	return nil
}

func (b *board) tune() error {
	b.shifts = b.shifts[:0]
	for _, channel := range b.Channels {
		shift, err := b.device.Tune(b.direction, channel, float64(b.info.Frequency), float64(b.LOOffset))
		if err != nil {
			return doing("tuning", err)
		}
		b.shifts = append(b.shifts, shift)
	}
	return nil
}

func (b *board) setBandwidth(c uhd.Channel) error {
	if b.Bandwidth == 0 {
		return nil
	}
	if err := c.SetBandwidth(float64(b.Bandwidth)); err != nil {
		b.warn("the radio cannot set its analog bandwidth: %v", err)
	}
	return nil
}

// verify reads everything back, since UHD coerces a value and still succeeds.
func (b *board) verify(c uhd.Channel) error {
	rate, err := checkRate(c, b.info.Rate)
	if err != nil {
		return err
	}
	// A free-running radio keeps time by its samples. One that shares a reference keeps true time.
	b.masterClock, b.sampleRate, b.timeline = rate, rate, rate
	if b.ClockSource != Internal || b.TimeSource != Internal {
		b.timeline = tickRateOf(float64(b.info.Rate))
	}
	frequency, err := c.Frequency()
	if err != nil {
		return doing("reading the frequency", err)
	}
	if !(math.Abs(frequency-float64(b.info.Frequency)) <= frequencyTolerance) {
		return nr.Invalid(b.frequencyKey(), "the radio tunes to %v when asked for %v; use a frequency, and an LO offset, that its front end covers", hertz(frequency), b.info.Frequency)
	}
	if clock, err := b.device.MasterClock(); err == nil && clock >= 1 {
		b.info.MasterClock, b.masterClock = hertz(clock), tickRateOf(clock)
	}
	if gain, err := c.Gain(); err == nil {
		b.info.Gain = nr.DB(gain)
		if b.Gain != nil && math.Abs(gain-float64(*b.Gain)) > 0.01 {
			b.warn("the gain is %g dB, the radio's step for the %g dB asked", gain, *b.Gain)
		}
	}
	if width, err := c.Bandwidth(); err == nil {
		b.info.Bandwidth = hertz(width)
		if need := b.reach(b.info.Rate); b.signal.Width != 0 && width > 0 && b.info.Bandwidth < need {
			b.warn("the analog filter passes %v, and the signal takes %v around the LO", b.info.Bandwidth, need)
		}
	}
	b.info.Antenna, _ = c.Antenna() // a radio need not name its antenna
	return nil
}

// keep notes a stream that has been made, to close it with the board.
func (b *board) keep(stream io.Closer, err error) error {
	if err != nil {
		return fmt.Errorf("making a stream in %s: %w", b.WireFormat, err)
	}
	b.streams = append(b.streams, stream)
	return nil
}

func (b *board) close() (err error) {
	for _, stream := range b.streams {
		err = errors.Join(err, stream.Close())
	}
	return errors.Join(err, b.device.Close())
}

func doing(what string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", what, err)
	}
	return nil
}

// Info describes the radio.
func (b *board) Info() Info { return b.info }

// Format returns the rate in use and the number of ports.
func (b *board) Format() radio.Format {
	return radio.Format{
		Rate: b.info.Rate, Ports: b.signal.Ports, RemoteClock: true,
		DiscardsBurst: b.model.family == B200Family && b.finalStreamArguments().get(policyKey) == discardBurst,
		RateError:     (b.sampleRate.hertz() - b.timeline.hertz()) / b.timeline.hertz(),
	}
}
