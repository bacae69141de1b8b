package track

import (
	"context"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// witness is an aligned subframe of the capture.
type witness struct {
	number nr.Subframe
	heard  []complex64
}

// identify settles which subframe of the cycle is which. An anchor may rest on what repeats, such
// as a fixed payload, when only a small part of the signal, such as the PBCH, tells frames apart.
func (t *Tracker) identify(ctx context.Context, from float64) error {
	witnesses, err := t.witnesses(ctx)
	if err != nil {
		return err
	}
	var shifts []nr.Subframe
	if len(witnesses) > 0 {
		shifts = t.rivals(witnesses[0])
	}
	for _, w := range witnesses {
		if shifts, err = t.fittest(ctx, w, shifts); err != nil {
			return err
		}
	}
	anchor := t.anchor
	if len(shifts) > 0 {
		anchor.Sample += t.signal.Start(shifts[0])
	}
	if _, clock := t.Errors(); !math.IsNaN(clock) && !t.delay.sure() { // the carrier tells the drift
		t.delay = t.newDelay(math.Abs(clock) / 8)
		t.delay.rate = 1/(1+clock) - 1
	}
	t.again(anchor, from)
	return nil
}

// witnesses returns the first subframes in which each transmission is heard. On the way the tracker
// learns the drift, so that the first bursts are measured as well as the rest.
func (t *Tracker) witnesses(ctx context.Context) (witnesses []witness, err error) {
	const most, lessons, patience = 6, 4, 200
	seen, heard := make([]bool, len(t.signal.Names())), 0
	wanted := func() bool { return len(witnesses) < most && slices.Contains(seen, false) || heard < lessons }
	for end := t.next + patience; t.next < end && !t.ended() && wanted() && ctx.Err() == nil; {
		n := t.next
		bursts := t.signal.On(n)
		news := slices.ContainsFunc(bursts, func(b *ideal.Burst) bool { return !seen[b.Source] })
		if len(bursts) == 0 || !news && heard >= lessons {
			t.next++
			continue
		}
		if err := t.align(t.now, n); err != nil {
			return nil, err
		}
		if t.accept(t.now); t.now.present == 0 {
			continue
		}
		if heard++; news {
			witnesses = append(witnesses, witness{n, slices.Clone(t.now.heard)})
			for _, b := range bursts { // one that is cut may lack the part that tells
				seen[b.Source] = seen[b.Source] || !meets(t.lost(n), b.Span) && t.signal.Subframe(b.Start+b.Len()/2) == n
			}
		}
	}
	return witnesses, ctx.Err()
}

// rivals returns the shifts, in subframes and nearest first, that might fit a witness as well as none.
func (t *Tracker) rivals(w witness) []nr.Subframe {
	own := t.fit(w, 0)
	alike := func(shifts ...nr.Subframe) bool {
		return slices.ContainsFunc(shifts, func(shift nr.Subframe) bool { return t.fit(w, shift) > own/8 })
	}
	step := nr.Subframe(nr.SubframesPerFrame)
	switch {
	case alike(1, 2, 3, 4, 5, -1):
		step = 1
	case !alike(10, 20, 30, 40, 50, 80, 160, 320, 640, 1280, 2560, 5120):
		return nil
	}
	shifts := []nr.Subframe{0}
	for shift := step; shift <= t.signal.Period()/2; shift += step {
		shifts = append(shifts, shift, -shift)
	}
	return shifts
}

// fit returns the energy of a witness that a shifted signal explains.
func (t *Tracker) fit(w witness, shift nr.Subframe) float64 {
	sent := t.signal.Sent(w.number + shift)
	energy := vec.Energy(sent)
	if energy == 0 {
		return 0
	}
	return vec.Power(vec.Dot(w.heard, sent)) / energy
}

// fittest keeps the shifts that fit a witness about as well as the best.
func (t *Tracker) fittest(ctx context.Context, w witness, shifts []nr.Subframe) (kept []nr.Subframe, err error) {
	if len(shifts) < 2 {
		return shifts, nil
	}
	fits := make([]float64, len(shifts))
	for i, shift := range shifts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		fits[i] = t.fit(w, shift)
	}
	best := slices.Max(fits)
	if best < t.gain*t.gain*vec.Energy(t.signal.Sent(w.number+shifts[slices.Index(fits, best)]))/2 {
		return shifts, nil // it fits nowhere
	}
	margin := 1e-5*best + 20*(vec.Energy(w.heard)-best)/float64(len(w.heard))
	for i, shift := range shifts {
		if fits[i] >= best-max(margin, 0) {
			kept = append(kept, shift)
		}
	}
	return kept, nil
}
