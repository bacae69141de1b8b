package uplink

import (
	"errors"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/internal/shift"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sequence"
)

// PUCCH is the parameters of a control channel (6.3.2). A format ignores those that it lacks.
type PUCCH struct {
	Format          int
	Symbol, Symbols int
	RB, RBs         int             // startingPRB, and nrofPRBs of formats 2 and 3
	Interlace       *PUCCHInterlace // in place of RB, for formats 0 and 1
	Hopping         FrequencyHopping
	SecondHop       int // secondHopPRB
	Repetitions     int // nrofSlots; 0 is 1

	UCI        packed.Bits // for formats 0 and 1, the HARQ-ACK
	PositiveSR bool        // formats 0 and 1

	SequenceHopping SequenceHopping // pucch-GroupHopping; all formats but 2
	HoppingID       int             // hoppingId, or the PCI; all formats but 2
	CyclicShift     int             // initialCyclicShift of formats 0 and 1
	OCCIndex        int             // timeDomainOCC of format 1, or occ-Index of format 4
	OCCLength       int             // format 4

	RNTI           int  // formats 2 to 4
	ScramblingID   int  // dataScramblingIdentityPUSCH, or the PCI; formats 2 to 4
	DMRSID         int  // scramblingID0, or the PCI; format 2
	AdditionalDMRS bool // formats 3 and 4
	Pi2BPSK        bool // formats 3 and 4

	Available Available
}

// PUCCHInterlace is interlace0 and rb-SetIndex.
type PUCCHInterlace struct{ Index, RBSet int }

const maxPUCCHRBs = 16

// PUCCHMapper adds a PUCCH and its DM-RS to grids. It never changes, so goroutines may share it.
type PUCCHMapper struct {
	p         PUCCH
	carrier   nr.Carrier
	hops      [2][]nr.InterlacedBlock // where each copy of a symbol starts: one, unless it is interlaced
	sequences lowPAPR
	shift     int // m_0 + m_cs
	symbols   []pucchSymbol
	coded     int
}

// pucchSymbol is the data of a symbol, which no slot changes, or else a multiple of the sequence.
type pucchSymbol struct {
	data []complex64
	gain complex64
}

// NewPUCCH checks the parameters against a carrier.
func NewPUCCH(p PUCCH, c nr.Carrier) (*PUCCHMapper, error) {
	if err := errors.Join(c.Validate(), nr.InRange("format", p.Format, 0, 4)); err != nil {
		return nil, err
	}
	p.UCI = p.UCI.Clone()
	if p.Format != 2 && p.Format != 3 {
		p.RBs = 1
	}
	groups, group := p.HoppingID/sequence.LowPAPRGroups, p.HoppingID%sequence.LowPAPRGroups
	m := &PUCCHMapper{p: p, carrier: c, sequences: lowPAPR{p.SequenceHopping, p.HoppingID, groups, groups<<5 + group}}
	if err := errors.Join(
		p.validateSymbols(c.Numerology), m.allocate(),
		p.Hopping.validate(p.Symbols, p.Repetitions),
		nr.OneOf("repetitions", max(p.Repetitions, 1), 1, 2, 4, 8),
		nr.InRange("group_hopping", p.SequenceHopping, Neither, HopNumber),
		nr.InRange("hopping_id", p.HoppingID, 0, 1023),
	); err != nil {
		return nil, err
	}
	m.symbols = make([]pucchSymbol, p.Symbols)
	if err := [...]func() error{m.format0, m.format1, m.format2, m.format3, m.format4}[p.Format](); err != nil {
		return nil, err
	}
	return m, nil
}

// Lengths returns the fewest and the most symbols of the format (Table 6.3.2.1-1).
func (p PUCCH) Lengths() (fewest, most int) {
	if p.Format == 0 || p.Format == 2 {
		return 1, 2
	}
	return 4, 14
}

func (p PUCCH) validateSymbols(n nr.Numerology) error {
	fewest, most := p.Lengths()
	if err := nr.InRange("symbol", p.Symbol, 0, n.SymbolsPerSlot()-fewest); err != nil {
		return err
	}
	return nr.InRange("symbols", p.Symbols, fewest, min(most, n.SymbolsPerSlot()-p.Symbol))
}

func (m *PUCCHMapper) allocate() error {
	p, size := &m.p, m.carrier.Size
	if p.Interlace != nil {
		return m.allocateInterlace()
	}
	if err := nr.InRange("rbs", p.RBs, 1, min(maxPUCCHRBs, size)); err != nil {
		return err
	}
	if err := nr.InRange("rb", p.RB, 0, size-p.RBs); err != nil {
		return err
	}
	if p.Hopping == NoHopping {
		p.SecondHop = p.RB
	}
	m.hops = [2][]nr.InterlacedBlock{{{RB: p.RB}}, {{RB: p.SecondHop}}}
	return nr.InRange("second_hop_prb", p.SecondHop, 0, size-p.RBs)
}

