package uplink

import (
	"errors"
	"math"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/must"
)

// SRS is the parameters of a sounding reference signal (6.4.1.4). Port 1000 + i goes to port i.
type SRS struct {
	Ports           int
	Symbol, Symbols int
	Repetition      int // R: how many symbols go by between hops
	Aperiodic       bool

	Comb, CombOffset int // K_TC, and the offset within it
	CyclicShift      int

	RB         int // the RB that n_shift points at
	Position   int // n_RRC: freqDomainPosition
	CSRS, BSRS int
	BHop       int // it hops if this is below BSRS

	SequenceHopping SequenceHopping
	SequenceID      int
}

// WidestSRS returns the first C_SRS among those that sound the most of so many RBs, or 0.
func WidestSRS(rbs int) (cSRS int) {
	for i, row := range srsBandwidths {
		if row[0] <= rbs && row[0] > srsBandwidths[cSRS][0] {
			cSRS = i
		}
	}
	return cSRS
}

// SRSShiftRB returns the RB of a carrier that n_shift points at. It counts from point A, unless that
// would be below the BWP (6.4.1.4.3).
func SRSShiftRB(c nr.Carrier, shift int) (int, error) {
	rb := shift
	if rb >= c.Start {
		rb -= c.Start
	}
	if rb >= c.Size {
		return 0, nr.Invalid("freq_domain_shift", "%d is above the carrier; use less, or rb", shift)
	}
	return rb, nil
}

// StartPosition returns startPosition, which counts the first symbol back from the end of the slot.
func (p SRS) StartPosition(n nr.Numerology) int { return n.SymbolsPerSlot() - 1 - p.Symbol }

// srsPeriods is the periods of SRS-PeriodicityAndOffset, in slots.
var srsPeriods = []nr.Slot{1, 2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 160, 320, 640, 1280, 2560}

// SRSMapper adds an SRS to grids.
type SRSMapper struct {
	p       SRS
	carrier nr.Carrier
	hops    []int // the first RB of each, by n_SRS
	values  []complex64
}

// NewSRS checks the parameters against a carrier.
func NewSRS(p SRS, c nr.Carrier) (*SRSMapper, error) {
	if err := errors.Join(
		c.Validate(), p.validateSymbols(c.Numerology), p.validateComb(),
		nr.OneOf("ports", p.Ports, 1, 2, 4),
		nr.InRange("rb", p.RB, 0, c.Size-1),
		nr.InRange("freq_domain_position", p.Position, 0, 67),
		nr.InRange("c_srs", p.CSRS, 0, len(srsBandwidths)-1),
		nr.InRange("b_srs", p.BSRS, 0, 3),
		nr.InRange("b_hop", p.BHop, 0, 3),
		nr.InRange("group_or_sequence_hopping", p.SequenceHopping, Neither, HopNumber),
		nr.InRange("sequence_id", p.SequenceID, 0, 1023),
	); err != nil {
		return nil, err
	}
	m := &SRSMapper{p: p, carrier: c}
	sizes := srsBandwidths[p.CSRS]
	for n := range sizes[min(p.BHop, p.BSRS)] / sizes[p.BSRS] {
		m.hops = append(m.hops, p.firstRB(n))
	}
	switch end, room := slices.Max(m.hops)+m.RBs(), c.Size-p.RB; {
	case room < srsBandwidths[0][0]:
		return nil, nr.Invalid("rb", "an SRS needs 4 RBs, and the carrier has %d from there; start lower, or widen the carrier", room)
	case end > c.Size:
		return nil, nr.Invalid("c_srs", "%d reaches RB %d of a carrier that ends at %d; use 0 to %d", p.CSRS, end-1, c.Size-1, WidestSRS(room))
	}
	m.values = make([]complex64, m.RBs()*width/p.Comb)
	return m, nil
}

func (p SRS) validateSymbols(n nr.Numerology) error {
	if err := nr.InRange("symbol", p.Symbol, 0, n.SymbolsPerSlot()-1); err != nil {
		return err
	}
	lengths := slices.DeleteFunc([]int{1, 2, 4, 8, 10, 12, 14}, func(l int) bool { return p.Symbol+l > n.SymbolsPerSlot() })
	if err := nr.OneOf("symbols", p.Symbols, lengths...); err != nil {
		return err
	}
	var factors []int
	for r := 1; r <= p.Symbols; r++ {
		if p.Symbols%r == 0 {
			factors = append(factors, r)
		}
	}
	return nr.OneOf("repetition_factor", p.Repetition, factors...)
}

