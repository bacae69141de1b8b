package track

import (
	"cmp"
	"context"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// identify returns the subframes by which an anchor is off. It may rest on what repeats, such as a
// fixed payload, when only a small part of the signal, such as the PBCH, tells frames apart. So the
// first slot of each transmission from a position on has a say.
func (t *Tracker) identify(ctx context.Context, anchor locate.Anchor, from float64) nr.Subframe {
	slots, odd := t.firstSlots(anchor, from)
	if odd == 0 {
		return 0
	}
	for _, s := range slots {
		t.filter.Pass(s.Heard, slices.Clone(s.Heard), s.Channel.Band)
	}
	shifts := t.rivals(slots)
	for _, s := range slots {
		shifts = t.fittest(ctx, s, shifts)
	}
	anchor.Sample += t.signal.Start(shifts[0])
	if _, still := t.firstSlots(anchor, from); still >= odd {
		return 0
	}
	return shifts[0]
}

// firstSlots returns for each transmission the slot in which it is first heard, or else the one with
// most in its place. The odd ones, which hold something else than is expected, come first.
func (t *Tracker) firstSlots(anchor locate.Anchor, from float64) (slots []*Slot, odd int) {
	const patience = 200 // subframes: more than the longest period of an SSB
	t.restart(anchor, from)
	first, wanted := make([]*Slot, len(t.signal.Names())), make([]bool, len(t.signal.Names()))
	for source := range wanted {
		wanted[source] = t.signal.Sends(source)
	}
	news := func(b *ideal.Burst) bool { return wanted[b.Source] }
	for end := t.next + patience; t.next < end && !t.ended() && slices.Contains(wanted, true); t.next++ {
		if !slices.ContainsFunc(slices.Concat(t.signal.Slots(t.next)...), news) {
			continue
		}
		for _, s := range t.load() {
			for _, b := range s.Bursts {
				if held := first[b.Source]; news(b) && (held == nil || isPresent(s) || s.whole.heard > held.whole.heard) {
					// One that is cut may lack the part that tells.
					first[b.Source], wanted[b.Source] = s, !isPresent(s) || slices.ContainsFunc(t.lost(s), b.Meets)
				}
			}
		}
	}
	for _, s := range first {
		switch {
		case s == nil || slices.Contains(slots, s):
		case isPresent(s) && !t.differs(s):
			slots = append(slots, s)
		case isPresent(s) || s.whole.unexplained() > noiseMargin*t.noise:
			slots, odd = slices.Insert(slots, 0, s), odd+1
		}
	}
	return slots, odd
}

// differs reports whether a symbol of some transmission holds other elements than are expected.
func (t *Tracker) differs(s *Slot) bool {
	const worst = 0.05 // an EVM of 22%; other bits give 100% or more
	layer := &t.signal.Layers[s.allocation.layer]
	heard, expected := make([]complex64, layer.Subcarriers), make([]complex64, layer.Subcarriers)
	for _, b := range s.Bursts {
		for _, symbol := range b.Symbols {
			window := ideal.Span{Start: symbol.Windows[1], End: symbol.Windows[1] + nr.Samples(layer.Size)}
			if slices.ContainsFunc(t.lost(s), window.Meets) {
				continue
			}
			layer.Transform(heard, s.Part(s.Heard, window))
			layer.Transform(expected, s.Part(s.Expected, window))
			var off, energy float32
			for _, run := range symbol.Runs {
				for k := run.First; k < run.First+run.Count; k++ {
					off, energy = off+vec.Power32(heard[k]-expected[k]), energy+vec.Power32(expected[k])
				}
			}
			if off > worst*energy {
				return true
			}
		}
	}
	return false
}

// rivals returns the shifts, nearest first, that might fit as well as none the slot that fits best.
func (t *Tracker) rivals(slots []*Slot) []nr.Subframe {
	const resemblance = 1.0 / 8 // of the energy: other content reaches that only where it repeats in part
	share := func(s *Slot) float64 { return t.explained(s, 0) / (vec.Energy(s.Part(s.Heard, s.captured)) + 1e-60) }
	s := slices.MaxFunc(slots, func(a, b *Slot) int { return cmp.Compare(share(a), share(b)) })
	own := t.explained(s, 0)
	alike := func(shifts ...nr.Subframe) bool {
		return slices.ContainsFunc(shifts, func(shift nr.Subframe) bool { return t.explained(s, shift) > resemblance*own })
	}
	shifts, step := []nr.Subframe{0}, nr.Subframe(nr.SubframesPerFrame)
	switch {
	case alike(1, 2, 3, 4, 5, -1):
		step = 1
	case !alike(10, 20, 30, 40, 50, 80, 160, 320, 640, 1280, 2560, 5120):
		return shifts
	}
	for shift := step; shift <= t.signal.Searched()/2; shift += step {
		shifts = append(shifts, shift, -shift)
	}
	return shifts
}

// explained returns the energy of a slot that the signal some subframes later accounts for. It
// overwrites Sent and Expected.
func (t *Tracker) explained(s *Slot, shift nr.Subframe) float64 {
	around := s.captured.Widen(nr.Samples(t.filter.Reach))
	sent, expected := s.Part(s.Sent, around), s.Part(s.Expected, around)
	t.signal.ReadSent(sent, around.Start+t.signal.Start(shift))
	if vec.Peak(sent) == 0 {
		return 0
	}
	t.filter.Apply(expected, sent, s.Channel.Response)
	expected = s.Part(s.Expected, s.captured)
	return vec.Power(vec.Dot(s.Part(s.Heard, s.captured), expected)) / (vec.Energy(expected) + 1e-60)
}

// fittest keeps the shifts that fit a slot about as well as the best.
func (t *Tracker) fittest(ctx context.Context, s *Slot, shifts []nr.Subframe) (kept []nr.Subframe) {
	const logLikelihood, rounding = 20, 1e-5 // more than chance gives among all shifts; that of float32
	fits := make([]float64, len(shifts))
	for i := 0; i < len(shifts) && len(shifts) > 1 && ctx.Err() == nil; i++ {
		fits[i] = t.explained(s, shifts[i])
	}
	best, heard := slices.Max(fits), vec.Energy(s.Part(s.Heard, s.captured))
	margin := rounding*best + logLikelihood*max(heard-best, 0)/float64(s.elements)
	for i, shift := range shifts {
		if fits[i] >= best-margin {
			kept = append(kept, shift)
		}
	}
	return kept
}
