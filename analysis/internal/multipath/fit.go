package multipath

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// normal holds the normal equations of a change to a response, as spectra.
type normal struct {
	auto, cross     []complex64 // of what was sent with itself, and of the residual with it
	heard, residual float64     // energies
	samples         int
	wide, own, left []complex64 // scratch
}

func newNormal(size int) normal {
	block := func() []complex64 { return make([]complex64, size) }
	return normal{auto: block(), cross: block(), wide: block(), own: block()}
}

// Observe shows the fit some samples that were heard, and what the present response makes of those
// that were sent. sent has Reach more samples at each end.
func (f *Filter) Observe(heard, expected, sent []complex64) {
	f.left = vec.Difference(f.left, heard, expected)
	f.heard, f.residual, f.samples = f.heard+vec.Energy(heard), f.residual+vec.Energy(f.left), f.samples+len(heard)
	for at := 0; at < len(sent); at += f.hop {
		f.transform(f.wide, sent, at, -f.overlap, f.hop+f.overlap)
		f.transform(f.own, sent, at, 0, f.hop)
		f.transform(f.work, f.left, at-f.Reach, 0, f.hop)
		for k, v := range f.wide {
			f.wide[k] = complex(real(v), -imag(v))
		}
		fft.MultiplyAdd(f.auto, f.own, f.wide)
		fft.MultiplyAdd(f.cross, f.work, f.wide)
	}
}

// rounding is how far float32 may move an eigenvalue of the normal equations, against their diagonal.
const rounding = 2e-5

// Improve returns the response that best fits all that was observed since the last call, and the
// share of the residual that it takes away. Where little was sent, it stays close to h.
func (f *Filter) Improve(h Response) (better Response, gain float64) {
	auto, cross := f.lags(f.auto, 0), f.lags(f.cross, -f.Reach)
	heard, residual, samples := f.heard, f.residual, float64(f.samples)
	f.heard, f.residual, f.samples = 0, 0, 0
	if real(auto[0]) <= 0 || heard == 0 || residual == 0 {
		return h, 0
	}
	// This is Wiener's solution, for taps that are each in doubt by their share of the channel's gain.
	auto[0] = complex(real(auto[0])*(1+rounding+residual/heard*float64(len(h))/samples), 0)
	better = slices.Clone(h)
	for i, change := range levinson(auto, cross) {
		better[i] += complex64(change)
		gain += real(change*cmplx.Conj(cross[i])) / residual
	}
	return better, gain
}

// lags empties a sum of spectra, and returns its correlation at a response's length of lags.
func (f *Filter) lags(sum []complex64, first int) []complex128 {
	f.plan.Inverse(f.work, sum, 0, complex(1/float32(len(sum)), 0))
	clear(sum)
	lags := make([]complex128, 2*f.Reach+1)
	for i := range lags {
		lags[i] = complex128(f.work[nr.Mod(-first-i, len(f.work))])
	}
	return lags
}

// levinson solves T·x = y for the positive definite Toeplitz matrix whose first column is r.
func levinson(r, y []complex128) []complex128 {
	size := len(y)
	x, forward, backward, before := make([]complex128, size), make([]complex128, size), make([]complex128, size), make([]complex128, size)
	rows := make([]complex128, size) // its end is the conjugate of each row, up to the diagonal
	for i, v := range r {
		rows[size-1-i] = cmplx.Conj(v)
	}
	forward[0], backward[size-1], x[0] = 1/r[0], 1/r[0], y[0]/r[0]
	for n := 1; n < size; n++ {
		row, f, b := rows[size-1-n:size-1], forward[:n+1], backward[size-1-n:]
		reflection := cmplxs.Dot(row, f[:n])
		if vec.Power(reflection) >= 1 { // rounding has caught up; the taps so far are sound
			break
		}
		copy(before, f)
		cmplxs.AddScaled(f, -reflection, b)
		cmplxs.AddScaled(b, -cmplx.Conj(reflection), before[:n+1])
		cmplxs.ScaleReal(1/(1-vec.Power(reflection)), f)
		cmplxs.ScaleReal(1/(1-vec.Power(reflection)), b)
		cmplxs.AddScaled(x[:n+1], y[n]-cmplxs.Dot(row, x[:n]), b)
	}
	return x
}

// Explained returns the share of the energy in heard that some multiple of expected accounts for.
func Explained(heard, expected []complex64) float64 {
	return vec.Power(vec.Dot(heard, expected)) / (vec.Energy(heard)*vec.Energy(expected) + 1e-60)
}

// Chance returns the share of another signal, or of noise, that a response cannot be made to
// explain, given so many resource elements over so many samples.
func (f *Filter) Chance(elements int, samples nr.Samples) float64 {
	const (
		tries = 25   // the logarithm of the places, frequencies and captures that may be tried in vain
		least = 0.12 // reference signals alone, which are the same in the wrong slot, stay below this
		most  = 0.85 // an EVM of 40%
	)
	freedom := float64(elements) * float64(2*f.Reach) / float64(samples) // the taps that fall in the signal's band
	return min(max(1-math.Exp(-(tries+2*freedom)/float64(elements)), least), most)
}

// DelaySpread returns the RMS delay spread, in samples, that a response gives to a signal in some band.
func (f *Filter) DelaySpread(h Response, sent []complex64, b Band) float64 {
	weighted := make(Response, len(h))
	for i, v := range h {
		weighted[i] = v * complex(float32(i-h.Reach()), 0)
	}
	inBand, plain, delayed := make([]complex64, len(sent)), make([]complex64, len(sent)), make([]complex64, len(sent))
	f.Pass(inBand, sent, b)
	f.Apply(plain, inBand, h)
	f.Apply(delayed, inBand, weighted)
	energy := vec.Energy(plain)
	mean := real(vec.Dot(delayed, plain)) / energy
	return math.Sqrt(max(vec.Energy(delayed)/energy-mean*mean, 0))
}
