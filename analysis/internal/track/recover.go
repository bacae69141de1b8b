package track

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/nr"
)

// These bound the work that a capture without the signal, or with a spoilt one, can cause.
const (
	shortestPause, longestPause = 4, 4 * locate.Longest // subframes without a search, after one in vain
	fullSearches                = 2                     // of the signal's whole period
	mostTrials                  = 64                    // of loops in a row; each subframe earns one more
)

// budget is how much of that work has been done.
type budget struct {
	pause, pauseUntil float64 // in subframes, and the position at which it ends
	searches, trials  int
}

// follow loads the next subframe. If that does not fit, it looks for the reason: the capture is a
// file that is played in a loop, or the signal has jumped.
func (t *Tracker) follow(ctx context.Context) []*Slot {
	t.trials = max(t.trials-1, 0)
	before := t.lock
	before.trails = maps.Clone(t.trails)
	slots := t.load()
	if fits(slots, before.noise) {
		return slots
	}
	var better []*Slot
	if t.heard {
		better = t.tryLoops(before)
	} else if slices.ContainsFunc(slots, t.foreign) {
		better = t.tryEarlier(before)
	}
	if better != nil {
		return better
	}
	if !slices.ContainsFunc(slots, isPresent) && t.search(ctx, slots) {
		return t.load()
	}
	return slots
}

// fits reports whether no piece of some slots is absent, or holds something else too.
func fits(slots []*Slot, noise float64) bool {
	const scatter, worst = 2 * noiseMargin, 0.01 // of the noise, over all the pieces; an EVM of 10% beyond that
	spoilt := func(p piece) bool {
		return isAbsent(p) || p.unexplained() > scatter*noise+worst*p.expected/float64(p.Len())
	}
	return !slices.ContainsFunc(slots, func(s *Slot) bool { return slices.ContainsFunc(s.pieces, spoilt) })
}

// try loads a subframe under another lock. It keeps that if the slots fit, down to their elements, and
// else returns none.
func (t *Tracker) try(l lock) []*Slot {
	kept := t.lock
	t.lock, t.trails = l, maps.Clone(l.trails)
	if slots := t.load(); fits(slots, l.noise) && slices.ContainsFunc(slots, isPresent) && !slices.ContainsFunc(slots, t.differs) {
		return slots
	}
	t.lock = kept
	return nil
}

// tryEarlier tries whether the capture starts with earlier subframes than the anchor implies, as it
// does if some were cut out between the two. A search would find the anchor again, and miss that.
func (t *Tracker) tryEarlier(l lock) (slots []*Slot) {
	const most = 4 // subframes; a longer cut is left to the search
	for i := 0; i < most && slots == nil; i++ {
		l.anchor.Sample, l.latest.at, l.next = l.anchor.Sample-t.signal.Size, l.latest.at-t.signal.Size, l.next-1
		slots = t.try(l)
	}
	return slots
}

// tryLoops tries the lengths of a loop that would have wrapped since the last subframe that was
// heard, and whole frames before that, in which the signal may have been the same either way.
func (t *Tracker) tryLoops(l lock) []*Slot {
	const frame, longestSame = nr.SubframesPerFrame, 160 // the longest period of a cell's broadcasts
	s := t.signal
	n := nr.Mod(s.Content(t.next), s.Period())
	origin, before := t.next-n, s.Loop()
	var lengths []nr.Subframe
	for length := n / frame * frame; length > max(n-longestSame, 0); length -= frame {
		lengths = append(lengths, length)
	}
	for length := n; length > max(t.lastHeard-origin, n-frame); length-- {
		if length%frame != 0 && length%frame != frame-1 { // one short of whole frames is a dropped subframe
			lengths = append(lengths, length)
		}
	}
	for _, length := range lengths {
		if length > max(t.firstHeard-origin, 0) && t.trials < mostTrials {
			t.trials++
			s.SetLoop(origin, length)
			if slots := t.try(l); slots != nil {
				return slots
			}
		}
	}
	s.SetLoop(origin, before)
	return nil
}

// search looks for the signal from some absent slots on, and reports whether it took a new anchor.
func (t *Tracker) search(ctx context.Context, slots []*Slot) (moved bool) {
	s := t.signal
	from, millisecond := t.position(s.Start(t.next), t.predict(t.latest, s.Start(t.next)).delay), float64(s.Size)*t.step
	if from < t.pauseUntil {
		return false
	}
	foreign, due := slices.ContainsFunc(slots, t.foreign), slots[0].whole
	q := locate.Query{
		// After samples were cut out, the next burst comes early: from a symbol after the last one on.
		From:      max(from-locate.Longest/2*millisecond, min(t.Last+millisecond/16, from), t.pauseUntil, 0),
		Quiet:     due.expected / float64(due.Len()) / 4, // half the amplitude, as in presence
		Subframes: 2, Everywhere: t.searches < fullSearches && foreign,
	}
	q.Hint = t.sample(q.From)
	found, err := t.config.Finder.Find(ctx, q)
	t.err = cmp.Or(t.err, err)
	if found == nil {
		t.pauseUntil, t.pause = from+t.pause*millisecond, min(2*t.pause, longestPause)
		if q.Everywhere {
			t.searches++
		}
		return false
	}
	t.pauseUntil = found.Position
	jump := found.Sample - t.sample(found.Position)
	// An anchor rests on the strongest path, which may be another after a silence.
	margin := t.predict(t.latest, found.Sample-jump).doubt.delay + 2*s.Rate/(s.High-s.Low)
	if !foreign {
		margin += float64(t.filter.Reach)
	}
	none := func(jump nr.Samples) bool { return math.Abs(float64(jump)) < margin }
	frame, skipped := s.Start(nr.SubframesPerFrame), s.Subframe(jump+s.Size/2)
	switch {
	case none(jump) && !foreign:
		return false
	case none(jump): // the channel has changed
	case !t.heard, t.Jumps == 0 && from < t.anchor.Position && none(nr.Mod(jump+frame/2, frame)-frame/2):
		// The anchor may lie beyond the seam of a loop, and what fitted so far be the same in each frame.
		t.Before, t.lacking, t.replaced, t.firstHeard = t.Before && !foreign, 0, 0, t.next+skipped
	default:
		t.Jumps++
		if skipped > 0 && skipped <= locate.Longest {
			t.lacking, t.lackingAt = max(t.lacking, int(skipped)), from
		}
	}
	t.adopt(*found, from+millisecond/2)
	t.lastHeard, t.lastLacking = t.next-1, math.MinInt64
	return true
}
