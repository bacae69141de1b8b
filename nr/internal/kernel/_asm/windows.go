package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The layout of a kernel.Window, in bytes.
const windowRight, windowLeft, windowSize = 8, 16, 24

// window is a bit position: a word, and the shifts that join each word to the next.
// A shift by 64 gives zero, so a position at the start of a word needs no special case.
type window struct {
	words       Mem
	right, left VecVirtual
}

// loadWindow reads the kernel.Window at m, which counts from src.
func loadWindow(m, src Mem) window {
	word := GP64()
	MOVQ(m, word)
	return window{src.Idx(word, 8), broadcast(m.Offset(windowRight)), broadcast(m.Offset(windowLeft))}
}

// read returns the four words that begin i words into the window.
func (w window) read(i int) VecVirtual {
	low, high := load(w.words.Offset(8*i), YMM()), load(w.words.Offset(8*i+8), YMM())
	VPSRLVQ(w.right, low, low)
	VPSLLVQ(w.left, high, high)
	VPOR(high, low, low)
	return low
}

func shift() {
	TEXT("shiftAVX2", NOSPLIT, "func(dst, src []uint64, right, left uint64)")
	dst, n := slice("dst")
	src := Mem{Base: Load(Param("src").Base(), GP64())}
	w := window{src, broadcast(parameter("right")), broadcast(parameter("left"))}
	loop("words", n, 4, func() {
		VMOVDQU(w.read(0), dst)
		advance(src, 32)
		advance(dst, 32)
	})
	Comment("The last four words, some of them again.")
	w.words = src.Idx(n, 8)
	VMOVDQU(w.read(-4), dst.Idx(n, 8).Offset(-32))
	finish()
}

const sumWindowsSignature = "func(dst *[6]uint64, src []uint64, windows []struct{ word, right, left uint64 })"

func sumWindowsAVX2() {
	TEXT("sumWindowsAVX2", NOSPLIT, sumWindowsSignature)
	src := Mem{Base: Load(Param("src").Base(), GP64())}
	windows, n := slice("windows")
	first, last := zero(), zero()
	loop("windows", n, 1, func() {
		w := loadWindow(windows, src)
		VPXOR(w.read(0), first, first)
		VPXOR(w.read(2), last, last)
		advance(windows, windowSize)
	})
	dst := pointer("dst")
	VMOVDQU(first, dst)
	VEXTRACTI128(U8(1), last, dst.Offset(32))
	finish()
}

func zero() VecVirtual {
	v := YMM()
	VPXOR(v, v, v)
	return v
}

func sumWindowsAVX512() {
	TEXT("sumWindowsAVX512", NOSPLIT, sumWindowsSignature)
	src := Mem{Base: Load(Param("src").Base(), GP64())}
	windows, n := slice("windows")
	sum := ZMM()
	VPXORQ(sum, sum, sum)
	loop("windows", n, 1, func() {
		word, low, high := GP64(), ZMM(), ZMM()
		MOVQ(windows, word)
		VMOVDQU64(src.Idx(word, 8), low)
		VMOVDQU64(src.Idx(word, 8).Offset(8), high)
		VPSHRDVQ_BCST(windows.Offset(windowRight), high, low)
		VPXORQ(low, sum, sum)
		advance(windows, windowSize)
	})
	dst := pointer("dst")
	VMOVDQU(sum.AsY(), dst)
	VEXTRACTI32X4(U8(2), sum, dst.Offset(32))
	finish()
}
