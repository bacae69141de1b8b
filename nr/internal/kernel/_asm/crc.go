package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// fold shortens an even number of words, at least eight, to two that leave the same remainder.
// It multiplies a pair of words by the remainder of D^n, and adds it to the pair n bits later.
func fold() {
	TEXT("foldCLMUL", NOSPLIT, "func(words []uint64, register uint64, factors *[4]uint64) (first, second uint64)")
	words, n := slice("words")
	factors := pointer("factors")
	far, near := load(factors, XMM()), load(factors.Offset(16), XMM())
	carry := func(pair, factor VecVirtual, later Op) {
		high := XMM()
		VPCLMULQDQ(U8(0x11), factor, pair, high)
		VPCLMULQDQ(U8(0x00), factor, pair, pair)
		VPXOR(later, high, high)
		VPXOR(high, pair, pair)
	}

	Comment("Four pairs at a time hide the latency of the product.")
	var pairs [4]VecVirtual
	for i := range pairs {
		pairs[i] = load(words.Offset(16*i), XMM())
	}
	sum := pairs[0]
	VPXOR(parameter("register"), sum, sum)
	advance(words, 64)
	SUBQ(U8(8), n)
	loop("eights", n, 8, func() {
		for i, pair := range pairs {
			carry(pair, far, words.Offset(16*i))
		}
		advance(words, 64)
	})

	for _, pair := range pairs[1:] {
		carry(sum, near, pair)
	}
	loop("pairs", n, 2, func() {
		carry(sum, near, words)
		advance(words, 16)
	})
	for i, name := range []string{"first", "second"} {
		word := GP64()
		VPEXTRQ(U8(i), sum, word)
		Store(word, Return(name))
	}
	RET()
}
