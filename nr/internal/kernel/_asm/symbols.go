package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const mapSignature = "func(dst []complex64, src *uint64, first, step int, signs *[16]uint32, levels *[16]float32)"

// mapAVX2 makes four symbols from each 32-bit load: one real or imaginary part in each lane.
// The first bit of a part is its sign, and the three that follow at even distances pick its magnitude.
func mapAVX2() {
	TEXT("mapAVX2", NOSPLIT, mapSignature)
	dst, n := slice("dst")
	src, step := pointer("src"), Load(Param("step"), GP64())
	ADDQ(Load(Param("first"), GP64()), src.Base)
	signs, magnitudes := load(pointer("signs"), YMM()), load(pointer("levels"), YMM())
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

// mapAVX512 makes eight symbols from each 64-bit load, and looks up sign and magnitude at once.
func mapAVX512() {
	TEXT("mapAVX512", NOSPLIT, mapSignature)
	dst, n := slice("dst")
	src, step := pointer("src"), Load(Param("step"), GP64())
	ADDQ(Load(Param("first"), GP64()), src.Base)
	signs, levels, kept := ZMM(), ZMM(), ZMM()
	VMOVDQU32(pointer("signs"), signs)
	VMOVDQU32(pointer("levels"), levels)
	VPBROADCASTD(repeated(0b101, 0, 0, 0), kept)
	loop("symbols", n, 8, func() {
		const firstWhereThirdElseSecond = 0xe4
		index, moved := ZMM(), ZMM()
		VPBROADCASTQ(src, index)
		VPMULTISHIFTQB(index, signs, index)
		Comment("Bits 4 and 6 of the index move to bits 1 and 3.")
		VPSRLD(U8(3), index, moved)
		VPTERNLOGD(U8(firstWhereThirdElseSecond), kept, moved, index)
		VPERMD(levels, index, index)
		VMOVDQU32(index, dst)
		ADDQ(step, src.Base)
		advance(dst, 64)
	})
	finish()
}
