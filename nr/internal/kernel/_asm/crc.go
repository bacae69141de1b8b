package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// width is a size of vector, with the instructions that differ between sizes.
type width struct {
	words     int
	vector    func() VecVirtual
	move      func(from, to Op)
	broadcast func(pair, to Op)
	xor       func(a, b, to Op)
}

var (
	narrow = width{2, XMM, VMOVDQU, VMOVDQU, VPXOR}
	wide   = width{
		8, ZMM,
		func(from, to Op) { VMOVDQU64(from, to) },
		func(pair, to Op) { VBROADCASTI32X4(pair, to) },
		func(a, b, to Op) { VPXORQ(a, b, to) },
	}
)

// fold shortens four or more vectors to one that leaves the same remainder. It multiplies each pair
// of words by the remainder of D^n, and adds it to the pair n bits later.
func fold(name string, w width) {
	TEXT(name, NOSPLIT, "func(dst *uint64, words []uint64, register uint64, factors *[4]uint64)")
	words, n := slice("words")
	factors, far, near, bytes := pointer("factors"), w.vector(), w.vector(), 8*w.words
	w.broadcast(factors, far)
	w.broadcast(factors.Offset(16), near)
	carry := func(sum, factor VecVirtual, later Op) {
		high := w.vector()
		VPCLMULQDQ(U8(0x11), factor, sum, high)
		VPCLMULQDQ(U8(0x00), factor, sum, sum)
		w.xor(later, high, high)
		w.xor(high, sum, sum)
	}

	Comment("Four sums at a time hide the latency of the product.")
	sums := [4]VecVirtual{w.vector(), w.vector(), w.vector(), w.vector()}
	VMOVQ(Load(Param("register"), GP64()), sums[0].AsX())
	w.xor(words, sums[0], sums[0])
	for i := 1; i < len(sums); i++ {
		w.move(words.Offset(i*bytes), sums[i])
	}
	advance(words, 4*bytes)
	SUBQ(U8(4*w.words), n)
	loop("fours", n, 4*w.words, func() {
		for i, sum := range sums {
			carry(sum, far, words.Offset(i*bytes))
		}
		advance(words, 4*bytes)
	})

	for _, sum := range sums[1:] {
		carry(sums[0], near, sum)
	}
	loop("ones", n, w.words, func() {
		carry(sums[0], near, words)
		advance(words, bytes)
	})
	w.move(sums[0], pointer("dst"))
	finish()
}
