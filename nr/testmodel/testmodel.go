package testmodel

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
)

const (
	controlSymbols = 2
	controlRBs     = 3  // that the one CCE takes
	tddSlots       = 5  // the period of the TDD pattern, at the lowest spacing of a frequency range
	tddSymbols     = 52 // how many of its symbols are downlink
)

// Params selects a test model.
type Params struct {
	Model      Model
	Duplex     nr.Duplex // FDD or TDD; FR2 has only TDD
	PCI        int
	Payload    payload.Payload // of each stream of the PDSCHs; the zero value is the standard's PN23, which is not inverted
	DCI        payload.Payload // likewise for the PDCCH
	Convention Convention
	Layers     int // 2 for the form of TM1.1 that tests time alignment; 0 is 1
}

// Allocation is a PDSCH of a model, and the slots of the period that it is sent in.
type Allocation struct {
	RNTI            int
	Symbol, Symbols int
	RB, RBs         int              // the first, and how many
	Transport       coding.Transport // uncoded: its rate is 1, and its size is G
	Slots           []nr.Slot
	Blocks          []int // its RBs, lowest first, which may have gaps
	Power           nr.DB // of its data and its DM-RS
}

// Mapper adds a test model to grids. It is meant for every slot, and serves one goroutine.
type Mapper struct {
	p           Params
	carrier     nr.Carrier
	fr          nr.FrequencyRange
	allocations []Allocation
	slots       [][]codeword // by slot of the period
	pdcch       *downlink.PDCCHMapper
	pdschs      []*downlink.PDSCHMapper // for each allocation
	bits        packed.Bits             // scratch for the longest codeword
}

// codeword is a stretch of a stream of the payload, and the channel that takes it.
type codeword struct {
	allocation int // or control
	from       int64
	bits       int
}

// control stands for the PDCCH, among allocations and among streams.
const control = -1

