package track

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/vec"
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
	const memory = 0.9 // of the slots before
	c := s.Channel
	phase, rate := s.rotation()
	shift := t.shift / t.config.Source.Rate
	t.tone, t.slope = vec.Resize(t.tone, len(s.Heard)), vec.Resize(t.slope, len(s.Heard))
	vec.Tone(t.tone, vec.Turn(-phase-rate*float64(s.Start-s.at)-shift*s.Position(s.Start)), -rate-shift*s.step*(1+s.drift))
	if math.Abs(t.shift) > t.signal.Rate/2 { // the tuner has removed the DC
		clear(t.tone)
	}
	var sums toneSums
	for _, span := range s.Present {
		expected, tone, residual := s.Part(s.Expected, span), s.Part(t.tone, span), s.Part(t.slope, span)
		var image complex64
		for i, v := range s.Part(s.Heard, span) {
			residual[i] = v - expected[i]
			image += vec.Mul(residual[i], expected[i])
		}
		sums.add(toneSums{float64(span.Len()), vec.Sum(tone), vec.Sum(residual), vec.Dot(residual, tone)}, 1)
		c.image, c.energy = c.image+complex128(image), c.energy+vec.Energy(expected)
	}
	c.recent.add(sums, memory)
	c.all.add(sums, 1)
	if t.loudest == nil || c.energy > t.loudest.energy {
		t.loudest = c
	}
	leakage, dc := c.recent.solve()
	for i, v := range t.tone {
		s.Heard[i] -= complex64(leakage) + vec.Mul(v, complex64(dc))
	}
}

// Leakage returns the power at the carrier, as a part of the signal's. It includes the receiver's DC
// unless the two are apart in frequency.
func (t *Tracker) Leakage() (ratio float64, apart bool) {
	s := t.loudest.all
	leakage, _ := s.solve()
	apart = cmplx.Abs(s.cross) < 0.9*s.count // they have turned against each other by a quarter turn
	if !apart {
		leakage = (s.leakage + complex128(t.config.Source.DC)*s.cross) / complex(s.count, 0)
	}
	return vec.Power(leakage) * s.count / t.loudest.energy, apart
}

// Image returns the power of the signal's mirror image around the carrier, as a part of its own.
func (t *Tracker) Image() float64 {
	return vec.Power(t.loudest.image) / (t.loudest.energy * t.loudest.energy)
}
