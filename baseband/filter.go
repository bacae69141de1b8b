package baseband

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/internal/kaiser"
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
	size  int // FFT points
	half  int // taps on each side of the middle one
	gains []complex64
}

func newResponse(taps []float64, stop, rate nr.Hz) *response {
	r := &response{size: 1024, half: len(taps) / 2}
	for r.size < 6*len(taps) && r.size < 4*maxFFTSize || r.size < 2*len(taps) {
		r.size *= 2
	}
	wrapped := make([]float64, r.size)
	for n, tap := range taps {
		wrapped[nr.Mod(n-r.half, r.size)] = tap
	}
	spectrum := fourier.NewFFT(r.size).Coefficients(nil, wrapped)
	edge := min(int(stop*nr.Hz(r.size)/(2*rate))+1, r.size/2-1)
	for k := -edge; k <= edge; k++ {
		r.gains = append(r.gains, complex(float32(real(spectrum[max(k, -k)])/float64(r.size)), 0))
	}
	return r
}

// filter convolves by overlap-save, on the same kernels as the modulator.
type filter struct {
	*response
	plan        *fft.Plan
	block, bins []complex64
	// The results overwrite the samples, half the taps earlier, where the input is no longer needed.
	// That keeps half as much in the cache.
	samples, results []complex64
}

func newFilter(r *response, length int) (*filter, error) {
	plan, err := fft.NewPlan(r.size)
	both := make([]complex64, r.half+length)
	return &filter{r, plan, make([]complex64, r.size), make([]complex64, len(r.gains)), both[r.half:], both[:length]}, err
}

// apply returns its samples filtered, but for the first and last half of the taps.
func (f *filter) apply() []complex64 {
	samples, edge := f.samples, len(f.gains)/2
	for start := 0; start+2*f.half < len(samples); start += f.size - 2*f.half {
		input := samples[start:min(start+f.size, len(samples))]
		// An inverse transform gives the spectrum backwards, and so the second gives the samples backwards.
		f.plan.Prefetch(nil)
		f.plan.Inverse(f.block, input, 0, 1)
		fft.Multiply(f.bins, f.gains[:edge], f.block[f.size-edge:])
		fft.Multiply(f.bins[edge:], f.gains[edge:], f.block)
		f.plan.Prefetch(samples[start+len(input):])
		f.plan.Inverse(f.block, f.bins, -edge, 1)
		fft.ReverseRamp(f.results[start+f.half:], f.block[f.size-len(input)+f.half+1:f.size-f.half+1], 1, 0)
	}
	return f.results
}
