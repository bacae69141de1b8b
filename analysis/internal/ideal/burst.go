package ideal

import (
	"maps"
	"math"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Burst is what one transmission sends in one slot, or one preamble.
type Burst struct {
	Span              // of its symbols
	Source    int     // an index into Signal.Names
	Layer     int     // an index into Signal.Layers
	slot      int     // in its subframe; each preamble has its own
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
	Target  []Run // those on which EVM is measured
}

// Run is adjacent subcarriers of a layer.
type Run struct{ First, Count int }

// LongestBurst is the subframes that a burst may reach into after its own: PRACH format 2 lasts
// 3.4 ms, and may start late in its subframe.
const LongestBurst = 5

// scheduledIn returns the bursts that belong to subframe n. It remembers those of the subframes nearby.
func (s *Signal) scheduledIn(n nr.Subframe) []*Burst {
	const nearby = 2 * (LongestBurst + nr.SubframesPerFrame) // N_TA is at most a frame
	bursts, known := s.scheduled[n]
	if !known {
		maps.DeleteFunc(s.scheduled, func(m nr.Subframe, _ []*Burst) bool { return m < n-nearby || m > n+nearby })
		bursts = s.schedule(n)
		s.scheduled[n] = bursts
	}
	return bursts
}

// Slots returns the bursts that are scheduled in subframe n, grouped by layer and slot, earliest first.
func (s *Signal) Slots(n nr.Subframe) (slots [][]*Burst) {
	for _, b := range slices.SortedStableFunc(slices.Values(s.scheduledIn(n)), func(a, b *Burst) int { return byStart(a.Span, b.Span) }) {
		i := slices.IndexFunc(slots, func(slot []*Burst) bool { return slot[0].Layer == b.Layer && slot[0].slot == b.slot })
		if i < 0 {
			i, slots = len(slots), append(slots, nil)
		}
		slots[i] = append(slots[i], b)
	}
	return slots
}

// During returns the bursts that are on air in a span, with their extensions.
func (s *Signal) During(span Span) (bursts []*Burst) {
	first := s.Subframe(span.Start)
	if len(s.RandomAccess) > 0 {
		first -= LongestBurst
	}
	for n := first; n <= s.Subframe(span.End+s.Early())+1; n++ {
		for _, b := range s.scheduledIn(n) {
			if span.Meets(Span{s.Onset(b), b.End}) {
				bursts = append(bursts, b)
			}
		}
	}
	return bursts
}

// Active returns the parts of a span in which some symbol is on air, in order. They are divided
// where a subframe ends, since that is where a transmitter drops one.
func (s *Signal) Active(span Span) (active []Span) {
	var symbols []Span
	for _, b := range s.During(span) {
		for _, symbol := range b.Symbols {
			symbols = append(symbols, symbol.Span)
		}
	}
	slices.SortFunc(symbols, byStart)
	for n := s.Subframe(span.Start); s.Start(n) < span.End; n++ {
		var parts []Span
		for _, symbol := range symbols {
			if part := symbol.Within(span).Within(Span{s.Start(n), s.Start(n + 1)}); part.Len() > 0 {
				parts = Join(parts, part)
			}
		}
		active = append(active, parts...)
	}
	return active
}

// Elements counts the resource elements in a span, and at least one. Half a symbol has half of its own.
func (s *Signal) Elements(span Span) int {
	count := 0
	for _, b := range s.During(span) {
		for _, symbol := range b.Symbols {
			for _, run := range symbol.Runs {
				count += run.Count * int(max(symbol.Within(span).Len(), 0)) / int(symbol.Len())
			}
		}
	}
	return max(count, 1)
}

// Onset returns the first sample of a burst, its extension included.
func (s *Signal) Onset(b *Burst) nr.Samples { return b.Start - b.Extension.Samples(s.SampleRate) }

// Lead returns where to look for the start of a burst. It is empty if the burst goes straight on
// from the same transmission's last, and is not extended.
func (s *Signal) Lead(b *Burst) Span {
	continued := func(before *Burst) bool { return before.Source == b.Source && before.End == b.Start }
	if b.Extension == 0 && slices.ContainsFunc(s.During(Span{b.Start - 1, b.Start}), continued) {
		return Span{b.Start, b.Start}
	}
	// An extension that should not be there lasts up to two symbols.
	return Span{s.Onset(b) - min(nr.Samples(2*s.Layers[b.Layer].Size), s.Size/4), b.Start}
}

// ahead returns the whole subframes of the advance that all bursts share, as those of a satellite's UE do.
func (s *Signal) ahead() nr.Subframe { return nr.Subframe(s.Advance.PRACH() / nr.SubframeLength) }

// Early returns how far before its subframe a burst may start, extension aside.
func (s *Signal) Early() nr.Samples {
	return s.Advance.Total().Samples(s.SampleRate) - s.Start(s.ahead())
}

// schedule returns the bursts that belong to subframe n, once it is advanced by whole subframes.
func (s *Signal) schedule(n nr.Subframe) (bursts []*Burst) {
	origin, content := s.Start(n+s.ahead()), s.Content(n)+s.ahead()
	for i, scheduled := range s.scheduler.Bursts(content) {
		areas := scheduled.Symbols(s.port)
		if len(areas) == 0 {
			continue
		}
		b := &Burst{Source: scheduled.Index, Extension: scheduled.Extension, Low: float64(scheduled.Low), High: float64(scheduled.High), Scheduled: content}
		if scheduled.Preamble {
			b.Source, b.Layer = b.Source+len(s.Transmissions), b.Source+len(s.Carriers)
			b.Symbols, b.slot = s.repetitions(origin, scheduled), i
		} else {
			t := &s.Transmissions[b.Source]
			c := s.Carriers[t.Carrier]
			b.Layer, b.slot = t.Carrier, c.SymbolAt(areas[0][0].Start)/c.SymbolsPerSlot()
			for _, runs := range areas {
				symbol := s.symbol(origin, content, c, runs)
				symbol.Target = onBlocks(symbol.Runs, t.Target)
				b.Symbols = append(b.Symbols, symbol)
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

// onBlocks returns the parts of some runs that lie on some RBs, or all of them if there are no RBs.
func onBlocks(runs []Run, blocks []int) (parts []Run) {
	if blocks == nil {
		return runs
	}
	for _, r := range runs {
		for _, rb := range blocks {
			if first, end := max(r.First, rb*nr.SubcarriersPerRB), min(r.First+r.Count, (rb+1)*nr.SubcarriersPerRB); first < end {
				parts = append(parts, Run{first, end - first})
			}
		}
	}
	return parts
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
	symbol.Target = symbol.Runs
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
