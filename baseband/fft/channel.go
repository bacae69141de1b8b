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

// Reverse sets dst[len(src)-1-i] = gain·src[i] for each i of src. The two must not
// overlap. An inverse transform of reversed samples is their forward transform.
func Reverse(dst, src []complex64, gain float32) {
	dst, n := leading(dst, len(src)), whole(len(src))
	active.reverse(dst[len(src)-n:], src[:n], gain)
	reverseGo(dst[:len(src)-n], src[n:], gain)
}

// WindowReach is by how many bins [AddWindowed] widens a spectrum.
const WindowReach = 5

// AddWindowed adds to dst the bins of a block whose samples are weighted by 2j·Σ_m sines[m]·sin((2m+1)πn/size).
// src has [WindowReach] more bins than dst, and starts two and a half bins before it.
func AddWindowed(dst, src []complex64, sines [3]float32) {
	src, n := leading(src, len(dst)+WindowReach), whole(len(dst))
	active.addWindowed(dst[:n], src, sines[0], sines[1], sines[2])
	addWindowedGo(dst[n:], src[n:], sines[0], sines[1], sines[2])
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
	state [2][gaussianLanes / 2]uint64 // a xorshift128+ for each two lanes
}

// Fill sets dst to values that follow from the seed alone. All kernels agree on them, but for rounding.
func (g *Gaussian) Fill(dst []complex64, seed rand.PCG) {
	for word := range g.state {
		for lane := range g.state[word] {
			g.state[word][lane] = seed.Uint64()
		}
	}
	n := len(dst) &^ (gaussianLanes - 1)
	active.gaussian(dst[:n], &g.state)
	gaussianGo(dst[n:], &g.state)
}
