//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// vectors says whether the twins run.
var vectors = cpu.X86.HasAVX2 && cpu.X86.HasPCLMULQDQ

//go:noescape
func shiftAVX2(dst, src []uint64, right, left uint64)

//go:noescape
func sumWindowsAVX2(dst *[WindowWords]uint64, src []uint64, windows []Window)

//go:noescape
func foldCLMUL(words []uint64, register uint64, factors *[4]uint64) (first, second uint64)

//go:noescape
func interleave2AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func interleave4AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func interleave6AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func interleave8AVX2(dst, src *uint64, rows *[8]Window, columns int)

//go:noescape
func mapAVX2(dst []complex64, src *uint64, first, step int, signs *[8]uint32, magnitudes *[8]float32)

//go:noescape
func scrambleAVX2(words []uint64, x1, x2 *uint64)
