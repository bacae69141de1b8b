package sequence

import (
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/packed"
)

// PN23Period is the number of bits after which [PN23] repeats.
const PN23Period = 1<<23 - 1

// The 18th and 23rd stages feed the first.
const pn23Degree, pn23Tap = kernel.PN23Degree, kernel.PN23Tap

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
	words, whole := dst.Words(), dst.Len()/64
	kernel.PN23(words[:whole])
	dst.SetWord(64*whole, dst.Len()%64, ^(words[whole-pn23Degree] ^ words[whole-pn23Degree+pn23Tap]))
}
