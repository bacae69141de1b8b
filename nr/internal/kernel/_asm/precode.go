package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// precode weighs the layers where they lie, and then sums neighbours. Three layers are loaded as four.
func precode(layers int) {
	TEXT(fmt.Sprintf("precode%dAVX2", layers), NOSPLIT, "func(dst []complex64, symbols *complex64, weights *[4]complex64)")
	dst, n := slice("dst")
	src, weights := pointer("symbols"), load(pointer("weights"), YMM())
	if layers == 2 {
		VPERM2F128(U8(0), weights, weights, weights)
	}
	re, im := apply(VMOVSLDUP, weights), apply(VMOVSHDUP, weights)
	weighed := func(element int) Op { return product(load(src.Offset(8*layers*element), YMM()), re, im) }
	pairSums := func(a, b Op) Op { return plus(lowPairs(a, b), highPairs(a, b)) }
	loop("elements", n, 4, func() {
		sums := YMM()
		if layers == 2 {
			VPERMPD(U8(0xd8), pairSums(weighed(0), weighed(2)), sums)
		} else {
			low, high := halves(pairSums(weighed(0), weighed(1)), pairSums(weighed(2), weighed(3)))
			VADDPS(low, high, sums)
		}
		VMOVUPS(sums, dst)
		advance(src, 32*layers)
		advance(dst, 32)
	})
	finish()
}

func addScaled() {
	TEXT("addScaledAVX2", NOSPLIT, "func(dst, src []complex64, weight *complex64)")
	dst, _ := slice("dst")
	src, n := slice("src")
	weight := pointer("weight")
	re, im := apply(VBROADCASTSS, weight), apply(VBROADCASTSS, weight.Offset(4))
	loop("elements", n, 4, func() {
		VMOVUPS(plus(product(load(src, YMM()), re, im), dst), dst)
		advance(src, 32)
		advance(dst, 32)
	})
	finish()
}
