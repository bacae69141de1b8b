package ideal

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Span is the samples from Start up to End.
type Span struct{ Start, End nr.Samples }

// Len returns the number of samples.
func (s Span) Len() nr.Samples { return s.End - s.Start }

// Meets reports whether two spans share a sample.
func (s Span) Meets(other Span) bool { return s.Start < other.End && other.Start < s.End }

// Burst is what one transmission sends in one slot, or one preamble.
type Burst struct {
	Span              // of its symbols
	Source    int     // an index into Signal.Names
	Layer     int     // an index into Signal.Layers
	Extension nr.Fine // T_ext
	Low, High float64 // in Hz from f0
	Symbols   []Symbol
	Scheduled nr.Subframe // the subframe of the cycle that it belongs to
}

// Symbol is an OFDM symbol of a burst, or one repetition of a preamble.
type Symbol struct {
	Span                  // prefix included; the useful part is its last Layer.Size samples
	Number  int           // in the slot or the preamble
	Windows [2]nr.Samples // where the transform starts at each end of the EVM window
	Turns   float64       // the phase term
	Runs    []Run
}

// Run is adjacent subcarriers of a layer.
type Run struct{ First, Count int }

// On returns the bursts that are on air in subframe n, extensions aside.
func (s *Signal) On(n nr.Subframe) []*Burst {
	first, last := n+nr.Subframe(s.Advance.PRACH()/nr.SubframeLength), n+nr.Subframe((s.Advance.Total()+nr.SubframeLength-1)/nr.SubframeLength)
	if len(s.RandomAccess) > 0 {
		first -= 5 // format 2 lasts 3.4 ms, and may start late in its subframe
	}
	maps.DeleteFunc(s.scheduled, func(m nr.Subframe, _ []*Burst) bool { return m < first-1 || m > last+1 })
	var on []*Burst
	for m := first; m <= last; m++ {
		if _, known := s.scheduled[m]; !known {
			s.scheduled[m] = s.schedule(m)
		}
		for _, b := range s.scheduled[m] {
			if b.Meets(Span{s.Start(n), s.Start(n + 1)}) {
				on = append(on, b)
			}
		}
	}
	return on
}

// Active returns the parts of subframe n in which some symbol is on air, in order.
func (s *Signal) Active(n nr.Subframe) []Span {
	var spans []Span
	for _, b := range s.On(n) {
		for _, symbol := range b.Symbols {
			if part := (Span{max(symbol.Start, s.Start(n)), min(symbol.End, s.Start(n+1))}); part.Len() > 0 {
				spans = append(spans, part)
			}
		}
	}
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	merged := spans[:0]
	for _, span := range spans {
		if last := len(merged) - 1; last >= 0 && span.Start <= merged[last].End {
			merged[last].End = max(merged[last].End, span.End)
		} else {
			merged = append(merged, span)
		}
	}
	return merged
}

// schedule returns the bursts that belong to subframe n.
func (s *Signal) schedule(n nr.Subframe) (bursts []*Burst) {
	for _, scheduled := range s.scheduler.Bursts(s.Content(n)) {
		areas := scheduled.Symbols(s.port)
		if len(areas) == 0 {
			continue
		}
		b := &Burst{Source: scheduled.Index, Extension: scheduled.Extension, Low: float64(scheduled.Low), High: float64(scheduled.High), Scheduled: s.Content(n)}
		if scheduled.Preamble {
			b.Source, b.Layer = b.Source+len(s.Transmissions), b.Source+len(s.Carriers)
			b.Symbols = s.repetitions(s.Start(n), scheduled)
		} else {
			b.Layer = s.Transmissions[b.Source].Carrier
			for _, runs := range areas {
				b.Symbols = append(b.Symbols, s.symbol(s.Start(n), s.Content(n), s.Carriers[b.Layer], runs))
			}
		}
		b.Span = Span{b.Symbols[0].Start, b.Symbols[len(b.Symbols)-1].End}
		bursts = append(bursts, b)
	}
	return bursts
}

func (s *Signal) symbol(origin nr.Samples, n nr.Subframe, c nr.Placement, areas []scheduler.Area) Symbol {
	origin -= s.Advance.Total().Samples(s.SampleRate)
	l := c.SymbolAt(areas[0].Start)
	useful := c.SymbolStart(l) + c.Prefix(l)
	symbol := Symbol{
		Span:   Span{origin + areas[0].Start.Samples(s.SampleRate), origin + areas[0].End.Samples(s.SampleRate)},
		Number: l % c.SymbolsPerSlot(),
		Turns:  -s.Frequency.Turns(nr.Tc(n%2)*nr.SubframeLength + useful),
	}
	// The window is centred on the prefix, and an extended prefix leaves out as much as a normal one
	// (TS 38.104 B.5).
	outside := (1-s.window)*float64(nr.Numerology{Mu: c.Mu}.Prefix(1)) + float64(c.Prefix(l)-c.Prefix(1))
	symbol.Windows = s.windows(symbol.Start, origin+useful.Samples(s.SampleRate), outside)
	spacing := c.Mu.Spacing()
	for _, a := range areas {
		symbol.Runs = append(symbol.Runs, Run{int((a.Low + spacing/2 - c.Lowest) / spacing), int((a.High - a.Low) / spacing)})
	}
	return symbol
}

// windows returns the ends of an EVM window that leaves out some Tc of a prefix.
func (s *Signal) windows(start, useful nr.Samples, outside float64) [2]nr.Samples {
	margin := nr.Samples(math.Round(outside / 2 * s.Rate / float64(nr.Second)))
	return [2]nr.Samples{start + margin, useful - margin}
}

// repetitions cuts a preamble into symbols, with the windows of TS 38.101-1 F.5.5.
func (s *Signal) repetitions(origin nr.Samples, b scheduler.Burst) (symbols []Symbol) {
	access := &s.RandomAccess[b.Index]
	origin -= s.Advance.PRACH().Samples(s.SampleRate)
	ceiling := func(t nr.Tc) nr.Samples {
		return origin - nr.Samples(nr.FloorDiv(-t*nr.Tc(s.Size), nr.SubframeLength))
	}
	var useful nr.Tc // the last occasion of a slot may be of another format
	for _, o := range access.Occasions {
		if o.Start%nr.SubframeLength == b.Start {
			useful = o.Useful
		}
	}
	cycle := nr.Second / nr.Tc(access.Channel.Spacing)
	outside := float64(cycle) * 144 / 2048
	if access.Channel.Length == 839 {
		outside = float64(cycle) * 861 / 24576
	}
	symbol := Symbol{Span: Span{ceiling(b.Start), ceiling(b.End - useful + cycle)}, Runs: []Run{{0, access.Channel.Length}}}
	size := nr.Samples(s.SampleRate / access.Channel.Spacing)
	symbol.Windows = s.windows(symbol.Start, symbol.End-size, outside)
	for range useful / cycle {
		symbols = append(symbols, symbol)
		symbol.Number++
		symbol.Span = Span{symbol.End, symbol.End + size}
		symbol.Windows = [2]nr.Samples{symbol.Windows[0] + size, symbol.Windows[1] + size}
	}
	return symbols
}
