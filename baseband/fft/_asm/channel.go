package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (w width) multiplyAdd() {
	w.function("multiplyAdd", "func(dst, a, b []complex64)")
	dst, a, b := base("dst"), base("a"), base("b")
	w.eachStep("a", func(i Register) {
		for h := range 2 {
			x, y := w.load(w.half(a, i, h)), w.half(b, i, h)
			product := w.product(x, w.apply(VMOVSLDUP, y), w.apply(VMOVSHDUP, y))
			VMOVUPS(w.plus(product, w.half(dst, i, h)), w.half(dst, i, h))
		}
	})
	ret()
}

func (w width) reverseRamp() {
	w.function("reverseRamp", "func(dst, src []complex64, first, step float32)")
	end, src := base("dst"), base("src")
	LEAQ(Mem{Base: end, Index: length("dst"), Scale: 8}, end)
	first, step := w.broadcastArgument(Param("first")), w.broadcastArgument(Param("step"))
	var counting []uint32
	for lane := range w.lanes {
		counting = append(counting, bits(float64(lane/2)))
	}
	index, stride := w.load(w.repeat("counting", counting...)), w.broadcast(float64(w.lanes/2))
	backwards := w.load(w.pairOrder("reversePairs", func(i int) int { return w.lanes/2 - 1 - i }))
	w.eachStep("src", func(i Register) {
		SUBQ(U32(2*w.bytes()), end)
		for h := range 2 {
			weight := w.apply(VMOVAPS, first)
			VFMADD231PS(index, step, weight)
			VADDPS(stride, index, index)
			VMOVUPS(w.apply(VPERMPS, w.times(weight, w.half(src, i, h)), backwards), Mem{Base: end, Disp: (1 - h) * w.bytes()})
		}
	})
	ret()
}

func (w width) rotate() {
	w.function("rotate", "func(dst, src []complex64, phasors *[16]complex64, step complex64)")
	dst, src, table := base("dst"), base("src"), Load(Param("phasors"), GP64())
	stepRe, stepIm := w.broadcastArgument(Param("step").Real()), w.broadcastArgument(Param("step").Imag())
	phasors := []Op{w.load(Mem{Base: table}), w.load(Mem{Base: table, Disp: w.bytes()})}
	w.eachStep("src", func(i Register) {
		for h, phasor := range phasors {
			x := w.half(src, i, h)
			VMOVUPS(w.product(phasor, w.apply(VMOVSLDUP, x), w.apply(VMOVSHDUP, x)), w.half(dst, i, h))
			VMOVAPS(w.product(phasor, stepRe, stepIm), phasor)
		}
	})
	ret()
}

const magnitudeBits = 25 // of a random word

// gaussian exists in one width, since a seed must give the same values everywhere. It follows
// gaussianGo, with a series for the logarithm. One loop would be a chain too long for the processor
// to overlap with the next, so the first of two hands its results on in dst.
func (w width) gaussian() {
	w.function("gaussian", "func(dst []complex64, state *[4][8]uint32)")
	dst, state := base("dst"), Load(Param("state"), GP64())
	var s [4]Op
	for i := range s {
		s[i] = w.load(Mem{Base: state, Disp: i * w.bytes()})
	}
	w.eachStepAs("logarithm", "dst", func(i Register) {
		word, t := w.apply(VPADDD, s[0], s[3]), w.apply(VPSLLD, U8(9), s[1])
		for _, step := range [][2]Op{{s[0], s[2]}, {s[1], s[3]}, {s[2], s[1]}, {s[3], s[0]}, {t, s[2]}} {
			VPXOR(step[0], step[1], step[1])
		}
		VPOR(w.apply(VPSLLD, U8(11), s[3]), w.apply(VPSRLD, U8(21), s[3]), s[3])
		VMOVUPS(w.minusLog(w.apply(VORPS, w.word(1<<32-1<<magnitudeBits), word)), w.half(dst, i, 0))
		VMOVUPS(word, w.half(dst, i, 1))
	})
	// The top bit of the phase is a sign, and each three of the rest pick a turn from a table.
	coarse, fine := w.turns("coarse", 0, 1./16), w.turns("fine", 0.5/128, 1./128)
	w.eachStepAs("polar", "dst", func(i Register) {
		radius, word := w.apply(VSQRTPS, w.half(dst, i, 0)), w.load(w.half(dst, i, 1))
		VXORPS(w.apply(VANDPS, w.word(1<<31), word), radius, radius)
		pick := func(table split, shift U8) split {
			index := w.apply(VPSRLD, shift, word)
			return split{re: w.apply(VPERMPS, table.re, index), im: w.apply(VPERMPS, table.im, index)}
		}
		phasor := w.fetch(pick(coarse, magnitudeBits+3).times(pick(fine, magnitudeBits)))
		re, im := w.times(radius, phasor.re), w.times(radius, phasor.im)
		VMOVUPS(w.apply(VUNPCKLPS, im, re), w.half(dst, i, 0))
		VMOVUPS(w.apply(VUNPCKHPS, im, re), w.half(dst, i, 1))
	})
	for i := range s {
		VMOVUPS(s[i], Mem{Base: state, Disp: i * w.bytes()})
	}
	ret()
}

// turns loads exp(j2π(first + lane·step)).
func (w width) turns(name string, first, step float64) split {
	var re, im []uint32
	for lane := range w.lanes {
		sin, cos := math.Sincos(2 * math.Pi * (first + float64(lane)*step))
		re, im = append(re, bits(cos)), append(im, bits(sin))
	}
	return w.fetch(split{re: w.repeat(name+"Re", re...), im: w.repeat(name+"Im", im...)})
}

// minusLog returns -ln(-n/2^25), for an n below 0. With -n = m·2^e, and m within a factor of √2 of 1,
// ln m = 2·atanh((m-1)/(m+1)).
func (w width) minusLog(n Op) Op {
	low := bits(math.Sqrt2 / 2)
	shifted := w.apply(VPSUBD, w.word(low+magnitudeBits<<23+1<<31), w.apply(VCVTDQ2PS, n))
	m := w.apply(VPADDD, w.word(low), w.apply(VANDPS, w.word(1<<23-1), shifted))
	ratio := w.apply(VDIVPS, w.plus(m, w.constant(1)), w.minus(m, w.constant(1)))
	result := w.times(ratio, w.series(w.times(ratio, ratio), -2, -2./3, -2./5, -2./7))
	VFNMADD231PS(w.constant(math.Ln2), w.apply(VCVTDQ2PS, w.apply(VPSRAD, U8(23), shifted)), result)
	return result
}

// series returns a polynomial in x, whose coefficients start with the constant one.
func (w width) series(x Op, coefficients ...float64) Op {
	last := len(coefficients) - 1
	sum := w.load(w.constant(coefficients[last]))
	for i := last - 1; i >= 0; i-- {
		VFMADD213PS(w.constant(coefficients[i]), x, sum)
	}
	return sum
}

// word and constant return a vector in memory, which takes no register.
func (w width) word(x uint32) Mem      { return w.repeat(fmt.Sprintf("all%08x", x), x) }
func (w width) constant(x float64) Mem { return w.word(bits(x)) }