// allocateInterlace follows TS 38.213 9.2.1.
func (m *PUCCHMapper) allocateInterlace() error {
	p := &m.p
	blocks, err := m.carrier.Interlace(p.Interlace.Index, p.Interlace.RBSet)
	switch {
	case p.Format > 1:
		return nr.Invalid("interlace", "it is supported for formats 0 and 1; use one of those, or rb")
	case p.Hopping != NoHopping:
		return nr.Invalid("frequency_hopping", "an interlaced PUCCH does not hop; use none")
	case err != nil:
		return err
	case len(blocks) != 10 && len(blocks) != 11:
		return nr.Invalid("interlace", "it has %d RBs in this RB set, and a PUCCH needs 10 or 11; use another interlace, RB set or carrier size", len(blocks))
	}
	m.hops = [2][]nr.InterlacedBlock{blocks, blocks}
	return nil
}

// Blocks returns the resource blocks of hop 0 or 1, lowest first, and panics for any other. Without
// hopping they are the same.
func (m *PUCCHMapper) Blocks(hop int) (rbs []int) {
	for _, b := range m.hops[hop] {
		for i := range m.p.RBs {
			rbs = append(rbs, b.RB+i)
		}
	}
	return rbs
}

// CodedBits returns E_tot of formats 2 to 4, and 0 for the others.
func (m *PUCCHMapper) CodedBits() int { return m.coded }

// UCI returns a copy of the control information of an occasion: under the keys harq_ack and sr for
// formats 0 and 1, and uci for the others. It is nil if there is none.
func (m *PUCCHMapper) UCI(at nr.Occasion) map[string]packed.Bits {
	switch p := &m.p; {
	case !m.sends(at):
		return nil
	case p.Format > 1:
		return presentBits(map[string]packed.Bits{"uci": p.UCI})
	case p.PositiveSR:
		return presentBits(map[string]packed.Bits{"harq_ack": p.UCI, "sr": packed.Pack([]byte{1})})
	default:
		return presentBits(map[string]packed.Bits{"harq_ack": p.UCI})
	}
}

func (m *PUCCHMapper) sends(at nr.Occasion) bool {
	_, sent := m.p.Available.place(at, max(m.p.Repetitions, 1))
	return sent
}

// Fill adds one slot of the PUCCH.
func (m *PUCCHMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	if !m.sends(at) {
		return
	}
	p := &m.p
	for l, s := range m.symbols {
		symbol, hop := p.Symbol+l, p.Hopping.hop(l, p.Symbols)
		blocks := m.hops[hop]
		if p.Hopping == InterSlot {
			blocks = m.hops[at.Offset&1] // TS 38.213 9.2.6 counts from the first repetition
		}
		switch {
		case p.Format == 2:
			m.addFormat2(grid, at.Slot, symbol, blocks[0].RB, s.data)
		case s.data != nil:
			grid.Add(0, symbol, blocks[0].RB*width, s.data)
		default:
			var storage [maxPUCCHRBs * width]complex64
			values := storage[:p.RBs*width]
			cyclic := m.shift + shift.Hop(p.HoppingID, m.carrier.Numerology, at.Slot, symbol)
			for _, b := range blocks {
				m.sequences.fill(values, 2*at.Slot.InFrame(m.carrier.Mu)+hop, shift.Alpha(cyclic+shift.Interlaced(b)))
				scale(values, s.gain)
				grid.Add(0, symbol, b.RB*width, values)
			}
		}
	}
}

// format2DMRS is every third subcarrier from 1 (6.4.1.3.2.2).
const (
	format2DMRS   mapping.Comb = 0b010_010_010_010
	format2Pilots              = width / 3
)

func (m *PUCCHMapper) addFormat2(grid *nr.Grid, slot nr.Slot, symbol, rb int, data []complex64) {
	var storage [maxPUCCHRBs * format2Pilots]complex64
	pilots := storage[:m.p.RBs*format2Pilots]
	gold := dmrs.Sequence(m.carrier.Numerology, slot, symbol, m.p.DMRSID, 0)
	gold.Skip(2 * format2Pilots * (m.carrier.Start + rb))
	gold.QPSK(pilots, 1)
	mapping.Run{Symbol: symbol, RB: rb, RBs: m.p.RBs, Comb: format2DMRS}.Add(grid, 0, pilots)
	mapping.Run{Symbol: symbol, RB: rb, RBs: m.p.RBs, Comb: mapping.Whole &^ format2DMRS}.Add(grid, 0, data)
}
