package track

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/nr"
)

// Slot is one slot of a carrier, or one preamble, with some samples around it.
type Slot struct {
	ideal.Span // of its samples
	Bursts     []*ideal.Burst
	Channel    *Channel
	Mixed      bool // another layer is on air too

	Heard    []complex64 // the capture, without the carrier's error, its leakage and DC
	Sent     []complex64 // shaping included
	Standard []complex64 // as TS 38.211 defines it
	Expected []complex64 // Sent, through the channel

	Present []ideal.Span // where its symbols were heard
	Void    []ideal.Span // what was not captured, and where symbols were not heard

	allocation allocation
	symbols    ideal.Span // from the first to the last
	captured   ideal.Span // the part of those that the capture has
	elements   int        // in that part
	extensions []ideal.Span
	pieceLen   nr.Samples
	pieces     []piece     // of the captured symbols
	whole      piece       // their sum
	slope      []complex64 // the derivative of Expected

	mark                                        // what Heard was read with
	origin, step float64                        // the position of mark.at under no delay, and the nominal step
	left         struct{ delay, drift float64 } // measured, but too little to read it again for
}

// allocation is what is on air during a slot. Slots that share it share a channel, so that nothing is
// assumed about the response between one band and another.
type allocation struct {
	layer   int
	band    multipath.Band
	sources uint64 // a bit for each, modulo 64
}

// Channel is the way from the transmitter to the capture, as one allocation sees it.
type Channel struct {
	Response      multipath.Response
	Band          multipath.Band
	centre        float64 // the centroid of the allocation, in cycles per sample
	fitted, whole bool    // to some slot; to one that lacked nothing
	tones
}

// shortestPiece is the fewest samples in which another signal can be told from the expected one.
const shortestPiece = 2 * certain

// newSlot returns the slot of some bursts, where the last slot like it says that it lies; or nil if
// it was not captured.
func (t *Tracker) newSlot(bursts []*ideal.Burst) *Slot {
	signal, first := t.signal, bursts[0]
	s := &Slot{Span: first.Span, Bursts: bursts, symbols: first.Span, step: t.step}
	s.pieceLen = max(nr.Samples(signal.Layers[min(first.Layer, len(signal.Carriers)-1)].Size)*9/16, shortestPiece) // two hold a symbol and its prefix
	for _, b := range bursts {
		s.symbols, s.Span = s.symbols.Hull(b.Span), s.Hull(b.Span).Hull(signal.Lead(b))
	}
	s.Span = s.Widen(s.pieceLen + nr.Samples(t.filter.Reach))
	t.outline(s)

	from, seen := t.trails[s.allocation]
	if !seen {
		from.mark = t.latest
	} else if from.channel.whole {
		s.Channel = from.channel
	}
	s.mark = t.predict(from.mark, s.symbols.Start+s.symbols.Len()/2)
	s.origin = t.position(s.at, 0)

	s.Void = t.lost(s)
	for _, active := range signal.Active(s.symbols) {
		for part := range active.Cut(s.pieceLen) {
			if s.Holds(part) {
				s.pieces = append(s.pieces, piece{Span: part})
			}
		}
	}
	if len(s.pieces) == 0 {
		return nil
	}
	s.captured = s.pieces[0].Hull(s.pieces[len(s.pieces)-1].Span)
	s.elements = signal.Elements(s.captured)

	samples := func() []complex64 { return make([]complex64, s.Len()) }
	s.Heard, s.Sent, s.Expected, s.slope = samples(), samples(), samples(), samples()
	signal.ReadSent(s.Sent, s.Start)
	s.Standard = s.Sent
	if !signal.Plain() {
		s.Standard = samples()
		signal.ReadStandard(s.Standard, s.Start)
	}
	return s
}

// outline sets the allocation and the extensions of a slot.
func (t *Tracker) outline(s *Slot) {
	a := allocation{layer: s.Bursts[0].Layer, band: multipath.Band{Low: 1, High: -1}}
	for _, b := range t.signal.During(s.Span) {
		if b.Meets(s.symbols) {
			a.band = multipath.Band{Low: min(a.band.Low, b.Low/t.signal.Rate), High: max(a.band.High, b.High/t.signal.Rate)}
			s.Mixed = s.Mixed || b.Layer != a.layer
			a.sources |= 1 << (b.Source % 64)
		}
		if b.Extension > 0 {
			s.extensions = append(s.extensions, ideal.Span{Start: t.signal.Onset(b), End: b.Start})
		}
	}
	s.allocation = a
}

// lost returns the parts of a slot that lie outside the capture, or in its gaps.
func (t *Tracker) lost(s *Slot) (lost []ideal.Span) {
	first, step := s.Position(s.Start), s.step*(1+s.drift)
	at := func(position nr.Samples) nr.Samples {
		return s.Start + nr.Samples(math.Round((float64(position)-first)/step))
	}
	lost = []ideal.Span{{Start: s.Start, End: at(0) - 1}, {Start: at(t.config.Source.Length) + 1, End: s.End}}
	gaps := t.config.Gaps
	i, _ := slices.BinarySearchFunc(gaps, s.Start, func(g ideal.Span, start nr.Samples) int { return int(at(g.End) - start) })
	for ; i < len(gaps) && at(gaps[i].Start) < s.End; i++ {
		lost = append(lost, ideal.Span{Start: at(gaps[i].Start), End: at(gaps[i].End)}.Widen(1))
	}
	return slices.DeleteFunc(lost, func(span ideal.Span) bool { return span.Len() <= 0 })
}

// Position returns where a sample of the signal lies in the capture.
func (s *Slot) Position(sample nr.Samples) float64 {
	return s.origin + (s.delay+float64(sample-s.at)*(1+s.drift))*s.step
}

// Part returns a span of one of the slot's signals.
func (s *Slot) Part(x []complex64, span ideal.Span) []complex64 {
	return x[span.Start-s.Start : span.End-s.Start]
}

// Holds reports whether none of a span is void.
func (s *Slot) Holds(span ideal.Span) bool { return !slices.ContainsFunc(s.Void, span.Meets) }
