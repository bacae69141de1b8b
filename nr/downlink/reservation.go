package downlink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/mapping"
)

// Reservation is resource elements that a PDSCH is rate-matched around (TS 38.214 5.1.4). Where it
// takes whole RBs, the DM-RS leaves them too. If it does so in every slot it counts as a CORESET,
// which the DM-RS of mapping type B moves past.
type Reservation struct {
	Period          nr.Slot   // divides 1024 frames; 0 reserves in every slot
	Slots           []nr.Slot // within the period, in order
	Symbol, Symbols int
	RB, RBs         int
	Alternate       bool   // only every other RB, from RB
	Subcarriers     uint16 // of each RB, bit k for subcarrier k; 0 stands for all
}

func (r Reservation) validate(c nr.Carrier) error {
	if cycle := c.Mu.SlotsPerCycle(); r.Period < 0 || r.Period > 0 && cycle%r.Period != 0 {
		return nr.Invalid("reserved.period", "%d slots do not divide 1024 frames; use a period that does", r.Period)
	}
	if !slices.IsSorted(r.Slots) {
		return nr.Invalid("reserved.slot", "%v are out of order; sort them", r.Slots)
	}
	if err := errors.Join(nr.InRange("reserved.symbol", r.Symbol, 0, c.SymbolsPerSlot()-1), nr.InRange("reserved.rb", r.RB, 0, c.Size-1)); err != nil {
		return err
	}
	return errors.Join(nr.InRange("reserved.symbols", r.Symbols, 1, c.SymbolsPerSlot()-r.Symbol), nr.InRange("reserved.rbs", r.RBs, 1, c.Size-r.RB))
}

// In reports whether the reservation holds in a slot.
func (r Reservation) In(slot nr.Slot) bool {
	return r.Period == 0 || nr.Periodic[nr.Slot]{Period: r.Period, Offsets: r.Slots}.Contains(slot)
}

func (r Reservation) hasRB(rb int) bool {
	return rb >= r.RB && rb < r.RB+r.RBs && (!r.Alternate || (rb-r.RB)%2 == 0)
}

func (r Reservation) comb() mapping.Comb {
	if r.Subcarriers == 0 {
		return mapping.Whole
	}
	return r.Subcarriers & mapping.Whole
}

// remove takes the reserved elements out of a mask.
func (r Reservation) remove(m *mapping.Mask) {
	for symbol := r.Symbol; symbol < r.Symbol+r.Symbols; symbol++ {
		if !r.Alternate {
			m.Clear(symbol, r.RB, r.RBs, r.comb())
			continue
		}
		for rb := r.RB; rb < r.RB+r.RBs; rb += 2 {
			m.Clear(symbol, rb, 1, r.comb())
		}
	}
}
