package scheduler

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Burst is what one transmission sends in one slot, or one preamble. Times count from the start
// of the subframe that it is scheduled in, before timing advance.
type Burst struct {
	Name      string
	Preamble  bool
	Index     int     // into Plan.RandomAccess for a preamble, and else into Plan.Transmissions
	Extension nr.Fine // T_ext, which goes before Start
	Area              // around all of it
	parts     []part
}

// Area is a rectangle of time and frequency. Frequencies are relative to f0, and run from half a
// subcarrier below the lowest to half above the highest.
type Area struct {
	Start, End nr.Tc
	Low, High  nr.Hz
}

func (a Area) meets(b Area) bool {
	return a.Start < b.End && b.Start < a.End && a.Low < b.High && b.Low < a.High
}

// part is the occupied subcarriers of one symbol of one port, lowest first.
type part struct {
	port int
	runs []Area
}

// Bursts returns what is scheduled in subframe n. It allocates, and is not for the sample path.
func (s *Scheduler) Bursts(n nr.Subframe) []Burst {
	var bursts []Burst
	for index, c := range s.carriers {
		placed := s.plan.Carriers[index]
		first := nr.Slot(n) * placed.Mu.SlotsPerSubframe()
		for slot := first; slot < first+placed.Mu.SlotsPerSubframe(); slot++ {
			for _, t := range c.senders {
				for start, end := t.running(slot); start < end; start++ {
					at := t.occasion(start, slot)
					c.alone.Reset()
					t.source.Fill(c.alone, at)
					if b, sent := burstOf(c.alone, placed, slot); sent {
						b.Name, b.Index, b.Extension = t.Name, t.index, s.plan.extensionOn(t.Transmission, at)
						bursts = append(bursts, b)
					}
				}
			}
		}
	}
	for index, a := range s.accesses {
		a.from, a.to = 0, nr.SubframeLength
		for _, p := range a.appendPreambles(nil, index, n) {
			low := a.Channel.Lowest - a.Channel.Spacing/2
			area := Area{p.Occasion.Start, p.Occasion.End(), low, low + nr.Hz(a.Channel.Length)*a.Channel.Spacing}
			bursts = append(bursts, Burst{Name: a.Name, Preamble: true, Index: index, Area: area, parts: []part{{0, []Area{area}}}})
		}
	}
	return bursts
}

func burstOf(grid *nr.Grid, c nr.Placement, slot nr.Slot) (b Burst, sent bool) {
	spacing := c.Mu.Spacing()
	for symbol := range grid.Symbols() {
		l := c.SymbolInSubframe(slot, symbol)
		for port := range grid.Ports() {
			first, values := grid.Row(port, symbol)
			var runs []Area
			for k, v := range values {
				low := c.Lowest + nr.Hz(first+k)*spacing - spacing/2
				switch last := len(runs) - 1; {
				case v == 0:
				case last >= 0 && runs[last].High == low:
					runs[last].High += spacing
				default:
					runs = append(runs, Area{c.SymbolStart(l), c.SymbolStart(l + 1), low, low + spacing})
				}
			}
			if runs == nil {
				continue
			}
			if b.parts == nil {
				b.Area = runs[0]
			}
			b.End, b.Low, b.High = runs[0].End, min(b.Low, runs[0].Low), max(b.High, runs[len(runs)-1].High)
			b.parts = append(b.parts, part{port, runs})
		}
	}
	return b, b.parts != nil
}

// Areas returns the occupied resource elements of all ports, as runs of subcarriers.
func (b Burst) Areas() []Area {
	var areas []Area
	for _, p := range b.parts {
		areas = append(areas, p.runs...)
	}
	return areas
}

// Symbols returns the occupied resource elements of one port: for each symbol that has any, its
// runs of subcarriers.
func (b Burst) Symbols(port int) [][]Area {
	var symbols [][]Area
	for _, p := range b.parts {
		if p.port == port {
			symbols = append(symbols, p.runs)
		}
	}
	return symbols
}

// Overlaps reports whether two bursts use a resource element of one port, when other is scheduled
// some subframes after b.
func (b Burst) Overlaps(other Burst, later nr.Subframe) bool {
	shifted := func(a Area) Area {
		a.Start, a.End = a.Start+nr.Tc(later)*nr.SubframeLength, a.End+nr.Tc(later)*nr.SubframeLength
		return a
	}
	return b.meets(shifted(other.Area)) && slices.ContainsFunc(b.parts, func(p part) bool {
		return slices.ContainsFunc(other.parts, func(q part) bool {
			if t := shifted(q.runs[0]); p.port != q.port || t.Start >= p.runs[0].End || p.runs[0].Start >= t.End {
				return false
			}
			for mine, theirs := p.runs, q.runs; len(mine) > 0 && len(theirs) > 0; {
				switch {
				case mine[0].meets(shifted(theirs[0])):
					return true
				case mine[0].High < theirs[0].High:
					mine = mine[1:]
				default:
					theirs = theirs[1:]
				}
			}
			return false
		})
	})
}
