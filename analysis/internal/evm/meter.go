// Package evm measures the error vector magnitude by TS 38.104 Annex B.
package evm

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
)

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

// Meter sums the errors of a capture.
type Meter struct {
	Total   Sum
	Sources []Source // as the signal names them
	Layers  []Layer

	phase float64 // the energy of the common phase errors
}

// Source is the errors of one transmission.
type Source struct {
	Sum
	points       []complex64
	every, until int // one element in every so many is kept; how many to pass over before the next
}

// New returns a meter that keeps up to some points of each transmission's constellation.
func New(s *ideal.Signal, points int) *Meter {
	m := new(Meter)
	for range s.Names() {
		m.Sources = append(m.Sources, Source{points: make([]complex64, 0, points), every: 1})
	}
	for i := range s.Layers {
		m.Layers = append(m.Layers, Layer{Layer: &s.Layers[i]})
	}
	return m
}

// Add measures the slots of an interval, which share an equaliser (B.6).
func (m *Meter) Add(slots []*track.Slot) {
	for _, group := range track.ByChannel(slots) {
		l := &m.Layers[group[0].Bursts[0].Layer]
		e := l.newEqualiser()
		starts := []int{len(l.rows)}
		for _, s := range group {
			l.take(s, e)
			starts = append(starts, len(l.rows))
		}
		for i := range group {
			l.steady(l.rows[starts[i]:starts[i+1]])
		}
		e.smooth(l.Spacing)
	}
	for i := range m.Layers {
		l := &m.Layers[i]
		if l.equalisers == nil {
			continue
		}
		l.invert()
		for _, r := range l.rows {
			sum, phase := l.errors(r)
			l.BySymbol = append(l.BySymbol, make([]Sum, max(r.Number+1-len(l.BySymbol), 0))...)
			l.BySymbol[r.Number].add(sum)
			m.Total.add(sum)
			m.phase += phase * phase * sum.Ideal
			m.Sources[r.source].add(sum)
			m.Sources[r.source].sample(l, r)
		}
		l.rows, l.products, l.equalisers = l.rows[:0], l.products[:0], nil
		l.heard, l.sent = [2][]complex64{l.heard[0][:0], l.heard[1][:0]}, [2][]complex64{l.sent[0][:0], l.sent[1][:0]}
	}
}

// CommonPhaseError returns the RMS of the phase by which whole symbols are turned, in radians.
func (m *Meter) CommonPhaseError() float64 { return math.Sqrt(m.phase / m.Total.Ideal) }

// sample keeps some elements of a row, as they stood in the grid. When it has too many it drops every
// other one, so they stay spread over the capture.
func (s *Source) sample(l *Layer, r row) {
	early := float64(r.End-r.Windows[0])/float64(l.Size) - 1 // in useful parts
	for _, run := range r.Target {
		for ; s.until < run.Count; s.until += s.every {
			if len(s.points) == cap(s.points) {
				for i := range len(s.points) / 2 {
					s.points[i] = s.points[2*i]
				}
				s.points, s.every = s.points[:len(s.points)/2], 2*s.every+1
			}
			k := run.First + s.until
			turn := vec.Turn(early*(float64(l.Lowest)/float64(l.Spacing)+float64(k)) - r.Turns)
			s.points = append(s.points, l.heard[0][r.at+k]*r.subcarriers[k].inverse*r.turn*complex64(turn))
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
