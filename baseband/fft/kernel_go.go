package fft

import (
	"iter"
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
	begin: beginGo, combine: combineGo, finish: finishGo, finishSC16: finishSC16Go,
	weigh:  map[int]weigher{2: weigh2Go, 3: weigh3Go, 4: weigh4Go, 6: weigh6Go},
	toSC16: toSC16Go, add: addGo, multiply: multiplyGo, firstAbove: firstAboveGo, power: powerGo,
	multiplyAdd: multiplyAddGo, reverse: reverseGo, rotate: rotateGo, gaussian: gaussianGo,
	rotateSC16: rotateSC16Go, addScaled: addScaledGo, interleave: interleaveGo, sumToSC16: sumToSC16Go,
	finishPlanes: finishPlanesGo, crossfade: crossfadeGo, addWindowed: addWindowedGo,
}

type split [goSplit]float32

func splitAt(s []float32, i int) *split { return (*split)(s[i : i+goSplit]) }

func fourSplits(s []float32, i, stride int) (_, _, _, _ *split) {
	return splitAt(s, i), splitAt(s, i+stride), splitAt(s, i+2*stride), splitAt(s, i+3*stride)
}

func (s *split) get(lane int) complex64    { return complex(s[lane], s[goLanes+lane]) }
func (s *split) set(lane int, x complex64) { s[lane], s[goLanes+lane] = real(x), imag(x) }

func (s *split) times(w *split, lane int) complex64 { return mul(s.get(lane), w.get(lane)) }

// mul is a·b in float32 throughout; the operator goes through float64.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func scale(a complex64, by float32) complex64 { return complex(real(a)*by, imag(a)*by) }

func timesJ(a complex64) complex64 { return complex(-imag(a), real(a)) }

func dft3(a, b, c complex64) (_, _, _ complex64) {
	const sin120 = 0.8660254037844386
	b, c = b+c, b-c
	mid, side := a-complex(real(b)/2, imag(b)/2), complex(-sin120*imag(c), sin120*real(c))
	return a + b, mid + side, mid - side
}

func dft4(a, b, c, d complex64) (_, _, _, _ complex64) {
	a, c = a+c, a-c
	b, d = b+d, timesJ(b-d)
	return a + b, c + d, a - b, c - d
}

// beginGo transforms down the rows. Bin t·C + c of the rows gives column c of the tile at places[t].
func beginGo(tiles []float32, rows [][]complex64, places []int32, _ uintptr) {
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

// weights returns the first twiddles times the gain.
func weights(twiddles []float32, gain complex64) (w [6]split) {
	for r := range len(twiddles) / goSplit {
		for l := range goLanes {
			w[r].set(l, mul(splitAt(twiddles, r*goSplit).get(l), gain))
		}
	}
	return w
}

// eachColumn yields where each column is, of the first tile of every so many.
func eachColumn(tiles []float32, every int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range len(tiles) / (every * goPitch) * goColumns {
			if !yield(i/goColumns*every*goPitch + i%goColumns*goSplit) {
				return
			}
		}
	}
}

// weigh2Go and its like join each few tiles into one transform, tile r weighted by the gain and twiddle r.
func weigh2Go(tiles, twiddles []float32, gain complex64, _ uintptr) {
	w := weights(twiddles, gain)
	for at := range eachColumn(tiles, 2) {
		x0, x1 := splitAt(tiles, at), splitAt(tiles, at+goPitch)
		for l := range goLanes {
			a, b := x0.times(&w[0], l), x1.times(&w[1], l)
			x0.set(l, a+b)
			x1.set(l, a-b)
		}
	}
}

func weigh3Go(tiles, twiddles []float32, gain complex64, _ uintptr) {
	w := weights(twiddles, gain)
	for at := range eachColumn(tiles, 3) {
		x0, x1, x2 := splitAt(tiles, at), splitAt(tiles, at+goPitch), splitAt(tiles, at+2*goPitch)
		for l := range goLanes {
			a, b, c := dft3(x0.times(&w[0], l), x1.times(&w[1], l), x2.times(&w[2], l))
			x0.set(l, a)
			x1.set(l, b)
			x2.set(l, c)
		}
	}
}

