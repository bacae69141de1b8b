// Package channel is what lies between a transmitter and a receiver under test: multipath fading,
// a frequency shift and noise, in that order (TS 38.104 Annex G).
//
// Each is a function of time and the seed, so any subframe can be made alone. None repeats with the SFN.
package channel

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// Limits of a [Config].
const (
	MinSNR     nr.DB = -40 // far below any receiver's test: noise only accompanies a signal
	MaxSNR     nr.DB = 100
	maxTaps          = 64
	maxDelay         = 100 * time.Microsecond
	maxDoppler       = 10 * nr.KHz
)

// Config describes a channel. The zero value changes nothing.
type Config struct {
	Taps        []Tap // scaled to a mean power gain of 1 from each port to each antenna
	Doppler     nr.Hz // the greatest shift of the classical spectrum; 0 freezes the taps
	Correlation Correlation
	// Antennas is how many receive; 0 is as many as there are ports. Without taps, port i goes to
	// antenna i, and whichever side has more goes round the other again.
	Antennas        int
	MovingDelay     MovingDelay
	Train           Train
	FrequencyOffset nr.Hz
	Noise           *Noise
	Seed            uint64
}

// Tap is one path. A Rician tap is two with the same delay, of which one is a line of sight.
type Tap struct {
	Delay float64 // in seconds
	Power nr.DB
	// LineOfSight makes it a steady path in place of a Rayleigh one. It is the same on every antenna,
	// has phase 0 at time 0, and is shifted by 0.7 of the Doppler (TR 38.901 7.7.2).
	LineOfSight bool
}

// Correlation is that between the antennas of uniform linear arrays (TS 38.104 G.2.3.1).
type Correlation int

// The levels. Medium is 0.3 at the transmitter and 0.9 at the receiver, on both links.
const (
	Low Correlation = iota
	Medium
	High
)

// String returns the name of the level, in lower case.
func (c Correlation) String() string { return [...]string{"low", "medium", "high"}[c] }

// Noise is Gaussian, independent on each antenna, and always on, between bursts too.
type Noise struct {
	SNR       nr.DB // of [Input.Density] to the density of the noise
	Bandwidth nr.Hz // of the channel: it is flat over the signal's span, and gone at this width
}

// Input describes the signal that goes into a channel.
type Input struct {
	Rate    nr.Hz // a multiple of 1.92 MHz, as every NR rate is
	Ports   int
	Span    nr.Hz   // of the band around 0 Hz that it occupies
	Density float64 // the power in 1 Hz that the SNR refers to
}

func (in Input) subframe() nr.Samples { return nr.Samples(in.Rate / nr.KHz) }

// IsZero reports whether the channel is sure to change nothing.
func (c Config) IsZero() bool { return !c.delays() && !c.shifts() && c.Noise == nil && c.Antennas == 0 }

func (c Config) delays() bool { return len(c.Taps) > 0 || c.MovingDelay != MovingDelay{} }
func (c Config) shifts() bool { return c.FrequencyOffset != 0 || c.Train != Train{} }

// Outputs returns how many antennas receive a signal of some ports.
func (c Config) Outputs(ports int) int { return cmp.Or(c.Antennas, ports) }

// Clone returns a copy that shares nothing with c.
func (c Config) Clone() Config {
	c.Taps = slices.Clone(c.Taps)
	if c.Noise != nil {
		c.Noise = new(*c.Noise)
	}
	return c
}

// Width returns the band around 0 Hz that a signal of some span takes after the channel, with the noise.
func (c Config) Width(span nr.Hz) nr.Hz {
	width := span + 2*(max(c.FrequencyOffset, -c.FrequencyOffset)+c.Train.Doppler)
	if c.Noise != nil {
		return max(width, c.Noise.Bandwidth)
	}
	return width
}

// Validate reports whether the channel can carry a signal.
func (c Config) Validate(in Input) error {
	const baseRate = 1920 * nr.KHz
	if in.Rate <= 0 || in.Rate%baseRate != 0 || in.Span <= 0 || in.Span > in.Rate || !inRange(in.Density, 0, math.MaxFloat32) {
		return nr.Invalid("", "the input must have a rate that is a multiple of %v, a span within that, and a finite density", baseRate)
	}
	room := (in.Rate - in.Span) / 2
	errs := []error{
		nr.InRange("ports", in.Ports, 1, nr.MaxPorts), nr.InRange("antennas", c.Outputs(1), 1, nr.MaxPorts),
		nr.InRange("correlation", int(c.Correlation), int(Low), int(High)), nr.InRange("doppler", c.Doppler, 0, maxDoppler),
		c.validateTaps(in), c.validateMotion(), c.Noise.validate(in),
	}
	if c.FrequencyOffset < -room || c.FrequencyOffset > room || c.Train.Doppler > room-max(c.FrequencyOffset, -c.FrequencyOffset) {
		errs = append(errs, nr.Invalid("frequency_offset", "a sample rate of %v leaves room for a shift of %v; use less, or raise the sample rate", in.Rate, room))
	}
	return errors.Join(errs...)
}

// inRange is false for NaN.
func inRange[T ~float64](x, low, high T) bool { return x >= low && x <= high }

func (c Config) validateTaps(in Input) error {
	if len(c.Taps) > maxTaps {
		return nr.Invalid("taps", "there are %d; give at most %d", len(c.Taps), maxTaps)
	}
	longest := min(maxDelay.Seconds(), maxImpulse/2/float64(in.Rate))
	for i, tap := range c.Taps {
		switch {
		case !inRange(tap.Delay, 0, longest):
			return nr.Invalid("taps", "tap %d has a delay of %.4g µs; use 0 to %.4g µs", i, tap.Delay*1e6, longest*1e6)
		case !inRange(tap.Power, -200, 200):
			return nr.Invalid("taps", "tap %d has a power of %g dB; use -200 to 200 dB", i, tap.Power)
		}
	}
	return nil
}

func (c Config) validateMotion() error {
	const longest = 10 * time.Microsecond
	if m := c.MovingDelay; m.A < 0 || m.A > longest || !inRange(m.DeltaOmega, 0, 10) {
		return nr.Invalid("moving_delay", "it is out of range; use an A of up to %v, and a Δω of up to 10 rad/s", longest)
	}
	if t := c.Train; t != (Train{}) && !(inRange(t.Ds, 1, 1e5) && inRange(t.Dmin, 1, 1e5) && inRange(t.Speed, 1, 1e3) && t.Doppler > 0) {
		return nr.Invalid("train", "it is out of range; use distances of 1 m to 100 km, a speed of 1 to 1000 m/s, and a Doppler above 0")
	}
	return nil
}

func (n *Noise) validate(in Input) error {
	switch {
	case n == nil:
		return nil
	case !inRange(n.SNR, MinSNR, MaxSNR):
		return nr.Invalid("snr", "%g dB is out of range; use %g to %g dB", n.SNR, MinSNR, MaxSNR)
	case n.Bandwidth < in.Span:
		return nr.Invalid("bandwidth", "%v is narrower than the signal; use at least %v", n.Bandwidth, in.Span)
	}
	return nil
}
