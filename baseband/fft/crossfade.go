package fft

import "github.com/nrtx/nrtx/internal/array"

// planeMargin is the values on each side of a spectrum's plane: a cache line.
const planeMargin = 16

// Spectrum is a forward transform, laid out for [Plan.Crossfade]: a plane of real parts, then one of
// imaginary parts. Each runs from the last bin to the first, and wraps into its margins.
type Spectrum []float32

func (s Spectrum) at(i int) complex64 { return complex(s[planeMargin+i], s[len(s)/2+planeMargin+i]) }

// NewSpectrum returns zeros for a transform of this size.
func (p *Plan) NewSpectrum() Spectrum { return aligned[float32](2 * (p.size + 2*planeMargin)) }

// Forward sets bin k of dst to gain · Σ_n src[n]·exp(-j2π(first+n)k/size). src holds at most size samples.
func (p *Plan) Forward(dst Spectrum, src []complex64, first int, gain complex64) {
	// Point n of an inverse transform is bin -n of the forward one, so point 1 starts a plane.
	const point0, reach = planeMargin - 1, 2 // of a Ramp, in bins
	length := p.size + 2*planeMargin
	planes := [...][]float32{dst[:length], leading(dst[length:], length)}
	ahead := p.transformColumns(src, first, gain)
	p.kernel.finishPlanes(planes[0][point0:][:p.size], planes[1][point0:][:p.size], p.tiles, p.finishTwiddles, ahead)
	for _, plane := range planes {
		copy(plane[planeMargin-reach:point0], plane[planeMargin-reach+p.size:])
		copy(plane[point0+p.size:][:1+reach], plane[point0:])
	}
}

// Ramp is a weight on sample n of a transform: Mean + Sines[0]·sin(2πn/size) + Sines[1]·sin(4πn/size).
// That can follow a straight line around n = 0, and in the spectrum it takes only five bins.
type Ramp struct {
	Mean  float32
	Sines [2]float32
}

// Crossfade filters samples whose weight passes from one response to another along a ramp, in one
// transform. src holds at most size samples, from sample first on. With R the forward transform of
// src times the ramp, and F that of the rest, it sets dst[i] = F·from[i] + R·to[i] for each i of
// dst, or adds that to it.
func (p *Plan) Crossfade(dst [][]complex64, from, to []Spectrum, src []complex64, first int, ramp Ramp, add bool) {
	bins := Spectrum(array.As[float32](p.spare))
	for i := range dst {
		_, _, _ = dst[i][p.size-1], from[i][len(bins)-1], to[i][len(bins)-1]
	}
	p.Forward(bins, src, first, 1)
	if len(dst) > 0 {
		p.kernel.crossfade(dst, from, to, bins, ramp.Mean, ramp.Sines[0]/2, ramp.Sines[1]/2, add)
	}
}
