package downlink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/must"
	"github.com/nrtx/nrtx/nr/sequence"
)

// Density is how many elements a port of a CSI-RS has in an RB.
type Density int

// The densities.
const (
	DensityOne   Density = iota
	DensityThree         // row 1
	DensityEven          // one half, in the even CRBs
	DensityOdd           // one half, in the odd ones
)

// String returns the name of the density.
func (d Density) String() string {
	return [...]string{"one", "three", "dot5_even", "dot5_odd"}[nr.Mod(d, DensityOdd+1)]
}

// csiRow is a row of Table 7.4.1.5.3-1.
type csiRow struct {
	ports     int
	step      int // between the values of k_0
	last      int // the highest k_0
	densities []Density
	places    []csiPlace
}

// csiPlace is a (k̄, l̄) relative to (k_0, l_0), and the first port of its CDM group.
type csiPlace struct{ subcarrier, symbol, port int }

var csiRows = [...]csiRow{
	{1, 1, 3, []Density{DensityThree}, []csiPlace{{0, 0, 0}, {4, 0, 0}, {8, 0, 0}}},
	{1, 1, 11, []Density{DensityOne, DensityEven, DensityOdd}, []csiPlace{{0, 0, 0}}},
	{2, 2, 10, []Density{DensityOne, DensityEven, DensityOdd}, []csiPlace{{0, 0, 0}}},
	{4, 4, 8, []Density{DensityOne}, []csiPlace{{0, 0, 0}, {2, 0, 2}}},
	{4, 2, 10, []Density{DensityOne}, []csiPlace{{0, 0, 0}, {0, 1, 2}}},
}

// CSIRS is the parameters of a CSI-RS resource (7.4.1.5). Port 3000+i goes to port i.
type CSIRS struct {
	Row          int // of Table 7.4.1.5.3-1, from 1 to 5
	Density      Density
	Subcarrier   int // k_0
	Symbol       int // l_0
	RB, RBs      int
	ScramblingID int
}

// MaxCSIRSPeriod is the longest period of CSI-ResourcePeriodicityAndOffset, in slots.
const MaxCSIRSPeriod = 640

// ValidateCSIRSPeriod reports whether a CSI-RS can repeat every so many slots.
func ValidateCSIRSPeriod(period nr.Slot, mu nr.Mu) error {
	if period < 1 || period > MaxCSIRSPeriod || mu.SlotsPerCycle()%period != 0 {
		return nr.Invalid("period", "a CSI-RS cannot repeat every %d slots; use 2^a or 5·2^a slots, up to %d", period, MaxCSIRSPeriod)
	}
	return nil
}

// CSIRSDensity returns the highest density of a row of Table 7.4.1.5.3-1.
func CSIRSDensity(row int) Density {
	if row == 1 {
		return DensityThree
	}
	return DensityOne
}

// CSIRSMapper adds a CSI-RS to grids.
type CSIRSMapper struct {
	p       CSIRS
	carrier nr.Carrier
	row     csiRow
	rb      int // the first that is used
	stride  int // from one RB that is used to the next
	values  []complex64
}

// NewCSIRS checks the parameters against a carrier.
func NewCSIRS(p CSIRS, c nr.Carrier) (*CSIRSMapper, error) {
	if err := errors.Join(c.Validate(), nr.InRange("row", p.Row, 1, len(csiRows)), nr.InRange("rb", p.RB, 0, c.Size-1)); err != nil {
		return nil, err
	}
	m := &CSIRSMapper{p: p, carrier: c, row: csiRows[p.Row-1], rb: p.RB, stride: 1}
	if p.Density == DensityEven || p.Density == DensityOdd {
		m.rb, m.stride = p.RB+(c.Start+p.RB+int(p.Density-DensityEven))%2, 2
	}
	var subcarriers []int
	for k := 0; k <= m.row.last; k += m.row.step {
		subcarriers = append(subcarriers, k)
	}
	if err := errors.Join(
		nr.OneOf("density", p.Density, m.row.densities...),
		nr.OneOf("subcarrier", p.Subcarrier, subcarriers...),
		nr.InRange("symbol", p.Symbol, 0, c.SymbolsPerSlot()-m.symbols()),
		nr.InRange("scrambling_id", p.ScramblingID, 0, 1023),
		nr.InRange("rbs", p.RBs, 1, c.Size-p.RB),
	); err != nil {
		return nil, err
	}
	if m.rb >= p.RB+p.RBs {
		return nil, nr.Invalid("density", "%v leaves out the only RB; use more RBs", p.Density)
	}
	m.values = make([]complex64, m.index(p.RB+p.RBs)-m.index(m.rb)+2)
	return m, nil
}

