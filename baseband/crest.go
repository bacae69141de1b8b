package baseband

import (
	"math"

	"github.com/nrtx/nrtx/baseband/fft"
)

// crestPasses is enough for peaks that hide beside a higher one, or that a pulse raises.
const crestPasses = 4

// crest lowers peaks by subtracting pulses that have the channel's own spectrum.
//
// A pass finds all its peaks before it cancels any. That bounds how far one sample can act on
// another, so subframes that are shaped apart still join.
type crest struct {
	*shapes
	peaks, cancelled []peak // of this pass, and of the last
}

type peak struct {
	at     int
	excess complex64
}

func newCrest(t *shapes, length int) *crest {
	most := length/t.peakWidth + 1
	return &crest{t, make([]peak, 0, most), make([]peak, 0, most)}
}

func (c *crest) reduce(samples []complex64) {
	half := len(c.pulse) / 2
	c.peaks = c.peaks[:0]
	c.find(samples, 0, len(samples))
	for pass := range crestPasses {
		if pass > 0 {
			c.findAgain(samples)
		}
		for _, p := range c.peaks {
			from, to := max(p.at-half, 0), min(p.at+half+1, len(samples))
			fft.AddScaled(samples[from:to], c.pulse[from-p.at+half:to-p.at+half], -p.excess)
		}
	}
}

// findAgain lists the peaks that the last pass has left. They can only be where it changed something.
func (c *crest) findAgain(samples []complex64) {
	c.peaks, c.cancelled = c.cancelled[:0], c.peaks
	reach, next := len(c.pulse)/2+c.peakWidth, 0
	for _, p := range c.cancelled {
		next = c.find(samples, max(p.at-reach, next), min(p.at+reach+1, len(samples)))
	}
}

// find adds to the peaks each sample from i up to end that is above the ceiling, and the highest
// within peakWidth. It returns where to go on.
func (c *crest) find(samples []complex64, i, end int) (next int) {
	const slack = 1.005 // 0.02 dB: a cancelled peak is not found again
	limit := c.ceiling * c.ceiling * slack
	for ; i < end; i++ {
		i += fft.FirstAbove(samples[i:end], limit)
		if i == end {
			break
		}
		height := power(samples[i])
		around := samples[max(i-c.peakWidth, 0):min(i+c.peakWidth+1, len(samples))]
		if fft.FirstAbove(around, height*(1+1e-6)) == len(around) {
			over := 1 - c.ceiling/float32(math.Sqrt(float64(height)))
			c.peaks = append(c.peaks, peak{i, samples[i] * complex(over, 0)})
			i += c.peakWidth
		}
	}
	return i
}

func power(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }
