package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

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

// pn23 uses the 256th power of the recurrence, which relates whole vectors.
func pn23() {
	const degree, tap = 23, 5
	TEXT("pn23AVX2", NOSPLIT, "func(words []uint64)")
	words, n := slice("words")
	SUBQ(U8(4*degree), n)
	loop("words", n, 4, func() {
		sum := load(words, YMM())
		VPXOR(words.Offset(32*tap), sum, sum)
		VPXOR(repeated(0xff), sum, sum)
		VMOVDQU(sum, words.Offset(32*degree))
		advance(words, 32)
	})
	finish()
}
