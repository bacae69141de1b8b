package track

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// presence is whether the capture holds some symbols.
type presence int

const (
	tooWeak presence = iota // to tell
	present
	absent
)

const (
	// certain is the energy, against the noise in one sample, at which half a signal's amplitude lies
	// five standard deviations both from none and from all of it.
	certain = 50
	// faintest is the amplitude that a clean signal may fall to, by a fade or a change of gain: -20 dB.
	faintest = 0.1
	// noiseMargin is how far the power of a piece of noise may lie above the median of a slot's.
	noiseMargin = 2
)

// unexplained returns the power that no multiple of the expected signal accounts for.
func (p piece) unexplained() float64 {
	return max(p.heard-vec.Power(p.match)/p.expected, exact*p.heard) / float64(p.Len())
}

// presence goes by whether the amplitude is nearer to none or to all of what is expected, unless it is clean.
func (p piece) presence() presence {
	gain := cmplx.Abs(p.match) / p.expected
	explained := gain * gain * p.expected
	switch {
	case gain > faintest && explained > p.heard/2, gain > 0.5 && explained > certain/2*p.unexplained():
		return present
	case gain <= 0.5 && p.expected > certain*p.unexplained():
		return absent
	}
	return tooWeak
}

func isAbsent(p piece) bool { return p.state == absent }

func isPresent(s *Slot) bool { return s.whole.state == present }

// judge says where a slot is present and void. Only the edge meter judges an extension.
func (t *Tracker) judge(s *Slot) {
	whole := &s.whole
	for i, p := range s.pieces {
		s.pieces[i].state = p.presence()
		whole.End += p.Len()
		whole.heard, whole.expected, whole.match = whole.heard+p.heard, whole.expected+p.expected, whole.match+p.match
	}
	whole.state = whole.presence()
	// No carrier moves by half a subcarrier from slot to slot. Another preamble may seem to, since a
	// shift in frequency turns one into the next.
	mistuned := math.Abs(s.frequency-t.latest.frequency)*float64(t.signal.Layers[s.allocation.layer].Size) > 0.5
	if mistuned && whole.state == present {
		whole.state = absent
	}
	s.Void = t.lost(s)
	s.Void = append(s.Void, t.silentNeighbours(s)...)
	for i := range s.pieces {
		switch p := &s.pieces[i]; {
		case slices.ContainsFunc(s.extensions, p.Meets):
			p.state = tooWeak
		case isAbsent(*p), whole.state == absent && (mistuned || p.state != present):
			p.state = absent
			s.Void = append(s.Void, p.Widen(s.pieceLen)) // the signal stops or starts somewhere beside it
		}
	}
	if !slices.ContainsFunc(s.pieces, func(p piece) bool { return p.state != present }) {
		whole.state = present // though each symbol may have a phase of its own
	}
	for _, p := range s.pieces {
		if s.Holds(p.Span) {
			s.Present = ideal.Join(s.Present, p.Span)
		}
	}
}

// silentNeighbours returns what is void because the slot before or after is not there, even in a fade.
func (t *Tracker) silentNeighbours(s *Slot) (void []ideal.Span) {
	for _, side := range s.symbols.Widen(s.pieceLen).Without([]ideal.Span{s.symbols}) {
		for _, span := range t.signal.Active(side) {
			p := s.compare(span)
			if s.Holds(span) && !slices.ContainsFunc(s.extensions, span.Meets) && p.presence() == absent && cmplx.Abs(p.match) < faintest*p.expected {
				void = append(void, span.Widen(s.pieceLen))
			}
		}
	}
	return void
}

// noise returns the median of what a slot's pieces leave unexplained.
func (s *Slot) noise() float64 {
	powers := make([]float64, len(s.pieces))
	for i, p := range s.pieces {
		powers[i] = p.unexplained()
	}
	slices.Sort(powers)
	return powers[len(powers)/2]
}

