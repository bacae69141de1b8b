package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// mapQAM makes four symbols from each 32-bit load: one real or imaginary part in each lane.
// The first bit of a part is its sign, and the three that follow at even distances pick its magnitude.
func mapQAM() {
	TEXT("mapAVX2", NOSPLIT, "func(dst []complex64, src *uint64, first, step int, signs *[8]uint32, magnitudes *[8]float32)")
	dst, n := slice("dst")
	src, step := pointer("src"), Load(Param("step"), GP64())
	ADDQ(Load(Param("first"), GP64()), src.Base)
	signs, magnitudes := load(pointer("signs"), YMM()), load(pointer("magnitudes"), YMM())
	right, left := YMM(), load(repeated(31, 0, 0, 0), YMM())
	VPADDD(repeated(2, 0, 0, 0), signs, right)
	VPSUBD(signs, left, left)
	evenBits, signBit := load(repeated(0b10101, 0, 0, 0), YMM()), load(repeated(0, 0, 0, 0x80), YMM())
	loop("symbols", n, 4, func() {
		sign, index, part := YMM(), YMM(), YMM()
		VPBROADCASTD(src, sign)
		VPSRLVD(right, sign, index)
		VPAND(evenBits, index, index)
		Comment("Bit 4 of the index moves to bit 1.")
		VPSRLD(U8(3), index, part)
		VPOR(part, index, index)
		VPERMD(magnitudes, index, part)
		VPSLLVD(left, sign, sign)
		VPAND(signBit, sign, sign)
		VPXOR(sign, part, part)
		VMOVDQU(part, dst)
		ADDQ(step, src.Base)
		advance(dst, 32)
	})
	finish()
}

// scramble runs the Gold recurrences on four words at a time.
func scramble() {
	TEXT("scrambleAVX2", NOSPLIT, "func(words []uint64, x1, x2 *uint64)")
	words, n := slice("words")
	x1, x2 := pointer("x1"), pointer("x2")
	loop("words", n, 4, func() {
		a, b, sum := load(x1, YMM()), load(x2, YMM()), YMM()
		VPXOR(words, a, sum)
		VPXOR(b, sum, sum)
		VMOVDQU(sum, words)
		VPXOR(x1.Offset(8*3), a, a)
		VMOVDQU(a, x1.Offset(8*31))
		for tap := 1; tap <= 3; tap++ {
			VPXOR(x2.Offset(8*tap), b, b)
		}
		VMOVDQU(b, x2.Offset(8*31))
		for _, m := range []Mem{words, x1, x2} {
			advance(m, 32)
		}
	})
	finish()
}
