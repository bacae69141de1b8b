// Package baseband turns scheduled grids into samples, by TS 38.211 5.3.1, 5.3.2 and 5.4.
//
// A [Renderer] makes any subframe on the caller's goroutine. A [Pipeline] makes the same samples
// ahead of a radio, on several cores. Both copy the [Signal] that they are given.
package baseband

import (
	"errors"
	"math"
	"slices"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Limits of a [Signal].
const (
	maxFFTSize    = 65536
	maxSampleRate = 4096 * 960 * nr.KHz
	maxFrequency  = 100 * nr.GHz
)

// Signal is a plan and how it becomes samples, or else a sum of such signals. Its methods other than
// Validate may panic unless it is valid.
type Signal struct {
	scheduler.Plan
	Frequency  nr.Hz // f0, a whole number of kHz but for the 7.5 kHz shift
	SampleRate nr.Hz
	Level      nr.DB // dBFS: the RMS of a fully loaded symbol of the first carrier
	Shaping    Shaping
	Channel    channel.Config

	// Signals makes this a sum. Each is made as it would be alone at the sum's SampleRate, and is then
	// shifted from its own Frequency to the sum's. The sum may set Ports, and nothing else.
	Signals []Signal
}

// Validate reports whether the signal can be made.
func (s *Signal) Validate() error {
	if len(s.Signals) > 0 {
		return s.validateSum()
	}
	if err := s.Plan.Validate(); err != nil {
		return err
	}
	if err := errors.Join(s.validateFrequency(), s.validateRate(), s.validateLevel()); err != nil {
		return err
	}
	return errors.Join(s.validateShaping(), s.validatePreambles(), s.validateChannel())
}

func (s *Signal) validateLevel() error {
	if !(s.Level <= scheduler.MaxPower) {
		return nr.Invalid("level", "%g dBFS cannot be sent; use a number up to 0, such as -15", s.Level)
	}
	return nil
}

func (s *Signal) validateFrequency() error {
	_, shifted := s.Frequency.Unshifted()
	if below := s.Frequency - nr.Mod(s.Frequency, nr.KHz); below != s.Frequency && !shifted {
		return nr.Invalid("frequency", "%v is no whole number of kHz; use %v or %v", s.Frequency, below, below+nr.KHz)
	}
	return nr.InRange("frequency", s.Frequency, 0, maxFrequency)
}

// inverts reports whether the oscillator is half a turn on at the start of subframe n, as the 7.5 kHz
// shift makes it in odd subframes. 5.4 counts time from there, so what starts in it is negated.
func (s *Signal) inverts(n nr.Subframe) bool {
	return s.Frequency.Turns(nr.Tc(n%2)*nr.SubframeLength) != 0
}

func (s *Signal) validateRate() error {
	rates := SampleRates(s.Carriers)
	nearest, valid := slices.BinarySearch(rates, s.SampleRate)
	switch {
	case valid:
		return nil
	case len(rates) == 0:
		return nr.Invalid("carriers", "they span %v, which no sample rate holds with at most %d FFT points; move them closer together",
			s.Span(), maxFFTSize)
	case s.SampleRate < s.Span():
		return nr.Invalid("sample_rate", "%v cannot hold carriers that span %v; use %s", s.SampleRate, s.Span(), nr.Choices(rates[:min(3, len(rates))]))
	}
	return nr.Invalid("sample_rate", "%v is not 128·2^a or 384·2^a times each carrier's spacing, with at most %d points; use %s",
		s.SampleRate, maxFFTSize, nr.Choices(rates[max(nearest-2, 0):min(nearest+2, len(rates))]))
}

// SampleRates returns the rates that suit some carriers, lowest first.
func SampleRates(carriers []nr.Placement) []nr.Hz {
	var rates []nr.Hz
	for _, size := range []nr.Hz{128, 384} {
		for rate := size * nr.Mu(0).Spacing(); rate <= maxSampleRate; rate *= 2 {
			unfit := func(c nr.Placement) bool {
				points := rate / c.Mu.Spacing()
				return points < size || points > maxFFTSize
			}
			if rate >= span(carriers) && !slices.ContainsFunc(carriers, unfit) {
				rates = append(rates, rate)
			}
		}
	}
	slices.Sort(rates)
	return rates
}

func span(carriers []nr.Placement) (width nr.Hz) {
	for _, c := range carriers {
		width = max(width, c.Span())
	}
	return width
}

// Span returns the width of the narrowest band around f0 that holds the carriers.
func (s *Signal) Span() nr.Hz {
	width := span(s.Carriers)
	for i := range s.Signals {
		width = max(width, s.spanOf(&s.Signals[i], span(s.Signals[i].Carriers)))
	}
	return width
}

// Amplitude returns the amplitude of a resource element of magnitude 1. A sum has none, and panics.
func (s *Signal) Amplitude() float64 {
	return s.Level.Amplitude() / math.Sqrt(float64(s.Carriers[0].Subcarriers()))
}

// SubframeSamples returns the length of a subframe.
func (s *Signal) SubframeSamples() nr.Samples { return nr.SubframeLength.Samples(s.SampleRate) }
