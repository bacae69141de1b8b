package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const fullScale = 32767

// eachStep emits a loop over the samples of a slice, whose length is a multiple of w.lanes.
// A step is two registers of complex64. It returns the index, which body gets too.
func (w width) eachStep(slice string, body func(i Register)) Register {
	return w.eachStepAs("step", slice, body)
}

// eachStepAs is eachStep with a label, for a kernel of several loops.
func (w width) eachStepAs(label, slice string, body func(i Register)) Register {
	i, n := GP64(), length(slice)
	XORQ(i, i)
	JMP(LabelRef(label + "Test"))
	Label(label)
	body(i)
	ADDQ(U8(w.lanes), i)
	Label(label + "Test")
	CMPQ(i, n)
	JB(LabelRef(label))
	return i
}

// half addresses register h of the step at sample i.
func (w width) half(samples, i Register, h int) Mem {
	return Mem{Base: samples, Index: i, Scale: 8, Disp: h * w.bytes()}
}

// readAhead prefetches for a loop that is often the first to touch a subframe. The processor's own
// prefetcher stops at the end of each page.
func readAhead(step Mem) { PREFETCHT0(step.Offset(2048)) }

// rounder returns what scales by full scale and rounds to int32. Whatever is too large for one becomes the most negative.
func (w width) rounder() func(Op) Op {
	scale := w.broadcast(fullScale)
	return func(x Op) Op { return w.apply(VCVTPS2DQ, w.times(scale, x)) }
}

func (w width) toSC16() {
	w.function("toSC16", "func(dst []uint32, src []complex64) (clipped int)")
	dst, src, round, clipped := base("dst"), base("src"), w.rounder(), w.zero()
	ceiling := w.broadcast(2) // keeps the sign of a huge value
	bias, one := w.load(w.repeat("bias", 1<<15)), w.load(w.repeat("one", 1))
	order := w.packedOrder()
	excess := func(x Op) Op { return w.apply(VPSRAD, U8(16), w.apply(VPADDD, bias, x)) } // 0 if x fits an int16
	w.eachStep("src", func(i Register) {
		readAhead(w.half(src, i, 0))
		readAhead(Mem{Base: dst, Index: i, Scale: 4})
		a := round(w.apply(VMINPS, ceiling, w.load(w.half(src, i, 0))))
		b := round(w.apply(VMINPS, ceiling, w.load(w.half(src, i, 1))))
		VMOVUPS(w.apply(VPERMPS, w.apply(VPACKSSDW, b, a), order), Mem{Base: dst, Index: i, Scale: 4})
		perSample := w.apply(VPACKSSDW, excess(b), excess(a))
		VPADDD(w.apply(VPMINUD, one, perSample), clipped, clipped)
	})
	Store(w.reduce(VPADDD, clipped), Return("clipped"))
	ret()
}

// packedOrder undoes packing, which works within 128 bits, and so leaves pairs of samples from either register in turn.
func (w width) packedOrder() Op {
	return w.load(w.pairOrder("unzipPairs", func(i int) int { return 2*i%(w.lanes/2) + i/(w.lanes/4) }))
}

// sumToSC16 reports saturation as finishSC16 does.
func (w width) sumToSC16() {
	w.function("sumToSC16", "func(dst []uint32, a, b []complex64) (saturated bool)")
	dst, a, b, round, order, peaks := base("dst"), base("a"), base("b"), w.rounder(), w.packedOrder(), w.zero()
	w.eachStep("a", func(i Register) {
		readAhead(Mem{Base: dst, Index: i, Scale: 4})
		sum := func(h int) Op { return round(w.plus(w.load(w.half(a, i, h)), w.half(b, i, h))) }
		words := w.apply(VPACKSSDW, sum(1), sum(0))
		VPMAXUW(w.apply(VPABSW, words), peaks, peaks)
		VMOVUPS(w.apply(VPERMPS, words, order), Mem{Base: dst, Index: i, Scale: 4})
	})
	w.returnSaturated(peaks)
}

func (w width) add() {
	w.function("add", "func(dst, src []complex64)")
	dst, src := base("dst"), base("src")
	w.eachStep("src", func(i Register) {
		for h := range 2 {
			VMOVUPS(w.plus(w.load(w.half(dst, i, h)), w.half(src, i, h)), w.half(dst, i, h))
		}
	})
	ret()
}

func (w width) addScaled() {
	w.function("addScaled", "func(dst, src []complex64, weight complex64)")
	dst, src := base("dst"), base("src")
	re, im := w.broadcastArgument(Param("weight").Real()), w.broadcastArgument(Param("weight").Imag())
	w.eachStep("src", func(i Register) {
		for h := range 2 {
			VMOVUPS(w.plus(w.product(w.load(w.half(src, i, h)), re, im), w.half(dst, i, h)), w.half(dst, i, h))
		}
	})
	ret()
}

