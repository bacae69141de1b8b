// Package vec holds the loops over samples that the analyser shares.
package vec

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/nrtx/nrtx/baseband/fft"
)

// Turn returns exp(j2π·turns).
func Turn(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*(turns-math.Round(turns))) }

// Turns returns the angle of z, in turns.
func Turns(z complex128) float64 { return cmplx.Phase(z) / (2 * math.Pi) }

// Power returns |z|².
func Power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Power32 returns |z|².
func Power32(z complex64) float32 { return real(z)*real(z) + imag(z)*imag(z) }

// Mul returns a·b. Go's own product goes by way of float64, which takes twice as long.
func Mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// MulConj returns a·conj(b).
func MulConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

// run is how many values are summed in float32 before float64 takes over.
const run = 512

var (
	blas gonum.Implementation
	ones = slices.Repeat([]complex64{1}, run)
)

// Dot returns Σ a[i]·conj(b[i]) over a.
func Dot(a, b []complex64) (sum complex128) {
	for i := 0; i < len(a); i += run {
		sum += complex128(blas.Cdotc(min(run, len(a)-i), b[i:], 1, a[i:], 1))
	}
	return sum
}

// PlainDot returns Σ a[i]·b[i] over a.
func PlainDot(a, b []complex64) (sum complex128) {
	for i := 0; i < len(a); i += run {
		sum += complex128(blas.Cdotu(min(run, len(a)-i), b[i:], 1, a[i:], 1))
	}
	return sum
}

// Energy returns Σ |x[i]|².
func Energy(x []complex64) float64 { return real(Dot(x, x)) }

// Peak returns the largest |x[i]|².
func Peak(x []complex64) float64 {
	var peak float32
	for i := fft.FirstAbove(x, peak); i < len(x); i = fft.FirstAbove(x, peak) {
		peak, x = Power32(x[i]), x[i+1:]
	}
	return float64(peak)
}

// Sum returns Σ x[i].
func Sum(x []complex64) (sum complex128) {
	for part := range slices.Chunk(x, run) {
		sum += Dot(part, ones)
	}
	return sum
}

// Offset adds a constant to each x[i].
func Offset(x []complex64, by complex64) {
	for part := range slices.Chunk(x, run) {
		fft.AddScaled(part, ones[:len(part)], by)
	}
}

// Difference returns a[i] - b[i], in dst if that has room.
func Difference(dst, a, b []complex64) []complex64 {
	dst = append(dst[:0], a...)
	fft.AddScaled(dst, b[:len(a)], -1)
	return dst
}

// Tone sets dst[i] = gain·exp(j2π·frequency·i).
func Tone(dst []complex64, gain complex128, frequency float64) {
	n, step := min(len(dst), 64), Turn(frequency)
	for i := range n {
		dst[i], gain = complex64(gain), gain*step
	}
	for ; n < len(dst); n *= 2 { // the next n values are the first n, turned
		next := dst[n:min(2*n, len(dst))]
		clear(next)
		fft.AddScaled(next, dst[:len(next)], complex64(Turn(frequency*float64(n))))
	}
}

// Resize returns x with length n, and any contents.
func Resize[T any](x []T, n int) []T {
	if cap(x) < n {
		return make([]T, n)
	}
	return x[:n]
}

// MaxPlan is the size of the largest plan.
const MaxPlan = 262144

// Plan returns the smallest plan of at least n points, for n up to MaxPlan.
func Plan(n int) *fft.Plan {
	size := 128
	for size < min(n, MaxPlan) {
		size *= 2
	}
	if smaller := size / 4 * 3; smaller >= max(n, 384) {
		size = smaller
	}
	plan, err := fft.NewPlan(size)
	if err != nil {
		panic(err) // every such size has a plan
	}
	return plan
}
