package downlink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/level"
	"github.com/nrtx/nrtx/nr/internal/must"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/nr/sequence"
)

// The size of an SS/PBCH block (7.4.3.1).
const (
	ssbRBs         = 20
	SSBSubcarriers = ssbRBs * nr.SubcarriersPerRB
	SSBSymbols     = 4
)

const (
	ssbRaster   = 15 * nr.KHz // the unit of k_SSB
	syncStart   = 56          // the first subcarrier of PSS and SSS
	pbchSide    = 48          // subcarriers of PBCH on each side of the SSS
	pbchSymbols = coding.BCHCodedBits / 2
	pbchPilots  = pbchSymbols / 3
)

// SSB is the parameters of the SS/PBCH blocks of a cell (7.4.3).
type SSB struct {
	Burst
	PCI      int
	Offset   nr.Hz   // of subcarrier 0, above point A
	MIB      rrc.MIB // each block gets the SFN of its frame; the rest is sent as it is
	PSSPower nr.DB   // above the rest of the block: 0 or 3 dB in a cell that conforms
}

// SSBOffsets returns offsetToPointA and k_SSB of a block whose subcarrier 0 lies offset above
// point A, in a cell whose subCarrierSpacingCommon is 15 or 30 kHz (4.4.4.2, 7.4.3.1).
func SSBOffsets(offset nr.Hz, common nr.Mu) (offsetToPointA, kSSB int) {
	steps := int(offset / ssbRaster)
	kSSB = nr.Mod(steps, nr.SubcarriersPerRB<<common)
	return (steps - kSSB) / nr.SubcarriersPerRB, kSSB
}

// SSBMapper adds SS/PBCH blocks to the grids of [SSBMapper.Grid].
type SSBMapper struct {
	p        SSB
	carrier  nr.Placement
	grid     nr.Placement
	first    int // subcarrier of the grid
	coder    *coding.BCHCoder
	pss, sss [sequence.SyncLength]complex64
}

// NewSSB checks the parameters against the carrier that the blocks lie in.
func NewSSB(p SSB, c nr.Placement) (*SSBMapper, error) {
	if err := errors.Join(p.validate(), p.MIB.Validate(), nr.InRange("pci", p.PCI, 0, MaxPCI), c.Validate(), level.Validate("pss_power", p.PSSPower)); err != nil {
		return nil, err
	}
	p.Indices = slices.Clone(p.Indices)
	own := nr.Placement{Carrier: nr.Carrier{Numerology: nr.Numerology{Mu: p.Case.Mu()}, Size: ssbRBs}, Lowest: c.PointA() + p.Offset}
	above := own.Lowest - c.Lowest
	switch rest := nr.Mod(p.Offset, ssbRaster); {
	case own.Width() > c.Width():
		return nil, nr.Invalid("case", "an SSB of case %v is %v wide, and the carrier only %v; use a wider carrier", p.Case, own.Width(), c.Width())
	case above < 0:
		return nil, nr.Invalid("frequency", "the SSB starts below the carrier; move it up by %v or more", -above)
	case above+own.Width() > c.Width():
		return nil, nr.Invalid("frequency", "the SSB ends above the carrier; move it down by %v or more", above+own.Width()-c.Width())
	case rest != 0:
		return nil, nr.Invalid("frequency", "the SSB is no whole number of 15 kHz above point A; move it down by %v or up by %v, or move the carrier", rest, ssbRaster-rest)
	}
	coder, err := coding.NewBCHCoder(p.PCI, p.Candidates)
	if err != nil {
		return nil, err
	}
	m := &SSBMapper{p: p, carrier: c, grid: own, coder: coder, pss: sequence.PSS(p.PCI % 3), sss: sequence.SSS(p.PCI/3, p.PCI%3)}
	if spacing := c.Mu.Spacing(); c.Numerology == own.Numerology && above%spacing == 0 {
		m.grid, m.first = c, int(above/spacing)
	}
	for i := range m.pss {
		m.pss[i] *= complex(float32(p.PSSPower.Amplitude()), 0)
	}
	return m, nil
}