func (w width) interleave() {
	w.function("interleave", "func(dst, a, b []uint32)")
	dst, a, b, zip := base("dst"), base("a"), base("b"), w.zipper()
	w.eachStep("a", func(i Register) {
		x, y := Mem{Base: a, Index: i, Scale: 4}, Mem{Base: b, Index: i, Scale: 4}
		readAhead(x)
		readAhead(y)
		zip(x, y, w.half(dst, i, 0))
	})
	ret()
}

// zipper returns what stores the lanes of two vectors in turn.
func (w width) zipper() func(a, b Op, to Mem) {
	zip := w.zipperOf("zip", func(lane int) int { return lane })
	return func(a, b Op, to Mem) {
		for h, part := range zip(a, b) {
			VMOVUPS(part, to.Offset(h*w.bytes()))
		}
	}
}

// zipperOf returns what makes pair i of two registers from lane source(i) of two vectors.
func (w width) zipperOf(name string, source func(i int) int) func(a, b Op) [2]Op {
	// Unpacking works within 128 bits, so each block first gets two lanes from either half.
	indices := make([]uint32, w.lanes)
	for i := range indices {
		indices[i] = uint32(source(i/4*2 + i%2 + i/2%2*w.lanes/2))
	}
	order := w.load(w.repeat(name, indices...))
	return func(a, b Op) [2]Op {
		a, b = w.apply(VPERMPS, a, order), w.apply(VPERMPS, b, order)
		return [2]Op{w.apply(VUNPCKLPS, b, a), w.apply(VUNPCKHPS, b, a)}
	}
}

func (w width) multiply() {
	w.function("multiply", "func(dst, a, b []complex64)")
	dst, a, b := base("dst"), base("a"), base("b")
	w.eachStep("a", func(i Register) {
		for h := range 2 {
			x, y := w.load(w.half(a, i, h)), w.load(w.half(b, i, h))
			VMOVUPS(w.product(x, w.apply(VMOVSLDUP, y), w.apply(VMOVSHDUP, y)), w.half(dst, i, h))
		}
	})
	ret()
}

// rotateSC16 multiplies pairs of int16, so that one instruction gives a part of the product.
func (w width) rotateSC16() {
	w.function("rotateSC16", "func(dst, src []uint32, forI, forQ uint32)")
	dst, src := base("dst"), base("src")
	forI, forQ := w.broadcastArgument(Param("forI")), w.broadcastArgument(Param("forQ"))
	rounding := w.load(w.repeat("rounding", 1<<14))
	w.eachStep("src", func(i Register) {
		x := w.load(Mem{Base: src, Index: i, Scale: 4})
		part := func(weights Op) Op {
			return w.apply(VPSRAD, U8(15), w.apply(VPADDD, rounding, w.apply(VPMADDWD, weights, x)))
		}
		re, im := part(forI), part(forQ)
		VMOVUPS(w.apply(VPACKSSDW, w.apply(VPUNPCKHDQ, im, re), w.apply(VPUNPCKLDQ, im, re)), Mem{Base: dst, Index: i, Scale: 4})
	})
	ret()
}

// firstAbove finds only the step that holds the sample. It fuses nothing, so as to round as its twin does.
func (w width) firstAbove() {
	w.function("firstAbove", "func(src []complex64, power float32) (start int)")
	src, power := base("src"), w.broadcastArgument(Param("power"))
	start := w.eachStep("src", func(i Register) {
		readAhead(w.half(src, i, 0))
		re, im := w.unzip(w.load(w.half(src, i, 0)), w.load(w.half(src, i, 1)))
		w.jumpIfAbove(w.plus(w.times(re, re), w.times(im, im)), power, "found")
	})
	Label("found")
	Store(start, Return("start"))
	ret()
}

// product returns x·(re + j·im), where re and im hold each part twice.
func (w width) product(x, re, im Op) Op {
	result := w.times(w.swap(x), im)
	VFMADDSUB231PS(re, x, result)
	return result
}

// power keeps its sums in 64 bits, of the even and of the odd samples.
func (w width) power() {
	w.function("power", "func(src []uint32) (peak uint32, energy uint64)")
	src, peak, pairs, odd := base("src"), w.zero(), w.zero(), w.zero()
	w.eachStep("src", func(i Register) {
		x := w.load(Mem{Base: src, Index: i, Scale: 4})
		power := w.apply(VPMADDWD, x, x)
		VPMAXUD(power, peak, peak)
		VPADDQ(power, pairs, pairs) // even + odd·2^32
		VPADDQ(w.apply(VPSRLQ, U8(32), power), odd, odd)
	})
	sums, energy := AllocLocal(w.bytes()), GP64()
	VMOVUPS(w.apply(VPADDQ, odd, w.apply(VPSUBQ, w.apply(VPSLLQ, U8(32), odd), pairs)), sums)
	XORQ(energy, energy)
	for at := 0; at < w.bytes(); at += 8 {
		ADDQ(sums.Offset(at), energy)
	}
	Store(energy, Return("energy"))
	Store(w.reduce(VPMAXUD, peak).As32(), Return("peak"))
	ret()
}
