package track

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/analysis/internal/vec"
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
	extensions []ideal.Span
	pieces     []piece
	elements   int
	state      presence
	unshaped   []complex64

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
	centre        float64 // the centroid of the allocation, in cycles per sample
	fitted, whole bool    // to some slot; to one that lacked nothing
	tones
}

// piece is about half a symbol, and how the capture compares with what is expected there.
type piece struct {
	ideal.Span
	own   bool // and not of a neighbouring slot
	state presence

	heard, expected, slope float64    // energies; slope is the derivative of expected
	match, late, along     complex128 // heard·expected*, heard·slope* and slope·expected*
}

// shortestPiece is the fewest samples in which another signal can be told from the expected one.
const shortestPiece = 2 * certain

// newSlot returns the slot of some bursts, where the last slot like it says that it lies; or nil if
// it was not captured.
func (t *Tracker) newSlot(bursts []*ideal.Burst) *Slot {
	s := new(Slot)
	if last := len(t.spare) - 1; last >= 0 {
		old := t.spare[last]
		*s, t.spare = Slot{Heard: old.Heard, Sent: old.Sent, Expected: old.Expected, unshaped: old.unshaped, pieces: old.pieces[:0]}, t.spare[:last]
	}
	signal, layer := t.signal, bursts[0].Layer
	piece, reach := max(nr.Samples(signal.Layers[min(layer, len(signal.Carriers)-1)].Size)*9/16, shortestPiece), nr.Samples(t.filter.Reach)
	s.Bursts, s.symbols, s.Span = bursts, bursts[0].Span, bursts[0].Span
	for _, b := range bursts {
		s.symbols, s.Span = s.symbols.Hull(b.Span), s.Hull(b.Span).Hull(signal.Lead(b))
	}
	s.Span = s.Widen(piece + reach)
	t.outline(s)

	from, seen := t.trails[s.allocation]
	if !seen {
		from.mark = t.latest
	}
	s.mark = mark{at: s.symbols.Start + s.symbols.Len()/2, frequency: t.latest.frequency, drift: t.latest.drift}
	s.delay, s.doubt.delay = t.predict(from.mark, s.at)
	s.origin, s.step = t.position(s.at, 0), t.step
	if seen && from.channel.whole {
		s.Channel = from.channel
	}

	s.Void = t.lost(s)
	for _, span := range []ideal.Span{{Start: s.symbols.Start - piece, End: s.symbols.Start}, s.symbols, {Start: s.symbols.End, End: s.symbols.End + piece}} {
		for _, active := range signal.Active(span) {
			for part := range active.Cut(piece) {
				if !slices.ContainsFunc(s.Void, part.Meets) {
					s.pieces = append(s.pieces, pieceOf(part, span == s.symbols))
				}
			}
		}
	}
	if !slices.ContainsFunc(s.pieces, isOwn) {
		t.spare = append(t.spare, s)
		return nil
	}

	s.elements = signal.Elements(s.own())
	size := int(s.Len())
	s.Heard, s.Sent, s.Expected = vec.Resize(s.Heard, size), vec.Resize(s.Sent, size), vec.Resize(s.Expected, size)
	signal.ReadSent(s.Sent, s.Start)
	s.Standard = s.Sent
	if !signal.Plain() {
		s.unshaped = vec.Resize(s.unshaped, size)
		s.Standard = s.unshaped
		signal.ReadStandard(s.Standard, s.Start)
	}
	return s
}

func pieceOf(span ideal.Span, own bool) piece { return piece{Span: span, own: own} }

func isOwn(p piece) bool { return p.own }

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

// Band returns the frequencies that are on air during the slot.
func (s *Slot) Band() multipath.Band { return s.allocation.band }

// Part returns a span of one of the slot's signals.
func (s *Slot) Part(x []complex64, span ideal.Span) []complex64 {
	return x[span.Start-s.Start : span.End-s.Start]
}

// Holds reports whether none of a span is void.
func (s *Slot) Holds(span ideal.Span) bool { return !slices.ContainsFunc(s.Void, span.Meets) }
