package cell

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

// Delivery is the copy of SIB1 that goes with one SSB.
type Delivery struct {
	Block   int
	N0      nr.Slot // counted from the start of an even frame
	Control Region  // the occasion of CORESET0 that is used: in slot n0 or n0+1
	Data    Region
	DCI     downlink.DCI10
	PDCCH   *downlink.PDCCHMapper
	PDSCH   *downlink.PDSCHMapper
}

// chooseSearchSpace takes the lowest searchSpaceZero that has room for every delivery, and if it can,
// one that keeps clear of search space 1.
func (c *Cell) chooseSearchSpace() error {
	grants, err := c.grants()
	if err != nil {
		return err
	}
	var apart, overlapping, valid []int
	for index, space := range searchSpaces {
		if c.overlapsSearchSpace1(space) {
			overlapping = append(overlapping, index)
		} else {
			apart = append(apart, index)
		}
	}
	var cause error
	for _, index := range append(apart, overlapping...) {
		deliveries, err := c.plan(searchSpaces[index], grants)
		switch wanted := allows(c.config.SearchSpaceZero, index); {
		case err == nil && wanted:
			c.MIB.SearchSpaceZero, c.Deliveries = index, deliveries
			return nil
		case err == nil:
			valid = append(valid, index)
		case wanted:
			cause = cmp.Or(cause, fmt.Errorf("with searchSpaceZero %d and CORESET0 %d, %w", index, c.CORESET0.Index, err))
		}
	}
	if valid != nil {
		return nr.Invalid("mib.search_space_zero", "%v; use %s", cause, near(valid, *c.config.SearchSpaceZero))
	}
	return nr.Invalid("sib1", "no searchSpaceZero has room for it: %v; use fewer SSBs, more downlink slots, a wider carrier, or fewer keys of sib1", cause)
}

// overlapsSearchSpace1 reports whether search space 0 starts within the occasion that the derived
// SIB1 puts at the start of every slot. Occasions of one CORESET must coincide or be apart
// (TS 38.213 10.1).
func (c *Cell) overlapsSearchSpace1(space searchSpaceRow) bool {
	return c.config.SIB1.Message == nil && space.symbol > 0 && space.symbol < c.CORESET0.Symbols
}

// planner places the deliveries in one search space.
type planner struct {
	*Cell
	space  searchSpaceRow
	grants []grant
	fixed  []Region // no PDSCH may touch an occasion that a UE monitors
}

func (c *Cell) plan(space searchSpaceRow, grants []grant) ([]Delivery, error) {
	p := planner{c, space, grants, c.type0Occasions(space)}
	for _, ssb := range c.Burst.Indices {
		if options, reasons := p.options(ssb, nil); options == nil {
			return nil, fmt.Errorf("SIB1 of SSB %d has no place: %s", ssb, joinReasons(reasons))
		}
	}
	if all := p.placeRest(nil); all != nil {
		return all, nil
	}
	return nil, fmt.Errorf("the SIB1s of %d SSBs would overlap each other", len(c.Burst.Indices))
}

func joinReasons(reasons []string) string {
	if len(reasons) == 2 {
		return reasons[0] + ", and " + reasons[1]
	}
	return reasons[0]
}

// placeRest returns the deliveries of all SSBs, given those of the first few, or nil.
func (p planner) placeRest(placed []Delivery) []Delivery {
	if len(placed) == len(p.Burst.Indices) {
		return placed
	}
	options, _ := p.options(p.Burst.Indices[len(placed)], placed)
	for _, d := range options {
		if all := p.placeRest(append(placed, d)); all != nil {
			return all
		}
	}
	return nil
}

// options returns a delivery for each of an SSB's two slots that has room, and why the others have
// none. A slot without an SSB comes first.
func (p planner) options(ssb int, placed []Delivery) (options []Delivery, reasons []string) {
	var used []Region
	for _, d := range placed {
		used = append(used, d.Control, d.Data)
	}
	both := p.space.occasions(ssb, p.CORESET0, p.config.Carrier.Mu)
	for i, control := range both {
		if !allows(p.config.SIB1.Slot, i) {
			continue
		}
		d, ssbs := Delivery{Block: ssb, N0: both[0].Slot, Control: control}, p.ssbsIn(control.Slot)
		reason := ""
		switch {
		case !p.isDownlink(control):
			reason = "CORESET0 is not in downlink symbols"
		case !control.clearOf(ssbs):
			reason = "CORESET0 overlaps an SSB"
		case !control.clearOf(used) || !p.allocatePDSCH(&d, slices.Concat(ssbs, used, p.fixed)):
			reason = "too few downlink RBs are free"
		case ssbs == nil && len(options) == 1 && p.ssbsIn(d.N0) != nil:
			options = []Delivery{d, options[0]}
		default:
			options = append(options, d)
		}
		if reason != "" {
			reasons = append(reasons, fmt.Sprintf("in slot %d %s", control.Slot, reason))
		}
	}
	return options, reasons
}

// allocatePDSCH gives a delivery the first grant that has room after its PDCCH, on the lowest blocks.
func (p planner) allocatePDSCH(d *Delivery, taken []Region) bool {
	control := d.Control
	taken = slices.DeleteFunc(taken, func(r Region) bool { return r.Slot != control.Slot })
	starts := []int{control.RB + orElse(p.config.SIB1.RB, 0)}
	if p.config.SIB1.RB == nil {
		for _, r := range taken {
			starts = append(starts, max(r.RB+r.RBs, control.RB))
		}
		slices.Sort(starts)
	}
	for _, g := range p.grants {
		for _, rb := range starts {
			data := Region{control.Slot, g.symbol, g.symbols, rb, g.rbs}
			if g.symbol >= control.Symbol+control.Symbols && rb+g.rbs <= control.RB+control.RBs && p.isDownlink(data) && data.clearOf(taken) {
				d.Data, d.DCI = data, downlink.DCI10{TimeDomain: g.row, MCS: g.mcs}
				return true
			}
		}
	}
	return false
}
