// Package fft holds the vector kernels of the baseband.
package fft

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/baseband/iq"
)

// Plan computes inverse transforms of one size. It serves one goroutine.
type Plan struct{ roots, bins, out []complex64 }

// NewPlan returns a plan for 128·2^a or 384·2^a points, up to 262144.
func NewPlan(size int) (*Plan, error) {
	n := size
	if n%3 == 0 {
		n /= 3
	}
	if n < 128 || n&(n-1) != 0 || size > 262144 {
		return nil, fmt.Errorf("no transform has %d points; use 128·2^a or 384·2^a, up to 262144", size)
	}
	p := &Plan{make([]complex64, size), make([]complex64, size), make([]complex64, size)}
	for k := range size {
		p.roots[k] = complex64(cmplx.Rect(1, 2*math.Pi*float64(k)/float64(size)))
	}
	return p, nil
}

// Size returns the number of points.
func (p *Plan) Size() int { return len(p.roots) }

// Inverse sets dst[n] = gain · Σ_k src[k]·exp(+j2π(first+k)n/size).
func (p *Plan) Inverse(dst, src []complex64, first int, gain complex64) {
	size := p.Size()
	clear(p.bins)
	for k, x := range src {
		p.bins[(first%size+size+k)%size] = x * gain
	}
	p.transform(dst[:size], p.bins, 1)
}

func (p *Plan) transform(dst, src []complex64, stride int) {
	if n := len(dst); n%2 == 1 {
		clear(dst)
		for i := range n * n {
			dst[i/n] += src[i%n*stride] * p.roots[i/n*(i%n)%n*stride]
		}
		return
	}
	half := len(dst) / 2
	p.transform(dst[:half], src, 2*stride)
	p.transform(dst[half:], src[stride:], 2*stride)
	for i := range half {
		a, b := dst[i], dst[half+i]*p.roots[i*stride]
		dst[i], dst[half+i] = a+b, a-b
	}
}

// InverseSC16 is Inverse followed by ToSC16, and reports whether anything saturated.
func (p *Plan) InverseSC16(dst []iq.SC16, src []complex64, first int, gain complex64) (saturated bool) {
	p.Inverse(p.out, src, first, gain)
	return ToSC16(dst, p.out) > 0
}

// ToSC16 rounds and saturates src, and counts the samples that saturated.
func ToSC16(dst []iq.SC16, src []complex64) (clipped int) {
	for n, x := range src {
		i, q := math.RoundToEven(float64(real(x)*iq.FullScale)), math.RoundToEven(float64(imag(x)*iq.FullScale))
		if max(i, q) > math.MaxInt16 || min(i, q) < math.MinInt16 {
			clipped++
		}
		dst[n] = iq.SC16{I: int16(min(max(i, math.MinInt16), math.MaxInt16)), Q: int16(min(max(q, math.MinInt16), math.MaxInt16))}
	}
	return clipped
}

// Add adds src to dst.
func Add(dst, src []complex64) {
	for i, x := range src {
		dst[i] += x
	}
}

// Multiply sets dst[i] = a[i]·b[i].
func Multiply(dst, a, b []complex64) {
	for i, x := range a {
		dst[i] = x * b[i]
	}
}

// FirstAbove returns the index of the first sample with |x|² > power, or len(src).
func FirstAbove(src []complex64, power float32) int {
	for i, x := range src {
		if real(x)*real(x)+imag(x)*imag(x) > power {
			return i
		}
	}
	return len(src)
}

// Kernel names the kernels in use: "avx512", "avx2" or "go".
func Kernel() string { return "go" }
