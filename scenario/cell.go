package scenario

import (
	"errors"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/source"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[cellKeys]("cell", nr.Downlink) }

// maxCells bounds the time that a scenario takes to check.
const maxCells = 8

// Cells returns what was derived for each transmission of type cell. The Uplink of each is what a
// receiver needs to find a phone's PRACH.
func (s *Scenario) Cells() []*cell.Cell {
	var cells []*cell.Cell
	for _, e := range s.entries {
		if k, isCell := e.keys.(*cellKeys); isCell && k.cell != nil {
			cells = append(cells, k.cell)
		}
	}
	return cells
}

func (k *cellKeys) build(b *builder) error {
	carrier, err := b.carrier(k.SCS)
	switch err := errors.Join(err, k.checkUnused(b)); {
	case err != nil || b.untuned() || b.doc.Failed("band"):
		return err
	case b.Band == 0:
		return nr.Invalid("band", "it is missing, and a cell takes its raster and its duplex mode from it; add one, as in `band: n78`")
	case k.count(b) > maxCells:
		return nr.Invalid("type", "there are more than %d cells, which is the limit; use fewer", maxCells)
	}
	config, err := k.config(b, carrier)
	if err != nil {
		return err
	}
	if k.cell, err = cell.New(config); err != nil {
		return err
	}
	for _, w := range k.cell.Warnings {
		b.warn(w.Param, "%s", w.Reason)
	}
	k.schedule(b, carrier)
	b.report(k.describe(carrier)...)
	b.reportLater(func(s *Scenario) facts.List { return k.describeSrsUE(s, carrier) })
	return nil
}

// count counts the cells so far, with this one.
func (*cellKeys) count(b *builder) (n int) {
	for _, e := range b.entries {
		if e.kind == b.entry.kind {
			n++
		}
	}
	return n
}

func (k *cellKeys) checkUnused(b *builder) error {
	var errs []error
	if k.Load == 0 {
		errs = append(errs, b.unused("there is no load; add `load: qpsk`, or leave it out", "load_power"))
	}
	if b.given("sib1.hex") && k.SIB1.Hex.bytes == nil {
		errs = append(errs, nr.Invalid("sib1.hex", "PN23 is no SIB1; give the bytes of one, or leave it out"))
	} else if b.given("sib1.hex") {
		errs = append(errs, b.unused("only SIB1 carries it, and sib1.hex replaces that; leave one out",
			"plmn", "tac", "cell_identity", "reserved_for_operator", "q_rx_lev_min", "q_qual_min", "p_max", "ssb.block_power",
			"prach.preambles", "prach.target_power", "prach.max_attempts", "prach.ramping_step"))
	}
	return errors.Join(errs...)
}

func (k *cellKeys) schedule(b *builder, carrier nr.Placement) {
	c := k.cell
	ssb := scheduler.Transmission{Name: "ssb", Power: k.Power, NewSource: func() scheduler.Source { return c.SSB.Clone() }}
	ssb.Period, ssb.Starts = c.Burst.Slots()
	b.schedule(ssb, c.SSB.Grid(), 1)
	for _, d := range c.Deliveries {
		t := scheduler.Transmission{Power: k.Power, Period: c.SIB1Period, Starts: []nr.Slot{d.Control.Slot}}
		t.Name, t.NewSource = "pdcch", func() scheduler.Source { return d.PDCCH.Clone() }
		b.schedule(t, carrier, 1)
		t.Name, t.NewSource = "sib1", func() scheduler.Source { return d.PDSCH.Clone() }
		b.schedule(t, carrier, 1)
	}
	if k.Load != 0 {
		free := c.Free()
		b.schedule(scheduler.Transmission{Name: "load", Power: k.Power + k.LoadPower, NewSource: func() scheduler.Source { return k.newLoad(free) }}, carrier, 1)
	}
}

func (k *cellKeys) reservations(on nr.Placement) []downlink.Reservation {
	if k.cell == nil {
		return nil
	}
	return k.cell.SSB.Reservations(on)
}

// cellLoad is the random symbols of each slot of a period.
type cellLoad [][]*source.QAMMapper

func (k *cellKeys) newLoad(free [][]cell.Region) cellLoad {
	load, made := make(cellLoad, len(free)), map[source.QAM]*source.QAMMapper{}
	for slot, regions := range free {
		for _, r := range regions {
			qam := source.QAM{Scheme: k.Load, Seed: uint32(k.PCI), Ports: 1, Symbol: r.Symbol, Symbols: r.Symbols, RB: r.RB, RBs: r.RBs}
			if made[qam] == nil {
				made[qam] = qam.NewMapper()
			}
			load[slot] = append(load[slot], made[qam])
		}
	}
	return load
}

// Fill implements scheduler.Source.
func (l cellLoad) Fill(grid *nr.Grid, at nr.Occasion) {
	for _, part := range l[nr.Mod(at.Slot, nr.Slot(len(l)))] {
		part.Fill(grid, at)
	}
}
