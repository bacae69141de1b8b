package baseband

import (
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// modulator turns the scheduled subframes of one signal into samples. It keeps nothing from one to
// the next, does not allocate, and serves one goroutine. Each subframe goes to survey first.
type modulator struct {
	*design
	plans        []*fft.Plan      // by carrier
	symbols      [][]placedSymbol // by carrier
	cycle, piece []complex64
	accumulators []accumulator // by port
	shaper       shaper
	ports        [][]complex64
	activity
}

// placedSymbol is a symbol that can show in a subframe, and where the scheduler puts its values.
type placedSymbol struct {
	symbol
	grid, row int
}

func (s *placedSymbol) values(grids []*nr.Grid, port int) scheduler.Row {
	first, values := grids[s.grid].Row(port, s.row)
	return scheduler.Row{First: first, Values: values}
}

// newModulator returns a modulator for subframes of the same scheduler as like.
func newModulator(d *design, like *scheduler.Subframe) (*modulator, error) {
	m := &modulator{design: d, symbols: make([][]placedSymbol, len(d.carriers)), ports: make([][]complex64, d.Ports)}
	margin := d.margin + d.channelMargin
	m.piece = make([]complex64, d.subframe+2*margin)
	for range d.Ports {
		m.accumulators = append(m.accumulators, accumulator{margin: margin, samples: make([]complex64, len(m.piece)), piece: m.piece, rise: d.rise, fall: d.fall})
	}
	segments, largest := cap(like.Extensions)+cap(like.Preambles), 0
	for i, table := range d.carriers {
		plan, err := fft.NewPlan(table.size)
		if err != nil {
			return nil, err
		}
		slots, perSlot := like.Carriers[i], d.Carriers[i].SymbolsPerSlot()
		for n := range len(slots.Grids) * perSlot {
			if s := table.symbol(int(slots.First)*perSlot + n); m.accumulators[0].touches(s.start, s.end) {
				m.symbols[i] = append(m.symbols[i], placedSymbol{s, n / perSlot, n % perSlot})
			}
		}
		m.plans, largest, segments = append(m.plans, plan), max(largest, table.size), segments+len(m.symbols[i])
	}
	m.cycle, m.spans = make([]complex64, largest), make(spans, 0, segments)
	for port := range m.accumulators {
		m.accumulators[port].edges = make(spans, 0, 2*segments)
	}
	var err error
	m.shaper, err = newShaper(&d.shapes, len(m.piece))
	return m, err
}

// writeSC16 is the fused way, for a direct subframe with no channel. Nothing overlaps, so each
// transform writes straight into dst. The samples are the same as those of modulate.
func (m *modulator) writeSC16(dst []iq.SC16, sub *scheduler.Subframe, port int) (clipped int) {
	plan, bin, grids := m.plans[m.carrier], m.carriers[m.carrier].bin, sub.Carriers[m.carrier].Grids
	for i := range m.symbols[m.carrier] {
		s := &m.symbols[m.carrier][i]
		row := s.values(grids, port)
		switch from, to := max(s.start, 0), min(s.end, m.subframe); {
		case len(row.Values) == 0:
			clear(dst[from:to])
		case to-from == s.end-s.start:
			clipped += plan.InverseSC16(dst[from:to], row.Values, bin+row.First, m.gain(s.symbol))
		default: // cut by the edge of the subframe
			piece := m.piece[:to-from]
			cyclicCopy(piece, m.transform(m.carrier, s.symbol, row), from-s.useful)
			clipped += fft.ToSC16(dst[from:to], piece)
		}
	}
	return clipped
}

// modulate returns each port, with the channel's margin on both sides. They are valid until the next
// call, and the caller may overwrite them.
func (m *modulator) modulate(sub *scheduler.Subframe) [][]complex64 {
	for port := range m.ports {
		if m.direct {
			m.ports[port] = m.writeSymbols(sub, port)
		} else {
			m.ports[port] = m.sum(sub, port)
		}
	}
	return m.ports
}

// writeSymbols is writeSC16 for floats.
func (m *modulator) writeSymbols(sub *scheduler.Subframe, port int) []complex64 {
	a, grids := &m.accumulators[port], sub.Carriers[m.carrier].Grids
	plan, bin := m.plans[m.carrier], m.carriers[m.carrier].bin
	for i := range m.symbols[m.carrier] {
		s := &m.symbols[m.carrier][i]
		from, to := a.reach(s.start, s.end)
		switch dst, row := a.samples[a.margin+from:a.margin+to], s.values(grids, port); {
		case len(row.Values) == 0:
			clear(dst)
		case to-from == s.end-s.start:
			plan.Inverse(dst[s.useful-from:], row.Values, bin+row.First, m.gain(s.symbol))
			copy(dst, dst[plan.Size():])
		default:
			cyclicCopy(dst, m.transform(m.carrier, s.symbol, row), from-s.useful)
		}
	}
	return a.samples
}

// sum adds up the segments of one port, and shapes them.
func (m *modulator) sum(sub *scheduler.Subframe, port int) []complex64 {
	a := &m.accumulators[port]
	a.filled, a.edges = 0, a.edges[:0]
	for carrier, symbols := range m.symbols {
		for _, s := range symbols {
			m.addSymbol(a, carrier, s.symbol, s.start, s.end, s.values(sub.Carriers[carrier].Grids, port))
		}
	}
	for _, e := range sub.Extensions {
		s := m.carriers[e.Carrier].symbol(e.Symbol)
		m.addSymbol(a, e.Carrier, s, s.start-e.Length.Samples(m.SampleRate), s.start, e.Ports[port])
	}
	if port == 0 {
		for _, p := range sub.Preambles {
			a.add(m.preambleSegment(p, m.number))
		}
	}
	a.fill(nr.Samples(len(a.samples)))
	m.shaper.shape(a)
	samples := a.samples[m.margin : nr.Samples(len(a.samples))-m.margin]
	silent := nr.Samples(0)
	for _, span := range m.spans { // in a heavy overload, the pulses that cancel peaks make more, further out
		clear(samples[silent : span.Start+m.channelMargin])
		silent = span.End + m.channelMargin
	}
	clear(samples[silent:])
	return samples
}

// addSymbol adds s̄_l(t) of 5.3.1 from start to end.
func (m *modulator) addSymbol(a *accumulator, carrier int, s symbol, start, end nr.Samples, row scheduler.Row) {
	if len(row.Values) > 0 && start < end && a.touches(start, end) {
		a.add(segment{start, end, s.useful, m.transform(carrier, s, row), m.carriers[carrier].frequencyShift})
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
