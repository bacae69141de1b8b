package fft

import (
	"math"

	"github.com/nrtx/nrtx/baseband/iq"
)

// The plain Go kernels have the layout of 8 lanes, and loop over them.
const (
	goLanes   = 8
	goColumns = goLanes / 2
	goSplit   = 2 * goLanes
	goPitch   = (goColumns + 1) * goSplit
)

var goKernel = kernel{
	name: "go", lanes: goLanes,
	begin: beginGo, finish: finishGo, finishSC16: finishSC16Go,
	combiners: []combiner{{4, combine4Go}, {3, combine3Go}, {2, combine2Go}},
	toSC16:    toSC16Go, add: addGo, multiply: multiplyGo, firstAbove: firstAboveGo,
}

type split [goSplit]float32

func splitAt(s []float32, i int) *split { return (*split)(s[i : i+goSplit]) }

func (s *split) get(lane int) complex64    { return complex(s[lane], s[goLanes+lane]) }
func (s *split) set(lane int, x complex64) { s[lane], s[goLanes+lane] = real(x), imag(x) }

// mul is a·b in float32 throughout; the operator goes through float64.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func scale(a complex64, by float32) complex64 { return complex(real(a)*by, imag(a)*by) }

func timesJ(a complex64) complex64 { return complex(-imag(a), real(a)) }

func dft4(a, b, c, d complex64) (_, _, _, _ complex64) {
	a, c = a+c, a-c
	b, d = b+d, timesJ(b-d)
	return a + b, c + d, a - b, c - d
}

// beginGo transforms down the rows. Bin t·C + c of the rows gives column c of the tile at places[t].
func beginGo(tiles []float32, rows [][]complex64, places []int32) {
	r := (*[goLanes][]complex64)(rows)
	for i := range r[0] {
		a0, a1, a2, a3 := dft4(r[0][i], r[2][i], r[4][i], r[6][i])
		b0, b1, b2, b3 := dft4(r[1][i], r[3][i], r[5][i], r[7][i])
		b1, b2, b3 = scale(timesJ(b1)+b1, math.Sqrt2/2), timesJ(b2), scale(timesJ(b3)-b3, math.Sqrt2/2)
		y := splitAt(tiles, int(places[i/goColumns])+i%goColumns*goSplit)
		y.set(0, a0+b0)
		y.set(4, a0-b0)
		y.set(1, a1+b1)
		y.set(5, a1-b1)
		y.set(2, a2+b2)
		y.set(6, a2-b2)
		y.set(3, a3+b3)
		y.set(7, a3-b3)
	}
}

// eachButterfly walks a pass that joins each radix transforms of span tiles into one.
// It yields where a column of the first of them is in tiles, and where its twiddles are.
func eachButterfly(tiles []float32, radix, span int) func(yield func(at, twiddle int) bool) {
	return func(yield func(at, twiddle int) bool) {
		for start := 0; start < len(tiles); start += radix * span * goPitch {
			for i := range span * goColumns {
				t, c := i/goColumns, i%goColumns
				if !yield(start+t*goPitch+c*goSplit, t*(radix-1)*goSplit) {
					return
				}
			}
		}
	}
}

func combine2Go(tiles, twiddles []float32, span int) {
	for at, twiddle := range eachButterfly(tiles, 2, span) {
		x0, x1, w := splitAt(tiles, at), splitAt(tiles, at+span*goPitch), splitAt(twiddles, twiddle)
		for l := range goLanes {
			a, b := x0.get(l), mul(x1.get(l), w.get(l))
			x0.set(l, a+b)
			x1.set(l, a-b)
		}
	}
}

func combine3Go(tiles, twiddles []float32, span int) {
	const sin120 = 0.8660254037844386
	stride := span * goPitch
	for at, twiddle := range eachButterfly(tiles, 3, span) {
		x0, x1, x2 := splitAt(tiles, at), splitAt(tiles, at+stride), splitAt(tiles, at+2*stride)
		w1, w2 := splitAt(twiddles, twiddle), splitAt(twiddles, twiddle+goSplit)
		for l := range goLanes {
			a, b, c := x0.get(l), mul(x1.get(l), w1.get(l)), mul(x2.get(l), w2.get(l))
			mid, side := a-scale(b+c, 0.5), timesJ(scale(b-c, sin120))
			x0.set(l, a+(b+c))
			x1.set(l, mid+side)
			x2.set(l, mid-side)
		}
	}
}

