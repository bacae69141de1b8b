package uplink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/sequence"
)

// puschLayout is the elements of the data of one slot, and the blocks of its DM-RS.
type puschLayout struct{ data, pilots mapping.Layout }

// allocate returns the blocks of each hop (TS 38.214 6.1.2.2 and 6.3.1).
func (p PUSCH) allocate(c nr.Carrier) (hops [2][]int, err error) {
	if p.Interlaced != nil {
		if p.Hopping != NoHopping {
			return hops, nr.Invalid("frequency_hopping", "an interlaced PUSCH does not hop; use none")
		}
		rbs, err := p.Interlaced.blocks(c)
		if p.Precoded {
			rbs = rbs[:PrecodableRBs(len(rbs))]
		}
		return [2][]int{rbs, rbs}, err
	}
	if err := nr.InRange("rb", p.RB, 0, c.Size-1); err != nil {
		return hops, err
	}
	if err := nr.InRange("rbs", p.RBs, 1, c.Size-p.RB); err != nil {
		return hops, err
	}
	second, err := p.secondHop(c)
	if p.Precoded {
		err = errors.Join(err, checkPrecodable(p.RBs, c.Size-p.RB))
	}
	for i := range p.RBs {
		hops[0], hops[1] = append(hops[0], p.RB+i), append(hops[1], second+i)
	}
	return hops, err
}

func (p PUSCH) secondHop(c nr.Carrier) (rb int, err error) {
	const key = "frequency_hopping_offset"
	switch rb = (p.RB + p.HopOffset) % c.Size; {
	case p.Hopping == NoHopping:
		return p.RB, nil
	case p.RBs == c.Size:
		return 0, nr.Invalid("rbs", "they fill the carrier, which leaves nowhere to hop; use fewer")
	case rb+p.RBs > c.Size:
		return 0, nr.Invalid(key, "the second hop would start at block %d and leave the carrier; make it start at 0 to %d", rb, c.Size-p.RBs)
	}
	return rb, nr.InRange(key, p.HopOffset, 1, nr.MaxCarrierSize-1)
}

func (p PUSCH) validateDMRS() error {
	switch d := p.DMRS; {
	case !p.Precoded:
		return errors.Join(nr.InRange("layers", len(d.Ports), 1, 2), d.Validate())
	case len(d.Ports) != 1:
		return nr.Invalid("layers", "transform precoding has one layer; use 1")
	case d.Type != dmrs.Type1:
		return nr.Invalid("dmrs.type", "transform precoding has no type 2; use type 1")
	case d.Groups != 2:
		return nr.Invalid("dmrs.cdm_groups_without_data", "transform precoding leaves no data in DM-RS symbols; use 2")
	default:
		return errors.Join(d.Validate(), nr.InRange("n_pusch_identity", d.ID, 0, 1007),
			nr.InRange("group_or_sequence_hopping", p.SequenceHopping, Neither, HopNumber))
	}
}

// dmrsSymbols follows Tables 6.4.1.1.3-3 and -4, or with hopping in the slot Table 6.4.1.1.3-6.
func (p PUSCH) dmrsSymbols() ([]dmrs.Symbol, error) {
	symbols, err := p.DMRS.Symbols(nr.Uplink, p.Mapping, p.Symbol, p.Symbols)
	half := p.Symbols / 2
	switch {
	case err != nil || p.Hopping != IntraSlot:
		return symbols, err
	case p.DMRS.Length != 1:
		return nil, nr.Invalid("dmrs.length", "hopping within a slot has no double symbols; use 1")
	case p.Mapping == dmrs.MappingA && half < 4:
		return nil, nr.Invalid("symbols", "mapping type A needs 4 in each hop; use 8 or more, or mapping type B")
	}
	front := p.Symbol
	if p.Mapping == dmrs.MappingA {
		front = p.DMRS.TypeAPosition
	}
	symbols = nil
	for _, hop := range [...]struct{ front, end int }{{front, p.Symbol + half}, {p.Symbol + half, p.Symbol + p.Symbols}} {
		symbols = append(symbols, dmrs.Symbol{Index: hop.front})
		if next := hop.front + 4; p.DMRS.Additional > 0 && next < hop.end {
			symbols = append(symbols, dmrs.Symbol{Index: next})
		}
	}
	return symbols, nil
}

func (m *PUSCHMapper) hasDMRS(symbol int) bool {
	return slices.ContainsFunc(m.dmrsSymbols, func(s dmrs.Symbol) bool { return s.Index == symbol })
}

// lay works out the layout of the slots whose number in the frame has a parity.
func (m *PUSCHMapper) lay(parity int) puschLayout {
	p := &m.p
	var data, pilots mapping.Mask
	for l := range p.Symbols {
		symbol, hop := p.Symbol+l, p.Hopping.hop(l, p.Symbols)
		if p.Hopping == InterSlot {
			hop = parity
		}
		for _, rb := range m.hops[hop] {
			data.Set(symbol, rb, 1, mapping.Whole)
			if m.hasDMRS(symbol) {
				data.Clear(symbol, rb, 1, p.DMRS.WithoutData())
				pilots.Set(symbol, rb, 1, mapping.Whole)
			}
		}
	}
	return puschLayout{data.Layout(nil), pilots.Layout(nil)}
}

// rows describes the symbols of each hop to the multiplexer.
func (m *PUSCHMapper) rows() (hops [][]row) {
	p, first := &m.p, 0
	for l := range p.Symbols {
		r := row{first: first, dmrs: m.hasDMRS(p.Symbol + l)}
		for _, run := range m.layouts[0].data {
			if run.Symbol == p.Symbol+l {
				r.size += run.Elements()
			}
		}
		hop := p.Hopping.hop(l, p.Symbols)
		if hop == len(hops) {
			hops = append(hops, nil)
		}
		hops[hop], first = append(hops[hop], r), first+r.size
	}
	return hops
}

// addDMRS follows 6.4.1.1. With transform precoding one sequence runs through the blocks of a symbol.
func (m *PUSCHMapper) addDMRS(grid *nr.Grid, l *puschLayout, slot nr.Slot) {
	for _, s := range m.dmrsSymbols {
		var values []complex64
		if m.p.Precoded {
			values = m.precodedDMRS(slot, s)
		}
		for _, r := range l.pilots {
			switch n := r.RBs * width / 2; {
			case r.Symbol != s.Index:
			case m.p.Precoded:
				m.pilots.Place(grid, s, r.RB, values[:n])
				values = values[n:]
			default:
				m.pilots.Add(grid, slot, s, r.RB, r.RBs)
			}
		}
	}
}

// precodedDMRS returns the sequence of 6.4.1.1.1.2, which both halves of a double symbol share.
func (m *PUSCHMapper) precodedDMRS(slot nr.Slot, s dmrs.Symbol) []complex64 {
	if s.Second {
		s.Index--
	}
	id, values := m.p.DMRS.ID, m.symbol[:len(m.symbol)/2]
	sequences{m.p.SequenceHopping, id, id / sequence.LowPAPRGroups, id}.fill(values, symbolInFrame(m.carrier.Numerology, slot, s.Index), 0)
	scale(values, complex(float32(m.p.DMRS.Power().Amplitude()), 0))
	return values
}
