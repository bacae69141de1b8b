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

func (w width) reverse() {
	w.function("reverse", "func(dst, src []complex64, gain float32)")
	end, src, gain := base("dst"), base("src"), w.broadcastArgument(Param("gain"))
	LEAQ(Mem{Base: end, Index: length("dst"), Scale: 8}, end)
	backwards := w.load(w.pairOrder("reversePairs", func(i int) int { return w.lanes/2 - 1 - i }))
	w.eachStep("src", func(i Register) {
		SUBQ(U32(2*w.bytes()), end)
		for h := range 2 {
			VMOVUPS(w.apply(VPERMPS, w.times(gain, w.half(src, i, h)), backwards), Mem{Base: end, Disp: (1 - h) * w.bytes()})
		}
	})
	ret()
}

func (w width) addWindowed() {
	w.function("addWindowed", "func(dst, src []complex64, first, third, fifth float32)")
	dst, src := base("dst"), base("src")
	sines := []Op{w.broadcastArgument(Param("first")), w.broadcastArgument(Param("third")), w.broadcastArgument(Param("fifth"))}
	w.eachStep("dst", func(i Register) {
		// Most loads would straddle two cache lines, so a register from an odd bin on is shuffled from its neighbours.
		held := map[int]Op{}
		var from func(bin int) Op
		from = func(bin int) Op {
			switch {
			case held[bin] != nil:
			case bin%2 == 0 || bin == w.lanes/2+5: // the last has no neighbour in src
				held[bin] = w.load(w.half(src, i, 0).Offset(8 * bin))
			default:
				held[bin] = w.apply(VSHUFPS, U8(0x4e), from(bin+1), from(bin-1))
			}
			return held[bin]
		}
		for h := range 2 {
			sum, first := w.load(w.half(dst, i, h)), h*w.lanes/2
			for m, sine := range sines {
				VFMADD231PS(w.minus(from(first+2-m), from(first+3+m)), sine, sum)
			}
			VMOVUPS(sum, w.half(dst, i, h))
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

// gaussian exists in one width, since a seed must give the same values everywhere. It follows gaussianGo.
// One loop would be a chain too long for the processor to overlap with the next, so the first of two
// hands its results on in dst.
func (w width) gaussian() {
	w.function("gaussian", "func(dst []complex64, state *[2][4]uint64)")
	dst, state := base("dst"), Mem{Base: Load(Param("state"), GP64())}
	older, newer := w.load(state), w.load(state.Offset(w.bytes()))
	w.eachStepAs("radius", "dst", func(i Register) {
		word, t := w.apply(VPADDQ, older, newer), w.xor(older, w.apply(VPSLLQ, U8(23), older))
		VMOVAPS(newer, older)
		VPXOR(w.xor(t, newer), w.xor(w.apply(VPSRLQ, U8(18), t), w.apply(VPSRLQ, U8(5), newer)), newer)
		VMOVUPS(word, w.half(dst, i, 1))
		VMOVUPS(w.apply(VSQRTPS, w.minusLog(word)), w.half(dst, i, 0))
	})
	VMOVUPS(older, state)
	VMOVUPS(newer, state.Offset(w.bytes()))

	// The tables hold a quadrant. Bit 3 shifts into the sine's sign, and its table undoes the bits that come along.
	var cosines, sines []uint32
	for lane := range uint32(w.lanes) {
		sin, cos := math.Sincos(math.Pi / 16 * (float64(lane) + 0.5))
		cosines, sines = append(cosines, bits(cos)), append(sines, bits(sin)^lane<<28)
	}
	quadrant := w.fetch(split{re: w.repeat("cosines", cosines...), im: w.repeat("sines", sines...)})
	w.eachStepAs("phase", "dst", func(i Register) {
		radius, word := w.load(w.half(dst, i, 0)), w.load(w.half(dst, i, 1))
		re := w.times(radius, w.xor(w.apply(VPERMPS, quadrant.re, word), w.apply(VANDPS, w.word(1<<31), word)))
		im := w.times(radius, w.xor(w.apply(VPERMPS, quadrant.im, word), w.apply(VPSLLD, U8(28), word)))
		VMOVUPS(w.apply(VUNPCKLPS, im, re), w.half(dst, i, 0))
		VMOVUPS(w.apply(VUNPCKHPS, im, re), w.half(dst, i, 1))
	})
	ret()
}

// minusLog is that of channel_go.go.
func (w width) minusLog(word Op) Op {
	const octave = 1 << 23
	below := w.apply(VPSUBD, w.apply(VCVTDQ2PS, w.apply(VORPS, w.word(1<<31|15), word)), w.load(w.constant(-1<<31)))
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
