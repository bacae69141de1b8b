package baseband

import (
	"cmp"
	"slices"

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
	cycle  []complex64
	canvas canvas
	shaper shaper
	spans  []iq.Span
}

// newModulator returns a modulator for subframes of the same scheduler as like.
func newModulator(d *design, like *scheduler.Subframe) (*modulator, error) {
	m := &modulator{design: d, canvas: newCanvas(d)}
	strokes, largest := cap(like.Extensions)+cap(like.Preambles), 0
	for i, c := range d.carriers {
		plan, err := fft.NewPlan(c.size)
		if err != nil {
			return nil, err
		}
		m.plans, largest = append(m.plans, plan), max(largest, c.size)
		strokes += len(like.Carriers[i].Grids) * d.Carriers[i].SymbolsPerSlot()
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

// modulate makes all ports of a subframe as sc16.
func (m *modulator) modulate(b *iq.Block, sub *scheduler.Subframe) {
	b.Subframe, b.Clipped = sub.Number, 0
	b.Active = append(b.Active[:0], m.activity(sub)...)
	carrier, direct := m.soleCarrier(sub)
	for port, dst := range b.Ports {
		switch {
		case len(b.Active) == 0:
			clear(dst)
		case direct:
			b.Clipped += m.writeSymbols(dst, sub, carrier, port)
		default:
			b.Clipped += fft.ToSC16(dst, m.sum(sub, port, b.Active))
		}
	}
}

// sum returns one port of a subframe, valid until the next call.
func (m *modulator) sum(sub *scheduler.Subframe, port int, active []iq.Span) []complex64 {
	clear(m.canvas.samples)
	for carrier, slots := range sub.Carriers {
		for l, end := symbolRange(slots); l < end; l++ {
			s := m.carriers[carrier].symbol(l)
			m.addSymbol(carrier, s, s.start, s.end, rowOf(slots, port, l))
		}
	}
	for _, e := range sub.Extensions {
		s := m.carriers[e.Carrier].symbol(e.Symbol)
		m.addSymbol(e.Carrier, s, s.start-e.Length.Samples(m.SampleRate), s.start, e.Ports[port])
	}
	if port == 0 {
		for _, p := range sub.Preambles {
			m.canvas.add(m.preambleStroke(p))
		}
	}
	samples := m.shaper.shape(m.canvas.samples)[m.margin : m.margin+m.subframe]
	silent := nr.Samples(0)
	for _, span := range active { // the filter's transforms leave a trace of noise between bursts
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

// transform returns the useful part of a symbol, valid until the next call.
func (m *modulator) transform(carrier int, s symbol, row scheduler.Row) []complex64 {
	table := &m.carriers[carrier]
	cycle := m.cycle[:table.size]
	m.plans[carrier].Inverse(cycle, row.Values, table.bin+row.First, s.gain)
	return cycle
}

// activity returns the parts of a subframe in which some port sends, valid until the next call.
func (m *modulator) activity(sub *scheduler.Subframe) []iq.Span {
	m.spans = m.spans[:0]
	for carrier, slots := range sub.Carriers {
		for l, end := symbolRange(slots); l < end; l++ {
			if s := m.carriers[carrier].symbol(l); m.occupied(slots, l) {
				m.mark(s.start, s.end)
			}
		}
	}
	for _, e := range sub.Extensions {
		if slices.ContainsFunc(e.Ports, func(r scheduler.Row) bool { return len(r.Values) > 0 }) {
			s := m.carriers[e.Carrier].symbol(e.Symbol)
			m.mark(s.start-e.Length.Samples(m.SampleRate), s.start)
		}
	}
	for _, p := range sub.Preambles {
		s := m.preambleStroke(p)
		m.mark(s.start, s.end)
	}
	slices.SortFunc(m.spans, func(a, b iq.Span) int { return cmp.Compare(a.Start, b.Start) })
	merged := m.spans[:0]
	for _, s := range m.spans {
		if last := len(merged) - 1; last >= 0 && s.Start <= merged[last].End {
			merged[last].End = max(merged[last].End, s.End)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

func (m *modulator) mark(start, end nr.Samples) {
	if start, end = max(start-m.spread, 0), min(end+m.spread, m.subframe); start < end {
		m.spans = append(m.spans, iq.Span{Start: start, End: end})
	}
}

func (m *modulator) occupied(slots scheduler.Slots, l int) bool {
	for port := range m.Ports {
		if len(rowOf(slots, port, l).Values) > 0 {
			return true
		}
	}
	return false
}

// symbolRange returns the symbols that slots hold, counted from the start of their subframe.
func symbolRange(slots scheduler.Slots) (first, end int) {
	if len(slots.Grids) == 0 {
		return 0, 0
	}
	perSlot := slots.Grids[0].Symbols()
	return int(slots.First) * perSlot, (int(slots.First) + len(slots.Grids)) * perSlot
}

func rowOf(slots scheduler.Slots, port, l int) scheduler.Row {
	perSlot := slots.Grids[0].Symbols()
	l -= int(slots.First) * perSlot
	first, values := slots.Grids[l/perSlot].Row(port, l%perSlot)
	return scheduler.Row{First: first, Values: values}
}
