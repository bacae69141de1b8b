package fft

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/nrtx/nrtx/baseband/iq"
)

// eachCarrier runs a benchmark for each kernel, on full carriers at the sizes that radios use.
func eachCarrier(b *testing.B, benchmark func(b *testing.B, p *Plan, bins int)) {
	eachKernel(b, func(b *testing.B) {
		for _, c := range []struct{ blocks, size int }{{51, 768}, {51, 1024}, {106, 1536}, {133, 2048}, {217, 3072}, {273, 4096}} {
			b.Run(fmt.Sprint(c.size), func(b *testing.B) { benchmark(b, newPlan(b, c.size), 12*c.blocks) })
		}
	})
}

// BenchmarkInverse transforms one symbol that stays in the cache.
func BenchmarkInverse(b *testing.B) {
	eachCarrier(b, func(b *testing.B, p *Plan, bins int) {
		src, dst := noise(1, bins, 1), make([]complex64, p.Size())
		for b.Loop() {
			p.Inverse(dst, src, -bins/2, 0.003i)
		}
	})
}

// BenchmarkSymbol modulates a 10 ms grid at 30 kHz, symbol by symbol, with prefixes, into a subframe.
func BenchmarkSymbol(b *testing.B) {
	eachCarrier(b, func(b *testing.B, p *Plan, bins int) {
		const symbols = 280
		size := p.Size()
		grid, subframe := noise(1, symbols*bins, 1), make([]iq.SC16, 30*size)
		for s, at := 0, 0; b.Loop(); s = (s + 1) % symbols {
			prefix := 9 * size / 128
			if s%14 == 0 {
				prefix += size / 64
			}
			dst := subframe[at:][:prefix+size]
			p.InverseSC16(dst, grid[s*bins:][:bins], -bins/2, 0.003i)
			at = (at + len(dst)) % len(subframe)
		}
	})
}

func BenchmarkSamples(b *testing.B) {
	const n = 2048
	src, dst, sc16 := noise(1, n, 1), make([]complex64, n), make([]iq.SC16, n)
	eachKernel(b, func(b *testing.B) {
		run := func(name string, call func()) {
			b.Run(name, func(b *testing.B) {
				b.SetBytes(8 * n)
				for b.Loop() {
					call()
				}
			})
		}
		run("ToSC16", func() { ToSC16(sc16, src) })
		run("Add", func() { Add(dst, src) })
		run("Multiply", func() { Multiply(dst, src, src) })
		run("FirstAbove", func() { FirstAbove(src, 2) })
		var gaussian Gaussian
		run("Gaussian", func() { gaussian.Fill(dst, *rand.NewPCG(1, 2)) })
	})
}
