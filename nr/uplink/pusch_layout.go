package uplink

import (
	"errors"
	"math"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/sequence"
)

// puschLayout is the resource elements of the data of one slot, the RBs of its DM-RS, and the PT-RS
// of CP-OFDM in each hop within the slot.
type puschLayout struct {
	data, dmrs mapping.Layout
	ptrs       [2]mapping.Layout
}

// allocate returns the RBs of each hop (TS 38.214 6.1.2.2 and 6.3.1).
func (p PUSCH) allocate(c nr.Carrier) (hops [2][]int, err error) {
	switch listed := len(p.Allocation) > 0; {
	case listed && p.Interlaced != nil:
		return hops, nr.Invalid("interlace", "the RBs are listed too; keep one of them")
	case listed && p.Precoded:
		return hops, nr.Invalid("transform_precoder", "it takes neighbouring RBs or interlaces, and no bitmap; use rb and rbs")
	case (listed || p.Interlaced != nil) && p.Hopping != NoHopping:
		return hops, nr.Invalid("frequency_hopping", "a PUSCH that is interlaced, or has a bitmap, does not hop; use none")
	case p.Interlaced != nil:
		hops[0], err = p.Interlaced.rbs(c)
		if p.Precoded {
			hops[0] = hops[0][:PrecodableRBs(len(hops[0]))]
		}
		return [2][]int{hops[0], hops[0]}, err
	}
	first, err := mapping.Allocate(c, p.Allocation, p.RB, p.RBs)
	if err != nil {
		return hops, err
	}
	hops = [2][]int{first, first}
	if p.Hopping != NoHopping {
		var second int
		second, err = p.secondHop(c)
		hops[1] = mapping.Consecutive(second, p.RBs)
	}
	if p.Precoded {
		err = errors.Join(err, checkPrecodable(p.RBs, c.Size-p.RB))
	}
	return hops, err
}

func (p PUSCH) secondHop(c nr.Carrier) (rb int, err error) {
	const key = "frequency_hopping_offset"
	rb = (p.RB + p.HopOffset) % c.Size
	switch {
	case p.RBs == c.Size:
		return 0, nr.Invalid("rbs", "they fill the carrier, which leaves nowhere to hop; use fewer")
	case rb+p.RBs > c.Size:
		return 0, nr.Invalid(key, "the second hop would start at RB %d and leave the carrier; make it start at 0 to %d", rb, c.Size-p.RBs)
	}
	return rb, nr.InRange(key, p.HopOffset, 1, nr.MaxCarrierSize-1)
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
	case p.Mapping == dmrs.MappingA && half < shortestTypeA:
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

func (m *PUSCHMapper) isMuted(symbol int) bool {
	return slices.Contains(m.p.Muting.Symbols, symbol) && !m.hasDMRS(symbol)
}

func (m *PUSCHMapper) prepareLayouts() {
	m.layouts = [2]puschLayout{m.buildLayout(0), m.buildLayout(1)}
	for _, symbol := range m.p.Muting.Symbols {
		if m.isMuted(symbol) {
			m.writer.SetAmplitude(math.Sqrt2, symbol, 1)
		}
	}
}

// buildLayout works out the layout of the slots whose number in the frame has a parity.
func (m *PUSCHMapper) buildLayout(parity int) puschLayout {
	const evenSubcarriers mapping.Comb = 0b010101_010101
	p := &m.p
	var data, pilots mapping.Mask
	var tracking [2]mapping.Mask
	for l := range p.Symbols {
		symbol, hop := p.Symbol+l, p.Hopping.hop(l, p.Symbols)
		rbs := m.hops[hop]
		if p.Hopping == InterSlot {
			rbs = m.hops[parity]
		}
		for _, rb := range rbs {
			data[symbol][rb] = mapping.Whole
		}
		switch {
		case m.hasDMRS(symbol):
			pilots[symbol] = data[symbol]
			data.Clear(symbol, 0, m.carrier.Size, p.DMRS.WithoutData())
		case m.isMuted(symbol):
			data.Clear(symbol, 0, m.carrier.Size, evenSubcarriers<<p.Muting.CombOffset)
		case m.ptrs != nil && slices.Contains(m.ptrsSymbols, symbol):
			m.ptrs.Take(&data, &tracking[hop], symbol, rbs)
		}
	}
	return puschLayout{data.Layout(nil), pilots.Layout(nil), [2]mapping.Layout{tracking[0].Layout(nil), tracking[1].Layout(nil)}}
}

// rows describes the symbols of each hop to the multiplexer.
func (m *PUSCHMapper) rows() (hops [][]row) {
	p, first := &m.p, 0
	for l := range p.Symbols {
		r := row{first: first, size: -m.ptrsSamples(p.Symbol + l), dmrs: m.hasDMRS(p.Symbol + l)}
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

// addDMRS follows 6.4.1.1. With transform precoding one sequence runs through the RBs of a symbol.
func (m *PUSCHMapper) addDMRS(grid *nr.Grid, l *puschLayout, slot nr.Slot) {
	for _, s := range m.dmrsSymbols {
		var values []complex64
		if m.p.Precoded {
			values = m.precodedDMRS(slot, s)
		}
		for _, r := range l.dmrs {
			switch n := r.RBs * width / 2; {
			case r.Symbol != s.Index:
			case m.p.Precoded:
				m.dmrs.Place(grid, s, r.RB, values[:n])
				values = values[n:]
			default:
				m.dmrs.Add(grid, slot, s, r.RB, r.RBs)
			}
		}
	}
}

// precodedDMRS returns the sequence of 6.4.1.1.1.2, which both halves of a double symbol share.
func (m *PUSCHMapper) precodedDMRS(slot nr.Slot, s dmrs.Symbol) []complex64 {
	if s.Second {
		s.Index--
	}
	if m.p.SequenceHopping != Neither {
		m.makeLowPAPR(symbolInFrame(m.carrier.Numerology, slot, s.Index))
	}
	return m.lowPAPR
}

// makeLowPAPR sets the sequence to that of a symbol of the frame.
func (m *PUSCHMapper) makeLowPAPR(symbol int) {
	id := m.p.DMRS.ID
	lowPAPR{m.p.SequenceHopping, id, id / sequence.LowPAPRGroups, id}.fill(m.lowPAPR, symbol, 0)
	scale(m.lowPAPR, complex(float32(m.p.DMRS.Power().Amplitude()), 0))
}
