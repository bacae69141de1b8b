// Package sidelink maps the channels of TS 38.211 clause 8 to resource elements.
package sidelink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/shift"
	"github.com/nrtx/nrtx/nr/sequence"
)

// PSFCHStructure is sl-TransmissionStructureForPSFCH.
type PSFCHStructure int

// The structures.
const (
	PlainPSFCH         PSFCHStructure = iota // one block
	DedicatedInterlace                       // all blocks of an interlace in an RB set
	CommonInterlace                          // a few blocks of one interlace, and a common one that fills the channel
)

// PSFCH is the parameters of a feedback channel of format 0 (8.3.4.2).
type PSFCH struct {
	Symbol    int // the first of its two
	M0, MCS   int // m_0 and m_cs
	HopID     int // sl-PSFCH-HopID; 0 without one
	Structure PSFCHStructure
	RB        int // of the plain structure
	Interlace int // that carries the HARQ-ACK
	RBSet     int
	Common    CommonPSFCH
	Shared    bool // on shared spectrum
}

// ACKShift is m_cs of an ACK; that of a NACK is 0 (TS 38.213 Table 16.3-2).
const ACKShift = 6

// PSFCHSymbol returns the first of a PSFCH's two symbols in a pool that fills the slot
// (TS 38.213 16.3.0). The guard symbol follows them.
func PSFCHSymbol(n nr.Numerology) int { return n.SymbolsPerSlot() - psfchSymbols }

// CommonPSFCH is the rest of the parameters of [CommonInterlace] (TS 38.213 16.3.0).
type CommonPSFCH struct {
	Interlace   int   // sl-PSFCH-CommonInterlaceIndex
	Shift       int   // m_0 on its first block. The transmitter is free to choose; ours steps by 5, for low peaks
	PowerOffset nr.DB // sl-PSFCH-PowerOffset: how much weaker its blocks are
	Dedicated   int   // sl-NumDedicatedPRBs-ForPSFCH
	Subset      int   // which run of that many blocks of the other interlace carries the HARQ-ACK
}

// PSFCHShifts returns m_0 of a cyclic shift pair out of N_CS pairs (TS 38.213 Table 16.3-1).
func PSFCHShifts(pair, pairs int) (m0 int, err error) {
	if err := nr.OneOf("cyclic_shift_pairs", pairs, 1, 2, 3, 6); err != nil {
		return 0, err
	}
	return pair * 6 / pairs, nr.InRange("cyclic_shift_pair", pair, 0, pairs-1)
}

// PSFCHMapper adds a PSFCH to grids. It never changes, so goroutines may share it.
type PSFCHMapper struct {
	PSFCH
	carrier   nr.Carrier
	blocks    []psfchBlock
	sequences [nr.SubcarriersPerRB][nr.SubcarriersPerRB]complex64 // by cyclic shift
}

type psfchBlock struct {
	rb    int
	shift int // all but n_cs
	gain  complex64
}

// NewPSFCH checks the parameters against a carrier, which the BWP spans.
func NewPSFCH(p PSFCH, c nr.Carrier) (*PSFCHMapper, error) {
	if err := validateCarrier(c, 1); err != nil {
		return nil, err
	}
	m := &PSFCHMapper{PSFCH: p, carrier: c}
	if err := errors.Join(
		nr.InRange("symbol", p.Symbol, 0, c.SymbolsPerSlot()-2),
		nr.InRange("m0", p.M0, 0, 5),
		nr.OneOf("m_cs", p.MCS, 0, ACKShift),
		nr.InRange("hop_id", p.HopID, 0, 1023),
		m.allocate(c),
	); err != nil {
		return nil, err
	}
	for i := range m.sequences {
		sequence.LowPAPR(m.sequences[i][:], p.HopID%sequence.LowPAPRGroups, 0, shift.Alpha(i))
	}
	return m, nil
}

