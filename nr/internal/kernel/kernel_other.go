//go:build !amd64 || purego

package kernel

// vectors says whether the twins run. Here they never do.
var vectors = false

func shiftAVX2(_, _ []uint64, _, _ uint64)                                    {}
func sumWindowsAVX2(*[WindowWords]uint64, []uint64, []Window)                 {}
func foldCLMUL([]uint64, uint64, *[4]uint64) (_, _ uint64)                    { return 0, 0 }
func interleave2AVX2(_, _ *uint64, _ *[8]Window, _ int)                       {}
func interleave4AVX2(_, _ *uint64, _ *[8]Window, _ int)                       {}
func interleave6AVX2(_, _ *uint64, _ *[8]Window, _ int)                       {}
func interleave8AVX2(_, _ *uint64, _ *[8]Window, _ int)                       {}
func mapAVX2(_ []complex64, _ *uint64, _, _ int, _ *[8]uint32, _ *[8]float32) {}
func scrambleAVX2(_ []uint64, _, _ *uint64)                                   {}