func weigh4Go(tiles, twiddles []float32, gain complex64, _ uintptr) {
	w := weights(twiddles, gain)
	for at := range eachColumn(tiles, 4) {
		x0, x1, x2, x3 := fourSplits(tiles, at, goPitch)
		for l := range goLanes {
			a, b, c, d := dft4(x0.times(&w[0], l), x1.times(&w[1], l), x2.times(&w[2], l), x3.times(&w[3], l))
			x0.set(l, a)
			x1.set(l, b)
			x2.set(l, c)
			x3.set(l, d)
		}
	}
}

// As 2 and 3 are coprime, weigh6Go needs no twiddles between them, only another order.
func weigh6Go(tiles, twiddles []float32, gain complex64, _ uintptr) {
	w := weights(twiddles, gain)
	for at := range eachColumn(tiles, 6) {
		x0, x1, x2, x3 := fourSplits(tiles, at, goPitch)
		x4, x5 := splitAt(tiles, at+4*goPitch), splitAt(tiles, at+5*goPitch)
		for l := range goLanes {
			a0, a1, a2 := dft3(x0.times(&w[0], l), x2.times(&w[2], l), x4.times(&w[4], l))
			b0, b1, b2 := dft3(x3.times(&w[3], l), x5.times(&w[5], l), x1.times(&w[1], l))
			x0.set(l, a0+b0)
			x3.set(l, a0-b0)
			x4.set(l, a1+b1)
			x1.set(l, a1-b1)
			x2.set(l, a2+b2)
			x5.set(l, a2-b2)
		}
	}
}

// combineGo joins each four transforms of span tiles into one.
func combineGo(tiles, twiddles []float32, span int, _ uintptr) {
	for t := range span {
		w1, w2, w3 := splitAt(twiddles, 3*t*goSplit), splitAt(twiddles, (3*t+1)*goSplit), splitAt(twiddles, (3*t+2)*goSplit)
		for at := range eachColumn(tiles, 4*span) {
			x0, x1, x2, x3 := fourSplits(tiles, at+t*goPitch, span*goPitch)
			for l := range goLanes {
				a, b, c, d := dft4(x0.get(l), x1.times(w1, l), x2.times(w2, l), x3.times(w3, l))
				x0.set(l, a)
				x1.set(l, b)
				x2.set(l, c)
				x3.set(l, d)
			}
		}
	}
}

// finishTile transforms across the columns of tile t. Row r of y is the samples from r·size/C + t·W on.
func finishTile(y *[goColumns][goLanes]complex64, tiles, twiddles []float32, t int) {
	x0, x1, x2, x3 := fourSplits(tiles, t*goPitch, goSplit)
	inner, outer := splitAt(twiddles, 2*t*goSplit), splitAt(twiddles, (2*t+1)*goSplit)
	for l := range goLanes {
		a, b, c, d := x0.get(l), x1.get(l), x2.times(inner, l), x3.times(inner, l)
		a, b, c, d = a+c, mul(b+d, outer.get(l)), a-c, timesJ(mul(b-d, outer.get(l)))
		y[0][l], y[1][l], y[2][l], y[3][l] = a+b, c+d, a-b, c-d
	}
}

func finishGo(dst []complex64, tiles, twiddles []float32, _ uintptr) {
	var y [goColumns][goLanes]complex64
	for t := range len(tiles) / goPitch {
		finishTile(&y, tiles, twiddles, t)
		for r := range y {
			*(*[goLanes]complex64)(dst[r*len(dst)/goColumns+t*goLanes:]) = y[r]
		}
	}
}

// finishPlanesGo keeps the real parts, in dst, apart from the imaginary.
func finishPlanesGo(dst, imaginary, tiles, twiddles []float32, _ uintptr) {
	var y [goColumns][goLanes]complex64
	for t := range len(tiles) / goPitch {
		finishTile(&y, tiles, twiddles, t)
		for r := range y {
			at := r*len(dst)/goColumns + t*goLanes
			for l, x := range y[r] {
				dst[at+l], imaginary[at+l] = real(x), imag(x)
			}
		}
	}
}

// finishSC16Go converts as it finishes. Its vector twins may leave wrong samples when they report saturation.
func finishSC16Go(dst []iq.SC16, tiles, twiddles []float32, _ uintptr) (saturated bool) {
	var y [goColumns][goLanes]complex64
	for t := range len(tiles) / goPitch {
		finishTile(&y, tiles, twiddles, t)
		for r := range y {
			if toSC16Go(dst[r*len(dst)/goColumns+t*goLanes:], y[r][:]) > 0 {
				saturated = true
			}
		}
	}
	return saturated
}
