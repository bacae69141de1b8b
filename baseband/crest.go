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
	peaks  []peak
	scaled []complex64
}

type peak struct {
	at     int
	excess complex64
}

func newCrest(t *shapes, length int) *crest {
	return &crest{t, make([]peak, 0, length/t.peakWidth+1), make([]complex64, len(t.pulse))}
}

func (c *crest) reduce(samples []complex64) {
	half := len(c.pulse) / 2
	for range crestPasses {
		c.find(samples)
		if len(c.peaks) == 0 {
			return
		}
		for _, p := range c.peaks {
			for i, tap := range c.pulse {
				c.scaled[i] = complex(-real(p.excess)*real(tap), -imag(p.excess)*real(tap))
			}
			from, to := max(p.at-half, 0), min(p.at+half+1, len(samples))
			fft.Add(samples[from:to], c.scaled[from-p.at+half:to-p.at+half])
		}
	}
}

// find lists the samples above the ceiling that are the highest within peakWidth.
func (c *crest) find(samples []complex64) {
	const slack = 1.005 // 0.02 dB: a cancelled peak is not found again
	limit := c.ceiling * c.ceiling * slack
	c.peaks = c.peaks[:0]
	for i := 0; i < len(samples); i++ {
		i += fft.FirstAbove(samples[i:], limit)
		if i == len(samples) {
			return
		}
		height := power(samples[i])
		around := samples[max(i-c.peakWidth, 0):min(i+c.peakWidth+1, len(samples))]
		if fft.FirstAbove(around, height*(1+1e-6)) == len(around) {
			over := 1 - c.ceiling/float32(math.Sqrt(float64(height)))
			c.peaks = append(c.peaks, peak{i, samples[i] * complex(over, 0)})
			i += c.peakWidth
		}
	}
}

func power(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }
