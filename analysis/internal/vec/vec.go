// Package vec holds the loops over samples that the analyser shares.
package vec

import (
	"math"
	"math/cmplx"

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

// run is how many values are summed or stepped in float32 before float64 takes over.
const run = 256

// Dot returns Σ a[i]·conj(b[i]) over a.
func Dot(a, b []complex64) (sum complex128) {
	for len(a) > 0 {
		n := min(run, len(a))
		var part complex64
		for i, v := range b[:n] {
			part += MulConj(a[i], v)
		}
		sum, a, b = sum+complex128(part), a[n:], b[n:]
	}
	return sum
}

// Energy returns Σ |x[i]|².
func Energy(x []complex64) (sum float64) {
	for len(x) > 0 {
		n := min(run, len(x))
		var part float32
		for _, v := range x[:n] {
			part += Power32(v)
		}
		sum, x = sum+float64(part), x[n:]
	}
	return sum
}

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
	for len(x) > 0 {
		n := min(run, len(x))
		var part complex64
		for _, v := range x[:n] {
			part += v
		}
		sum, x = sum+complex128(part), x[n:]
	}
	return sum
}

// Tone sets dst[i] = gain·exp(j2π·frequency·i).
func Tone(dst []complex64, gain complex128, frequency float64) {
	step := Turn(frequency)
	n := min(run, len(dst))
	for i := range n {
		dst[i], gain = complex64(gain), gain*step
	}
	var factor [run]complex64
	for ; n < len(dst); n *= 2 { // the next n values are the first n, turned
		factor[0] = complex64(Turn(frequency * float64(n)))
		for i := 1; i < run; i *= 2 {
			copy(factor[i:], factor[:i])
		}
		for i := n; i < min(2*n, len(dst)); i += run {
			size := min(run, len(dst)-i)
			fft.Multiply(dst[i:i+size], dst[i-n:i-n+size], factor[:size])
		}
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
