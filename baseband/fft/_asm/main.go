// Command _asm writes the AVX-512 and AVX2 kernels of package fft, from one description.
//
// Read plan.go of that package for the algorithm, and its files *_go.go for the same kernels in plain
// Go. Then read transform.go, samples.go, channel.go and crossfade.go here; the rest serve those.
// Operands are in Go's order: the destination comes last, and VSUBPS(b, a, d) is d = a - b.
package main

import (
	. "github.com/mmcloughlin/avo/build"
)

func main() {
	ConstraintExpr("!purego")
	for _, w := range []width{avx512, avx2} {
		w.begin()
		for _, radix := range []int{1, 2, 3, 4, 6, 8} {
			w.weigh(radix)
		}
		w.combine()
		w.finish()
		w.finishPlanes()
		w.finishSC16()
		w.toSC16()
		w.sumToSC16()
		w.add()
		w.addScaled()
		w.interleave()
		w.multiply()
		w.rotateSC16()
		w.firstAbove()
		w.power()
		w.multiplyAdd()
		w.reverse()
		w.crossfade()
		w.addWindowed()
		w.rotate()
	}
	avx2.gaussian()
	Generate()
}
