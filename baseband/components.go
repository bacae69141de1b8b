package baseband

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/nr"
)

// MaxSignals is the most that one signal may sum.
const MaxSignals = 16

// Components returns the signals that s sums, each at the sample rate of s; or s itself, if it is no sum.
func (s *Signal) Components() []Signal {
	if len(s.Signals) == 0 {
		return []Signal{*s}
	}
	components := slices.Clone(s.Signals)
	for i := range components {
		components[i].SampleRate = s.SampleRate
	}
	return components
}

// OutputPorts returns how many ports the samples have: those of a block, a file or a radio.
func (s *Signal) OutputPorts() int {
	ports := s.Channel.Outputs(s.Ports)
	for i := range s.Signals {
		ports = max(ports, s.Signals[i].Channel.Outputs(s.Signals[i].Ports))
	}
	return ports
}

// spanOf returns the width of the band around f0 that holds a component of some width.
func (s *Signal) spanOf(c *Signal, width nr.Hz) nr.Hz {
	return 2*max(c.Frequency-s.Frequency, s.Frequency-c.Frequency) + width
}

func (s *Signal) validateSum() error {
	switch {
	case len(s.Signals) > MaxSignals:
		return nr.Invalid("signals", "there are %d; give at most %d", len(s.Signals), MaxSignals)
	case len(s.Carriers)+len(s.Transmissions)+len(s.RandomAccess) > 0 || s.Shaping != Shaping{} || !s.Channel.IsZero():
		return nr.Invalid("signals", "a sum has no carriers, transmissions, shaping or channel of its own; give them to its signals")
	}
	errs := []error{s.validateFrequency(), nr.InRange("ports", s.Ports, 0, nr.MaxPorts)}
	for i, c := range s.Components() {
		errs = append(errs, nr.Within(fmt.Sprintf("signals[%d]", i), s.validateComponent(&c)))
	}
	return errors.Join(errs...)
}

func (s *Signal) validateComponent(c *Signal) error {
	if len(c.Signals) > 0 {
		return nr.Invalid("signals", "a sum cannot hold another; list its signals in its place")
	}
	if err := c.Validate(); err != nil {
		return err
	}
	if needed := s.spanOf(c, c.Channel.Width(c.Span())); needed > s.SampleRate && c.Frequency != s.Frequency {
		return nr.Invalid("", "at %v it needs a sample rate of at least %v, not %v; raise the rate, or bring the frequencies closer", c.Frequency, needed, s.SampleRate)
	}
	return nil
}

// channelInput describes the signal to its channel. The SNR refers to a resource element of
// magnitude 1, over the spacing of the first carrier.
func (s *Signal) channelInput() channel.Input {
	density := s.Amplitude() * s.Amplitude() / float64(s.Carriers[0].Mu.Spacing())
	return channel.Input{Rate: s.SampleRate, Ports: s.Ports, Span: s.Span(), Density: density}
}

func (s *Signal) validateChannel() error {
	if s.Channel.IsZero() {
		return nil
	}
	if err := s.Channel.Validate(s.channelInput()); err != nil || s.Channel.Noise == nil {
		return nr.Within("channel", err)
	}
	audible := func(power nr.DB) bool { return s.Channel.Noise.SNR+power >= channel.MinSNR }
	remedy := "raise snr, or a power"
	for _, t := range s.Transmissions {
		if t.Live != nil {
			remedy = "a stream may be silent, so add another transmission, such as an SRS"
		} else if audible(t.Power) {
			return nil
		}
	}
	for _, r := range s.RandomAccess {
		if audible(r.Power) {
			return nil
		}
	}
	return nr.Invalid("channel.snr", "noise only accompanies a signal, and no transmission reaches an SNR of %g dB; %s", channel.MinSNR, remedy)
}

// Paths returns the taps over time of a signal that is no sum, or nil if it has no channel.
func (s *Signal) Paths() (*channel.Paths, error) {
	if err := s.Validate(); err != nil || s.Channel.IsZero() {
		return nil, err
	}
	return channel.NewPaths(s.Channel, s.channelInput())
}

// NoisePower returns the mean power of a valid signal's own noise on each antenna, where full scale is 1.
func (s *Signal) NoisePower() float64 {
	if s.Channel.Noise == nil {
		return 0
	}
	return s.Channel.Noise.Power(s.channelInput())
}
