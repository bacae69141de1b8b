package sequence

import "github.com/nrtx/nrtx/nr/packed"

// PN23Period is the number of bits after which [PN23] repeats.
const PN23Period = 1<<23 - 1

// The 18th and 23rd stages feed the first: x(n+23) = x(n+5) + x(n).
const pn23Degree, pn23Tap = 23, 5

var (
	pn23      = newLFSR(pn23Degree, 1<<pn23Tap|1)
	pn23Start = pn23.window(PN23Period)
)

// PN23 fills dst with the 2^23-1 test pattern of ITU-T O.150, from any bit position. The register
// starts as all ones and its output is inverted, so position 0 begins the one run of 23 zeros.
func PN23(dst packed.Bits, position int64) {
	window := pn23.jump(pn23Start, position)
	head := min(dst.Len(), 64*pn23Degree)
	for at := 0; at < head; at += 32 {
		dst.SetWord(at, min(32, head-at), ^window)
		window = window>>32 | (window>>18^window>>28)<<32 // the square of the recurrence
	}
	if head == dst.Len() {
		return
	}
	// The 64th power of the recurrence relates whole words as the recurrence relates bits.
	words, whole := dst.Words(), dst.Len()/64
	next := words[pn23Degree:whole]
	first, second := words[:len(next)], words[pn23Tap:][:len(next)]
	for i := range next {
		next[i] = ^(first[i] ^ second[i])
	}
	dst.SetWord(64*whole, dst.Len()%64, ^(words[len(next)] ^ words[len(next)+pn23Tap]))
}