// New checks the parameters against a carrier, which must fill a channel of FR1 or of FR2.
func New(p Params, c nr.Carrier) (*Mapper, error) {
	p.Layers, p.Payload, p.DCI = cmp.Or(p.Layers, 1), p.Payload.Uninverted(), p.DCI.Uninverted()
	fr, err := rangeOf(c)
	if err := errors.Join(err, p.validate(fr)); err != nil {
		return nil, err
	}
	m := &Mapper{p: p, carrier: c, fr: fr}
	m.pdcch, err = downlink.NewPDCCH(downlink.PDCCH{
		CORESET: downlink.CORESET{ID: 1, Groups: []int{0}, Symbols: controlSymbols, ScramblingID: p.PCI},
		Level:   1, Candidates: 2, Size: 20, // no DCI is coded
	}, c)
	if err != nil {
		return nil, err
	}
	positions := map[int]int64{}
	for slot := range m.Period() {
		if p.Convention == Standard && slot.InFrame(c.Mu) == 0 {
			clear(positions)
		}
		if err := m.addSlot(slot, positions); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// rangeOf returns the frequency range that has a channel which the carrier fills. No carrier fills both.
func rangeOf(c nr.Carrier) (nr.FrequencyRange, error) {
	if c.CP != nr.NormalCP || c.Start != 0 {
		return 0, nr.Invalid("model", "a test model has the normal CP and starts at point A; leave cp and start out of the carrier")
	}
	if err := c.Validate(); err != nil {
		return 0, err
	}
	for _, fr := range []nr.FrequencyRange{nr.FR1, nr.FR2} {
		if _, fills := fr.Bandwidth(c); fills {
			return fr, nil
		}
	}
	return 0, nr.Invalid("model", "%d RBs at %v fill no FR1 channel, and none of FR2; give the carrier a bandwidth", c.Size, c.Mu.Spacing())
}

func (p Params) validate(fr nr.FrequencyRange) error {
	switch {
	case fr == nr.FR2 && p.Model > TM31a:
		return nr.Invalid("model", "FR2 does not have it; use tm1.1, tm2, tm2a, tm3.1 or tm3.1a")
	case fr == nr.FR2 && p.Duplex != nr.TDD:
		return nr.Invalid("duplex", "the models of FR2 are TDD; use that")
	case p.Layers == 2 && p.Model != TM11:
		return nr.Invalid("layers", "only tm1.1 has a form with two; use that, or 1")
	}
	return errors.Join(
		nr.InRange("model", p.Model, TM11, TM33), nr.OneOf("duplex", p.Duplex, nr.FDD, nr.TDD), nr.InRange("pci", p.PCI, 0, downlink.MaxPCI),
		nr.InRange("convention", int(p.Convention), int(Standard), int(MATLAB)), nr.InRange("layers", p.Layers, 1, 2),
	)
}

// Range returns the frequency range that the model belongs to.
func (m *Mapper) Range() nr.FrequencyRange { return m.fr }

// Name returns a name such as "NR-FR2-TM3.1".
func (m *Mapper) Name() string { return m.p.Model.name(m.fr) }

// Ports returns how many ports it takes: one for each layer. The PDCCH is on the first.
func (m *Mapper) Ports() int { return m.p.Layers }

// Period returns the length of the model: one frame in FDD and two in TDD.
func (m *Mapper) Period() nr.Slot {
	if m.p.Duplex == nr.TDD {
		return 2 * m.carrier.Mu.SlotsPerFrame()
	}
	return m.carrier.Mu.SlotsPerFrame()
}

// Target returns the RBs on which the EVM of TM3.2 and TM3.3 is measured. For the others it is nil.
func (m *Mapper) Target() []int {
	if m.p.Model != TM32 && m.p.Model != TM33 {
		return nil
	}
	target, _, _ := models[m.p.Model].split(m.carrier.Size)
	return target
}

// downlinkSymbols returns how many symbols are sent from the start of a slot.
func (m *Mapper) downlinkSymbols(slot nr.Slot) int {
	doublings, whole := m.carrier.Mu, m.carrier.SymbolsPerSlot()
	if m.p.Duplex != nr.TDD {
		return whole
	}
	if m.fr == nr.FR2 {
		doublings -= 2
	}
	before := whole * int(slot%(tddSlots<<doublings))
	return max(0, min(tddSymbols<<doublings-before, whole))
}

// allocationsIn returns the PDSCHs of a slot that has so many downlink symbols.
func (m *Mapper) allocationsIn(slot nr.Slot, symbols int) []Allocation {
	model, size := models[m.p.Model], m.carrier.Size
	pdsch := func(rnti, first int, rbs []int, scheme modulation.Scheme, power nr.DB) Allocation {
		return Allocation{
			RNTI: rnti, Symbol: first, Symbols: symbols - first, RB: rbs[0], RBs: len(rbs), Blocks: rbs, Power: power,
			Transport: coding.Transport{MCS: coding.MCS{Scheme: scheme, Rate: coding.RateOne}, Layers: m.p.Layers},
		}
	}
	edge := mapping.Consecutive(0, controlRBs)
	switch target, rest, restPower := model.split(size); {
	case model.single:
		rb := [...]int{0, size / 2, size - 1}[slot.InFrame(m.carrier.Mu)%3]
		return []Allocation{pdsch(2, controlSymbols, []int{rb}, model.scheme, 0)}
	case target == nil:
		return []Allocation{pdsch(0, 0, rest, model.scheme, 0), pdsch(2, controlSymbols, edge, model.scheme, 0)}
	case m.p.Model == TM12:
		return []Allocation{
			pdsch(0, 0, target, model.scheme, model.power), pdsch(1, 0, rest, modulation.QPSK, restPower),
			pdsch(2, controlSymbols, edge, modulation.QPSK, 0),
		}
	default:
		return []Allocation{
			pdsch(0, 0, rest, modulation.QPSK, restPower), pdsch(1, 0, target, model.scheme, model.power),
			pdsch(2, controlSymbols, edge, modulation.QPSK, 0),
		}
	}
}

// addSlot gives each channel of a slot the next bits of its stream.
func (m *Mapper) addSlot(slot nr.Slot, positions map[int]int64) error {
	m.slots = append(m.slots, nil)
	symbols := m.downlinkSymbols(slot)
	if symbols == 0 {
		return nil
	}
	take := func(allocation, stream, bits int) error {
		if needs := m.payloadOf(allocation).Needs(); needs > bits {
			return nr.Invalid("payload", "%d bits do not fit a codeword of %d; give fewer", needs, bits)
		}
		m.slots[slot] = append(m.slots[slot], codeword{allocation, positions[stream], bits})
		positions[stream] += int64(bits)
		if bits > m.bits.Len() {
			m.bits = packed.Make(bits)
		}
		return nil
	}
	for _, a := range m.allocationsIn(slot, symbols) {
		i, err := m.allocate(a, slot)
		if err != nil {
			return err
		}
		stream := a.RNTI
		if m.p.Convention == MATLAB {
			stream = i
		}
		if err := take(i, stream, m.allocations[i].Transport.Size); err != nil {
			return err
		}
	}
	return take(control, control, m.pdcch.CodedBits())
}

func (m *Mapper) payloadOf(allocation int) payload.Payload {
	if allocation == control {
		return m.p.DCI
	}
	return m.p.Payload
}

// allocate adds a slot to an allocation, which it makes if it is new, and returns its index.
func (m *Mapper) allocate(a Allocation, slot nr.Slot) (int, error) {
	if i := slices.IndexFunc(m.allocations, func(old Allocation) bool { return old.RB == a.RB && old.Symbols == a.Symbols }); i >= 0 {
		m.allocations[i].Slots = append(m.allocations[i].Slots, slot)
		return i, nil
	}
	p := downlink.PDSCH{
		Symbol: a.Symbol, Symbols: a.Symbols, Allocation: a.Blocks, RNTI: a.RNTI, ScramblingID: m.p.PCI, Power: a.Power,
		MCS:  coding.MCS{Scheme: a.Transport.MCS.Scheme, Rate: 1}, // the rate goes unused
		DMRS: dmrs.Config{TypeAPosition: 2, Additional: 1, Length: 1, Groups: 1, Ports: mapping.Consecutive(0, m.p.Layers), ID: m.p.PCI},
	}
	if m.fr == nr.FR2 {
		p.DMRS.Additional, p.PTRS = 0, &dmrs.PTRS{TimeDensity: 4, FrequencyDensity: 2}
	}
	pdsch, err := downlink.NewPDSCH(p, m.carrier)
	if err != nil {
		return 0, err
	}
	a.Transport.Size, a.Slots = pdsch.CodedBits(slot), []nr.Slot{slot}
	m.allocations, m.pdschs = append(m.allocations, a), append(m.pdschs, pdsch)
	return len(m.pdschs) - 1, nil
}

// Clone returns a mapper for another goroutine.
func (m *Mapper) Clone() *Mapper {
	clone := *m
	clone.pdcch, clone.pdschs, clone.bits = m.pdcch.Clone(), nil, packed.Make(m.bits.Len())
	for _, pdsch := range m.pdschs {
		clone.pdschs = append(clone.pdschs, pdsch.Clone())
	}
	return &clone
}

// Allocations returns a copy of its shared channels.
func (m *Mapper) Allocations() []Allocation {
	all := slices.Clone(m.allocations)
	for i, a := range all {
		all[i].Slots, all[i].Blocks = slices.Clone(a.Slots), slices.Clone(a.Blocks)
	}
	return all
}

// Fill adds a slot of the model. It panics if the grid is smaller than the carrier, or has too few ports.
func (m *Mapper) Fill(grid *nr.Grid, at nr.Occasion) {
	for _, c := range m.slots[nr.Mod(at.Slot, m.Period())] {
		bits := m.bits.Resize(c.bits)
		m.payloadOf(c.allocation).FillFrom(bits, c.from)
		if c.allocation == control {
			m.pdcch.FillCodeword(grid, at.Slot, bits)
		} else {
			m.pdschs[c.allocation].FillCodeword(grid, at.Slot, bits)
		}
	}
}
