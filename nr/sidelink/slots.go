package sidelink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

// Slots is some slots that repeat, counted from SFN 0. The zero value is none.
type Slots struct {
	Period nr.Slot
	Within []nr.Slot // in order
}

// Periodic returns the same slots, which it shares, in the form that a scheduler takes.
func (s Slots) Periodic() nr.Periodic[nr.Slot] {
	return nr.Periodic[nr.Slot]{Period: s.Period, Offsets: s.Within}
}

// Has reports whether a slot is one of them.
func (s Slots) Has(slot nr.Slot) bool { return s.Periodic().Contains(slot) }

// repeating returns some slots of a cycle with the shortest period that they have.
func repeating(cycle nr.Slot, within []nr.Slot) Slots {
	for count := 1; count < len(within); count++ {
		period := within[count] - within[0]
		even := len(within)%count == 0 && period*nr.Slot(len(within)/count) == cycle
		if even && slices.EqualFunc(within[:len(within)-count], within[count:], func(a, b nr.Slot) bool { return b-a == period }) {
			return Slots{period, within[:count]}
		}
	}
	return Slots{cycle, within}
}

// The lengths of sl-TimeResource.
const shortestBitmap, longestBitmap = 10, 160

// PoolTiming is what decides the slots of a pool. Every slot counts as one of the uplink.
type PoolTiming struct {
	SSBs        Slots       // that hold S-SSBs
	Bitmap      packed.Bits // sl-TimeResource; with no bits, the pool has every other slot and none is reserved
	PSFCHPeriod int         // sl-PSFCH-Period
}

// Slots returns the slots of the pool (TS 38.214 clause 8), and those of them that end in PSFCH
// symbols (TS 38.213 16.3.0). Both repeat within 10.24 s.
func (t PoolTiming) Slots(mu nr.Mu) (pool, psfch Slots, err error) {
	length := t.Bitmap.Len()
	if length != 0 && (length < shortestBitmap || length > longestBitmap) {
		err = nr.Invalid("pool.time_resource", "it has %d bits; give %d to %d", length, shortestBitmap, longestBitmap)
	}
	if err := errors.Join(err, nr.InRange("scs", mu, 0, highestMu), nr.OneOf("pool.psfch_period", t.PSFCHPeriod, 0, 1, 2, 4)); err != nil {
		return pool, psfch, err
	}
	var slots, feedback []nr.Slot
	for slot := range mu.SlotsPerCycle() {
		if !t.SSBs.Has(slot) {
			slots = append(slots, slot)
		}
	}
	if length != 0 {
		slots = t.underBitmap(slots)
	}
	for k := 0; t.PSFCHPeriod > 0 && k < len(slots); k += t.PSFCHPeriod {
		feedback = append(feedback, slots[k])
	}
	return repeating(mu.SlotsPerCycle(), slots), repeating(mu.SlotsPerCycle(), feedback), nil
}

// underBitmap drops the reserved slots, which leave a whole number of bitmaps, and then those whose
// bit is 0.
func (t PoolTiming) underBitmap(slots []nr.Slot) (kept []nr.Slot) {
	length := t.Bitmap.Len()
	reserved, dropped := len(slots)%length, 0
	for l, slot := range slots {
		if dropped < reserved && l == dropped*len(slots)/reserved {
			dropped++
		} else if t.Bitmap.At((l-dropped)%length) == 1 {
			kept = append(kept, slot)
		}
	}
	return kept
}
