package track

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
)

// tones measures what the radios add to the signal: the transmitter's carrier leakage, which stands
// still in aligned samples, the receiver's DC, which turns there, and the I/Q image.
type tones struct {
	recent, all toneSums
	image       complex128 // Σ error·signal
	energy      float64    // of the signal, as it was heard
}

// toneSums is the normal equations of error ≈ leakage + dc·tone.
type toneSums struct {
	count       float64
	cross       complex128 // Σ tone
	leakage, dc complex128 // Σ error, and Σ error·conj(tone)
}

func (s *toneSums) add(more toneSums, keep float64) {
	k := complex(keep, 0)
	*s = toneSums{keep*s.count + more.count, k*s.cross + more.cross, k*s.leakage + more.leakage, k*s.dc + more.dc}
}

func (s *toneSums) solve() (leakage, dc complex128) {
	count := complex(s.count*(1+1e-6)+1e-9, 0) // the two may be one and the same
	determinant := count*count - s.cross*cmplx.Conj(s.cross)
	return (count*s.leakage - s.cross*s.dc) / determinant, (count*s.dc - cmplx.Conj(s.cross)*s.leakage) / determinant
}

// removeTones fits the tones to what the signal leaves unexplained. The plain mean would not do,
// since NR has a subcarrier at the carrier.
func (t *Tracker) removeTones(s *Slot) {
	const memory = 0.9 // of the slots before: DC drifts, and ten slots average the noise away
	c, shift := s.Channel, t.shift/t.config.Source.Rate
	t.tone = vec.Resize(t.tone, len(s.Heard))
	vec.Tone(t.tone, vec.Turn(-shift*s.Position(s.Start)), -shift*s.step*(1+s.drift))
	s.rotate(t.tone, s.mark)
	if math.Abs(t.shift) > t.signal.Rate/2 { // the tuner has removed the DC
		clear(t.tone)
	}
	var sums toneSums
	for _, span := range s.Present {
		expected, tone := s.Part(s.Expected, span), s.Part(t.tone, span)
		t.residual = vec.Difference(t.residual, s.Part(s.Heard, span), expected)
		sums.add(toneSums{float64(span.Len()), vec.Sum(tone), vec.Sum(t.residual), vec.Dot(t.residual, tone)}, 1)
		c.image, c.energy = c.image+vec.PlainDot(t.residual, expected), c.energy+vec.Energy(expected)
	}
	c.recent.add(sums, memory)
	c.all.add(sums, 1)
	if t.loudest == nil || c.energy > t.loudest.energy {
		t.loudest = c
	}
	leakage, dc := c.recent.solve()
	vec.Offset(s.Heard, complex64(-leakage))
	fft.AddScaled(s.Heard, t.tone, complex64(-dc))
}

// Spurs is the powers at the carrier and in the mirror image of a band, as parts of the signal's in that band.
type Spurs struct {
	Band           multipath.Band
	Leakage, Image float64
	WithDC         bool // the receiver's DC is too near to the leakage to be told from it
}

// Spurs returns those of the allocation that carried the most energy.
func (t *Tracker) Spurs() Spurs {
	const alike = 0.9 // the correlation of two tones that turn against each other by a quarter turn
	c, s := t.loudest, t.loudest.all
	leakage, _ := s.solve()
	withDC := cmplx.Abs(s.cross) >= alike*s.count
	if withDC {
		leakage = (s.leakage + complex128(t.config.Source.DC)*s.cross) / complex(s.count, 0)
	}
	return Spurs{c.Band, vec.Power(leakage) * s.count / c.energy, vec.Power(c.image) / (c.energy * c.energy), withDC}
}
