// Package shift holds the cyclic shift hopping that PUCCH and PSFCH share (TS 38.211 6.3.2.2.2).
package shift

import (
	"math"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sequence"
)

// Hop returns n_cs for a symbol of a slot, with c_init = id.
func Hop(id int, n nr.Numerology, slot nr.Slot, symbol int) int {
	c := sequence.NewGold(uint32(id))
	c.Skip(8 * (n.SymbolsPerSlot()*slot.InFrame(n.Mu) + symbol))
	return int(c.Next(8))
}

// Alpha returns α for the sum m_0 + m_cs + m_int + n_cs.
func Alpha(sum int) float64 {
	return 2 * math.Pi * float64(sum%nr.SubcarriersPerRB) / nr.SubcarriersPerRB
}

// Interlaced returns m_int for an RB of an interlace.
func Interlaced(b nr.InterlacedBlock) int { return 5 * b.IRB }
