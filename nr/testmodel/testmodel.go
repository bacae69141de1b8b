// Package testmodel makes the FR1 test models of TS 38.141-1 4.9.2, for one antenna port.
package testmodel

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/payload"
)

// Model is a test model.
type Model int

// The models.
const (
	TM11  Model = iota // all blocks, QPSK
	TM2                // one block, 64QAM
	TM2a               // one block, 256QAM
	TM31               // all blocks, 64QAM
	TM31a              // all blocks, 256QAM
)

var models = [...]struct {
	name   string
	mcs    int // the first of its modulation in the 256QAM table
	single bool
}{{"1.1", 0, false}, {"2", 11, true}, {"2a", 20, true}, {"3.1", 11, false}, {"3.1a", 20, false}}

// String returns a name such as "NR-FR1-TM3.1".
func (m Model) String() string { return "NR-FR1-TM" + models[nr.Mod(int(m), len(models))].name }

const (
	controlSymbols = 2
	controlBlocks  = 3 // that the one CCE takes
	dciSize        = 20
	tddSubframes   = 5  // the period of the TDD pattern
	tddSymbols     = 52 // how many of its symbols are downlink, at 15 kHz
)

// Params selects a test model.
type Params struct {
	Model   Model
	Duplex  nr.Duplex // FDD or TDD
	PCI     int
	Payload payload.Payload // of each PDSCH; it starts anew with each period
	DCI     payload.Payload // likewise
}

// Allocation is a PDSCH of a model, and the slots of the period that it is sent in.
type Allocation struct {
	RNTI            int
	Symbol, Symbols int
	RB, RBs         int
	Transport       coding.Transport
	Slots           []nr.Slot
}

// Mapper adds a test model to grids. It is meant for every slot, and serves one goroutine.
type Mapper struct {
	p           Params
	carrier     nr.Carrier
	pdcch       *downlink.PDCCHMapper
	slots       []nr.Slot // that have downlink symbols
	allocations []Allocation
	pdschs      []*downlink.PDSCHMapper // for each allocation
}

// New checks the parameters against a carrier, which must fill an FR1 channel.
func New(p Params, c nr.Carrier) (*Mapper, error) {
	if err := errors.Join(
		nr.InRange("model", p.Model, TM11, TM31a), nr.OneOf("duplex", p.Duplex, nr.FDD, nr.TDD),
		nr.InRange("pci", p.PCI, 0, downlink.MaxPCI), validateCarrier(c),
	); err != nil {
		return nil, err
	}
	pdcch, err := downlink.NewPDCCH(downlink.PDCCH{
		CORESET: downlink.CORESET{ID: 1, Groups: []int{0}, Symbols: controlSymbols, ScramblingID: p.PCI},
		Level:   1, Candidates: 2, Size: dciSize, Payload: p.DCI,
	}, c)
	if err != nil {
		return nil, err
	}
	m := &Mapper{p: p, carrier: c, pdcch: pdcch}
	for slot := range m.Period() {
		if err := m.addSlot(slot); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func validateCarrier(c nr.Carrier) error {
	switch _, fills := nr.FR1.Bandwidth(c); {
	case !fills:
		return nr.Invalid("model", "%d blocks at %v fill no FR1 channel; give the carrier a bandwidth, at 15, 30 or 60 kHz", c.Size, c.Mu.Spacing())
	case c.CP != nr.NormalCP || c.Start != 0:
		return nr.Invalid("model", "a test model has the normal prefix and starts at point A; leave cp and start out of the carrier")
	}
	return nil
}

// Period returns the length of the model: one frame in FDD and two in TDD.
func (m *Mapper) Period() nr.Slot {
	if m.p.Duplex == nr.TDD {
		return 2 * m.carrier.Mu.SlotsPerFrame()
	}
	return m.carrier.Mu.SlotsPerFrame()
}

// downlinkSymbols returns how many symbols are sent from the start of a slot.
func (m *Mapper) downlinkSymbols(slot nr.Slot) int {
	mu, whole := m.carrier.Mu, m.carrier.SymbolsPerSlot()
	if m.p.Duplex != nr.TDD {
		return whole
	}
	before := whole * int(slot%(tddSubframes*mu.SlotsPerSubframe()))
	return max(0, min(tddSymbols<<mu-before, whole))
}

func (m *Mapper) addSlot(slot nr.Slot) error {
	symbols, size := m.downlinkSymbols(slot), m.carrier.Size
	if symbols == 0 {
		return nil
	}
	m.slots = append(m.slots, slot)
	afterControl := Allocation{RNTI: 2, Symbol: controlSymbols, Symbols: symbols - controlSymbols, RBs: controlBlocks}
	if models[m.p.Model].single {
		afterControl.RB, afterControl.RBs = [...]int{0, size / 2, size - 1}[slot.InFrame(m.carrier.Mu)%3], 1
		return m.allocate(afterControl, slot)
	}
	if err := m.allocate(Allocation{Symbols: symbols, RB: controlBlocks, RBs: size - controlBlocks}, slot); err != nil {
		return err
	}
	return m.allocate(afterControl, slot)
}

// allocate adds a slot to an allocation, which it makes if it is new.
func (m *Mapper) allocate(a Allocation, slot nr.Slot) error {
	for i, old := range m.allocations {
		if old.RB == a.RB && old.Symbols == a.Symbols {
			m.allocations[i].Slots = append(old.Slots, slot)
			return nil
		}
	}
	mcs, err := coding.TableQAM256.MCS(models[m.p.Model].mcs)
	if err != nil {
		return err
	}
	pdsch, err := downlink.NewPDSCH(downlink.PDSCH{
		Symbol: a.Symbol, Symbols: a.Symbols, RB: a.RB, RBs: a.RBs, RNTI: a.RNTI, ScramblingID: m.p.PCI, MCS: mcs, Payload: m.p.Payload,
		DMRS: dmrs.Config{TypeAPosition: 2, Additional: 1, Length: 1, Groups: 1, Ports: []int{0}, ID: m.p.PCI},
	}, m.carrier)
	if err != nil {
		return err
	}
	a.Transport, a.Slots = pdsch.Transport(), []nr.Slot{slot}
	m.allocations, m.pdschs = append(m.allocations, a), append(m.pdschs, pdsch)
	return nil
}

// Clone returns a mapper for another goroutine.
func (m *Mapper) Clone() *Mapper {
	clone := *m
	clone.pdcch, clone.pdschs = m.pdcch.Clone(), nil
	for _, pdsch := range m.pdschs {
		clone.pdschs = append(clone.pdschs, pdsch.Clone())
	}
	return &clone
}

// Allocations returns its shared channels.
func (m *Mapper) Allocations() []Allocation { return slices.Clone(m.allocations) }

// Fill adds a slot of the model.
func (m *Mapper) Fill(grid *nr.Grid, at nr.Occasion) {
	slot := nr.Mod(at.Slot, m.Period())
	for i := range m.allocations {
		if number, sent := slices.BinarySearch(m.allocations[i].Slots, slot); sent {
			m.pdschs[i].Fill(grid, nr.Occasion{Slot: slot, Number: number})
		}
	}
	if number, sent := slices.BinarySearch(m.slots, slot); sent {
		m.pdcch.Fill(grid, nr.Occasion{Slot: slot, Number: number})
	}
}
