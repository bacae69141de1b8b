package sidelink

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/internal/must"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
)

// maxConsecutive is the most slots that a PSSCH may take in a row: the longest channel occupancy,
// 10 ms, at 60 kHz.
const maxConsecutive = 40

// PSSCH is the parameters of a shared channel (8.3.1), and of the PSCCH that schedules it (8.3.2).
// Layer i goes to port i, and the PSCCH to port 0.
type PSSCH struct {
	Pool Pool
	Resource
	Subchannels int // L_subCH
	RBSets      int // L_RBset; 1 without interlaces
	Consecutive int // slots from each start, each of which has its own SCI and codeword

	Layers        int
	MCSTable      coding.MCSTable
	MCS           int
	RVs           []int // each transport block is sent once with each; none stands for 0
	DMRSSymbols   int   // one of the pool's patterns
	BetaIndicator int   // which of the pool's offsets
	Cover         int   // i of Table 8.4.1.3.2-1, for the DM-RS of the PSCCH

	PSFCHSlots    Slots // that end in PSFCH symbols; all of them if the pool's PSFCH period is 1
	PSFCHOverhead bool  // N_symb^PSFCH is 3 when sizes are worked out; always if that period is 1

	SCI     SCI
	Payload payload.Payload
	Shared  bool // on shared spectrum, as a pool that is not plain always is
}

// clone returns parameters that share no slice or pointer with p, but for the payload.
func (p PSSCH) clone() PSSCH {
	pool := &p.Pool
	pool.DMRSPatterns, pool.AdditionalTables = slices.Clone(pool.DMRSPatterns), slices.Clone(pool.AdditionalTables)
	pool.ReservePeriods, p.RVs = slices.Clone(pool.ReservePeriods), slices.Clone(p.RVs)
	p.PSFCHSlots.Within, p.SCI.Reservations = slices.Clone(p.PSFCHSlots.Within), slices.Clone(p.SCI.Reservations)
	if p.SCI.COT != nil {
		p.SCI.COT = new(*p.SCI.COT)
	}
	return p
}

// PSSCHMapper adds a PSSCH, its PSCCH and their DM-RS to grids. It serves one goroutine.
type PSSCHMapper struct {
	p               PSSCH
	carrier         nr.Carrier
	rbs, controlRBs []int
	control         *pscch
	transport       coding.Transport
	full, shortened *slotLayout // the same if no slot has PSFCH symbols, or if all have

	sci2   packed.Bits
	blocks *mapping.Blocks
	writer *mapping.Writer
	pilots *dmrs.Mapper
	values []complex64
}

// NewPSSCH checks the parameters against a carrier, which the BWP spans, and keeps a copy of them.
func NewPSSCH(p PSSCH, c nr.Carrier) (*PSSCHMapper, error) {
	p = p.clone()
	if p.Pool.PSFCHPeriod == 1 {
		p.PSFCHSlots, p.PSFCHOverhead = Slots{1, []nr.Slot{0}}, true
	}
	if err := p.validate(c); err != nil {
		return nil, err
	}
	mcs, mcsErr := p.MCSTable.MCS(p.MCS)
	controlRBs, err := p.Pool.controlBlocks(c, p.Resource)
	if err := errors.Join(mcsErr, err, p.validateSCI(c)); err != nil {
		return nil, err
	}
	m := &PSSCHMapper{
		p: p, carrier: c, rbs: p.Pool.blocks(c, p.Resource, p.Subchannels, p.RBSets), controlRBs: controlRBs,
		sci2: p.SCI.secondStage(c.Mu),
		// 8.4.1.1.2: type 1 on ports 1000 and 1001, at the level of the data.
		pilots: dmrs.NewMapper(dmrs.Config{Type: dmrs.Type1, Groups: 1, Ports: []int{0, 1}[:p.Layers]}, c, 0),
	}
	m.writer = mapping.NewWriter(mcs.Scheme, p.Layers, len(m.rbs))
	m.values = make([]complex64, max(maxSCI2Coded/2, len(m.rbs)*dmrs.Type1.PerBlock()))
	sci2Elements := p.sci2Elements(m.sci2.Len(), mcs.Rate)
	m.transport = coding.Transport{Size: mcs.TBS(p.dataElements(sci2Elements), p.Layers), MCS: mcs, Layers: p.Layers}
	if err := m.prepareLayouts(sci2Elements); err != nil {
		return nil, err
	}
	if m.transport.Size == 0 {
		return nil, noRoomForSCI2()
	}
	if m.control, err = newPSCCH(&p, c, controlRBs); err != nil {
		return nil, err
	}
	// TS 38.212 8.2: as the UL-SCH, with I_LBRM = 0.
	longest := max(m.writer.Bits(m.full.data[0]), m.writer.Bits(m.shortened.data[0]))
	if m.blocks, err = mapping.NewBlocks(m.transport, p.Payload, p.RVs, longest); err != nil {
		return nil, err
	}
	return m, nil
}

