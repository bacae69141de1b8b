// Package kernel holds the inner loops of channel coding, mapping and precoding. Bit i of a slice of words is
// bit i%64 of word i/64. Each loop is written in plain Go, and has twins for AVX2 or AVX-512 that
// are picked at run time and give the same result, but for rounding. The purego build tag leaves
// the twins out.
package kernel

//go:generate go run -C _asm . -out ../kernel_amd64.s

type instructionSet int

const (
	plain  instructionSet = iota
	avx2                  // with PCLMULQDQ and FMA
	avx512                // with VBMI, VBMI2 and VPCLMULQDQ
)

var available = detect()

// Slack is the number of words that some loops may touch past those that matter.
const Slack = 40

// Shift fills dst with the bits of src from bit shift < 64.
func Shift(dst, src []uint64, shift int) {
	if shift == 0 {
		copy(dst, src[:len(dst)])
		return
	}
	src = src[:len(dst)+1]
	if available >= avx2 && len(dst) >= 4 {
		shiftAVX2(dst, src, uint64(shift), uint64(64-shift))
		return
	}
	low := src[0]
	for i, high := range src[1:][:len(dst)] {
		dst[i] = low>>(shift&63) | high<<(-shift&63)
		low = high
	}
}

// Window is a bit position, in the form that [SumWindows] reads fastest.
type Window struct {
	word, right, left uint64
}

// WindowAt returns the window that begins at a bit.
func WindowAt(bit int) Window {
	return Window{uint64(bit >> 6), uint64(bit & 63), uint64(64 - bit&63)}
}

// WindowWords is the width of a window: enough for the largest lifting size.
const WindowWords = 6

// SumWindows sets the first n words of dst to the sum, modulo 2, of windows of src, and the rest to
// anything. The caller sees to it that src has nine words from the start of each window.
func SumWindows(dst *[WindowWords]uint64, n int, src []uint64, windows []Window) {
	switch available {
	case avx512:
		sumWindowsAVX512(dst, src, windows)
	case avx2:
		sumWindowsAVX2(dst, src, windows)
	default:
		sumWindows(dst, n, src, windows)
	}
}

func sumWindows(dst *[WindowWords]uint64, n int, src []uint64, windows []Window) {
	var s0, s1, s2, s3, s4, s5 uint64
	for _, w := range windows {
		v, right := (*[WindowWords + 1]uint64)(src[w.word:]), w.right&63
		s0, s1 = s0^funnel(v[0], v[1], right), s1^funnel(v[1], v[2], right)
		if n > 2 {
			s2, s3 = s2^funnel(v[2], v[3], right), s3^funnel(v[3], v[4], right)
			s4, s5 = s4^funnel(v[4], v[5], right), s5^funnel(v[5], v[6], right)
		}
	}
	*dst = [WindowWords]uint64{s0, s1, s2, s3, s4, s5}
}

// funnel returns 64 bits of a pair of words from bit shift < 64.
func funnel(low, high, shift uint64) uint64 { return low>>(shift&63) | high<<1<<(^shift&63) }