// Clone returns a mapper for another goroutine.
func (m *SSBMapper) Clone() *SSBMapper { return must.Again(NewSSB(m.p, m.carrier)) }

// Grid returns the grid that Fill adds to: the carrier if the blocks lie on its subcarriers, and
// otherwise one of their own. [Burst.Slots] says in which of its slots.
func (m *SSBMapper) Grid() nr.Placement { return m.grid }

// Reservations returns the blocks and symbols of a carrier, of any spacing, that the SS/PBCH blocks
// touch. Each has one slot.
func (m *SSBMapper) Reservations(c nr.Placement) []Reservation {
	own, block := m.grid.Numerology, nr.SubcarriersPerRB*c.Mu.Spacing()
	low := m.carrier.PointA() + m.p.Offset - c.Lowest
	rb := max(int(nr.FloorDiv(low, block)), 0)
	end := min(int(nr.FloorDiv(low+SSBSubcarriers*own.Mu.Spacing()-1, block))+1, c.Size)
	if rb >= end {
		return nil
	}
	var all []Reservation
	for _, index := range m.p.Indices {
		start, perSlot := m.p.start(index), c.SymbolsPerSlot()
		for l, last := c.SymbolAt(own.SymbolStart(start)), c.SymbolAt(own.SymbolStart(start+SSBSymbols)-1); l <= last; {
			symbols := min(last+1-l, perSlot-l%perSlot)
			all = append(all, Reservation{
				Period: m.p.periodIn(c.Mu), Slots: []nr.Slot{nr.Slot(l / perSlot)},
				Symbol: l % perSlot, Symbols: symbols, RB: rb, RBs: end - rb,
			})
			l += symbols
		}
	}
	return all
}

// Fill adds the blocks of the slot, if it has any.
func (m *SSBMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	mu := m.grid.Mu
	for _, index := range m.p.Indices {
		if slot, symbol := m.p.Position(index); slot == nr.Mod(at.Slot, m.p.periodIn(mu)) {
			grid.Add(0, symbol, m.first+syncStart, m.pss[:])
			grid.Add(0, symbol+2, m.first+syncStart, m.sss[:])
			m.addPBCH(grid, symbol, index, at.Slot.SFN(mu), 2*at.Slot.InFrame(mu)/int(mu.SlotsPerFrame()))
		}
	}
}

// addPBCH follows 7.3.3, 7.4.1.4 and Table 7.4.3.1-1.
func (m *SSBMapper) addPBCH(grid *nr.Grid, symbol, index, sfn, half int) {
	mib := m.p.MIB
	mib.SFN = sfn
	var data [pbchSymbols]complex64
	modulatePBCH(&data, m.coder.Encode(coding.BCH{Message: mib.Pack(), SFN: sfn, HalfFrame: half, Index: index, KSSB: mib.KSSB}), m.p.PCI, index)

	if m.p.Candidates == 4 {
		index += 4 * half
	}
	var pilots [pbchPilots]complex64
	gold := sequence.NewGold(uint32((index+1)*(m.p.PCI/4+1)<<11 + (index+1)<<6 + m.p.PCI%4))
	gold.QPSK(pilots[:], 1)

	nextData, nextPilot := 0, 0
	for _, part := range [...]struct{ symbol, first, n int }{
		{1, 0, SSBSubcarriers}, {2, 0, pbchSide}, {2, SSBSubcarriers - pbchSide, pbchSide}, {3, 0, SSBSubcarriers},
	} {
		dst := grid.Span(0, symbol+part.symbol, m.first+part.first, part.n)
		for k := range dst {
			if k%4 == m.p.PCI%4 {
				dst[k] += pilots[nextPilot]
				nextPilot++
			} else {
				dst[k] += data[nextData]
				nextData++
			}
		}
	}
}

// modulatePBCH scrambles the coded bits in place with part v of the cell's sequence, and maps them.
func modulatePBCH(dst *[pbchSymbols]complex64, coded packed.Bits, pci, v int) {
	gold := sequence.NewGold(uint32(pci))
	gold.Skip(v * coding.BCHCodedBits)
	gold.Scramble(coded)
	modulation.QPSK.Map(dst[:], coded, 0)
}
