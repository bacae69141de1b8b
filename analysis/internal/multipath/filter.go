// Package multipath models the channel between two radios as a filter whose taps lie within a
// cyclic prefix of its main path, and fits it by least squares.
package multipath

import (
	"math"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// Response is an impulse response of an odd length. Its middle tap has no delay.
type Response []complex64

// Reach returns the delay of the last tap.
func (h Response) Reach() int { return len(h) / 2 }

// Matched returns the matched filter.
func (h Response) Matched() Response {
	matched := make(Response, len(h))
	for i, v := range h {
		matched[len(h)-1-i] = complex(real(v), -imag(v))
	}
	return matched
}

// Band is a range of frequencies, in cycles per sample.
type Band struct{ Low, High float64 }

// Resolution returns the delay, in samples, at which a signal that fills the band no longer
// resembles itself.
func (b Band) Resolution() float64 { return 1 / (b.High - b.Low) }

// Filter filters by overlap and save. Its methods write len(src) samples to dst, which must not
// overlap src, and take src to be zero beyond its ends. It serves one goroutine.
type Filter struct {
	Reach         int // of the responses that it fits; it applies those of up to twice that
	plan          *fft.Plan
	overlap, hop  int
	weights, work []complex64
	normal
}

// NewFilter returns a filter for responses of some reach, in samples.
func NewFilter(reach int) *Filter {
	f := &Filter{Reach: reach, overlap: 2 * reach, plan: vec.Plan(max(32*reach, 1024))}
	size := f.plan.Size()
	f.hop, f.weights, f.work = size-2*f.overlap, make([]complex64, size), make([]complex64, size)
	f.normal = newNormal(size)
	return f
}

// Direct returns a response with one path.
func (f *Filter) Direct(gain float64) Response {
	h := make(Response, 2*f.Reach+1)
	h[f.Reach] = complex(float32(gain), 0)
	return h
}

// Apply convolves with a response.
func (f *Filter) Apply(dst, src []complex64, h Response) {
	f.plan.Inverse(f.weights, h, -h.Reach(), 1)
	f.convolve(dst, src)
}

// Pass keeps one band.
func (f *Filter) Pass(dst, src []complex64, b Band) {
	f.weigh(b, func(float64) complex64 { return 1 })
	f.convolve(dst, src)
}

// Differentiate gives the derivative of the envelope of one band, around some frequency.
func (f *Filter) Differentiate(dst, src []complex64, b Band, centre float64) {
	f.weigh(b, func(frequency float64) complex64 { return complex(0, float32(2*math.Pi*(frequency-centre))) })
	f.convolve(dst, src)
}

// weigh sets the weights. Bin k of an inverse transform holds the frequency -k/size.
func (f *Filter) weigh(b Band, weight func(frequency float64) complex64) {
	clear(f.weights)
	size := float64(len(f.weights))
	for k := math.Floor(b.Low * size); k <= math.Ceil(b.High*size); k++ {
		f.weights[nr.Mod(-int(k), len(f.weights))] = weight(k / size)
	}
}

func (f *Filter) convolve(dst, src []complex64) {
	size := len(f.work)
	for at := 0; at < len(src); at += f.hop {
		f.transform(f.work, src, at, -f.overlap, f.hop+f.overlap)
		fft.Multiply(f.work, f.work, f.weights)
		f.plan.Inverse(f.work, f.work, 0, complex(1/float32(size), 0))
		part := dst[at:min(at+f.hop, len(src))] // two inverse transforms run time backwards
		fft.Reverse(part, f.work[size-f.overlap-len(part)+1:][:len(part)], 1)
	}
}

// transform sets dst to the inverse transform of the block of x around a sample. It takes in only
// what lies between two offsets from that sample.
func (f *Filter) transform(dst, x []complex64, at, from, to int) {
	first, end := max(at+from, 0), min(at+to, len(x))
	if first >= end {
		clear(dst)
		return
	}
	f.plan.Inverse(dst, x[first:end], first-at+f.overlap, 1)
}
