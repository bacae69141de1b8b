package kernel

import (
	"math"
	"math/cmplx"
	"slices"
)

// DFT is the forward transform of transform precoding, which keeps the power. It follows Stockham's
// algorithm, which needs no reordering. It serves one goroutine.
type DFT struct {
	passes  []pass
	scratch [2][]complex64
}

// A pass cuts its input into radix parts, stride apart, and takes the DFT across them at each
// place. It deals the results out in runs, which are radix times as long after each pass.
type pass struct {
	radix, run int
	twiddles   []complex64 // by group of radix runs, then by run; they include the gain 1/√radix
	apply      func(dst, src, twiddles []complex64, run, stride int)
}

// The passes of each instruction set, in order of preference. Each goes through memory once, so with
// vectors fewer and wider ones are faster.
var (
	plainPasses  = []pass{{radix: 4, apply: pass4}, {radix: 2, apply: pass2}, {radix: 3, apply: pass3}, {radix: 5, apply: pass5}}
	vectorPasses = []pass{
		{radix: 10, apply: pass10AVX2}, {radix: 9, apply: pass9AVX2}, {radix: 6, apply: pass6AVX2}, {radix: 5, apply: pass5AVX2},
		{radix: 4, apply: pass4AVX2}, {radix: 3, apply: pass3AVX2}, {radix: 2, apply: pass2AVX2},
	}
)

// NewDFT returns a transform of 12·2^a·3^b·5^c points. It panics if size has another prime factor.
func NewDFT(size int) *DFT {
	d := &DFT{scratch: [2][]complex64{make([]complex64, size), make([]complex64, size)}}
	for run := 1; run < size; {
		choices := plainPasses
		switch {
		case available < avx2 || size < 16:
		case run == 1:
			choices = []pass{{radix: 4, apply: firstPass}}
		default:
			choices = vectorPasses
		}
		p := choices[slices.IndexFunc(choices, func(p pass) bool { return size/run%p.radix == 0 })]
		p.run, p.twiddles = run, make([]complex64, size/run)
		for i := range p.twiddles {
			turns := float64(i/p.radix*(i%p.radix)) / float64(len(p.twiddles))
			p.twiddles[i] = complex64(cmplx.Rect(1/math.Sqrt(float64(p.radix)), -2*math.Pi*turns))
		}
		d.passes, run = append(d.passes, p), run*p.radix
	}
	return d
}

// Forward sets dst to the transform of src. Both have its size, and they may be the same.
func (d *DFT) Forward(dst, src []complex64) {
	size := len(d.scratch[0])
	dst, src = dst[:size], src[:size]
	for i, p := range d.passes {
		result := d.scratch[i&1]
		if i == len(d.passes)-1 {
			result = dst
		}
		p.apply(result, src, p.twiddles, p.run, size/p.radix)
		src = result
	}
}

// firstPass makes runs of four, which fill a vector. Its last four groups may overlap the others.
func firstPass(dst, src, twiddles []complex64, _, stride int) {
	firstPassAVX2(dst, src, twiddles, stride)
	last := stride - 4
	firstPassAVX2(dst[4*last:], src[last:], twiddles[4*last:], stride)
}

func scaled(v complex64, gain float32) complex64 { return complex(real(v)*gain, imag(v)*gain) }

func overJ(v complex64) complex64 { return complex(imag(v), -real(v)) }

func pass2(dst, src, twiddles []complex64, run, n int) {
	for p, w := 0, twiddles; p < n; p, w = p+run, w[2:] {
		gain, w1 := real(w[0]), w[1]
		for i, o := p, 2*p; i < p+run; i, o = i+1, o+1 {
			a, b := src[i], src[i+n]
			dst[o], dst[o+run] = scaled(a+b, gain), times(a-b, w1)
		}
	}
}

func pass3(dst, src, twiddles []complex64, run, n int) {
	const sine = 0.8660254037844386 // of 120°
	for p, w := 0, twiddles; p < n; p, w = p+run, w[3:] {
		gain, w1, w2 := real(w[0]), w[1], w[2]
		for i, o := p, 3*p; i < p+run; i, o = i+1, o+1 {
			a, b, c := src[i], src[i+n], src[i+2*n]
			even, odd := a-scaled(b+c, 0.5), overJ(scaled(b-c, sine))
			dst[o] = scaled(a+(b+c), gain)
			dst[o+run] = times(even+odd, w1)
			dst[o+2*run] = times(even-odd, w2)
		}
	}
}

func pass4(dst, src, twiddles []complex64, run, n int) {
	for p, w := 0, twiddles; p < n; p, w = p+run, w[4:] {
		gain, w1, w2, w3 := real(w[0]), w[1], w[2], w[3]
		for i, o := p, 4*p; i < p+run; i, o = i+1, o+1 {
			a, b, c, d := src[i], src[i+n], src[i+2*n], src[i+3*n]
			even, odd := a-c, overJ(b-d)
			a, b = a+c, b+d
			dst[o] = scaled(a+b, gain)
			dst[o+2*run] = times(a-b, w2)
			dst[o+run] = times(even+odd, w1)
			dst[o+3*run] = times(even-odd, w3)
		}
	}
}

func pass5(dst, src, twiddles []complex64, run, n int) {
	const cos1, sin1, cos2, sin2 = 0.30901699437494745, 0.9510565162951535, -0.8090169943749475, 0.5877852522924731 // of 72° and 144°
	for p, w := 0, twiddles; p < n; p, w = p+run, w[5:] {
		gain, w1, w2, w3, w4 := real(w[0]), w[1], w[2], w[3], w[4]
		for i, o := p, 5*p; i < p+run; i, o = i+1, o+1 {
			a, b, c, d, e := src[i], src[i+n], src[i+2*n], src[i+3*n], src[i+4*n]
			sum1, sum2, difference1, difference2 := b+e, c+d, overJ(b-e), overJ(c-d)
			dst[o] = scaled(a+sum1+sum2, gain)
			even, odd := a+scaled(sum1, cos1)+scaled(sum2, cos2), scaled(difference1, sin1)+scaled(difference2, sin2)
			dst[o+run], dst[o+4*run] = times(even+odd, w1), times(even-odd, w4)
			even, odd = a+scaled(sum1, cos2)+scaled(sum2, cos1), scaled(difference1, sin2)-scaled(difference2, sin1)
			dst[o+2*run], dst[o+3*run] = times(even+odd, w2), times(even-odd, w3)
		}
	}
}
