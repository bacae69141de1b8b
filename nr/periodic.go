package nr

import "slices"

// Periodic is a set of instants that repeats evenly, before SFN 0 as well as after. It runs on
// through the wrap of the SFN, so only a period that divides 1024 frames can be told from a slot
// number that has wrapped, as that of an [Occasion] has.
//
// The instants are numbered in order, with 0 for the first at or after SFN 0. The zero value is
// empty; all methods but Valid and Contains panic unless it is valid.
type Periodic[T ~int | ~int64] struct {
	Period  T
	Offsets []T // within the period, in order
}

// Valid reports whether there are offsets, all different, in order and inside the period.
func (p Periodic[T]) Valid() bool {
	for i, offset := range p.Offsets {
		if offset < 0 || offset >= p.Period || i > 0 && offset <= p.Offsets[i-1] {
			return false
		}
	}
	return len(p.Offsets) > 0
}

// Contains reports whether t is one of the instants.
func (p Periodic[T]) Contains(t T) bool {
	_, found := slices.BinarySearch(p.Offsets, Mod(t, max(p.Period, 1)))
	return found
}

// Next returns the number of the first instant at or after t.
func (p Periodic[T]) Next(t T) int64 {
	within, _ := slices.BinarySearch(p.Offsets, Mod(t, p.Period))
	return int64(FloorDiv(t, p.Period))*int64(len(p.Offsets)) + int64(within)
}

// At returns instant i.
func (p Periodic[T]) At(i int64) T {
	count := int64(len(p.Offsets))
	return T(FloorDiv(i, count))*p.Period + p.Offsets[Mod(i, count)]
}

// Count returns how many instants lie from start up to, but without, end.
func (p Periodic[T]) Count(start, end T) int { return int(p.Next(end) - p.Next(start)) }

// SlotsPerCycle returns the slots of 1024 frames, after which the SFN wraps.
func (m Mu) SlotsPerCycle() Slot { return m.SlotsPerFrame() * FramesPerCycle }

// maxPeriod is two years of subframes: longer than any signal runs, and still countable in samples.
const maxPeriod = 1 << 36

// CommonPeriod returns the shortest time after which two positive periods start together again,
// or 2^36 if that is less.
func CommonPeriod[T ~int64](a, b T) T {
	divisor := a
	for rest := b; rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	if a/divisor > maxPeriod/b {
		return maxPeriod
	}
	return a / divisor * b
}
