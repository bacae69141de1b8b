// Package uplink maps PUSCH, PUCCH and SRS (TS 38.211 clause 6) to resource elements.
//
// Each has a struct of parameters, and a constructor that checks them against a carrier, which the
// BWP spans. RBs count from the carrier's first. The mapper that results has a Fill method that
// does not allocate. One with a Clone method keeps scratch space, and so serves one goroutine.
//
// A constructor copies the slices and bits that it is given, and a mapper hands out copies. Fill
// panics if the grid is smaller than the carrier, or has fewer ports than the channel.
package uplink

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sequence"
)

const width = nr.SubcarriersPerRB

// FrequencyHopping says when a PUSCH or a PUCCH moves to its second place in the carrier.
type FrequencyHopping int

// The kinds of frequency hopping.
const (
	NoHopping FrequencyHopping = iota
	IntraSlot                  // after the first half of its symbols, rounded down
	InterSlot                  // in every other slot of its repetitions
)

// hop returns n_hop of symbol l of a transmission of so many symbols.
func (h FrequencyHopping) hop(l, symbols int) int {
	if h == IntraSlot && l >= symbols/2 {
		return 1
	}
	return 0
}

func (h FrequencyHopping) validate(symbols, repetitions int) error {
	switch {
	case h == IntraSlot && symbols < 2:
		return nr.Invalid("frequency_hopping", "one symbol cannot hop within a slot; use more symbols, or none")
	case h == InterSlot && repetitions < 2:
		return nr.Invalid("frequency_hopping", "inter_slot needs repetitions; add them, or use intra_slot or none")
	}
	return nr.InRange("frequency_hopping", h, NoHopping, InterSlot)
}

// ValidateSharedSpectrumHops refuses hops of so many RBs that start at some RBs and do not keep to
// one RB set (TS 38.214 6.2.1.1 and 6.3.1). It blames a key, and panics if there is no hop.
func ValidateSharedSpectrumHops(key string, c nr.Carrier, starts []int, rbs int) error {
	low, high := slices.Min(starts), slices.Max(starts)
	var sets []string
	for _, s := range c.RBSets() {
		if low == high || s.Holds(low, high+rbs-low) {
			return nil
		}
		sets = append(sets, fmt.Sprintf("%d-%d", s.First, s.First+s.Size-1))
	}
	return nr.Invalid(key, "the hops span RBs %d-%d, and on shared spectrum they must share an RB set; keep them within %s", low, high+rbs-1, nr.Choices(sets))
}

// SequenceHopping says how a low-PAPR sequence changes with time.
type SequenceHopping int

// The values of groupOrSequenceHopping, and of pucch-GroupHopping.
const (
	Neither   SequenceHopping = iota
	HopGroup                  // groupHopping, or enable: u changes
	HopNumber                 // sequenceHopping, or disable: v changes, in sequences of 72 values or more
)

// lowPAPR is the rule for u and v that 6.3.2.2.1, 6.4.1.1.1.2 and 6.4.1.4.2 share. The clauses
// differ in c_init, and in what they count through a frame.
type lowPAPR struct {
	hopping               SequenceHopping
	id                    int
	groupInit, numberInit int
}

// fill sets dst to r_u,v^(α) at a step of the frame.
func (s lowPAPR) fill(dst []complex64, step int, alpha float64) {
	u, v := s.id, 0
	switch {
	case s.hopping == HopGroup:
		c := sequence.NewGold(uint32(s.groupInit))
		c.Skip(8 * step)
		u += int(c.Next(8))
	case s.hopping == HopNumber && len(dst) >= 6*width:
		c := sequence.NewGold(uint32(s.numberInit))
		c.Skip(step)
		v = int(c.Next(1))
	}
	sequence.LowPAPR(dst, u, v, alpha)
}

// symbolInFrame counts symbols from the start of a slot's frame.
func symbolInFrame(n nr.Numerology, slot nr.Slot, symbol int) int {
	return n.SymbolsPerSlot()*slot.InFrame(n.Mu) + symbol
}
