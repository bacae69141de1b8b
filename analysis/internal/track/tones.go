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
func (t *Tracker) removeTones(sub *Subframe) {
	start := t.signal.Start(sub.Number)
	phase, rate := t.turns(t.now, start)
	shift := t.shift / t.config.Source.Rate
	vec.Tone(t.tone, vec.Turn(-phase-shift*sub.Position), -rate-shift*sub.Step)
	if math.Abs(t.shift) > t.signal.Rate/2 { // the tuner has removed the DC
		clear(t.tone)
	}
	var sums toneSums
	gain := float32(sub.Gain)
	for _, span := range sub.Present {
		sent, tone, residue := sub.Sent[span.Start-start:span.End-start], t.tone[span.Start-start:span.End-start], t.slope[:span.Len()]
		var image complex64
		for i, v := range sub.Heard[span.Start-start : span.End-start] {
			residue[i] = v - complex(gain*real(sent[i]), gain*imag(sent[i]))
			image += vec.Mul(residue[i], sent[i])
		}
		sums.add(toneSums{float64(span.Len()), vec.Sum(tone), vec.Sum(residue), vec.Dot(residue, tone)}, 1)
		t.image, t.energy = t.image+complex128(image)*complex(sub.Gain, 0), t.energy+sub.Gain*sub.Gain*vec.Energy(sent)
	}
	if sums.count > 0 {
		t.recent.add(sums, 0.9)
		t.all.add(sums, 1)
	}
	leakage, dc := t.recent.solve()
	for i, v := range t.tone {
		sub.Heard[i] -= complex64(leakage) + vec.Mul(v, complex64(dc))
	}
}

// Leakage returns the power at the carrier, as a part of the signal's. It includes the receiver's DC
// unless the two are apart in frequency.
func (t *Tracker) Leakage() (ratio float64, apart bool) {
	s := t.all
	leakage, _ := s.solve()
	if apart = cmplx.Abs(s.cross) < 0.9*s.count; !apart {
		leakage = (s.leakage + complex128(t.config.Source.DC)*s.cross) / complex(s.count, 0)
	}
	return vec.Power(leakage) * s.count / t.energy, apart
}

// Image returns the power of the signal's mirror image around the carrier, as a part of its own.
func (t *Tracker) Image() float64 { return vec.Power(t.image) / (t.energy * t.energy) }
