package track

import (
	"context"
	"math"

	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/nr"
)

// Attendance says where the signal was heard. What comes before the first symbol that was heard, or
// after the last, is not missing, unless it looks like a dropped subframe: the capture may well start
// before the transmitter does.
type Attendance struct {
	Subframes    int // that should hold symbols
	Missing      int // that lack some, or that a jump passed over
	Jumps        int
	FirstMissing float64 // positions in the capture
	First, Last  float64 // of the symbols that were heard
	// Before and After say whether symbols were due outside of those.
	Before, After bool
}

// watch is what the tracker knows of the signal's absences.
type watch struct {
	Attendance
	heard                bool
	firstHeard, lastGood nr.Subframe
	usual                float64 // the misfit of a good subframe

	// Since the last symbol that was heard:
	pending, foreign int // subframes that lack symbols; those of them with something else in their place
	pendingAt        float64
	counted          nr.Subframe // the last that was pending

	restUntil float64 // the position before which no search is made
	rest      float64 // in subframes, after a search in vain
	searches  int     // of the whole cycle that are still allowed
	loopTries int
}

// dropped reports whether a silence at an end of the capture is a dropped subframe, rather than the
// transmitter's start or end. It is if it lasts one subframe, and the subframe that starts at its
// inner edge starts no frame, as it does at the ends of a file.
func (t *Tracker) dropped(silence float64, edge nr.Subframe) bool {
	subframes := silence * 1000 / t.config.Source.Rate
	return subframes > 0.9 && subframes < 1.2 && nr.Mod(t.signal.Content(edge), nr.SubframesPerFrame) != 0
}

func newWatch() watch { return watch{rest: 4, searches: 2, loopTries: 64, counted: math.MinInt64} }

// Attendance returns the count so far. Subframes is 0 if nothing was heard.
func (t *Tracker) Attendance() Attendance {
	a := t.watch.Attendance
	a.After = t.pending > 0
	if t.foreign > 0 { // the transmitter did not stop, but went astray
		a.miss(t.foreign, t.pendingAt)
	} else if a.After && t.dropped(float64(t.config.Source.Length)-t.Last, t.lastGood+1) {
		a.After = false
		a.miss(1, t.pendingAt)
	}
	return a
}

func (a *Attendance) miss(subframes int, position float64) {
	if a.Missing == 0 {
		a.FirstMissing = position
	}
	a.Missing, a.Subframes = a.Missing+subframes, a.Subframes+subframes
}

// sortPieces says where a subframe is present and void, and keeps the count.
func (t *Tracker) sortPieces(sub *Subframe) {
	a, start := t.now, t.signal.Start(sub.Number)
	at := func(sample nr.Samples) float64 { return sub.Position + float64(sample-start)*sub.Step }
	for i, p := range a.pieces {
		p.Span = p.whole
		// The signal stops or starts somewhere in the piece beside an absent one.
		beside := i > 0 && a.pieces[i-1].absent && a.pieces[i-1].End == p.Start ||
			i+1 < len(a.pieces) && a.pieces[i+1].absent && a.pieces[i+1].Start == p.End
		if p.absent || beside || a.present == 0 {
			sub.Void = append(sub.Void, p.Span)
		} else if last := len(sub.Present) - 1; last >= 0 && sub.Present[last].End == p.Start {
			sub.Present[last].End = p.End
		} else {
			sub.Present = append(sub.Present, p.Span)
		}
		switch {
		case p.absent && !t.heard:
			t.Before = true
		case p.absent && t.counted != sub.Number:
			if t.counted = sub.Number; t.pending == 0 {
				t.pendingAt = at(p.Start)
			}
			if t.pending++; t.foreignIn(a) {
				t.foreign++
			}
		case p.present:
			if !t.heard {
				t.heard, t.firstHeard, t.lastGood, t.First = true, sub.Number, sub.Number, at(p.Start)
				if t.Before && t.dropped(t.First, sub.Number) {
					t.Before = false
					t.miss(1, 0)
				}
			}
			if t.pending > 0 {
				t.miss(t.pending, t.pendingAt)
			}
			t.pending, t.foreign, t.Last = 0, 0, at(p.End)
		}
	}
	if a.present > 0 && t.counted != sub.Number {
		t.Subframes++
		t.lastGood, t.rest = sub.Number, 4
		if t.usual == 0 {
			t.usual = a.misfit
		}
		t.usual += (min(a.misfit, 2*t.usual) - t.usual) / 4
	}
}

// foreignIn reports whether the absent pieces have about the power that was due, but not the content.
func (t *Tracker) foreignIn(a *alignment) bool {
	var heard, due, noise float64
	for _, p := range a.pieces {
		if p.absent {
			heard, due, noise = heard+p.heard, due+t.gain*t.gain*p.sent, noise+t.noise*float64(p.Len())
		}
	}
	return heard > 2*noise+due/2
}

