// Package evm measures the error vector magnitude by TS 38.104 Annex B.
package evm

import (
	"cmp"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// interval is the number of subframes that share an equaliser (B.6).
const interval = nr.SubframesPerFrame

// Sum holds the energies of some resource elements and of their errors.
type Sum struct {
	Ideal    float64
	Error    [2]float64 // at each end of the EVM window
	Elements int
}

func (s *Sum) add(more Sum) {
	*s = Sum{s.Ideal + more.Ideal, [2]float64{s.Error[0] + more.Error[0], s.Error[1] + more.Error[1]}, s.Elements + more.Elements}
}

// Worse returns the end of the window that has the larger error (B.7).
func (s Sum) Worse() (end int) {
	if s.Error[1] > s.Error[0] {
		return 1
	}
	return 0
}

// Percent returns the EVM at one end of the window, or NaN if nothing was measured.
func (s Sum) Percent(end int) float64 { return 100 * math.Sqrt(s.Error[end]/s.Ideal) }

// Meter sums the errors of a capture. Its figures are complete after Flush.
type Meter struct {
	Total   Sum
	Sources []Source // as the signal names them
	Layers  []Layer

	signal    *ideal.Signal
	subframes int // in this interval
	scratch   []complex64
	due       []due
}

// Source is the errors of one transmission.
type Source struct {
	Sum
	points       []complex64
	every, until int // one element in every so many is kept; how many to pass over before the next
}

// due is a symbol that ends in the newest subframe.
type due struct {
	*ideal.Symbol
	burst *ideal.Burst
}

// New returns a meter that keeps up to some points of each transmission's constellation.
func New(s *ideal.Signal, points int) *Meter {
	m := &Meter{signal: s}
	for range s.Names() {
		m.Sources = append(m.Sources, Source{points: make([]complex64, 0, points), every: 1})
	}
	for i := range s.Layers {
		m.Layers = append(m.Layers, Layer{Layer: &s.Layers[i]})
	}
	return m
}

// Add takes in the symbols that end in a tape's newest subframe.
func (m *Meter) Add(tape *track.Tape) {
	n := tape.Last().Number
	m.due = m.due[:0]
	for _, b := range m.signal.On(n) {
		for i := range b.Symbols {
			s := &b.Symbols[i]
			if m.signal.Subframe(s.End-1) == n && tape.Holds(ideal.Span{Start: s.Windows[0], End: s.Windows[1] + nr.Samples(m.Layers[b.Layer].Size)}) {
				m.due = append(m.due, due{s, b})
			}
		}
	}
	slices.SortStableFunc(m.due, func(a, b due) int { return cmp.Or(a.burst.Layer-b.burst.Layer, cmp.Compare(a.End, b.End)) })
	for i, d := range m.due {
		l := &m.Layers[d.burst.Layer]
		if i == 0 || m.due[i-1].burst.Layer != d.burst.Layer || m.due[i-1].End != d.End {
			m.transform(l, tape, d.Windows)
		}
		l.take(row{d.Symbol, d.burst.Source, m.subframes, len(l.heard[0]) - l.Subcarriers})
	}
	if m.subframes++; m.subframes == interval {
		m.Flush()
	}
}

// transform appends a symbol to a layer. The ideal signal goes through the same transform, so what
// the standard itself lets into a symbol, such as another numerology, is no error.
func (m *Meter) transform(l *Layer, tape *track.Tape, windows [2]nr.Samples) {
	m.scratch = vec.Resize(m.scratch, l.Size)
	extend := func(x *[]complex64, c track.Channel, first nr.Samples) {
		at := len(*x)
		*x = slices.Grow(*x, l.Subcarriers)[:at+l.Subcarriers]
		l.Transform((*x)[at:], tape.Read(m.scratch, c, first))
	}
	for end, first := range windows {
		extend(&l.heard[end], track.Heard, first)
		extend(&l.sent[end], track.Standard, first)
	}
}

// Flush ends an interval.
func (m *Meter) Flush() {
	for i := range m.Layers {
		l := &m.Layers[i]
		if len(l.rows) == 0 {
			continue
		}
		l.solve()
		for _, r := range l.rows {
			sum := l.errors(r)
			l.BySymbol = append(l.BySymbol, make([]Sum, max(r.Number+1-len(l.BySymbol), 0))...)
			l.BySymbol[r.Number].add(sum)
			m.Total.add(sum)
			m.Sources[r.source].add(sum)
			m.Sources[r.source].sample(l, r)
		}
		l.reset()
		l.rows, l.heard, l.sent = l.rows[:0], [2][]complex64{l.heard[0][:0], l.heard[1][:0]}, [2][]complex64{l.sent[0][:0], l.sent[1][:0]}
	}
	m.subframes = 0
}

// sample keeps some elements of a row, as they stood in the grid. When it has too many it drops every
// other one, so they stay spread over the capture.
func (s *Source) sample(l *Layer, r row) {
	early := float64(r.End-r.Windows[0])/float64(l.Size) - 1 // in useful parts
	for _, run := range r.Runs {
		for ; s.until < run.Count; s.until += s.every {
			if len(s.points) == cap(s.points) {
				for i := range len(s.points) / 2 {
					s.points[i] = s.points[2*i]
				}
				s.points, s.every = s.points[:len(s.points)/2], 2*s.every+1
			}
			k := run.First + s.until
			turn := vec.Turn(early*(float64(l.Lowest)/float64(l.Spacing)+float64(k)) - r.Turns)
			s.points = append(s.points, l.heard[0][r.at+k]*l.taps[r.subframe][k].inverse*complex64(turn))
		}
		s.until -= run.Count
	}
}

// Points returns the constellation, on a scale where the ideal elements have an RMS of 1.
func (s *Source) Points() []complex64 {
	points, scale := slices.Clone(s.points), float32(math.Sqrt(float64(s.Elements)/s.Ideal))
	for i := range points {
		points[i] *= complex(scale, 0)
	}
	return points
}
