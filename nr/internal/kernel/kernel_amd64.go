//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func detect() instructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasPCLMULQDQ || !x.HasFMA:
		return plain
	case x.HasAVX512F && x.HasAVX512VBMI && x.HasAVX512VBMI2 && x.HasAVX512VPCLMULQDQ:
		return avx512
	default:
		return avx2
	}
}

//go:noescape
func shiftAVX2(dst, src []uint64, right, left uint64)

//go:noescape
func sumWindowsAVX2(dst *[WindowWords]uint64, src []uint64, windows []Window)

//go:noescape
func sumWindowsAVX512(dst *[WindowWords]uint64, src []uint64, windows []Window)

//go:noescape
func foldAVX2(dst *uint64, words []uint64, register uint64, factors *[4]uint64)

//go:noescape
func foldAVX512(dst *uint64, words []uint64, register uint64, factors *[4]uint64)

//go:noescape
func interleave2AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func interleave4AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func interleave6AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func interleave8AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func mapAVX2(dst []complex64, src *uint64, first, step int, signs *[16]uint32, levels *[16]float32)

//go:noescape
func mapAVX512(dst []complex64, src *uint64, first, step int, signs *[16]uint32, levels *[16]float32)

//go:noescape
func scrambleAVX2(words []uint64, x1, x2 *uint64)

//go:noescape
func pn23AVX2(words []uint64)

//go:noescape
func firstPassAVX2(dst, src, twiddles []complex64, stride int)

//go:noescape
func pass2AVX2(dst, src, twiddles []complex64, run, stride int)

//go:noescape
func pass3AVX2(dst, src, twiddles []complex64, run, stride int)

//go:noescape
func pass4AVX2(dst, src, twiddles []complex64, run, stride int)

//go:noescape
func pass5AVX2(dst, src, twiddles []complex64, run, stride int)

//go:noescape
func pass6AVX2(dst, src, twiddles []complex64, run, stride int)

//go:noescape
func pass9AVX2(dst, src, twiddles []complex64, run, stride int)

//go:noescape
func pass10AVX2(dst, src, twiddles []complex64, run, stride int)

//go:noescape
func precode2AVX2(dst []complex64, symbols *complex64, weights *[4]complex64)

//go:noescape
func precode3AVX2(dst []complex64, symbols *complex64, weights *[4]complex64)

//go:noescape
func precode4AVX2(dst []complex64, symbols *complex64, weights *[4]complex64)

//go:noescape
func addScaledAVX2(dst, src []complex64, weight *complex64)
