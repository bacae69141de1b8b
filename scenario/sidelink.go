package scenario

import (
	"iter"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sidelink"
	"github.com/nrtx/nrtx/scheduler"
)

// What the sidelink's transmissions know of each other. The S-SSBs are built first, since their
// slots are no part of a pool, and the rest in the second phase.

type poolTimingKeys struct {
	TimeResource bitString `key:"time_resource" doc:"sl-TimeResource: 10 to 160 bits, from b_0; by default every slot without an S-SSB"`
	PSFCHPeriod  int       `key:"psfch_period" default:"0" enum:"0|sl0,1|sl1,2|sl2,,4|sl4" doc:"sl-PSFCH-Period, in slots of the pool; 0 is no PSFCH"`
}

// poolSlots is the slots of a pool, and those of them that end in PSFCH symbols.
type poolSlots struct{ all, psfch sidelink.Slots }

// poolKey tells pools apart by their timing.
type poolKey struct {
	mu          nr.Mu
	bitmap      string
	psfchPeriod int
}

// poolSlots works each pool out once, since that takes all slots of 10.24 s.
func (b *builder) poolSlots(k poolTimingKeys, mu nr.Mu) (p poolSlots, err error) {
	key := poolKey{mu, k.TimeResource.String(), k.PSFCHPeriod}
	if known, done := b.pools[key]; done {
		return known, nil
	}
	timing := sidelink.PoolTiming{SSBs: b.sssbSlots(mu), Bitmap: k.TimeResource.Bits, PSFCHPeriod: k.PSFCHPeriod}
	if p.all, p.psfch, err = timing.Slots(mu); err != nil {
		return p, err
	}
	if b.pools == nil {
		b.pools = map[poolKey]poolSlots{}
	}
	b.pools[key] = p
	return p, nil
}

// sssbSlots returns the slots of 10.24 s in which the scenario has an S-SSB of μ.
func (b *builder) sssbSlots(mu nr.Mu) sidelink.Slots {
	taken := make([]bool, mu.SlotsPerCycle())
	for _, e := range b.entries {
		if _, isSSB := e.keys.(*sssbKeys); !isSSB || e.scheduled == nil {
			continue
		}
		if t := b.Signal.Transmissions[e.scheduled[0]]; b.Signal.Carriers[t.Carrier].Mu == mu {
			for slot := range sentSlots(t, mu) {
				taken[slot] = true
			}
		}
	}
	s := sidelink.Slots{Period: mu.SlotsPerCycle()}
	for slot := range s.Period {
		if taken[slot] {
			s.Within = append(s.Within, slot)
		}
	}
	return s
}

// sentSlots yields the slots of the first 10.24 s in which a transmission is sent.
func sentSlots(t scheduler.Transmission, mu nr.Mu) iter.Seq[nr.Slot] {
	starts, cycle := nr.Periodic[nr.Slot]{Period: t.Period, Offsets: t.Starts}, mu.SlotsPerCycle()
	return func(yield func(nr.Slot) bool) {
		for i := range starts.Next(cycle) {
			for offset := range nr.Slot(max(t.Length, 1)) {
				if !yield((starts.At(i) + offset) % cycle) {
					return
				}
			}
		}
	}
}

// firstOutside returns the first slot of a transmission that none of some sets has.
func firstOutside(t scheduler.Transmission, mu nr.Mu, sets ...sidelink.Slots) (slot nr.Slot, found bool) {
	for slot := range sentSlots(t, mu) {
		if !slices.ContainsFunc(sets, func(s sidelink.Slots) bool { return s.Has(slot) }) {
			return slot, true
		}
	}
	return 0, false
}

// sharedSpectrum reports whether a carrier is unlicensed, by its band or by its guard bands.
func (b *builder) sharedSpectrum(c nr.Placement) bool {
	return b.Band.SharedSpectrum() || c.GuardBands != nr.GuardBands{}
}
