//go:build !purego

package fft

import (
	"golang.org/x/sys/cpu"

	"github.com/nrtx/nrtx/baseband/iq"
)

func vectorKernels() (found []*kernel) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		found = append(found, &avx512Kernel)
	}
	return append(found, &avx2Kernel)
}

var avx512Kernel = kernel{
	name: "avx512", lanes: 16,
	begin: beginAVX512, finish: finishAVX512, finishSC16: finishSC16AVX512,
	combiners: []combiner{{8, combine8AVX512}, {6, combine6AVX512}, {4, combine4AVX512}, {3, combine3AVX512}, {2, combine2AVX512}},
	toSC16:    toSC16AVX512, add: addAVX512, multiply: multiplyAVX512, firstAbove: firstAboveAVX512,
}

func beginAVX512(tiles []float32, rows [][]complex64, places []int32)
func combine2AVX512(tiles, twiddles []float32, span int)
func combine3AVX512(tiles, twiddles []float32, span int)
func combine4AVX512(tiles, twiddles []float32, span int)
func combine6AVX512(tiles, twiddles []float32, span int)
func combine8AVX512(tiles, twiddles []float32, span int)
func finishAVX512(dst []complex64, tiles, twiddles []float32, gain complex64)
func finishSC16AVX512(dst []iq.SC16, tiles, twiddles []float32, gain complex64) (saturated bool)
func toSC16AVX512(dst []iq.SC16, src []complex64) (clipped int)
func addAVX512(dst, src []complex64)
func multiplyAVX512(dst, a, b []complex64)
func firstAboveAVX512(src []complex64, power float32) (start int)

var avx2Kernel = kernel{
	name: "avx2", lanes: 8,
	begin: beginAVX2, finish: finishAVX2, finishSC16: finishSC16AVX2,
	combiners: []combiner{{8, combine8AVX2}, {6, combine6AVX2}, {4, combine4AVX2}, {3, combine3AVX2}, {2, combine2AVX2}},
	toSC16:    toSC16AVX2, add: addAVX2, multiply: multiplyAVX2, firstAbove: firstAboveAVX2,
}

func beginAVX2(tiles []float32, rows [][]complex64, places []int32)
func combine2AVX2(tiles, twiddles []float32, span int)
func combine3AVX2(tiles, twiddles []float32, span int)
func combine4AVX2(tiles, twiddles []float32, span int)
func combine6AVX2(tiles, twiddles []float32, span int)
func combine8AVX2(tiles, twiddles []float32, span int)
func finishAVX2(dst []complex64, tiles, twiddles []float32, gain complex64)
func finishSC16AVX2(dst []iq.SC16, tiles, twiddles []float32, gain complex64) (saturated bool)
func toSC16AVX2(dst []iq.SC16, src []complex64) (clipped int)
func addAVX2(dst, src []complex64)
func multiplyAVX2(dst, a, b []complex64)
func firstAboveAVX2(src []complex64, power float32) (start int)
