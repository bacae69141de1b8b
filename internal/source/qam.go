package source

import (
	"math/rand/v2"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

// QAM is random symbols over a rectangle of a slot, different in every slot and on every port.
type QAM struct {
	Scheme          modulation.Scheme
	Seed            uint32
	Ports           int
	Symbol, Symbols int
	RB, RBs         int
}

// QAMMapper adds a [QAM] to grids. It serves one goroutine.
type QAMMapper struct {
	QAM
	bits   packed.Bits
	values []complex64
}

// NewMapper returns a mapper with scratch space of its own.
func (q QAM) NewMapper() *QAMMapper {
	n := q.RBs * nr.SubcarriersPerRB
	return &QAMMapper{q, packed.Make(n * q.Scheme.Order()), make([]complex64, n)}
}

// Fill adds the symbols of one slot.
func (m *QAMMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	// The place is part of the seed, or two transmissions side by side would peak together.
	var random rand.PCG
	random.Seed(uint64(m.Seed)<<32|uint64(m.RB)<<8|uint64(m.Symbol), uint64(at.Slot))
	words := m.bits.Words()
	for port := range m.Ports {
		for symbol := m.Symbol; symbol < m.Symbol+m.Symbols; symbol++ {
			for i := range words {
				words[i] = random.Uint64()
			}
			m.Scheme.Map(m.values, m.bits, 0)
			grid.Add(port, symbol, m.RB*nr.SubcarriersPerRB, m.values)
		}
	}
}