// recover looks for the reason when a subframe does not fit: the capture is a file that is played
// in a loop, or the signal has jumped.
func (t *Tracker) recover(ctx context.Context) error {
	a := t.now
	t.loopTries = min(t.loopTries+1, 64)
	if len(a.pieces) == 0 || a.absent == 0 && !(t.usual > 0 && a.misfit > 1.5*t.usual+1e-4) {
		return nil
	}
	try := t.tryLoops
	if !t.heard {
		try = t.tryEarlier
	}
	if err := try(); err != nil {
		return err
	}
	if a = t.now; a.present > 0 || a.absent == 0 {
		return nil
	}
	return t.search(ctx)
}

// tryEarlier tries whether the capture starts with earlier subframes than the anchor implies, as it
// does if some were cut out between the two. A search would find the anchor again, and miss that.
func (t *Tracker) tryEarlier() error {
	const most = 4
	if t.now.present > 0 || !t.foreignIn(t.now) {
		return nil
	}
	anchor, lock, next := t.anchor, t.lock, t.next
	for range most {
		t.anchor.Sample -= t.signal.Size
		t.delay.at, t.phase.at = t.delay.at-float64(t.signal.Size), t.phase.at-float64(t.signal.Size)
		t.next--
		if err := t.align(t.trial, t.next); err != nil {
			return err
		}
		if t.trial.present > t.trial.absent {
			t.now, t.trial = t.trial, t.now
			return nil
		}
	}
	t.anchor, t.lock, t.next = anchor, lock, next
	return nil
}

// tryLoops tries the lengths of a loop that would have wrapped since the last good subframe, and
// whole frames before that, in which the signal may have been the same either way.
func (t *Tracker) tryLoops() error {
	s := t.signal
	n := nr.Mod(s.Content(t.next), s.Period())
	origin, before := t.next-n, s.Loop()
	var lengths []nr.Subframe
	for length := n / 10 * 10; length > max(n-160, 0); length -= 10 {
		lengths = append(lengths, length)
	}
	for length := n; length > max(t.lastGood-origin, n-10); length-- {
		if length%10 != 0 && length%10 != 9 { // one short of whole frames is a dropped subframe
			lengths = append(lengths, length)
		}
	}
	for _, length := range lengths {
		if length <= max(t.firstHeard-origin, 0) || t.loopTries == 0 {
			continue
		}
		t.loopTries--
		s.SetLoop(origin, length)
		if err := t.align(t.trial, t.next); err != nil {
			return err
		}
		if t.trial.present > 0 && t.trial.absent == 0 && t.trial.misfit < min(t.now.misfit/1.3, 2*t.usual+0.05) {
			t.now, t.trial = t.trial, t.now
			return nil
		}
	}
	s.SetLoop(origin, before)
	return nil
}

// search looks for the signal from the present subframe on, and follows it if it has jumped.
func (t *Tracker) search(ctx context.Context) error {
	s, a := t.signal, t.now
	start := s.Start(t.next)
	from, millisecond := t.position(start, a.read), float64(s.Size)*t.step
	if from < t.restUntil {
		return nil
	}
	quiet := math.Inf(1)
	for _, p := range a.pieces {
		quiet = min(quiet, t.gain*t.gain*p.sent/float64(p.Len())/4)
	}
	// After samples were cut out, the next burst comes early.
	q := locate.Query{From: max(from-locate.Longest/2*millisecond, min(t.Last+millisecond/16, from), t.restUntil, 0), Quiet: quiet, Subframes: 2, Everywhere: t.searches > 0 && t.foreignIn(a)}
	q.Hint = nr.Samples(t.sample(q.From))
	found, err := t.config.Finder.Find(ctx, q)
	if err != nil {
		return err
	}
	if found == nil {
		if t.restUntil, t.rest = from+t.rest*millisecond, min(2*t.rest, locate.Longest*4); q.Everywhere {
			t.searches--
		}
		return nil
	}
	t.restUntil = found.Position
	expected := nr.Samples(math.Round(t.sample(found.Position)))
	jump := found.Sample - expected
	delay := t.delay
	delay.predict(float64(expected))
	none := func(jump nr.Samples) bool {
		return math.Abs(float64(jump)) < 4*delay.doubt(valueState)+2*s.Rate/(s.High-s.Low)
	}
	frame := s.Start(nr.SubframesPerFrame)
	switch {
	case none(jump):
	case !t.heard, t.Jumps == 0 && from < t.anchor.Position && none(nr.Mod(jump+frame/2, frame)-frame/2):
		// The anchor may lie beyond the seam of a loop, and what fitted so far be the same in each frame.
		t.Before, t.pending, t.foreign = t.Before && !t.foreignIn(a), 0, 0
		t.firstHeard = t.next + s.Subframe(jump+s.Size/2)
	default:
		skipped := int(s.Subframe(jump + s.Size/2))
		if t.Jumps++; skipped > 0 && skipped <= locate.Longest {
			t.pending, t.pendingAt = max(t.pending, skipped), from
		}
	}
	t.adopt(*found, from+float64(s.Size/2)*t.step)
	t.lastGood, t.counted = t.next, math.MinInt64
	return t.align(a, t.next)
}