// foreign reports whether the absent pieces of a slot have about the power that was due, but not
// the content.
func (t *Tracker) foreign(s *Slot) bool {
	excess := 0.0
	for _, p := range s.pieces {
		if isAbsent(p) {
			excess += p.heard - p.expected/2 - noiseMargin*t.noise*float64(p.Len())
		}
	}
	return excess > 0
}

// Presence says where the signal was heard. What comes before the first symbol that was heard, or
// after the last, is not missing, unless it looks like a dropped subframe: the capture may well start
// before the transmitter does.
type Presence struct {
	Subframes    int // that should hold symbols
	Missing      int // that lack some, or that a jump passed over
	Jumps        int
	FirstMissing float64 // positions in the capture
	First, Last  float64 // of the symbols that were heard
	// Before and After say whether symbols were due outside of those.
	Before, After bool
}

func (p *Presence) miss(subframes int, position float64) {
	if p.Missing == 0 {
		p.FirstMissing = position
	}
	p.Missing, p.Subframes = p.Missing+subframes, p.Subframes+subframes
}

// tally counts the subframes that were heard, and those that were not.
type tally struct {
	Presence
	heard                 bool
	firstHeard, lastHeard nr.Subframe
	lastLacking           nr.Subframe

	// Since the last symbol that was heard:
	lacking, replaced int // subframes that lack symbols; those of them with something else in their place
	lackingAt         float64
}

// count adds a slot to the tally.
func (t *Tracker) count(s *Slot) {
	for _, p := range s.pieces {
		switch n := t.signal.Subframe(p.Start); {
		case isAbsent(p) && !t.heard:
			t.Before = true
		case isAbsent(p) && n > t.lastLacking:
			if t.lacking == 0 {
				t.lackingAt = s.Position(p.Start)
			}
			if t.foreign(s) {
				t.replaced++
			}
			if n == t.lastHeard {
				t.Subframes--
			}
			t.lacking, t.lastLacking = t.lacking+1, n
		case !isAbsent(p) && isPresent(s):
			t.hear(n, s.Position(p.Start), s.Position(p.End))
		}
	}
}

// hear counts some symbols of subframe n, between two positions of the capture.
func (t *Tracker) hear(n nr.Subframe, from, to float64) {
	if !t.heard {
		t.heard, t.firstHeard, t.First = true, n, from
		if t.Before && t.dropped(from, n) {
			t.Before = false
			t.miss(1, 0)
		}
	}
	if t.lacking > 0 {
		t.miss(t.lacking, t.lackingAt)
	}
	if n > max(t.lastHeard, t.lastLacking) {
		t.Subframes++
	}
	t.lacking, t.replaced, t.lastHeard, t.Last, t.pause = 0, 0, max(t.lastHeard, n), max(t.Last, to), shortestPause
}

// dropped reports whether a silence at an end of the capture is a dropped subframe, rather than the
// transmitter's start or end. It is if it lasts one subframe, and the subframe that starts at its
// inner edge starts no frame, as it does at the ends of a file.
func (t *Tracker) dropped(silence float64, edge nr.Subframe) bool {
	const shortest, longest = 0.9, 1.2 // ms: an edge is known to a piece, and a slot may end in a gap
	ms := silence * 1000 / t.config.Source.Rate
	return ms > shortest && ms < longest && nr.Mod(t.signal.Content(edge), nr.SubframesPerFrame) != 0
}

// Presence returns the count so far. Subframes is 0 if nothing was heard.
func (t *Tracker) Presence() Presence {
	p := t.tally.Presence
	p.After = t.lacking > 0
	if t.replaced > 0 { // the transmitter did not stop, but sent something else
		p.miss(t.replaced, t.lackingAt)
	} else if p.After && t.dropped(float64(t.config.Source.Length)-t.Last, t.lastHeard+1) {
		p.After = false
		p.miss(1, t.lackingAt)
	}
	return p
}
