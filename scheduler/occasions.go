package scheduler

import (
	"iter"

	"github.com/nrtx/nrtx/nr"
)

// Occasions yields the slots from first up to end in which Fill would ask the transmission's source,
// each with its occasion. A slot comes once for each start that runs in it.
func (p *Plan) Occasions(t *Transmission, first, end nr.Slot) iter.Seq2[nr.Slot, nr.Occasion] {
	s := sender{Transmission: t, starts: t.starts(), cycle: p.Carriers[t.Carrier].Mu.SlotsPerCycle()}
	return func(yield func(nr.Slot, nr.Occasion) bool) {
		for slot := first; slot < end; slot++ {
			for start, last := s.running(slot); start < last; start++ {
				if !yield(slot, s.occasion(start, slot)) {
					return
				}
			}
		}
	}
}
