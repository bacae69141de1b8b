//go:build !amd64 || purego

package kernel

func detect() instructionSet { return plain }

// With the plain set, nothing calls these.

func shiftAVX2(_, _ []uint64, _, _ uint64)                                {}
func sumWindowsAVX2(*[WindowWords]uint64, []uint64, []Window)             {}
func sumWindowsAVX512(*[WindowWords]uint64, []uint64, []Window)           {}
func foldAVX2(*uint64, []uint64, uint64, *[4]uint64)                      {}
func foldAVX512(*uint64, []uint64, uint64, *[4]uint64)                    {}
func interleave2AVX2(_, _ *uint64, _ *[8]Window, _ int)                   {}
func interleave4AVX2(_, _ *uint64, _ *[8]Window, _ int)                   {}
func interleave6AVX2(_, _ *uint64, _ *[8]Window, _ int)                   {}
func interleave8AVX2(_, _ *uint64, _ *[8]Window, _ int)                   {}
func mapAVX2([]complex64, *uint64, int, int, *[16]uint32, *[16]float32)   {}
func mapAVX512([]complex64, *uint64, int, int, *[16]uint32, *[16]float32) {}
func scrambleAVX2(_ []uint64, _, _ *uint64)                               {}
func pn23AVX2([]uint64)                                                   {}
func firstPassAVX2(_, _, _ []complex64, _ int)                            {}
func pass2AVX2(_, _, _ []complex64, _, _ int)                             {}
func pass3AVX2(_, _, _ []complex64, _, _ int)                             {}
func pass4AVX2(_, _, _ []complex64, _, _ int)                             {}
func pass5AVX2(_, _, _ []complex64, _, _ int)                             {}
func pass6AVX2(_, _, _ []complex64, _, _ int)                             {}
func pass9AVX2(_, _, _ []complex64, _, _ int)                             {}
func pass10AVX2(_, _, _ []complex64, _, _ int)                            {}
func precode2AVX2([]complex64, *complex64, *[4]complex64)                 {}
func precode3AVX2([]complex64, *complex64, *[4]complex64)                 {}
func precode4AVX2([]complex64, *complex64, *[4]complex64)                 {}
func addScaledAVX2(_, _ []complex64, _ *complex64)                        {}
