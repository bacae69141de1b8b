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

// crossfade keeps a step of both weighted spectra in registers for all the outputs.
func (w width) crossfade() {
	w.function("crossfade", "func(dst, from, to [][]complex64, bins []complex64, mean, first, second float32, add bool)")
	dst, from, to, bins, end := base("dst"), base("from"), base("to"), base("bins"), length("bins")
	outputs, add := length("dst"), Load(Param("add"), GP8())
	IMUL3Q(U8(sliceBytes), outputs, outputs)
	SUBQ(U8(4), end)
	weights := w.alignedStack(2)
	for i, name := range []string{"mean", "first", "second"} {
		VMOVUPS(w.broadcastArgument(Param(name)), weights.Offset(i*w.bytes()))
	}
	mean, first, second := weights, weights.Offset(w.bytes()), weights.Offset(2*w.bytes())
	var backwards [2]Op // each also doubles the real or the imaginary parts
	for part := range backwards {
		var indices []uint32
		for lane := range w.lanes {
			indices = append(indices, uint32(w.lanes-2-lane&^1+part))
		}
		backwards[part] = w.load(w.repeat(fmt.Sprint("backwards", part), indices...))
	}
	doubled := func(x Op) split {
		return split{re: w.apply(VPERMPS, x, backwards[0]), im: w.apply(VPERMPS, x, backwards[1])}
	}

	Label("step")
	SUBQ(U8(w.lanes), end)
	var falling, rising [2]split
	for h := range 2 {
		bin := func(i int) Mem { return Mem{Base: bins, Disp: h*w.bytes() + 8*i} }
		x, part := w.load(bin(2)), w.times(w.minus(w.load(bin(1)), bin(3)), first)
		VFMADD231PS(second, w.minus(w.load(bin(0)), bin(4)), part)
		part = w.swap(part)
		VFMADDSUB231PS(mean, x, part)
		falling[1-h], rising[1-h] = doubled(w.minus(x, part)), doubled(part)
	}
	output := GP64()
	XORQ(output, output)
	Label("output")
	row := func(rows Register) Register {
		start := GP64()
		MOVQ(Mem{Base: rows, Index: output, Scale: 1}, start)
		return start
	}
	sum, early, late := row(dst), row(from), row(to)
	for h := range 2 {
		a, b := w.load(w.half(early, end, h)), w.load(w.half(late, end, h))
		y := w.times(falling[h].im, a)
		VFMADD231PS(rising[h].im, b, y)
		y = w.swap(y)
		VFMADDSUB231PS(falling[h].re, a, y)
		VFMADD231PS(rising[h].re, b, y)
		TESTB(add, add)
		JE(LabelRef(fmt.Sprint("store", h)))
		VADDPS(w.half(sum, end, h), y, y)
		Label(fmt.Sprint("store", h))
		VMOVUPS(y, w.half(sum, end, h))
	}
	ADDQ(U8(sliceBytes), output)
	CMPQ(output, outputs)
	JB(LabelRef("output"))
	ADDQ(U32(2*w.bytes()), bins)
	TESTQ(end, end)
	JNE(LabelRef("step"))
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

// gaussian exists in one width, since a seed must give the same values everywhere. It follows gaussianGo.
// One loop would be a chain too long for the processor to overlap with the next, so the first of two
// hands its results on in dst.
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
		VMOVUPS(w.minusLog(w.apply(VORPS, w.word(15), word)), w.half(dst, i, 0))
		VMOVUPS(word, w.half(dst, i, 1))
	})
	// A table gives one of 16 phases, and 1 ± j·tan turns that half a step either way.
	const halfStep = math.Pi / 32
	var cosines, sines []uint32
	for lane := range w.lanes {
		sin, cos := math.Sincos(halfStep * float64(4*lane+2))
		cosines, sines = append(cosines, bits(cos*math.Cos(halfStep))), append(sines, bits(sin*math.Cos(halfStep)))
	}
	phases := w.fetch(split{re: w.repeat("cosines", cosines...), im: w.repeat("sines", sines...)})
	tangents := w.pair(-math.Tan(halfStep), math.Tan(halfStep))
	w.eachStepAs("polar", "dst", func(i Register) {
		radius, word := w.apply(VSQRTPS, w.half(dst, i, 0)), w.load(w.half(dst, i, 1))
		VXORPS(w.apply(VANDPS, w.word(1<<31), word), radius, radius)
		coarse := w.apply(VPSRLD, U8(1), word)
		re, im := w.times(radius, w.apply(VPERMPS, phases.re, coarse)), w.times(radius, w.apply(VPERMPS, phases.im, coarse))
		tan, before := w.apply(VPERMPS, tangents, word), w.apply(VMOVAPS, re)
		VFNMADD231PS(tan, im, re)
		VFMADD231PS(tan, before, im)
		VMOVUPS(w.apply(VUNPCKLPS, im, re), w.half(dst, i, 0))
		VMOVUPS(w.apply(VUNPCKHPS, im, re), w.half(dst, i, 1))
	})
	for i := range s {
		VMOVUPS(s[i], Mem{Base: state, Disp: i * w.bytes()})
	}
	ret()
}

// minusLog is that of channel_go.go.
func (w width) minusLog(n Op) Op {
	const octave = 1 << 23
	below := w.apply(VPSUBD, w.apply(VANDPS, w.word(1<<31-1), w.apply(VCVTDQ2PS, n)), w.load(w.constant(1<<31)))
	part := w.apply(VCVTDQ2PS, w.apply(VANDPS, w.word(octave-1), below))
	bend := []float64{-0.19526973, 0.14259318, -0.00304549, 0.05572204}
	for i := range bend {
		bend[i] /= math.Pow(octave, float64(i+1))
	}
	result := w.times(part, w.series(part, bend...))
	VFMADD231PS(w.constant(math.Ln2/octave), w.apply(VCVTDQ2PS, below), result)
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
