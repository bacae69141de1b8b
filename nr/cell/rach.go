package cell

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
)

const (
	prachIndices      = 256 // that prach-ConfigurationIndex has without its extension
	usualPaired       = 16  // format 0, in subframe 1 of every frame
	usualUnpaired     = 159 // format B4, in subframe 9 of every frame
	usualPRACHStart   = 4   // leaves the lowest blocks to PUCCH
	associationFrames = 16  // every SSB needs its occasions within these (TS 38.213 8.1)
)

// chooseRACH takes the user's configuration index. Without one it takes the usual, or else the
// first of the most frequent whose occasions are all valid.
func (c *Cell) chooseRACH() error {
	want := &c.config.PRACH
	if err := errors.Join(within("prach.configuration_index", want.Index, 0, prachIndices-1), nr.OneOf("prach.fdm", want.FDM, 1, 2, 4, 8), want.SSBsPerOccasion.Validate()); err != nil {
		return err
	}
	index := orElse(want.Index, usualPaired)
	if c.TDD != nil {
		index = orElse(want.Index, usualUnpaired)
	}
	rach, ch, err := c.rach(index)
	if err == nil && (c.allValid(ch) || want.Index != nil && c.enoughValid(ch)) {
		c.Uplink.RACH, c.Uplink.Occasions = rach, c.validOccasions(ch)
		return nil
	}
	if err != nil && want.Index != nil {
		return err
	}
	var valid []int
	shortest := associationFrames + 1
	for other := range prachIndices {
		if rach, ch, err := c.rach(other); err == nil && c.allValid(ch) {
			valid = append(valid, other)
			if ch.Frames() < shortest {
				c.Uplink.RACH, c.Uplink.Occasions, shortest = rach, c.validOccasions(ch), ch.Frames()
			}
		}
	}
	switch {
	case valid != nil && want.Index == nil:
		return nil
	case valid != nil:
		return nr.Invalid("prach.configuration_index", "%d has %d valid occasions in 160 ms%s, and the SSBs need %d; use %s",
			index, len(c.validOccasions(ch))*want.FDM, c.inPattern(), c.occasionsNeeded(), near(valid, index))
	case err != nil:
		return err
	}
	return nr.Invalid("tdd", "no PRACH configuration has all its occasions%s, and the %d in 160 ms that the SSBs need; use more uplink slots, or give prach.configuration_index",
		c.inPattern(), c.occasionsNeeded())
}

func (c *Cell) inPattern() string {
	if c.TDD == nil {
		return ""
	}
	return " in the uplink of " + c.TDD.Letters(c.config.Carrier.Mu)
}

// rach returns a configuration whose frequency occasions all fit the initial BWP.
func (c *Cell) rach(index int) (rrc.RACH, *prach.Channel, error) {
	want, carrier, bwp := &c.config.PRACH, c.Uplink.Carrier, c.Uplink.InitialBWP
	r := rrc.RACH{
		Config: prach.Config{
			Table: prach.TableOf(c.config.Band), Index: index, RootIndex: want.RootIndex, ZeroCorrelationZone: want.ZeroCorrelationZone,
			Set: want.Set, Spacing: want.Spacing, BWPStart: carrier.Start,
		},
		FDM: want.FDM, SSBsPerOccasion: want.SSBsPerOccasion, Preambles: cmp.Or(want.Preambles, want.SSBsPerOccasion.MaxPreambles()),
		TargetPower: want.TargetPower, MaxAttempts: want.MaxAttempts, RampingStep: want.RampingStep,
	}
	ch, err := prach.New(r.Config, carrier)
	if err != nil {
		return r, nil, nr.Within("prach", err)
	}
	spare := bwp.RBs - ch.Blocks*want.FDM
	if spare < 0 {
		return r, nil, nr.Invalid("prach.fdm", "%d occasions of %d RBs do not fit the %d of the uplink's initial BWP; use fewer", want.FDM, ch.Blocks, bwp.RBs)
	}
	r.BWPStart += bwp.RB
	r.Length, r.Spacing, r.FrequencyStart = ch.Length, ch.Spacing, orElse(want.FrequencyStart, min(usualPRACHStart, spare/2))
	return r, ch, nr.InRange("prach.frequency_start", r.FrequencyStart, 0, spare)
}

func (c *Cell) occasionsNeeded() int {
	return c.config.PRACH.SSBsPerOccasion.Occasions(len(c.config.SSB.Indices))
}

func (c *Cell) enoughValid(ch *prach.Channel) bool {
	return len(c.validOccasions(ch))*c.config.PRACH.FDM >= c.occasionsNeeded()
}

func (c *Cell) allValid(ch *prach.Channel) bool {
	for frame := range max(ch.Frames(), 2) {
		if slices.ContainsFunc(ch.Occasions(frame), func(o prach.Occasion) bool { return !c.valid(ch, o) }) {
			return false
		}
	}
	return c.enoughValid(ch)
}

func (c *Cell) validOccasions(ch *prach.Channel) (valid []prach.Occasion) {
	for frame := range associationFrames {
		valid = append(valid, slices.DeleteFunc(ch.Occasions(frame), func(o prach.Occasion) bool { return !c.valid(ch, o) })...)
	}
	return valid
}

// valid follows TS 38.213 8.1: an occasion is in uplink symbols, or N_gap symbols after the last
// downlink symbol. The rules about SSBs add nothing, since those are in downlink symbols, and none
// follows uplink or flexible symbols within a slot.
func (c *Cell) valid(ch *prach.Channel, o prach.Occasion) bool {
	if c.TDD == nil {
		return true
	}
	n := c.config.Carrier.Numerology
	holds := func(from nr.Tc, test func(rrc.Direction) bool) bool {
		for l, last := n.SymbolAt(from), n.SymbolAt(o.End()-1); l <= last; l++ {
			if !test(c.direction(l)) {
				return false
			}
		}
		return true
	}
	guarded := o.Start
	if mu, short := nr.MuOf(ch.Spacing); short && o.Format != "B4" {
		own := nr.Numerology{Mu: mu}
		guarded = own.SymbolStart(own.SymbolAt(o.Start) - 2) // Table 8.1-2
	}
	return holds(o.Start, func(d rrc.Direction) bool { return d == rrc.Uplink }) ||
		holds(guarded, func(d rrc.Direction) bool { return d != rrc.Downlink })
}
