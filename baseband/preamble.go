package baseband

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scheduler"
)

// maxPreambleSamples bounds the memory of prepared preambles, at 512 MiB.
const maxPreambleSamples = 1 << 26

// preambleBank holds one cycle of each waveform that a random access sends. A long preamble
// needs a transform far larger than a symbol's, so none is made on the sample path.
type preambleBank map[preambleKey][]complex64

// preambleKey tells waveforms apart. The useful part may start between two samples, since a
// PRACH prefix need not be a whole number of them.
type preambleKey struct {
	index    int
	late     nr.Tc // by late/SubframeLength of a sample
	inverted bool
}

// sampleAt returns the last sample at or before t, and how late t is after it.
func (s *Signal) sampleAt(t nr.Tc) (n nr.Samples, late nr.Tc) {
	scaled := t * nr.Tc(s.SampleRate/nr.KHz)
	return nr.Samples(nr.FloorDiv(scaled, nr.SubframeLength)), nr.Mod(scaled, nr.SubframeLength)
}

func (s *Signal) preambleKeys(r *scheduler.RandomAccess) []preambleKey {
	var lates []nr.Tc
	for _, o := range r.Occasions {
		if _, late := s.sampleAt(o.Start + o.Prefix); !slices.Contains(lates, late) {
			lates = append(lates, late)
		}
	}
	var keys []preambleKey
	for n := 0; n == 0 || r.PreambleAt(n) != r.PreambleAt(0); n++ {
		for _, late := range lates {
			keys = append(keys, preambleKey{r.PreambleAt(n), late, false})
			if s.inverts(1) {
				keys = append(keys, preambleKey{r.PreambleAt(n), late, true})
			}
		}
	}
	return keys
}

// preambleResolution returns the largest frequency that all of a channel's subcarriers are
// multiples of. It is below Δf_RA where K·k1 is no whole number.
func preambleResolution(ch *prach.Channel) nr.Hz {
	resolution := ch.Spacing
	for rest := nr.Mod(ch.Lowest, resolution); rest != 0; {
		resolution, rest = rest, resolution%rest
	}
	return resolution
}

func (s *Signal) validatePreambles() error {
	total := 0
	for i := range s.RandomAccess {
		r := &s.RandomAccess[i]
		total += len(s.preambleKeys(r)) * int(s.SampleRate/preambleResolution(r.Channel))
		if total > maxPreambleSamples {
			return nr.Invalid("transmissions", "the PRACH preambles need more than the %d samples that can be prepared; step through fewer, or lower the sample rate", maxPreambleSamples)
		}
	}
	return nil
}

// preambleBank evaluates 5.3.2 from the sample at or before the start of the useful part.
func (s *Signal) preambleBank(r *scheduler.RandomAccess) preambleBank {
	ch, resolution := r.Channel, preambleResolution(r.Channel)
	bins := make([]complex128, s.SampleRate/resolution)
	transform := fourier.NewCmplxFFT(len(bins))
	bank := preambleBank{}
	for _, key := range s.preambleKeys(r) {
		amplitude := s.Amplitude() * r.Power.Amplitude()
		if key.inverted {
			amplitude = -amplitude
		}
		delay := float64(key.late) / float64(nr.SubframeLength) / float64(s.SampleRate)
		clear(bins)
		for k, a := range ch.Sequence(key.index) {
			f := ch.Lowest + nr.Hz(k)*ch.Spacing
			bins[nr.Mod(int(f/resolution), len(bins))] = a * cmplx.Rect(amplitude, -2*math.Pi*float64(f)*delay)
		}
		cycle := make([]complex64, len(bins))
		for n, v := range transform.Sequence(bins, bins) {
			cycle[n] = complex64(v)
		}
		bank[key] = cycle
	}
	return bank
}

// preambleSegment places a preamble. It moves by T_TA without N_TA, and has no phase term.
func (d *design) preambleSegment(p scheduler.Preamble, n nr.Subframe) segment {
	advance := d.Advance.PRACH().Samples(d.SampleRate)
	firstFrom := func(t nr.Tc) nr.Samples {
		mirrored, _ := d.sampleAt(-t)
		return -mirrored - advance
	}
	origin, late := d.sampleAt(p.Occasion.Start + p.Occasion.Prefix)
	return segment{
		start: firstFrom(p.Occasion.Start), end: firstFrom(p.Occasion.End()), origin: origin - advance,
		cycle: d.preambles[p.RandomAccess][preambleKey{p.Index, late, d.inverts(n + nr.Subframe(nr.FloorDiv(p.Occasion.Start, nr.SubframeLength)))}],
	}
}