func (p *PSSCH) validate(c nr.Carrier) error {
	if err := p.Pool.validate(c); err != nil {
		return err
	}
	subchannels, rbSets := p.Pool.Extent(c)
	return errors.Join(
		cmp.Or(nr.InRange("subchannel", p.Subchannel, 0, subchannels-1), nr.InRange("subchannels", p.Subchannels, 1, subchannels-p.Subchannel)),
		cmp.Or(nr.InRange("rb_set", p.RBSet, 0, rbSets-1), nr.InRange("rb_sets", p.RBSets, 1, rbSets-p.RBSet)),
		nr.InRange("consecutive_slots", p.Consecutive, 1, maxConsecutive),
		nr.InRange("layers", p.Layers, 1, 2),
		nr.OneOf("mcs_table", p.MCSTable, p.Pool.mcsTables()...),
		nr.OneOf("dmrs_symbols", p.DMRSSymbols, p.Pool.DMRSPatterns...),
		nr.InRange("beta_offset_indicator", p.BetaIndicator, 0, len(p.Pool.BetaOffsets)-1),
		nr.InRange("pscch_cover", p.Cover, 0, pilotsPerRB-1),
		p.validateFeedback(),
	)
}

func (p *PSSCH) validateFeedback() error {
	switch {
	case !p.PSFCHOverhead && len(p.PSFCHSlots.Within) == 0:
		return nil
	case p.Pool.PSFCHPeriod == 0:
		return nr.Invalid("pool.psfch_period", "0 is a pool without PSFCH symbols or their overhead; use 1, 2 or 4")
	case p.Pool.Symbols < fewestSymbols+psfchSymbols:
		return nr.Invalid("symbols", "%d leave too few beside the PSFCH; use %d or more", p.Pool.Symbols, fewestSymbols+psfchSymbols)
	case !slices.IsSorted(p.PSFCHSlots.Within):
		return nr.Invalid("psfch_slots", "they are out of order; list the earliest first")
	}
	return nil
}

// prepareLayouts follows TS 38.214 8.1.2.1: the last symbol is a guard, and so is the one before
// the two of a PSFCH.
func (m *PSSCHMapper) prepareLayouts(sci2Elements int) (err error) {
	full := m.p.Pool.Symbols - 1
	shortened := full - psfchSymbols*packed.Bit(len(m.p.PSFCHSlots.Within) > 0)
	if m.shortened, err = m.newLayout(shortened, sci2Elements); err != nil {
		return err
	}
	m.full = m.shortened
	if shortened < full && m.p.Pool.PSFCHPeriod != 1 {
		m.full, err = m.newLayout(full, sci2Elements)
	}
	return err
}

func (m *PSSCHMapper) layout(slot nr.Slot) *slotLayout {
	if m.p.PSFCHSlots.Has(slot) {
		return m.shortened
	}
	return m.full
}

// Clone returns a mapper for another goroutine.
func (m *PSSCHMapper) Clone() *PSSCHMapper { return must.Again(NewPSSCH(m.p, m.carrier)) }

// Ports returns how many ports a grid needs.
func (m *PSSCHMapper) Ports() int { return m.p.Layers }

// Continuation returns the CP extension of a slot that follows another of the same PSSCH: on shared
// spectrum it narrows a gap of one or two symbols to 16 µs (TS 38.214 8.1.2.1). A slot that ends in
// PSFCH symbols leaves a longer gap, and the next has no such extension.
func (m *PSSCHMapper) Continuation() nr.Extension {
	if !m.p.Shared && m.p.Pool.Structure == PlainPool || m.p.Consecutive == 1 || m.p.Pool.PSFCHPeriod == 1 {
		return nr.Extension{}
	}
	indexByMu := map[int][highestMu + 1]int{1: {1, 1, 1}, 2: {0, 3, 2}} // by the gap
	gap := m.carrier.SymbolsPerSlot() - m.p.Pool.Symbols + 1
	if index := indexByMu[gap][m.carrier.Mu]; index != 0 {
		return nr.Extension{Mode: nr.SidelinkExtension, Index: index}
	}
	return nr.Extension{}
}