func combine4Go(tiles, twiddles []float32, span int) {
	stride := span * goPitch
	for at, twiddle := range eachButterfly(tiles, 4, span) {
		x0, x1, x2, x3 := splitAt(tiles, at), splitAt(tiles, at+stride), splitAt(tiles, at+2*stride), splitAt(tiles, at+3*stride)
		w1, w2, w3 := splitAt(twiddles, twiddle), splitAt(twiddles, twiddle+goSplit), splitAt(twiddles, twiddle+2*goSplit)
		for l := range goLanes {
			a, b, c, d := dft4(x0.get(l), mul(x1.get(l), w1.get(l)), mul(x2.get(l), w2.get(l)), mul(x3.get(l), w3.get(l)))
			x0.set(l, a)
			x1.set(l, b)
			x2.set(l, c)
			x3.set(l, d)
		}
	}
}

// finishTile transforms across the columns of tile t, column c weighted by gain·twiddle^c.
// Row r of y is the samples from r·size/C + t·W on.
func finishTile(y *[goColumns][goLanes]complex64, tiles, twiddles []float32, t int, gain complex64) {
	at, w := t*goPitch, splitAt(twiddles, t*goSplit)
	x0, x1, x2, x3 := splitAt(tiles, at), splitAt(tiles, at+goSplit), splitAt(tiles, at+2*goSplit), splitAt(tiles, at+3*goSplit)
	for l := range goLanes {
		w1 := mul(gain, w.get(l))
		w2 := mul(w1, w.get(l))
		w3 := mul(w2, w.get(l))
		y[0][l], y[1][l], y[2][l], y[3][l] = dft4(mul(x0.get(l), gain), mul(x1.get(l), w1), mul(x2.get(l), w2), mul(x3.get(l), w3))
	}
}

func finishGo(dst []complex64, tiles, twiddles []float32, gain complex64) {
	var y [goColumns][goLanes]complex64
	for t := range len(tiles) / goPitch {
		finishTile(&y, tiles, twiddles, t, gain)
		for r := range y {
			*(*[goLanes]complex64)(dst[r*len(dst)/goColumns+t*goLanes:]) = y[r]
		}
	}
}

func finishSC16Go(dst []iq.SC16, tiles, twiddles []float32, gain complex64) (saturated bool) {
	var y [goColumns][goLanes]complex64
	for t := range len(tiles) / goPitch {
		finishTile(&y, tiles, twiddles, t, gain)
		for r := range y {
			if toSC16Go(dst[r*len(dst)/goColumns+t*goLanes:], y[r][:]) > 0 {
				saturated = true
			}
		}
	}
	return saturated
}

func toSC16Go(dst []iq.SC16, src []complex64) (clipped int) {
	dst = dst[:len(src)]
	for n, x := range src {
		i, iFits := quantize(real(x))
		q, qFits := quantize(imag(x))
		dst[n] = iq.SC16{I: i, Q: q}
		if !iFits || !qFits {
			clipped++
		}
	}
	return clipped
}

func quantize(x float32) (_ int16, fits bool) {
	// A float32 near this has no fraction, so the addition rounds, and leaves the integer in the low bits.
	const magic = 3 << 22
	x = float32(x * iq.FullScale) // the conversion forbids fusing with the addition
	switch {
	case x < math.MinInt16-0.5:
		return math.MinInt16, false
	case x < math.MaxInt16+0.5:
		return int16(math.Float32bits(x + magic)), true
	default:
		return math.MaxInt16, false
	}
}

func addGo(dst, src []complex64) {
	dst = dst[:len(src)]
	for i, x := range src {
		dst[i] += x
	}
}

func multiplyGo(dst, a, b []complex64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i, x := range a {
		dst[i] = mul(x, b[i])
	}
}

func firstAboveGo(src []complex64, power float32) int {
	for i, x := range src {
		if float32(real(x)*real(x))+float32(imag(x)*imag(x)) > power {
			return i
		}
	}
	return len(src)
}
