package baseband

import (
	"cmp"
	"slices"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// activity is what the subframe in hand holds.
type activity struct {
	spans   []iq.Span // in which some port sends
	direct  bool      // it holds nothing but plain symbols of one carrier
	carrier int       // that one
	number  nr.Subframe
}

func (m *modulator) survey(sub *scheduler.Subframe) {
	m.number = sub.Number
	m.spans, m.direct = m.spans[:0], len(sub.Extensions) == 0 && len(sub.Preambles) == 0 && m.spread == 0
	for carrier, cells := range m.cells {
		alone, grids := len(m.spans) == 0, sub.Carriers[carrier].Grids
		for i := range cells {
			if c := &cells[i]; occupied(grids[c.grid], m.Ports, c.row) {
				m.carrier, m.direct = carrier, m.direct && alone && m.carriers[carrier].spin == nil
				m.mark(c.start, c.end)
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
		s := m.preambleStroke(p, m.number)
		m.mark(s.start, s.end)
	}
	slices.SortFunc(m.spans, func(a, b iq.Span) int { return cmp.Compare(a.Start, b.Start) })
	sorted := m.spans
	m.spans = m.spans[:0]
	for _, s := range sorted {
		m.join(s)
	}
}

func occupied(grid *nr.Grid, ports, symbol int) bool {
	for port := range ports {
		if _, values := grid.Row(port, symbol); len(values) > 0 {
			return true
		}
	}
	return false
}

// mark notes the samples of the subframe that a stroke changes.
func (m *modulator) mark(start, end nr.Samples) {
	if start, end = max(start-m.spread, 0), min(end+m.spread, m.subframe); start < end {
		m.join(iq.Span{Start: start, End: end})
	}
}

// join lengthens the last span if s starts in it or at its end, and else adds s.
func (a *activity) join(s iq.Span) {
	if n := len(a.spans) - 1; n >= 0 && a.spans[n].Start <= s.Start && s.Start <= a.spans[n].End {
		a.spans[n].End = max(a.spans[n].End, s.End)
		return
	}
	a.spans = append(a.spans, s)
}
