package sidelink

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

const (
	scramblingBase              = 1010             // in c_init of 8.3.1.1 and 8.3.2.1
	pscchPilots    mapping.Comb = 0b0010_0010_0010 // 8.4.1.3.2: k = 12n + 4k' + 1
	pilotsPerRB                 = 3
)

// pscch adds a control channel (8.3.2) and its DM-RS (8.4.1.3) to port 0. Its SCI never changes.
type pscch struct {
	carrier    nr.Carrier
	scrambleID int
	sci        packed.Bits
	id         int // N_ID of the PSSCH
	data       duplicated
	symbols    []complex64
	pilots     mapping.Layout
	cover      [pilotsPerRB]complex64 // β·w_f,i
	values     []complex64
}

func newPSCCH(p *PSSCH, c nr.Carrier, rbs []int) (*pscch, error) {
	first := p.Pool.Symbol + 1 // TS 38.213 16.4
	data := maskOf(first, p.Pool.PSCCHSymbols, rbs, mapping.Whole&^pscchPilots).Layout(nil)
	m := &pscch{
		carrier: c, scrambleID: p.Pool.ScrambleID, sci: p.firstStage(c),
		data: duplicate(data, first), symbols: make([]complex64, data.Elements()),
		pilots: maskOf(first, p.Pool.PSCCHSymbols, rbs, pscchPilots).Layout(nil), values: make([]complex64, len(rbs)*pilotsPerRB),
	}
	coder, err := coding.NewControlCoder(coding.SCI1, m.sci.Len(), len(m.symbols)*modulation.QPSK.Order())
	if err != nil {
		return nil, err
	}
	codeword := coder.Encode(m.sci, 0)
	m.id = int(coder.CRC() % (1 << 16))        // 8.3.1.1: N_ID = N_ID^X mod 2^16
	mapping.Scramble(codeword, scramblingBase) // 8.3.2.1

	// TS 38.213 16.2.1 and 16.2.2: a block of PSCCH has the power that the ports of a block of PSSCH share.
	amplitude := math.Sqrt(float64(p.Layers))
	modulation.NewMapper(modulation.QPSK, amplitude).Map(m.symbols, codeword, 0)
	for k := range m.cover { // Table 8.4.1.3.2-1: w_f,i(k') = exp(j·2π·i·k'/3)
		m.cover[k] = complex64(cmplx.Rect(amplitude, 2*math.Pi*float64(p.Cover*k)/3))
	}
	return m, nil
}

func (m *pscch) fill(grid *nr.Grid, slot nr.Slot) {
	for _, l := range m.data {
		l.Add(grid, 0, m.symbols)
	}
	for _, r := range m.pilots {
		values := pilotValues(m.values[:r.Elements()], m.carrier, slot, r, m.scrambleID)
		for i := range values {
			values[i] *= m.cover[i%pilotsPerRB] // 8.4.1.3.2: w_f,i(k')·r_l(3n + k')
		}
		r.Add(grid, 0, values)
		if r.Symbol == m.pilots[0].Symbol { // 8.3.2.3
			r.Symbol--
			r.Add(grid, 0, values)
		}
	}
}

// pilotValues fills dst with r_l(m) for the blocks of a run, and returns it. The two channels have
// one c_init (8.4.1.1.1, 8.4.1.3.1), and count m from common block 0 (8.4.1.1.2, 8.4.1.3.2).
func pilotValues(dst []complex64, c nr.Carrier, slot nr.Slot, r mapping.Run, id int) []complex64 {
	gold := dmrs.Sequence(c.Numerology, slot, r.Symbol, id, 0)
	gold.Skip(2 * len(dst) / r.RBs * (c.Start + r.RB))
	gold.QPSK(dst, 1)
	return dst
}
