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
	begin: beginAVX512, combine: combineAVX512, finish: finishAVX512, finishSC16: finishSC16AVX512,
	weigh:  map[int]weigher{1: weigh1AVX512, 2: weigh2AVX512, 3: weigh3AVX512, 4: weigh4AVX512, 6: weigh6AVX512, 8: weigh8AVX512},
	toSC16: toSC16AVX512, add: addAVX512, multiply: multiplyAVX512, firstAbove: firstAboveAVX512, power: powerAVX512,
	multiplyAdd: multiplyAddAVX512, reverse: reverseAVX512, rotate: rotateAVX512, gaussian: gaussianAVX2,
	rotateSC16: rotateSC16AVX512, addScaled: addScaledAVX512, interleave: interleaveAVX512, sumToSC16: sumToSC16AVX512,
	finishPlanes: finishPlanesAVX512, crossfade: crossfadeAVX512, addWindowed: addWindowedAVX512,
}

func beginAVX512(tiles []float32, rows [][]complex64, places []int32, ahead uintptr)
func weigh1AVX512(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh2AVX512(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh3AVX512(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh4AVX512(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh6AVX512(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh8AVX512(tiles, twiddles []float32, gain complex64, ahead uintptr)
func combineAVX512(tiles, twiddles []float32, span int, ahead uintptr)
func finishAVX512(dst []complex64, tiles, twiddles []float32, ahead uintptr)
func finishPlanesAVX512(dst, imaginary, tiles, twiddles []float32, ahead uintptr)
func finishSC16AVX512(dst []iq.SC16, tiles, twiddles []float32, ahead uintptr) (saturated bool)
func toSC16AVX512(dst []iq.SC16, src []complex64) (clipped int)
func sumToSC16AVX512(dst []iq.SC16, a, b []complex64) (saturated bool)
func addAVX512(dst, src []complex64)
func addScaledAVX512(dst, src []complex64, weight complex64)
func interleaveAVX512(dst, a, b []iq.SC16)
func multiplyAVX512(dst, a, b []complex64)
func rotateSC16AVX512(dst, src []iq.SC16, forI, forQ uint32)
func firstAboveAVX512(src []complex64, power float32) (start int)
func powerAVX512(src []iq.SC16) (peak uint32, energy uint64)
func multiplyAddAVX512(dst, a, b []complex64)
func reverseAVX512(dst, src []complex64, gain float32)
func crossfadeAVX512(dst [][]complex64, from, to []Spectrum, bins Spectrum, mean, first, second float32, add bool)
func addWindowedAVX512(dst, src []complex64, first, third, fifth float32)
func rotateAVX512(dst, src []complex64, phasors *[maxLanes]complex64, step complex64)

var avx2Kernel = kernel{
	name: "avx2", lanes: 8,
	begin: beginAVX2, combine: combineAVX2, finish: finishAVX2, finishSC16: finishSC16AVX2,
	weigh:  map[int]weigher{1: weigh1AVX2, 2: weigh2AVX2, 3: weigh3AVX2, 4: weigh4AVX2, 6: weigh6AVX2, 8: weigh8AVX2},
	toSC16: toSC16AVX2, add: addAVX2, multiply: multiplyAVX2, firstAbove: firstAboveAVX2, power: powerAVX2,
	multiplyAdd: multiplyAddAVX2, reverse: reverseAVX2, rotate: rotateAVX2, gaussian: gaussianAVX2,
	rotateSC16: rotateSC16AVX2, addScaled: addScaledAVX2, interleave: interleaveAVX2, sumToSC16: sumToSC16AVX2,
	finishPlanes: finishPlanesAVX2, crossfade: crossfadeAVX2, addWindowed: addWindowedAVX2,
}

func beginAVX2(tiles []float32, rows [][]complex64, places []int32, ahead uintptr)
func weigh1AVX2(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh2AVX2(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh3AVX2(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh4AVX2(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh6AVX2(tiles, twiddles []float32, gain complex64, ahead uintptr)
func weigh8AVX2(tiles, twiddles []float32, gain complex64, ahead uintptr)
func combineAVX2(tiles, twiddles []float32, span int, ahead uintptr)
func finishAVX2(dst []complex64, tiles, twiddles []float32, ahead uintptr)
func finishPlanesAVX2(dst, imaginary, tiles, twiddles []float32, ahead uintptr)
func finishSC16AVX2(dst []iq.SC16, tiles, twiddles []float32, ahead uintptr) (saturated bool)
func toSC16AVX2(dst []iq.SC16, src []complex64) (clipped int)
func sumToSC16AVX2(dst []iq.SC16, a, b []complex64) (saturated bool)
func addAVX2(dst, src []complex64)
func addScaledAVX2(dst, src []complex64, weight complex64)
func interleaveAVX2(dst, a, b []iq.SC16)
func multiplyAVX2(dst, a, b []complex64)
func rotateSC16AVX2(dst, src []iq.SC16, forI, forQ uint32)
func firstAboveAVX2(src []complex64, power float32) (start int)
func powerAVX2(src []iq.SC16) (peak uint32, energy uint64)
func multiplyAddAVX2(dst, a, b []complex64)
func reverseAVX2(dst, src []complex64, gain float32)
func crossfadeAVX2(dst [][]complex64, from, to []Spectrum, bins Spectrum, mean, first, second float32, add bool)
func addWindowedAVX2(dst, src []complex64, first, third, fifth float32)
func rotateAVX2(dst, src []complex64, phasors *[maxLanes]complex64, step complex64)

func gaussianAVX2(dst []complex64, state *[2][gaussianLanes / 2]uint64)
