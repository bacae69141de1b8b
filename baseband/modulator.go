package baseband

import (
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// modulator turns scheduled subframes into samples. It keeps nothing from one to the next, does
// not allocate, and serves one goroutine.
type modulator struct {
	*design
	plans  []*fft.Plan // by carrier
	cells  [][]cell    // by carrier
	cycle  []complex64
	canvas canvas
	shaper shaper
	activity
}

// cell is a symbol that can show in a subframe, and where the scheduler puts its values.
type cell struct {
	symbol
	grid, row int
}

// newModulator returns a modulator for subframes of the same scheduler as like.
func newModulator(d *design, like *scheduler.Subframe) (*modulator, error) {
	m := &modulator{design: d, canvas: newCanvas(d), cells: make([][]cell, len(d.carriers))}
	strokes, largest := cap(like.Extensions)+cap(like.Preambles), 0
	for i, table := range d.carriers {
		plan, err := fft.NewPlan(table.size)
		if err != nil {
			return nil, err
		}
		slots, perSlot := like.Carriers[i], d.Carriers[i].SymbolsPerSlot()
		for n := range len(slots.Grids) * perSlot {
			if s := table.symbol(int(slots.First)*perSlot + n); m.canvas.shows(s.start, s.end) {
				m.cells[i] = append(m.cells[i], cell{s, n / perSlot, n % perSlot})
			}
		}
		m.plans, largest, strokes = append(m.plans, plan), max(largest, table.size), strokes+len(m.cells[i])
	}
	m.cycle, m.spans = make([]complex64, largest), make([]iq.Span, 0, strokes)
	var err error
	m.shaper, err = newShaper(&d.shapes, len(m.canvas.samples))
	return m, err
}

func (m *modulator) newBlock() *iq.Block {
	b := &iq.Block{Active: make([]iq.Span, 0, cap(m.spans))}
	for range m.Ports {
		b.Ports = append(b.Ports, make([]iq.SC16, m.subframe))
	}
	return b
}

// modulate makes a subframe as a radio gets it.
func (m *modulator) modulate(b *iq.Block, sub *scheduler.Subframe) {
	b.Subframe, b.Clipped = sub.Number, m.writeSC16(b.Ports, sub)
	b.Active = append(b.Active[:0], m.spans...)
}

// writeSC16 fills the start of each port with a subframe, and returns how many samples it clipped.
func (m *modulator) writeSC16(ports [][]iq.SC16, sub *scheduler.Subframe) (clipped int) {
	m.survey(sub)
	for port := range m.Ports {
		switch dst := ports[port][:m.subframe]; {
		case len(m.spans) == 0:
			clear(dst)
		case m.direct:
			clipped += m.writeSymbols(dst, sub.Carriers[m.carrier].Grids, port)
		default:
			clipped += fft.ToSC16(dst, m.sum(sub, port))
		}
	}
	return clipped
}

// writeSymbols is the short way, for a subframe that holds plain symbols of one carrier. Nothing
// overlaps, so each transform writes straight into dst. The samples are the same as those of sum.
func (m *modulator) writeSymbols(dst []iq.SC16, grids []*nr.Grid, port int) (clipped int) {
	plan, bin := m.plans[m.carrier], m.carriers[m.carrier].bin
	for i := range m.cells[m.carrier] {
		c := &m.cells[m.carrier][i]
		first, values := grids[c.grid].Row(port, c.row)
		switch from, to := max(c.start, 0), min(c.end, m.subframe); {
		case len(values) == 0:
			clear(dst[from:to])
		case to-from == c.end-c.start:
			clipped += plan.InverseSC16(dst[from:to], values, bin+first, m.gain(c.symbol))
		default: // cut by the edge of the subframe
			piece := m.canvas.piece[:to-from]
			unroll(piece, m.transform(m.carrier, c.symbol, scheduler.Row{First: first, Values: values}), from-c.useful)
			clipped += fft.ToSC16(dst[from:to], piece)
		}
	}
	return clipped
}

// sum returns one port of a surveyed subframe, valid until the next call.
func (m *modulator) sum(sub *scheduler.Subframe, port int) []complex64 {
	clear(m.canvas.samples)
	for carrier, cells := range m.cells {
		for _, c := range cells {
			first, values := sub.Carriers[carrier].Grids[c.grid].Row(port, c.row)
			m.addSymbol(carrier, c.symbol, c.start, c.end, scheduler.Row{First: first, Values: values})
		}
	}
	for _, e := range sub.Extensions {
		s := m.carriers[e.Carrier].symbol(e.Symbol)
		m.addSymbol(e.Carrier, s, s.start-e.Length.Samples(m.SampleRate), s.start, e.Ports[port])
	}
	if port == 0 {
		for _, p := range sub.Preambles {
			m.canvas.add(m.preambleStroke(p, m.number))
		}
	}
	samples := m.shaper.shape(m.canvas.samples)[m.margin : m.margin+m.subframe]
	silent := nr.Samples(0)
	for _, span := range m.spans { // the filter's transforms leave a trace of noise between bursts
		clear(samples[silent:span.Start])
		silent = span.End
	}
	clear(samples[silent:])
	return samples
}

// addSymbol adds s̄_l(t) of 5.3.1 from start to end.
func (m *modulator) addSymbol(carrier int, s symbol, start, end nr.Samples, row scheduler.Row) {
	if len(row.Values) > 0 && start < end && m.canvas.shows(start, end) {
		m.canvas.add(stroke{start, end, s.useful, m.transform(carrier, s, row), m.carriers[carrier].spin})
	}
}

// gain returns the factor of a symbol in the subframe in hand.
func (m *modulator) gain(s symbol) complex64 {
	if m.inverts(m.number + s.subframe) {
		return -s.gain
	}
	return s.gain
}

// transform returns the useful part of a symbol, valid until the next call.
func (m *modulator) transform(carrier int, s symbol, row scheduler.Row) []complex64 {
	table := &m.carriers[carrier]
	cycle := m.cycle[:table.size]
	m.plans[carrier].Inverse(cycle, row.Values, table.bin+row.First, m.gain(s))
	return cycle
}
