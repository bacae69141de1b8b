// Package fft holds the vector kernels of the baseband: the inverse transform of an OFDM
// symbol, simple loops over samples, and what noise and fading need.
//
// The kernels are AVX-512, AVX2 with FMA, or plain Go, whichever is the first that the processor has.
// GODEBUG=cpu.avx512f=off passes over AVX-512, and the build tag purego leaves only plain Go.
// Their results differ by rounding. None allocates, and none needs its slices aligned. Each
// panics if a slice is shorter than it says.
package fft

import (
	"math"

	"github.com/nrtx/nrtx/baseband/iq"
)

//go:generate go run -C _asm . -out ../kernel_amd64.s

// A kernel is the inner loops for one instruction set. The plain Go twins say what each does.
type kernel struct {
	name  string
	lanes int // float32 values in a vector

	// The passes of a transform. Each may prefetch its share from the address ahead.
	begin        func(tiles []float32, rows [][]complex64, places []int32, ahead uintptr)
	weigh        map[int]weigher // by radix
	combine      func(tiles, twiddles []float32, span int, ahead uintptr)
	finish       func(dst []complex64, tiles, twiddles []float32, ahead uintptr)
	finishPlanes func(dst, imaginary, tiles, twiddles []float32, ahead uintptr)
	finishSC16   func(dst []iq.SC16, tiles, twiddles []float32, ahead uintptr) (saturated bool)

	// These take a multiple of lanes samples, and leave the rest to their twins in Go.
	toSC16      func(dst []iq.SC16, src []complex64) (clipped int)
	sumToSC16   func(dst []iq.SC16, a, b []complex64) (saturated bool)
	add         func(dst, src []complex64)
	addScaled   func(dst, src []complex64, weight complex64)
	interleave  func(dst, a, b []iq.SC16)
	multiply    func(dst, a, b []complex64)
	firstAbove  func(src []complex64, power float32) (start int) // may stop short of the sample
	power       func(src []iq.SC16) (peak uint32, energy uint64)
	multiplyAdd func(dst, a, b []complex64)
	reverse     func(dst, src []complex64, gain float32)
	crossfade   func(dst [][]complex64, from, to []Spectrum, bins Spectrum, mean, first, second float32, add bool)
	addWindowed func(dst, src []complex64, first, third, fifth float32)
	rotate      func(dst, src []complex64, phasors *[maxLanes]complex64, step complex64)
	gaussian    func(dst []complex64, state *[2][gaussianLanes / 2]uint64)
	rotateSC16  func(dst, src []iq.SC16, forI, forQ uint32)
}

type weigher func(tiles, twiddles []float32, gain complex64, ahead uintptr)

var (
	kernels = append(vectorKernels(), &goKernel) // those that this processor runs, fastest first
	active  = kernels[0]
)

// Kernel names the kernels in use: "avx512", "avx2" or "go".
func Kernel() string { return active.name }

// whole returns how many of n samples fill whole vectors.
func whole(n int) int { return n &^ (active.lanes - 1) }

// ToSC16 converts src into the start of dst. 1.0 becomes [iq.FullScale]; each part is rounded to the
// nearest integer, ties to even, and saturated. It counts the samples with I or Q saturated.
// NaN saturates upwards.
func ToSC16(dst []iq.SC16, src []complex64) (clipped int) {
	dst, n := leading(dst, len(src)), whole(len(src))
	return active.toSC16(dst[:n], src[:n]) + toSC16Go(dst[n:], src[n:])
}

// SumToSC16 converts a[i] + b[i] for each i of a, as [ToSC16] would. It may overwrite a.
func SumToSC16(dst []iq.SC16, a, b []complex64) (clipped int) {
	dst, b, n := leading(dst, len(a)), leading(b, len(a)), whole(len(a))
	if active.sumToSC16(dst[:n], a[:n], b[:n]) {
		n = 0 // only the slower kernel can count
	}
	Add(a[n:], b[n:])
	return ToSC16(dst[n:], a[n:])
}

// Add sets dst[i] += src[i] for each i of src.
func Add(dst, src []complex64) {
	dst, n := leading(dst, len(src)), whole(len(src))
	active.add(dst[:n], src[:n])
	addGo(dst[n:], src[n:])
}

// AddScaled sets dst[i] += weight·src[i] for each i of src.
func AddScaled(dst, src []complex64, weight complex64) {
	dst, n := leading(dst, len(src)), whole(len(src))
	active.addScaled(dst[:n], src[:n], weight)
	addScaledGo(dst[n:], src[n:], weight)
}

// Interleave sets dst[2i] = a[i] and dst[2i+1] = b[i] for each i of a.
func Interleave(dst, a, b []iq.SC16) {
	dst, b, n := leading(dst, 2*len(a)), leading(b, len(a)), whole(len(a))
	active.interleave(dst[:2*n], a[:n], b[:n])
	interleaveGo(dst[2*n:], a[n:], b[n:])
}

// Multiply sets dst[i] = a[i]·b[i] for each i of a. dst may be a or b.
func Multiply(dst, a, b []complex64) {
	dst, b, n := leading(dst, len(a)), leading(b, len(a)), whole(len(a))
	active.multiply(dst[:n], a[:n], b[:n])
	multiplyGo(dst[n:], a[n:], b[n:])
}

// RotateSC16 sets dst[i] = src[i]·exp(j·phase) for each i of src, with a phase in radians. The result
// is within 2.5 steps of the exact one, and is saturated. dst may be src.
func RotateSC16(dst, src []iq.SC16, phase float64) {
	sin, cos := math.Sincos(phase)
	weight := func(x float64) uint32 { return uint32(uint16(int16(math.Round(x * iq.FullScale)))) }
	forI, forQ := weight(cos)|weight(-sin)<<16, weight(sin)|weight(cos)<<16
	dst, n := leading(dst, len(src)), whole(len(src))
	active.rotateSC16(dst[:n], src[:n], forI, forQ)
	rotateSC16Go(dst[n:], src[n:], forI, forQ)
}

// FirstAbove returns the index of the first sample with |x|² > power, or len(src) if there is none.
func FirstAbove(src []complex64, power float32) int {
	start := active.firstAbove(src[:whole(len(src))], power)
	return start + firstAboveGo(src[start:], power)
}

// Power returns the highest |x|² of some samples, and the sum of them all, where 1.0 is full scale.
func Power(src []iq.SC16) (peak, energy float64) {
	const unit = iq.FullScale * iq.FullScale
	n := whole(len(src))
	headPeak, headEnergy := active.power(src[:n])
	tailPeak, tailEnergy := powerGo(src[n:])
	return float64(max(headPeak, tailPeak)) / unit, float64(headEnergy+tailEnergy) / unit
}

// leading returns s[:n]. If s is shorter it panics as indexing would, whatever its capacity.
func leading[T any](s []T, n int) []T { return s[:len(s):len(s)][:n] }