// TrackingSet returns the two resources that each slot of a tracking set has, given the first, which
// is of row 1 (TS 38.214 5.1.6.1.1).
func TrackingSet(first CSIRS, r nr.FrequencyRange) ([]CSIRS, error) {
	lowest, highest := 4, 6
	if r == nr.FR2 {
		lowest, highest = 0, 9
	}
	second := first
	second.Symbol += 4
	return []CSIRS{first, second}, errors.Join(nr.OneOf("row", first.Row, 1), nr.InRange("symbol", first.Symbol, lowest, highest))
}

// Clone returns a mapper for another goroutine.
func (m *CSIRSMapper) Clone() *CSIRSMapper { return must.Again(NewCSIRS(m.p, m.carrier)) }

// Ports returns how many ports it uses.
func (m *CSIRSMapper) Ports() int { return m.row.ports }

func (m *CSIRSMapper) symbols() int { return m.row.places[len(m.row.places)-1].symbol + 1 }

// cdm returns the size of a CDM group.
func (m *CSIRSMapper) cdm() int { return min(m.row.ports, 2) }

// index returns ⌊nα⌋ for an RB of the carrier.
func (m *CSIRSMapper) index(rb int) int {
	if m.p.Density == DensityThree {
		return 3 * (m.carrier.Start + rb)
	}
	return m.cdm() * (m.carrier.Start + rb) / m.stride
}

// Reservation returns its elements, for a resource that is sent in some slots of a period.
func (m *CSIRSMapper) Reservation(period nr.Slot, slots []nr.Slot) Reservation {
	r := Reservation{
		Period: period, Slots: slices.Clone(slots), Symbol: m.p.Symbol, Symbols: m.symbols(),
		RB: m.rb, RBs: m.p.RB + m.p.RBs - m.rb, Alternate: m.stride == 2,
	}
	for _, place := range m.row.places {
		r.Subcarriers |= (1<<m.cdm() - 1) << (m.p.Subcarrier + place.subcarrier)
	}
	return r
}

// Fill adds the resource.
func (m *CSIRSMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	c, id, end := m.carrier, m.p.ScramblingID, m.p.RB+m.p.RBs
	for i, place := range m.row.places {
		symbol, k := m.p.Symbol+place.symbol, m.p.Subcarrier+place.subcarrier
		l := c.SymbolsPerSlot()*at.Slot.InFrame(c.Mu) + symbol
		gold := sequence.NewGold(uint32(l+1)*uint32(2*id+1)<<10 + uint32(id))
		gold.Skip(2 * m.index(m.rb))
		gold.QPSK(m.values, 1)
		values := m.values
		if m.p.Density == DensityThree {
			values = values[i:] // ⌊k̄ρ/12⌋
		}
		for s := range m.cdm() {
			dst := grid.Span(place.port+s, symbol, m.rb*nr.SubcarriersPerRB, (end-m.rb)*nr.SubcarriersPerRB)
			for rb := m.rb; rb < end; rb += m.stride {
				pair, r := dst[(rb-m.rb)*nr.SubcarriersPerRB+k:], values[m.index(rb)-m.index(m.rb):]
				pair[0] += r[0]
				if m.cdm() == 2 {
					pair[1] += r[1] * complex(float32(1-2*s), 0)
				}
			}
		}
	}
}