// Transport returns the size and the coding of its transport blocks.
func (m *PSSCHMapper) Transport() coding.Transport { return m.transport }

// Blocks returns the resource blocks of the PSSCH and of the PSCCH, lowest first.
func (m *PSSCHMapper) Blocks() (shared, control []int) {
	return slices.Clone(m.rbs), slices.Clone(m.controlRBs)
}

// ScramblingID returns N_ID of 8.3.1.1, which comes from the CRC of SCI 1-A.
func (m *PSSCHMapper) ScramblingID() int { return m.control.id }

// SlotShape is how a PSSCH fills a slot.
type SlotShape struct {
	Guard     int   // the symbol after its last
	DMRS      []int // the symbols that carry its DM-RS
	SCI2Bits  int   // G^SCI2
	CodedBits int   // G^SL-SCH
}

// Shape returns how it fills a slot, which depends on whether that has PSFCH symbols.
func (m *PSSCHMapper) Shape(slot nr.Slot) SlotShape {
	l := m.layout(slot)
	return SlotShape{m.p.Pool.Symbol + l.duration, l.dmrsSymbols(), l.sci2[0].Elements() * modulation.QPSK.Order(), m.writer.Bits(l.data[0])}
}

// SCI returns the bits of formats 1-A and 2-A on an occasion.
func (m *PSSCHMapper) SCI(at nr.Occasion) (first, second packed.Bits) {
	first, second = m.p.firstStage(m.carrier), m.p.SCI.secondStage(m.carrier.Mu)
	m.setHARQFields(second, m.perSlot(at))
	return first, second
}

// TransportBlock returns a copy of the transport block of an occasion, and its redundancy version.
func (m *PSSCHMapper) TransportBlock(at nr.Occasion) (bits packed.Bits, rv int) {
	return m.blocks.Block(m.perSlot(at))
}

// perSlot makes an occasion of each of the consecutive slots.
func (m *PSSCHMapper) perSlot(at nr.Occasion) nr.Occasion {
	return nr.Occasion{Slot: at.Slot, Number: at.Number*m.p.Consecutive + at.Offset}
}

// setHARQFields sets the redundancy version, and a new data indicator that toggles with each block.
func (m *PSSCHMapper) setHARQFields(sci2 packed.Bits, at nr.Occasion) {
	block, rv := m.blocks.Version(at)
	sci2.SetField(newDataAt, 1, uint64(block&1))
	sci2.SetField(rvAt, 2, uint64(rv))
}

// Fill adds the two stages of the SCI and the transport block of an occasion. It panics unless
// the grid is of the carrier, with a port for each layer.
func (m *PSSCHMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	at = m.perSlot(at)
	l := m.layout(at.Slot)
	m.control.fill(grid, at.Slot)

	// 8.3.1.1: c_init = 2^15·N_ID + 1010, and the second stage and the data each start at c(0).
	cInit := uint32(m.control.id<<15 + scramblingBase)
	m.addSecondStage(grid, l, at, cInit)
	codeword := m.blocks.Encode(at, m.writer.Bits(l.data[0]))
	mapping.Scramble(codeword, cInit)
	for _, data := range l.data {
		m.writer.Write(grid, data, codeword)
	}
	for _, r := range l.pilots {
		values := pilotValues(m.values[:r.Elements()], m.carrier, at.Slot, r, m.control.id)
		m.pilots.Place(grid, dmrs.Symbol{Index: r.Symbol}, r.RB, values)
		if r.Symbol == m.p.Pool.Symbol+1 { // 8.3.1.5
			m.pilots.Place(grid, dmrs.Symbol{Index: r.Symbol - 1}, r.RB, values)
		}
	}
}

// addSecondStage gives every layer the same symbols. That is what the placeholders of TS 38.212
// 8.2.1 come to: each repeats the scrambled bit two before it, and takes no bit of c (8.3.1.1).
func (m *PSSCHMapper) addSecondStage(grid *nr.Grid, l *slotLayout, at nr.Occasion, cInit uint32) {
	m.setHARQFields(m.sci2, at)
	codeword := l.sci2Coder.Encode(m.sci2, 0)
	mapping.Scramble(codeword, cInit)
	symbols := m.values[:l.sci2[0].Elements()]
	modulation.QPSK.Map(symbols, codeword, 0) // 8.3.1.2
	for port := range m.p.Layers {
		for _, sci2 := range l.sci2 {
			sci2.Add(grid, port, symbols)
		}
	}
}