func (p SRS) validateComb() error {
	if err := nr.OneOf("comb", p.Comb, 2, 4); err != nil {
		return err
	}
	return errors.Join(nr.InRange("comb_offset", p.CombOffset, 0, p.Comb-1), nr.InRange("cyclic_shift", p.CyclicShift, 0, p.shifts()-1))
}

// shifts returns n_SRS^cs,max (Table 6.4.1.4.2-1).
func (p SRS) shifts() int {
	if p.Comb == 2 {
		return 8
	}
	return 12
}

// firstRB returns where transmission n_SRS = n starts (6.4.1.4.3).
func (p SRS) firstRB(n int) int {
	sizes, rb := srsBandwidths[p.CSRS], p.RB
	above := 1 // the product of N_b over the levels above b that hop
	for b := 1; b <= p.BSRS; b++ {
		parts, index := sizes[b-1]/sizes[b], 4*p.Position/sizes[b] // N_b and n_b
		if b > p.BHop {
			step := n / above % parts
			index += parts / 2 * step
			if parts%2 == 0 {
				index += step / 2
			}
			above *= parts
		}
		rb += index % parts * sizes[b]
	}
	return rb
}

// Clone returns a mapper for another goroutine.
func (m *SRSMapper) Clone() *SRSMapper { return must.Again(NewSRS(m.p, m.carrier)) }

// Ports returns how many antenna ports it takes.
func (m *SRSMapper) Ports() int { return m.p.Ports }

// ValidateSlots reports whether a receiver can count the hops of an SRS that is sent in these slots.
// For a periodic one it does so from T_SRS and T_offset.
func (m *SRSMapper) ValidateSlots(slots nr.Periodic[nr.Slot]) error {
	switch {
	case m.p.Aperiodic || len(m.hops) == 1:
		return nil
	case len(slots.Offsets) > 1:
		return nr.Invalid("slot", "a periodic SRS that hops has one slot in its period; give one, or use `resource_type: aperiodic`")
	case !slices.Contains(srsPeriods, slots.Period):
		return nr.Invalid("period", "a periodic SRS that hops cannot repeat every %d slots; use %s slots", slots.Period, nr.Choices(srsPeriods))
	}
	return nil
}

// RBs returns m_SRS,b: how many RBs one symbol sounds.
func (m *SRSMapper) RBs() int { return srsBandwidths[m.p.CSRS][m.p.BSRS] }

// Hops returns the first RB of each hop, in the order in which they come round.
func (m *SRSMapper) Hops() []int {
	if m.p.Aperiodic {
		return slices.Clone(m.hops[:min(len(m.hops), m.p.Symbols/m.p.Repetition)])
	}
	return slices.Clone(m.hops)
}

// Fill adds the SRS. The hops of a periodic one run on from each occasion to the next.
func (m *SRSMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	p := &m.p
	before := at.Number * (p.Symbols / p.Repetition)
	if p.Aperiodic {
		before = 0
	}
	rule := lowPAPR{p.SequenceHopping, p.SequenceID, p.SequenceID, p.SequenceID}
	gain, shifts := float32(1/math.Sqrt(float64(p.Ports))), p.shifts()
	for l := range p.Symbols {
		symbol, rb := p.Symbol+l, m.hops[nr.Mod(before+l/p.Repetition, len(m.hops))]
		for port := range p.Ports {
			offset, cyclic := p.CombOffset, (p.CyclicShift+shifts*port/p.Ports)%shifts
			if p.Ports == 4 && port%2 == 1 && p.CyclicShift >= shifts/2 {
				offset = (offset + p.Comb/2) % p.Comb
			}
			rule.fill(m.values, symbolInFrame(m.carrier.Numerology, at.Slot, symbol), 2*math.Pi*float64(cyclic)/float64(shifts))
			dst := grid.Span(port, symbol, rb*width, m.RBs()*width)
			for k, v := range m.values {
				dst[offset+k*p.Comb] += scaled(v, gain)
			}
		}
	}
}
