package baseband

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/internal/kaiser"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// minTransition keeps the filter under 70 µs, and so its margins well inside a subframe.
const minTransition = 75 * nr.KHz

// lowPass designs a linear-phase filter. pass and stop are two-sided widths.
func lowPass(pass, stop, rate nr.Hz) []float64 {
	half := kaiser.HalfLength(math.Pi * float64(stop-pass) / float64(rate))
	cutoff := math.Pi * float64(stop+pass) / 2 / float64(rate)
	taps := make([]float64, 2*half+1)
	for n := range taps {
		taps[n] = kaiser.Sinc(float64(n-half), cutoff, half)
	}
	return taps
}

// response is a zero-phase filter as the gains of the FFT bins around 0 that it passes.
type response struct {
	size  int        // FFT points
	half  nr.Samples // taps on each side of the middle one
	gains []complex64
}

// newResponse takes the smallest transform that can filter a whole edge, with a window of some length.
func newResponse(taps []float64, window int, stop, rate nr.Hz) *response {
	half := len(taps) / 2
	r := &response{size: 512, half: nr.Samples(half)}
	for r.size < 4*half+window {
		r.size *= 2
	}
	if smaller := r.size / 4 * 3; smaller >= 4*half+window {
		r.size = smaller
	}
	wrapped := make([]float64, r.size)
	for n, tap := range taps {
		wrapped[nr.Mod(n-half, r.size)] = tap
	}
	spectrum := fourier.NewFFT(r.size).Coefficients(nil, wrapped)
	edge := min(int(stop*nr.Hz(r.size)/(2*rate))+1, r.size/2-1)
	for k := -edge; k <= edge; k++ {
		r.gains = append(r.gains, complex(float32(real(spectrum[max(k, -k)])/float64(r.size)), 0))
	}
	return r
}

// filter convolves by overlap-save, on the same kernels as the modulator.
//
// Between its edges a symbol is a sum of steady tones in the passband, which the filter would change
// by its ripple alone, or -80 dB. So it works only where its taps reach an edge.
type filter struct {
	*response
	plan                     *fft.Plan
	spectrum, bins, filtered []complex64
}

func newFilter(r *response) (*filter, error) {
	plan, err := fft.NewPlan(r.size)
	return &filter{r, plan, make([]complex64, r.size), make([]complex64, len(r.gains)), make([]complex64, r.size)}, err
}

// apply filters samples in place, but for the first and last half of the taps. It overwrites edges.
func (f *filter) apply(samples []complex64, edges spans) {
	for i, e := range edges {
		edges[i] = iq.Span{Start: max(e.Start-f.half, f.half), End: min(e.End+f.half, nr.Samples(len(samples))-f.half)}
	}
	edges.merge()
	// A block is written once the next has been read. Those of an edge share its length equally, so
	// none is shorter than half the taps, and no later one reads what is written.
	var held []complex64
	for _, e := range edges {
		for blocks := nr.CeilDiv(e.End-e.Start, nr.Samples(f.size)-2*f.half); blocks > 0; blocks-- {
			end := e.Start + (e.End-e.Start)/blocks
			f.read(samples[e.Start-f.half : end+f.half])
			f.write(held)
			held, e.Start = samples[e.Start:end], end
			f.plan.Prefetch(samples[end+f.half:])
			f.plan.Inverse(f.filtered, f.bins, -len(f.bins)/2, 1)
		}
	}
	f.write(held)
}

// read sets the bins to the filtered spectrum of a block. An inverse transform gives that backwards.
func (f *filter) read(block []complex64) {
	edge := len(f.gains) / 2
	f.plan.Prefetch(nil)
	f.plan.Inverse(f.spectrum, block, 0, 1)
	fft.Multiply(f.bins, f.gains[:edge], f.spectrum[f.size-edge:])
	fft.Multiply(f.bins[edge:], f.gains[edge:], f.spectrum)
}

// write stores the valid samples of a filtered block, which a backward spectrum gave backwards.
func (f *filter) write(dst []complex64) {
	end := f.size - int(f.half) + 1
	fft.Reverse(dst, f.filtered[end-len(dst):end], 1)
}
