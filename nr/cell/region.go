package cell

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/rrc"
)

// Region is some symbols and blocks of one slot of the carrier. Slots count from SFN 0.
type Region struct {
	Slot            nr.Slot
	Symbol, Symbols int
	RB, RBs         int
}

func (r Region) overlaps(other Region) bool {
	return r.Slot == other.Slot && r.Symbol < other.Symbol+other.Symbols && other.Symbol < r.Symbol+r.Symbols &&
		r.RB < other.RB+other.RBs && other.RB < r.RB+r.RBs
}

func (r Region) clearOf(others []Region) bool { return !slices.ContainsFunc(others, r.overlaps) }

// direction returns that of a symbol, counted from SFN 0.
func (c *Cell) direction(symbol int) rrc.Direction {
	if c.TDD == nil {
		return rrc.Downlink
	}
	return c.directions[nr.Mod(symbol, len(c.directions))]
}

// isDownlink relies on a slot's downlink symbols being its first.
func (c *Cell) isDownlink(r Region) bool {
	return c.direction(int(r.Slot)*symbolsPerSlot+r.Symbol+r.Symbols-1) == rrc.Downlink
}

func (c *Cell) ssbsIn(slot nr.Slot) (regions []Region) {
	for _, r := range c.ssbs {
		if r.In(slot) {
			regions = append(regions, Region{slot, r.Symbol, r.Symbols, r.RB, r.RBs})
		}
	}
	return regions
}

// type0Occasions returns the occasions of the Type0-PDCCH in two frames, for all blocks that are sent.
func (c *Cell) type0Occasions(space searchSpaceRow) (regions []Region) {
	for _, block := range c.Burst.Indices {
		both := space.occasions(block, c.CORESET0, c.config.Carrier.Mu)
		regions = append(regions, both[:]...)
	}
	return regions
}

// Free returns what the cell leaves of its downlink symbols, for each slot until that repeats.
// CORESET0 is not free where a UE monitors it: for SIB1, and at the start of every slot.
func (c *Cell) Free() [][]Region {
	mu := c.config.Carrier.Mu
	monitored := c.type0Occasions(searchSpaces[c.MIB.SearchSpaceZero])
	free := make([][]Region, max(c.SIB1Period, nr.Slot(c.Burst.Period/ms)<<mu))
	for slot := range nr.Slot(len(free)) {
		taken := append(c.ssbsIn(slot), Region{slot, 0, c.CORESET0.Symbols, c.CORESET0.RB, c.CORESET0.RBs})
		for _, r := range monitored {
			if r.Slot == slot%type0Period(mu) {
				r.Slot = slot
				taken = append(taken, r)
			}
		}
		for _, d := range c.Deliveries {
			if r := d.Data; r.Slot == slot%c.SIB1Period {
				r.Slot = slot
				taken = append(taken, r)
			}
		}
		free[slot] = c.freeRegions(slot, taken)
	}
	return free
}

// freeRegions returns the downlink of a slot that is not taken, in few regions.
func (c *Cell) freeRegions(slot nr.Slot, taken []Region) (free []Region) {
	size := c.config.Carrier.Size
	for symbol := 0; symbol < symbolsPerSlot && c.isDownlink(Region{slot, symbol, 1, 0, size}); symbol++ {
		for rb := 0; rb < size; rb++ {
			run := Region{slot, symbol, 1, rb, 0}
			for ; rb < size && (Region{slot, symbol, 1, rb, 1}).clearOf(taken); rb++ {
				run.RBs++
			}
			before := slices.IndexFunc(free, func(r Region) bool { return r.RB == run.RB && r.RBs == run.RBs && r.Symbol+r.Symbols == symbol })
			if before >= 0 {
				free[before].Symbols++
			} else if run.RBs > 0 {
				free = append(free, run)
			}
		}
	}
	return free
}
