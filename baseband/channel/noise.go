package channel

import (
	"math"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// The taper of a block is an eighth of it. That smears the edge of the band over a few bins.
const (
	taperShare = 8
	flatBins   = 8  // this far inside the edge, the density is right to 0.02 dB
	skirtBins  = 16 // this far outside it, 40 dB down
)

// noiseDesign makes noise as blocks of Gaussian bins, each from its own number. Neighbours overlap
// under a sine and a cosine, so the power is the same at every sample.
type noiseDesign struct {
	size, bins int
	amplitude  float64 // of a bin
	rise, fall []complex64
}

func newNoiseDesign(n Noise, in Input) *noiseDesign {
	d := &noiseDesign{size: 4096}
	guard := (n.Bandwidth - in.Span) / 2
	for d.size < 65536 && guard*nr.Hz(d.size) < (flatBins+skirtBins)*in.Rate {
		d.size *= 2
	}
	binsTo := func(width nr.Hz) int { return int(min(width, 2*in.Rate) * nr.Hz(d.size) / (2 * in.Rate)) }
	d.bins = min(2*max(binsTo(n.Bandwidth)-skirtBins, binsTo(in.Span)+flatBins)+1, d.size)
	d.amplitude = math.Sqrt(in.Density / power(n.SNR) * float64(in.Rate) / float64(d.size))
	taper := d.size / taperShare
	for i := range taper {
		sin, cos := math.Sincos(math.Pi / 2 * (float64(i) + 0.5) / float64(taper))
		d.rise, d.fall = append(d.rise, complex(float32(sin), 0)), append(d.fall, complex(float32(cos), 0))
	}
	return d
}

// Power returns the mean power of valid noise on each antenna, where full scale is 1.
func (n Noise) Power(in Input) float64 {
	d := newNoiseDesign(n, in)
	return d.amplitude * d.amplitude * float64(d.bins)
}

// noiseSource holds the scratch space of one goroutine.
type noiseSource struct {
	*noiseDesign
	plan            *fft.Plan
	gaussian        fft.Gaussian
	spectrum, block []complex64
}

func newNoiseSource(d *noiseDesign) (*noiseSource, error) {
	plan, err := fft.NewPlan(d.size)
	return &noiseSource{noiseDesign: d, plan: plan, spectrum: make([]complex64, d.bins), block: make([]complex64, d.size)}, err
}

// add adds an antenna's noise to dst, which starts at sample first. Unless converted is nil the sums go
// there, dst is left as scratch, and it returns how many it clipped.
func (s *noiseSource) add(dst []complex64, converted []iq.SC16, first nr.Samples, seed uint64, antenna int) (clipped int) {
	size, hop, length := nr.Samples(s.size), nr.Samples(s.size-len(s.rise)), nr.Samples(len(dst))
	number := nr.FloorDiv(first-size, hop) + 1
	for start := number*hop - first; start < length; start, number = start+hop, number+1 {
		s.gaussian.Fill(s.spectrum, stream(seed, noiseStream, uint64(antenna), uint64(number)))
		from, to := max(start, 0), min(start+size, length)
		s.plan.Prefetch(dst[from:])
		s.plan.Inverse(s.block, s.spectrum, -s.bins/2, complex(float32(s.amplitude), 0))
		fft.Multiply(s.block, s.rise, s.block)
		fft.Multiply(s.block[hop:], s.fall, s.block[hop:])
		if complete := min(start+hop, length); converted != nil && from < complete {
			clipped += fft.SumToSC16(converted[from:], dst[from:complete], s.block[from-start:])
			from = complete
		}
		fft.Add(dst[from:to], s.block[from-start:to-start])
	}
	return clipped
}
