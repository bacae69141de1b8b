package scheduler

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// rounding covers the move of the timing advance to a whole sample, at the lowest sample rate.
const rounding nr.Tc = 1024

// longestBurst is how long a transmission may last and still be kept whole by [Scheduler.FillBetween].
// A PUSCH of 32 repetitions at 15 kHz takes 32 ms.
const longestBurst nr.Subframe = 40

// onAir returns the times, from the start of a subframe and before some advance, that show in it.
func (p *Plan) onAir(advance, margin nr.Tc) (from, to nr.Tc) {
	if p.Advance.Total() != 0 {
		margin += rounding
	}
	return advance - margin, advance + nr.SubframeLength + margin
}

// slotsOnAir returns the slots of a carrier, from the start of a subframe, that show in it.
func (p *Plan) slotsOnAir(carrier int, margin nr.Tc) (first, end nr.Slot) {
	if !slices.ContainsFunc(p.Transmissions, func(t Transmission) bool { return t.Carrier == carrier }) {
		return 0, 0
	}
	placed := p.Carriers[carrier]
	var extension nr.Fine
	for i := range p.Transmissions {
		if t := &p.Transmissions[i]; t.Carrier == carrier {
			for slot := range placed.Mu.SlotsPerSubframe() {
				opening, _ := p.ExtensionAt(t, slot)
				later, _ := p.ContinuationAt(t, slot)
				extension = max(extension, opening, later)
			}
		}
	}
	slotAt := func(t nr.Tc) nr.Slot { return nr.Slot(nr.FloorDiv(placed.SymbolAt(t), placed.SymbolsPerSlot())) }
	from, to := p.onAir(p.Advance.Total(), margin)
	return slotAt(from), slotAt(to+extension.Ceil()-1) + 1
}

// startsOnAir returns the times, from the start of a subframe, at which a preamble starts to show in it.
func (p *Plan) startsOnAir(r *RandomAccess, margin nr.Tc) (from, to nr.Tc) {
	from, to = p.onAir(p.Advance.PRACH(), margin)
	return from - r.longest(), to
}

// overrun returns the slots after its first that go with a transmission's start. There are none for
// one that is no burst, because it never pauses or is very long.
func (t *Transmission) overrun(mu nr.Mu) nr.Slot {
	starts, length := t.starts(), nr.Slot(t.Length)
	pauses := slices.ContainsFunc(starts.Offsets, func(start nr.Slot) bool { return starts.At(starts.Next(start+1)) > start+length })
	if !pauses || length > nr.Slot(longestBurst)*mu.SlotsPerSubframe() {
		return 0
	}
	return max(length-1, 0)
}

// Reach returns how many subframes before first, and from end on, [Scheduler.FillBetween] may put
// something in. The plan must be valid, and the margin is that of [New].
func (p *Plan) Reach(margin nr.Tc) (lead, tail nr.Subframe) {
	for carrier, placed := range p.Carriers {
		first, end := p.slotsOnAir(carrier, margin)
		perSubframe := placed.Mu.SlotsPerSubframe()
		for i := range p.Transmissions {
			if t := &p.Transmissions[i]; t.Carrier == carrier {
				lead = max(lead, nr.Subframe(nr.CeilDiv(end, perSubframe))-1)
				tail = max(tail, nr.Subframe(nr.CeilDiv(t.overrun(placed.Mu)-first, perSubframe)))
			}
		}
	}
	for i := range p.RandomAccess {
		from, to := p.startsOnAir(&p.RandomAccess[i], margin)
		lead = max(lead, nr.Subframe(nr.CeilDiv(to, nr.SubframeLength))-1)
		tail = max(tail, nr.Subframe(nr.CeilDiv(-from, nr.SubframeLength)))
	}
	return lead, tail
}
