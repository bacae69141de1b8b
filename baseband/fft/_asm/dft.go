package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A butterfly emits a ± b·exp(j2π·turn), for 0 ≤ turn < 1/2. It may overwrite a and b.
type butterfly[V any] func(a, b V, turn float64) (sum, difference V)

// A dft emits small inverse transforms, in registers, on vectors of type V.
type dft[V any] struct {
	butterfly butterfly[V]
	three     func(a, b, c V) []V
}

// of returns the transform of input(i) for each i of indices. It asks for each input as late as it can.
func (d dft[V]) of(indices []int, input func(int) V) []V {
	switch len(indices) {
	case 1:
		return []V{input(indices[0])}
	case 3:
		return d.three(input(indices[0]), input(indices[1]), input(indices[2]))
	}
	evens, odds := deal(indices)
	a, b := d.of(evens, input), d.of(odds, input)
	for k := range a {
		a[k], b[k] = d.butterfly(a[k], b[k], float64(k)/float64(len(indices)))
	}
	return append(a, b...)
}

func deal(indices []int) (evens, odds []int) {
	for i := 0; i < len(indices); i += 2 {
		evens, odds = append(evens, indices[i]), append(odds, indices[i+1])
	}
	return evens, odds
}

func upTo(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

// interleavedDFT works on registers of complex64 values. Both kinds of butterfly
// write a rotation as cos·(1 + j·tan), which leaves nothing but fused multiply-adds.
func (w width) interleavedDFT() dft[Op] {
	return dft[Op]{butterfly: func(a, b Op, turn float64) (Op, Op) {
		switch turn {
		case 0:
			return w.plus(a, b), w.minus(a, b)
		case 0.25:
			return w.plusMinus(a, w.swap(b), w.pair(-1, 1))
		}
		sin, cos := math.Sincos(2 * math.Pi * turn)
		VFMADD231PS(w.pair(-sin/cos, sin/cos), w.swap(b), b)
		return w.plusMinus(a, b, w.broadcast(cos))
	}}
}

// A split is a vector of complex values, with the real parts in one register and the imaginary in another.
type split struct{ re, im Op }

func (w width) splitDFT() dft[split] { return dft[split]{w.splitButterfly, w.splitThree} }

func (w width) splitButterfly(a, b split, turn float64) (sum, difference split) {
	switch turn {
	case 0:
		sum.re, difference.re = w.plus(a.re, b.re), w.minus(a.re, b.re)
		sum.im, difference.im = w.plus(a.im, b.im), w.minus(a.im, b.im)
		return sum, difference
	case 0.25:
		sum.re, difference.re = w.minus(a.re, b.im), w.plus(a.re, b.im)
		sum.im, difference.im = w.plus(a.im, b.re), w.minus(a.im, b.re)
		return sum, difference
	}
	sin, cos := math.Sincos(2 * math.Pi * turn)
	tan, re := w.broadcast(sin/cos), w.apply(VMOVAPS, b.re)
	VFNMADD231PS(tan, b.im, re)
	VFMADD231PS(tan, b.re, b.im)
	scale := w.broadcast(cos)
	sum.re, difference.re = w.plusMinus(a.re, re, scale)
	sum.im, difference.im = w.plusMinus(a.im, b.im, scale)
	return sum, difference
}

func (w width) splitThree(a, b, c split) []split {
	sum, difference := w.splitButterfly(b, c, 0)
	y := []split{{w.plus(a.re, sum.re), w.plus(a.im, sum.im)}, {}, {}}
	cos := w.broadcast(-0.5)
	VFMADD231PS(cos, sum.re, a.re)
	VFMADD231PS(cos, sum.im, a.im)
	sin := w.broadcast(math.Sqrt(3) / 2)
	y[2].re, y[1].re = w.plusMinus(a.re, difference.im, sin)
	y[1].im, y[2].im = w.plusMinus(a.im, difference.re, sin)
	return y
}

func (w width) product(a, b split) split {
	p := split{w.times(a.re, b.re), w.times(a.re, b.im)}
	VFNMADD231PS(b.im, a.im, p.re)
	VFMADD231PS(b.re, a.im, p.im)
	return p
}

// In memory, a split is its real parts and then its imaginary parts.
func (w width) splitBytes() int { return 2 * w.bytes() }

func (w width) loadSplit(from Mem) split {
	return split{w.load(from), w.load(from.Offset(w.bytes()))}
}

func (w width) storeSplit(v split, to Mem) {
	VMOVUPS(v.re, to)
	VMOVUPS(v.im, to.Offset(w.bytes()))
}
