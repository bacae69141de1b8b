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
	number  nr.Subframe
	spans   spans // in which some port sends, over the subframe and the channel's margin
	direct  bool  // it holds nothing but plain symbols of one carrier
	carrier int   // that one
}

func (m *modulator) survey(sub *scheduler.Subframe) {
	m.number, m.spans = sub.Number, m.spans[:0]
	m.direct = len(sub.Extensions) == 0 && len(sub.Preambles) == 0 && m.spread == 0
	for carrier, symbols := range m.symbols {
		alone, grids := len(m.spans) == 0, sub.Carriers[carrier].Grids
		for i := range symbols {
			if s := &symbols[i]; occupied(grids[s.grid], m.Ports, s.row) {
				m.carrier, m.direct = carrier, m.direct && alone && m.carriers[carrier].frequencyShift == nil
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
		s := m.preambleSegment(p, m.number)
		m.mark(s.start, s.end)
	}
	m.direct = m.direct && len(m.spans) > 0
	m.spans.merge()
}

func occupied(grid *nr.Grid, ports, symbol int) bool {
	for port := range ports {
		if _, values := grid.Row(port, symbol); len(values) > 0 {
			return true
		}
	}
	return false
}

// mark notes the samples that a segment changes.
func (m *modulator) mark(start, end nr.Samples) {
	start, end = max(start-m.spread, -m.channelMargin), min(end+m.spread, m.subframe+m.channelMargin)
	if start < end {
		m.spans.join(iq.Span{Start: start, End: end})
	}
}

type spans []iq.Span

// join lengthens the last span if s starts in it or at its end, and else adds s.
func (all *spans) join(s iq.Span) {
	if n := len(*all); n > 0 {
		if last := &(*all)[n-1]; last.Start <= s.Start && s.Start <= last.End {
			last.End = max(last.End, s.End)
			return
		}
	}
	*all = append(*all, s)
}

// merge puts the spans in order, and joins those that touch.
func (all *spans) merge() {
	sorted := *all
	slices.SortFunc(sorted, func(a, b iq.Span) int { return cmp.Compare(a.Start, b.Start) })
	*all = sorted[:0]
	for _, s := range sorted {
		all.join(s)
	}
}
