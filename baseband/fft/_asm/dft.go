package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A dft emits small inverse transforms, in registers, on vectors of type V.
type dft[V any] struct {
	// butterfly emits a ± b·exp(j2πk/n), for k < n/2. It may overwrite a and b.
	butterfly func(a, b V, k, n int) (sum, difference V)
	three     func(a, b, c V) []V
}

// of returns the transform of x, by decimation in time.
func (d dft[V]) of(x []V) []V {
	switch len(x) {
	case 1:
		return x
	case 3:
		return d.three(x[0], x[1], x[2])
	}
	evens, odds := deal(x)
	a, b := d.of(evens), d.of(odds)
	for k := range a {
		a[k], b[k] = d.butterfly(a[k], b[k], k, len(x))
	}
	return append(a, b...)
}

func deal[V any](x []V) (evens, odds []V) {
	for i := 0; i < len(x); i += 2 {
		evens, odds = append(evens, x[i]), append(odds, x[i+1])
	}
	return evens, odds
}

// rotation writes exp(j2πk/n) as cos·(1 + j·tan), which leaves a butterfly only fused multiply-adds.
func rotation(k, n int) (cos, tan float64) {
	sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
	return cos, sin / cos
}

// interleavedDFT works on registers of complex64 values, up to w.lanes of them. It loads its constants at once.
func (w width) interleavedDFT() dft[Op] {
	quarter := w.lanes / 4
	j, tans, coses := w.pair(-1, 1), map[int]Op{}, map[int]Op{}
	for k := 1; k < 2*quarter; k++ {
		if cos, tan := rotation(k, w.lanes); k != quarter {
			tans[k], coses[k] = w.pair(-tan, tan), w.broadcast(cos)
		}
	}
	return dft[Op]{butterfly: func(a, b Op, k, n int) (Op, Op) {
		switch k *= w.lanes / n; k {
		case 0:
			return w.plus(a, b), w.minus(a, b)
		case quarter:
			return w.plusMinus(a, w.swap(b), j)
		}
		VFMADD231PS(tans[k], w.swap(b), b)
		return w.plusMinus(a, b, coses[k])
	}}
}

// A split is a vector of complex values, with the real parts in one operand and the imaginary in another.
// It may be in memory, and may have a factor still to be applied: a butterfly does that for less.
type split struct {
	re, im Op
	factor *split
}

func (w width) splitBytes() int { return 2 * w.bytes() }

// splitAt returns split i of those in memory from m on.
func (w width) splitAt(m Mem, i int) split {
	return split{re: m.Offset(i * w.splitBytes()), im: m.Offset(i*w.splitBytes() + w.bytes())}
}

func (v split) times(factor split) split { return split{v.re, v.im, &factor} }

func store(v, to split) {
	VMOVUPS(v.re, to.re)
	VMOVUPS(v.im, to.im)
}

// fetch returns v in registers, with its factor applied.
func (w width) fetch(v split) split {
	if v.factor == nil {
		return split{re: w.register(v.re), im: w.register(v.im)}
	}
	f, v := w.operands(v)
	p := split{re: w.times(f.re, v.re), im: w.times(f.im, v.re)}
	VFNMADD231PS(v.im, f.im, p.re)
	VFMADD231PS(v.im, f.re, p.im)
	return p
}

// operands separates v from its factor, ready to multiply. If the factor is held in registers, v stays where it is.
func (w width) operands(v split) (factor, value split) {
	factor, value = *v.factor, split{re: v.re, im: v.im}
	if IsMem(factor.re) {
		return w.fetch(factor), w.fetch(value)
	}
	return factor, value
}

// splitMath emits butterflies on splits.
type splitMath struct {
	width
	two Op
}

func (w width) splitMath() splitMath { return splitMath{w, w.broadcast(2)} }

func (m splitMath) dft() dft[split] { return dft[split]{m.butterfly, m.three} }

// fused emits a ± b·j^quarters for a b with a factor, in six instructions: the difference is 2a - sum.
func (m splitMath) fused(a, b split, quarters int) (sum, difference split) {
	a = m.fetch(a)
	f, b := m.operands(b)
	sum = split{re: m.apply(VMOVAPS, a.re), im: m.apply(VMOVAPS, a.im)}
	if quarters == 0 {
		VFMADD231PS(b.re, f.re, sum.re)
		VFMADD231PS(b.re, f.im, sum.im)
		VFNMADD231PS(b.im, f.im, sum.re)
		VFMADD231PS(b.im, f.re, sum.im)
	} else {
		VFNMADD231PS(b.re, f.im, sum.re)
		VFMADD231PS(b.re, f.re, sum.im)
		VFNMADD231PS(b.im, f.re, sum.re)
		VFNMADD231PS(b.im, f.im, sum.im)
	}
	VFMSUB213PS(sum.re, m.two, a.re)
	VFMSUB213PS(sum.im, m.two, a.im)
	return sum, a
}

func (m splitMath) butterfly(a, b split, k, n int) (sum, difference split) {
	if k == 0 && b.factor != nil {
		return m.fused(a, b, 0)
	}
	a, b = m.fetch(a), m.fetch(b)
	switch 4 * k {
	case 0:
		sum.re, difference.re = m.plus(a.re, b.re), m.minus(a.re, b.re)
		sum.im, difference.im = m.plus(a.im, b.im), m.minus(a.im, b.im)
	case n:
		sum.re, difference.re = m.minus(a.re, b.im), m.plus(a.re, b.im)
		sum.im, difference.im = m.plus(a.im, b.re), m.minus(a.im, b.re)
	default:
		cos, tan := rotation(k, n)
		slope, re := m.broadcast(tan), m.apply(VMOVAPS, b.re)
		VFNMADD231PS(slope, b.im, re)
		VFMADD231PS(slope, b.re, b.im)
		scale := m.broadcast(cos)
		sum.re, difference.re = m.plusMinus(a.re, re, scale)
		sum.im, difference.im = m.plusMinus(a.im, b.im, scale)
	}
	return sum, difference
}

func (m splitMath) three(a, b, c split) []split {
	sum, difference := m.butterfly(b, c, 0, 2)
	a = m.fetch(a)
	y := []split{{re: m.plus(a.re, sum.re), im: m.plus(a.im, sum.im)}, {}, {}}
	cos := m.broadcast(-0.5)
	VFMADD231PS(cos, sum.re, a.re)
	VFMADD231PS(cos, sum.im, a.im)
	sin := m.broadcast(math.Sqrt(3) / 2)
	y[2].re, y[1].re = m.plusMinus(a.re, difference.im, sin)
	y[1].im, y[2].im = m.plusMinus(a.im, difference.re, sin)
	return y
}
