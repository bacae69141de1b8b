package scheduler

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
)

// Subframe holds all that is on air during one subframe of the downlink timeline. Timing advance
// and CP extension make that include parts of the subframes around it.
//
// Slots, symbols and times count from the start of subframe Number, before timing advance.
type Subframe struct {
	Number     nr.Subframe
	Carriers   []Slots // as in the plan
	Extensions []Extension
	Preambles  []Preamble

	own [][]*nr.Grid // by carrier: one for each slot, and spares for those that the next subframe has taken
}

// Slots is consecutive slots of one carrier.
type Slots struct {
	First nr.Slot
	Grids []*nr.Grid
}

// Extension is the first symbol of one transmission, apart from whatever shares that symbol.
type Extension struct {
	Carrier int
	Symbol  int // l
	Length  nr.Fine
	Ports   []Row
}

// Row is the occupied part of a symbol.
type Row struct {
	First  int // subcarrier
	Values []complex64
}

// Preamble is one random-access preamble.
type Preamble struct {
	RandomAccess int // an index into Plan.RandomAccess
	Index        int
	Occasion     prach.Occasion
}

// NewSubframe returns a subframe with room for anything that the scheduler may put in it.
func (s *Scheduler) NewSubframe() *Subframe {
	sub := &Subframe{}
	extensions, widest := 0, 0
	for i, c := range s.carriers {
		own := make([]*nr.Grid, int(c.end-c.first)+c.overlap)
		for j := range own {
			own[j] = nr.NewGrid(s.plan.Carriers[i].Carrier, s.plan.Ports)
		}
		sub.own, sub.Carriers = append(sub.own, own), append(sub.Carriers, Slots{c.first, slices.Clone(own[:c.end-c.first])})
		for _, t := range c.senders {
			switch {
			case t.Continuation.Mode != nr.NoExtension: // every slot may have one, for each start that runs
				extensions += int(c.end-c.first) * mostWithin(t.starts, nr.Slot(max(t.Length, 1)))
			case t.Extension.Mode != nr.NoExtension:
				extensions += mostWithin(t.starts, c.end-c.first)
			default:
				continue
			}
			widest = max(widest, s.plan.Carriers[i].Subcarriers())
		}
	}
	for range extensions {
		e := Extension{Ports: make([]Row, s.plan.Ports)}
		for port := range e.Ports {
			e.Ports[port].Values = make([]complex64, widest)
		}
		sub.Extensions = append(sub.Extensions, e)
	}
	sub.Extensions = sub.Extensions[:0]
	preambles := 0
	for _, r := range s.accesses {
		preambles += mostWithin(r.starts, r.to-r.from)
	}
	sub.Preambles = make([]Preamble, 0, preambles)
	return sub
}

// extend records a symbol of grid as an extension, in the room that NewSubframe made.
func (sub *Subframe) extend(e Extension, grid *nr.Grid, symbol int) {
	n := len(sub.Extensions)
	sub.Extensions = sub.Extensions[:n+1]
	e.Ports = sub.Extensions[n].Ports
	for port := range e.Ports {
		first, values := grid.Row(port, symbol)
		e.Ports[port] = Row{first, append(e.Ports[port].Values[:0], values...)}
	}
	sub.Extensions[n] = e
}
