package dmrs

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/sequence"
)

// Sequence returns the Gold sequence of one symbol of a slot, with
// c_init = 2^17 (N_symb n_s,f + l + 1)(2 N_ID + 1) + 2 N_ID + n_SCID (7.4.1.1.1). With n_SCID = 0 it
// is also that of PDCCH, PUCCH format 2, PSCCH and PSSCH.
func Sequence(n nr.Numerology, slot nr.Slot, symbol, id, nSCID int) sequence.Gold {
	l := n.SymbolsPerSlot()*slot.InFrame(n.Mu) + symbol
	return sequence.NewGold(uint32(l+1)*uint32(2*id+1)<<17 + uint32(2*id+nSCID))
}

// Mapper adds the DM-RS of layer i to port i of a grid. It serves one goroutine.
type Mapper struct {
	config    Config
	carrier   nr.Carrier
	reference int
	amplitude float32
	values    []complex64
}

// NewMapper returns a mapper for a copy of a configuration, and may panic unless that and the carrier
// are valid. The sequence starts at a reference CRB, which is 0 but for SIB1, and which no RB that
// is asked for may lie below.
func NewMapper(c Config, carrier nr.Carrier, reference int) *Mapper {
	c.Ports = slices.Clone(c.Ports)
	return &Mapper{c, carrier, reference, float32(c.Power().Amplitude()), make([]complex64, carrier.Size*c.Type.PerBlock())}
}

// Add adds the DM-RS to rbs RBs of one symbol, from RB rb of the carrier. It panics if they
// leave the grid, or if that has fewer ports than there are layers.
func (m *Mapper) Add(grid *nr.Grid, slot nr.Slot, s Symbol, rb, rbs int) {
	perBlock := m.config.Type.PerBlock()
	gold := Sequence(m.carrier.Numerology, slot, s.Index, m.config.ID, m.config.NSCID)
	gold.Skip(2 * perBlock * (m.carrier.Start + rb - m.reference))
	values := m.values[:rbs*perBlock]
	gold.QPSK(values, m.amplitude)
	m.Place(grid, s, rb, values)
}

// Place is Add for a sequence that the caller made and scaled, of whole RBs. It applies each
// port's comb and cover codes w_f and w_t.
func (m *Mapper) Place(grid *nr.Grid, s Symbol, rb int, values []complex64) {
	t := m.config.Type
	for layer, port := range m.config.Ports {
		even := float32(1)
		if s.Second && port >= 2*t.Groups() {
			even = -1
		}
		odd := even * float32(1-2*(port&1))
		var storage [nr.SubcarriersPerRB]uint8
		offsets := mapping.Offsets(t.comb(t.Group(port)), &storage)
		dst := mapping.Run{Symbol: s.Index, RB: rb, RBs: len(values) / len(offsets)}.Span(grid, layer)
		// The comb repeats after a pair of values: every 4 subcarriers, or every 6.
		first, second, step := int(offsets[0]), int(offsets[1]), int(offsets[2]-offsets[0])
		for i, k := 1, 0; i < len(values); i, k = i+2, k+step {
			a, b := values[i-1], values[i]
			dst[k+first] += complex(real(a)*even, imag(a)*even)
			dst[k+second] += complex(real(b)*odd, imag(b)*odd)
		}
	}
}
