package downlink

import (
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

// SearchSpace is searchSpaceType.
type SearchSpace int

// The types of search space.
const (
	Common     SearchSpace = iota
	UESpecific             // its candidates move from slot to slot with the RNTI
)

// ScramblingRNTI returns n_RNTI of 7.3.2.3: the RNTI in a UE-specific space whose CORESET has a
// pdcch-DMRS-ScramblingID, and else 0.
func (s SearchSpace) ScramblingRNTI(rnti int, dmrsScramblingID *int) int {
	if s == UESpecific && dmrsScramblingID != nil {
		return rnti
	}
	return 0
}

const (
	pdcchPilots   mapping.Comb = 0b0010_0010_0010
	pilotsPerREG               = 3
	bitsPerCCE                 = regsPerCCE * (nr.SubcarriersPerRB - pilotsPerREG) * 2
	shortestDCI                = 12 // TS 38.212 7.3.1 pads to this
	longestDCI                 = 140
	maxCandidates              = 8
)

// PDCCH is the parameters of a control channel (7.3.2).
type PDCCH struct {
	CORESET        CORESET
	Symbol         int // the CORESET's first
	SearchSpace    SearchSpace
	Level          int // the aggregation level
	Candidates     int // how many the search space has at that level
	Candidate      int // which of them, from 0
	RNTI           int
	ScramblingRNTI int // n_RNTI: the RNTI in a UE-specific space with pdcch-DMRS-ScramblingID, else 0
	Size           int // of the DCI, in bits
	Payload        payload.Payload
}

// PDCCHMapper adds a PDCCH and its DM-RS to grids.
type PDCCHMapper struct {
	p       PDCCH
	carrier nr.Carrier
	places  []*pdcchPlace // by slot of the frame
	coder   *coding.ControlCoder
	writer  *mapping.Writer
	dci     packed.Bits
	values  []complex64
}

type pdcchPlace struct {
	cce          int
	data, pilots mapping.Layout
}

// NewPDCCH checks the parameters against a carrier.
func NewPDCCH(p PDCCH, c nr.Carrier) (*PDCCHMapper, error) {
	if err := p.validate(c); err != nil {
		return nil, err
	}
	p.CORESET.Groups = slices.Clone(p.CORESET.Groups)
	coder, err := coding.NewControlCoder(coding.DCI, p.Size, p.Level*bitsPerCCE)
	if err != nil {
		return nil, err
	}
	rbs := len(p.CORESET.Groups) * groupSize
	m := &PDCCHMapper{
		p: p, carrier: c, coder: coder, writer: mapping.NewWriter(modulation.QPSK, 1, rbs),
		dci: packed.Make(p.Size), values: make([]complex64, rbs*pilotsPerREG),
	}
	// TS 38.213 10.1. Y stays 0 in a common space.
	y, byCCE := p.RNTI*int(p.SearchSpace), map[int]*pdcchPlace{}
	for range c.Mu.SlotsPerFrame() {
		y = int([...]int64{39827, 39829, 39839}[p.CORESET.ID%3] * int64(y) % 65537)
		cces := p.CORESET.CCEs()
		cce := p.Level * ((y + p.Candidate*cces/(p.Level*p.Candidates)) % (cces / p.Level))
		if byCCE[cce] == nil {
			byCCE[cce] = p.place(cce)
		}
		m.places = append(m.places, byCCE[cce])
	}
	return m, nil
}

func (p PDCCH) validate(c nr.Carrier) error {
	if err := errors.Join(
		c.Validate(), p.CORESET.validate(c),
		nr.InRange("search_space", p.SearchSpace, Common, UESpecific),
		nr.OneOf("aggregation_level", p.Level, 1, 2, 4, 8, 16),
		nr.InRange("candidates", p.Candidates, 1, maxCandidates),
		nr.InRange("rnti", p.RNTI, 0, 65535),
		nr.InRange("scrambling_rnti", p.ScramblingRNTI, 0, 65535),
	); err != nil {
		return err
	}
	switch cces := p.CORESET.CCEs(); {
	case p.Level > cces:
		return nr.Invalid("aggregation_level", "the CORESET has %d CCEs, not %d; use a lower level, or a larger CORESET", cces, p.Level)
	case p.Size < shortestDCI || p.Size > longestDCI:
		return nr.Invalid("payload", "a DCI cannot have %d bits; use %d to %d", p.Size, shortestDCI, longestDCI)
	case p.Payload.Needs() > p.Size:
		return nr.Invalid("payload", "%d bits do not fit a DCI of %d; give fewer, or a larger size", p.Payload.Needs(), p.Size)
	}
	return errors.Join(
		nr.InRange("symbol", p.Symbol, 0, c.SymbolsPerSlot()-p.CORESET.Symbols),
		nr.InRange("candidate", p.Candidate, 0, p.Candidates-1),
	)
}

// place returns the elements of the candidate that starts at a CCE.
func (p PDCCH) place(cce int) *pdcchPlace {
	s := p.CORESET
	var data, pilots mapping.Mask
	for symbol := p.Symbol; symbol < p.Symbol+s.Symbols; symbol++ {
		for reg := cce * regsPerCCE; reg < (cce+p.Level)*regsPerCCE; reg++ {
			data.Set(symbol, s.rbOfREG(reg), 1, mapping.Whole&^pdcchPilots)
			pilots.Set(symbol, s.rbOfREG(reg), 1, pdcchPilots)
		}
		for _, rb := range s.Groups {
			if s.Wideband {
				pilots.Set(symbol, rb, groupSize, pdcchPilots)
			}
		}
	}
	// 7.4.1.3.2: wideband DM-RS fills only the runs of RBs that hold some of the PDCCH.
	unused := func(r mapping.Run) bool { return slices.Max(data[r.Symbol][r.RB:r.RB+r.RBs]) == 0 }
	return &pdcchPlace{cce, data.Layout(nil), slices.DeleteFunc(pilots.Layout(nil), unused)}
}

// Clone returns a mapper for another goroutine.
func (m *PDCCHMapper) Clone() *PDCCHMapper { return must.Again(NewPDCCH(m.p, m.carrier)) }

// FirstCCE returns where the candidate starts in a slot.
func (m *PDCCHMapper) FirstCCE(slot nr.Slot) int { return m.places[slot.InFrame(m.carrier.Mu)].cce }

// CodedBits returns E, the length of a codeword.
func (m *PDCCHMapper) CodedBits() int { return m.p.Level * bitsPerCCE }

// Fill adds the DCI of an occasion.
func (m *PDCCHMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	m.p.Payload.Fill(m.dci, at.Number)
	m.FillCodeword(grid, at.Slot, m.coder.Encode(m.dci, uint16(m.p.RNTI)))
}

// FillCodeword is Fill for a codeword that the caller made, and which it scrambles in place. It
// may panic if that has fewer than [PDCCHMapper.CodedBits] bits.
func (m *PDCCHMapper) FillCodeword(grid *nr.Grid, slot nr.Slot, codeword packed.Bits) {
	s, place := &m.p.CORESET, m.places[slot.InFrame(m.carrier.Mu)]
	mapping.Scramble(codeword, uint32(m.p.ScramblingRNTI)<<16+uint32(s.ScramblingID))
	m.writer.Write(grid, place.data, codeword)

	origin := -m.carrier.Start
	if s.ID == 0 {
		origin = s.Groups[0]
	}
	for _, r := range place.pilots {
		gold := dmrs.Sequence(m.carrier.Numerology, slot, r.Symbol, s.ScramblingID, 0)
		gold.Skip(2 * pilotsPerREG * (r.RB - origin))
		gold.QPSK(m.values[:r.Elements()], 1)
		r.Add(grid, 0, m.values)
	}
}
