package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

const (
	maxLanes      = 16
	gaussianLanes = 8
)

// MultiplyAdd sets dst[i] += a[i]·b[i] for each i of a.
func MultiplyAdd(dst, a, b []complex64) {
	dst, b, n := leading(dst, len(a)), leading(b, len(a)), whole(len(a))
	active.multiplyAdd(dst[:n], a[:n], b[:n])
	multiplyAddGo(dst[n:], a[n:], b[n:])
}

// ReverseRamp sets dst[len(src)-1-i] = src[i]·(first + i·step) for each i of src. The two must not
// overlap. An inverse transform of reversed samples is their forward transform.
func ReverseRamp(dst, src []complex64, first, step float32) {
	dst, n := leading(dst, len(src)), whole(len(src))
	active.reverseRamp(dst[len(src)-n:], src[:n], first, step)
	reverseRampGo(dst[:len(src)-n], src[n:], first+float32(n)*step, step)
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
func (p *Plan) Crossfade(dst, from, to [][]complex64, src []complex64, first int, ramp Ramp, add bool) {
	for i := range dst {
		_, _, _ = dst[i][p.size-1], from[i][p.size-1], to[i][p.size-1]
	}
	bins := p.spare[spareMargin-1:][:p.size+4] // bin k of an inverse transform is bin -k of the forward one
	p.Inverse(bins[1:], src, first, 1)
	bins[0] = bins[p.size]
	copy(bins[p.size+1:], bins[1:])
	if len(dst) > 0 {
		p.kernel.crossfade(dst, from, to, bins, ramp.Mean, ramp.Sines[0]/2, ramp.Sines[1]/2, add)
	}
}

// Mixer shifts samples in frequency. The zero value is ready, and serves one goroutine.
type Mixer struct{ phasors [maxLanes]complex64 }

// Rotate sets dst[i] = src[i]·exp(j2π(phase + i·step)) for each i of src. dst may be src.
func (m *Mixer) Rotate(dst, src []complex64, phase, step float64) {
	// The kernels turn by repeated multiplication. Over this many samples that errs by under 1e-5.
	const run = 1024
	turn := func(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*turns) }
	start, perSample, perRun, perVector := turn(phase), turn(step), turn(step*run), turn(step*float64(active.lanes))
	for dst = leading(dst, len(src)); len(src) > 0; start *= perRun {
		phasor, n := start, min(len(src), run)
		for lane := range active.lanes {
			m.phasors[lane], phasor = complex64(phasor), phasor*perSample
		}
		active.rotate(dst[:whole(n)], src[:whole(n)], &m.phasors, complex64(perVector))
		for i := whole(n); i < n; i++ {
			dst[i] = src[i] * complex64(start*turn(step*float64(i)))
		}
		dst, src = dst[n:], src[n:]
	}
}

// Gaussian makes the bins of Gaussian noise: complex values of variance 1, with a Rayleigh magnitude
// of 27 bits and a phase of 5. It serves one goroutine.
type Gaussian struct {
	state [4][gaussianLanes]uint32 // a xoshiro128+ in each lane
}

// Fill sets dst to values that follow from the seed alone. All kernels agree on them, but for rounding.
func (g *Gaussian) Fill(dst []complex64, seed rand.PCG) {
	for word := range g.state {
		for lane := range gaussianLanes {
			g.state[word][lane] = uint32(seed.Uint64())
		}
	}
	n := len(dst) &^ (gaussianLanes - 1)
	active.gaussian(dst[:n], &g.state)
	gaussianGo(dst[n:], &g.state)
}