func (m *PSFCHMapper) allocate(c nr.Carrier) error {
	if m.Structure == PlainPSFCH {
		m.blocks = []psfchBlock{{m.RB, m.M0 + m.MCS, 1}}
		return nr.InRange("rb", m.RB, 0, c.Size-1)
	}
	interlace, err := c.Interlace(m.Interlace, m.RBSet)
	if err != nil {
		return err
	}
	const fewest = 10 // in the BWP (4.4.4.6); only an uplink has interlaces in 10 MHz
	if n := nr.CeilDiv(c.Size-nr.Mod(m.Interlace-c.Start, c.Interlaces()), c.Interlaces()); n < fewest {
		return nr.Invalid("interlace", "it has %d RBs in this carrier, and needs %d; use a carrier of at least %d RBs", n, fewest, fewest*c.Interlaces())
	}
	if m.Structure == CommonInterlace {
		return m.allocateCommon(c, interlace)
	}
	for _, b := range interlace {
		m.blocks = append(m.blocks, psfchBlock{b.RB, m.M0 + m.MCS + shift.Interlaced(b), 1})
	}
	return nr.InRange("structure", m.Structure, PlainPSFCH, CommonInterlace)
}

func (m *PSFCHMapper) allocateCommon(c nr.Carrier, second []nr.InterlacedBlock) error {
	p := m.Common
	if err := errors.Join(
		nr.InRange("common_interlace", p.Interlace, 0, c.Interlaces()-1),
		nr.InRange("common_shift", p.Shift, 0, nr.SubcarriersPerRB-1),
		nr.OneOf("dedicated_rbs", p.Dedicated, 1, 2, 5),
		checkLevel("power_offset", p.PowerOffset),
	); err != nil {
		return err
	}
	if p.Interlace == m.Interlace {
		return nr.Invalid("interlace", "%d is also the common interlace; use another", m.Interlace)
	}
	first, err := c.Interlace(p.Interlace, m.RBSet)
	if err := errors.Join(err, nr.InRange("subset", p.Subset, 0, len(second)/p.Dedicated-1)); err != nil {
		return err
	}
	dedicated := second[p.Subset*p.Dedicated:][:p.Dedicated]
	for _, b := range dedicated {
		m.blocks = append(m.blocks, psfchBlock{b.RB, m.M0 + m.MCS, 1})
	}
	for i, b := range first {
		m.blocks = append(m.blocks, psfchBlock{b.RB, p.Shift + 5*i, complex(float32((-p.PowerOffset).Amplitude()), 0)})
	}
	slices.SortFunc(m.blocks, func(a, b psfchBlock) int { return a.rb - b.rb })
	// 16.3.0: a common block near a dedicated one is left out, if the rest still spans the channel.
	near, wide := 5>>c.Mu, 88>>c.Mu
	for _, b := range first {
		crowded := slices.ContainsFunc(dedicated, func(d nr.InterlacedBlock) bool { return max(b.RB-d.RB, d.RB-b.RB) <= near })
		rest := slices.DeleteFunc(slices.Clone(m.blocks), func(other psfchBlock) bool { return other.rb == b.RB })
		if crowded && rest[len(rest)-1].rb-rest[0].rb >= wide {
			m.blocks = rest
		}
	}
	return nil
}

// Blocks returns the resource blocks that it uses, lowest first.
func (m *PSFCHMapper) Blocks() []int {
	rbs := make([]int, len(m.blocks))
	for i, b := range m.blocks {
		rbs[i] = b.rb
	}
	return rbs
}

// Fill adds the sequence to the second symbol, and its duplicate to the first. It panics unless the
// grid is of the carrier.
func (m *PSFCHMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	hop := shift.Hop(m.HopID, m.carrier.Numerology, at.Slot, m.Symbol+1)
	for _, b := range m.blocks {
		for symbol := m.Symbol; symbol <= m.Symbol+1; symbol++ {
			dst := grid.Span(0, symbol, b.rb*nr.SubcarriersPerRB, nr.SubcarriersPerRB)
			for k, v := range &m.sequences[(b.shift+hop)%nr.SubcarriersPerRB] {
				dst[k] += v * b.gain
			}
		}
	}
}
