package baseband

import (
	"errors"
	"math"

	"github.com/nrtx/nrtx/nr"
)

// Shaping trades a little EVM for a cleaner spectrum and lower peaks. The zero value leaves the
// standard's signal as it is. Every step is centred in time, so none delays the signal.
type Shaping struct {
	Window    nr.Tc // length of the raised-cosine crossfade at each symbol edge; 0 for none
	Filter    bool  // remove what lies outside Bandwidth
	Peak      nr.DB // cancel peaks that rise more than this above the level; 0 for none
	Bandwidth nr.Hz // the channel around f0 that the filter and the cancelling pulses stay inside
}

// shapes holds the tables of a [Shaping].
type shapes struct {
	rise, fall []complex64
	response   *response   // of the filter; nil without it
	pulse      []complex64 // cancels a peak of height 1; nil without crest-factor reduction
	ceiling    float32
	peakWidth  int
	spread     nr.Samples // how far shaping carries a signal beyond its edges
	margin     nr.Samples // how far from a sample the signal can change its shaped value
}

// ShortestPrefix returns the shortest cyclic prefix of the carriers, which bounds the window.
func (s *Signal) ShortestPrefix() nr.Tc {
	shortest := nr.SubframeLength
	for _, c := range s.Carriers {
		shortest = min(shortest, c.Prefix(1))
	}
	return shortest
}

func (s *Signal) validateShaping() error {
	var window, peak, bandwidth error
	if longest := s.ShortestPrefix(); s.Shaping.Window < 0 || s.Shaping.Window > longest {
		window = nr.Invalid("shaping.window", "%.3g µs does not fit in the cyclic prefix; use up to %.2f µs",
			s.Shaping.Window.Microseconds(), math.Floor(longest.Microseconds()*100)/100)
	} else if s.Shaping.Window > 0 && s.halfWindow() == 0 {
		window = nr.Invalid("shaping.window", "%.3g µs is shorter than a sample; use a longer window or a higher sample rate", s.Shaping.Window.Microseconds())
	}
	if p := s.Shaping.Peak; p != 0 && !(p >= 3 && p <= 20) {
		peak = nr.Invalid("shaping.peak", "%g dB is out of range; use 3 to 20 dB", p)
	}
	if narrowest := s.Span() + 2*minTransition; s.Shaping.Filter || s.Shaping.Peak != 0 {
		if narrowest > s.SampleRate || s.Shaping.Bandwidth > s.SampleRate {
			bandwidth = nr.Invalid("shaping.bandwidth", "a channel of %v does not fit in a sample rate of %v; raise the sample rate", max(narrowest, s.Shaping.Bandwidth), s.SampleRate)
		} else {
			bandwidth = nr.InRange("shaping.bandwidth", s.Shaping.Bandwidth, narrowest, s.SampleRate)
		}
	}
	return errors.Join(window, peak, bandwidth)
}

func (s *Signal) halfWindow() nr.Samples { return (s.Shaping.Window / 2).Samples(s.SampleRate) }

func (s *Signal) shapes() shapes {
	t := shapes{spread: s.halfWindow()}
	for i := range 2 * t.spread {
		risen := float32(0.5 - 0.5*math.Cos(math.Pi*(float64(i)+0.5)/float64(2*t.spread)))
		t.rise, t.fall = append(t.rise, complex(risen, 0)), append(t.fall, complex(1-risen, 0))
	}
	if !s.Shaping.Filter && s.Shaping.Peak == 0 {
		return t
	}
	taps := lowPass(s.Span(), s.Shaping.Bandwidth, s.SampleRate)
	half := nr.Samples(len(taps) / 2)
	if s.Shaping.Filter {
		t.response = newResponse(taps, len(t.rise), s.Shaping.Bandwidth, s.SampleRate)
		t.spread, t.margin = t.spread+half, t.margin+half
	}
	if s.Shaping.Peak != 0 {
		for _, tap := range taps {
			t.pulse = append(t.pulse, complex(float32(tap/taps[half]), 0))
		}
		t.ceiling = float32((s.Level + s.Shaping.Peak).Amplitude())
		t.peakWidth = int(2 * s.SampleRate / s.Span())
		t.spread, t.margin = t.spread+half, t.margin+crestPasses*(half+nr.Samples(t.peakWidth))
	}
	return t
}

// shaper holds the scratch space for the steps of shaping that follow the window.
type shaper struct {
	filter *filter
	crest  *crest
}

func newShaper(t *shapes, length int) (s shaper, err error) {
	if t.pulse != nil {
		s.crest = newCrest(t, length)
	}
	if t.response != nil {
		s.filter, err = newFilter(t.response)
	}
	return s, err
}

// shape works on a full accumulator, in place. The margins are not valid afterwards.
func (s shaper) shape(a *accumulator) {
	if s.filter != nil {
		s.filter.apply(a.samples, a.edges)
	}
	if s.crest != nil {
		s.crest.reduce(a.samples)
	}
}
