package prach

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// layout is a row of Table 6.3.3.2-1.
type layout struct {
	length           int
	spacing, carrier nr.Hz
	blocks           int // N_RB^RA
	guard            int // k̄
}

// place works out k1 of 5.3.2, as a frequency.
func (ch *Channel) place(c Config, carrier nr.Placement) error {
	l, err := ch.layout(carrier.Mu.Spacing())
	if err != nil {
		return err
	}
	ch.Blocks = l.blocks
	if ch.Blocks > carrier.Size {
		return nr.Invalid("scs", "the preamble takes %d RBs, and the carrier has %d; use a wider carrier", ch.Blocks, carrier.Size)
	}
	if err := nr.InRange("bwp_start", c.BWPStart, carrier.Start, carrier.Start+carrier.Size-ch.Blocks); err != nil {
		return err
	}
	bwp := c.BWPStart - carrier.Start
	if err := errors.Join(
		nr.InRange("frequency_start", c.FrequencyStart, 0, carrier.Size-ch.Blocks-bwp),
		nr.InRange("frequency_occasion", c.FrequencyOccasion, 0, maxOccasions-1),
	); err != nil {
		return err
	}
	starts, err := ch.occasionStarts(c, carrier.Carrier, bwp)
	if err != nil {
		return err
	}
	if c.FrequencyOccasion >= len(starts) {
		return nr.Invalid("frequency_occasion", "occasion %d falls outside the carrier or its RB set; use at most %d, or a lower frequency_start",
			c.FrequencyOccasion, len(starts)-1)
	}
	ch.RB = starts[c.FrequencyOccasion]
	ch.Lowest = carrier.Lowest + nr.Hz(ch.RB*nr.SubcarriersPerRB)*l.carrier + nr.Hz(l.guard)*l.spacing
	return nil
}

func (ch *Channel) layout(carrier nr.Hz) (layout, error) {
	var allowed []nr.Hz
	for _, l := range layouts {
		if l.length == ch.Length && l.spacing == ch.Spacing {
			if l.carrier == carrier {
				return l, nil
			}
			allowed = append(allowed, l.carrier)
		}
	}
	return layout{}, nr.Invalid("scs", "a preamble of length %d at %v does not go with a %v carrier; use one of %s",
		ch.Length, ch.Spacing, carrier, nr.Choices(allowed))
}

// maxOccasions is the largest msg1-FDM.
const maxOccasions = 8

// occasionStarts returns the first block of each frequency occasion that fits, by n_RA.
func (ch *Channel) occasionStarts(c Config, carrier nr.Carrier, bwp int) ([]int, error) {
	onePerSet := ch.table != FR2 && (ch.Length == 571 || ch.Length == 1151)
	sets := []nr.RBSet{{Size: carrier.Size}}
	if onePerSet || c.SharedSpectrum {
		carrier.GuardBands = nr.GuardBands{} // 5.3.2 takes the nominal ones
		sets = carrier.RBSets()
	}
	lowest := bwp + c.FrequencyStart
	n0 := slices.IndexFunc(sets, func(s nr.RBSet) bool { return s.Holds(lowest, ch.Blocks) })
	if n0 < 0 {
		return nil, nr.Invalid("frequency_start", "the preamble's %d RBs must lie inside one RB set; use %s", ch.Blocks, ch.startsInside(sets, bwp))
	}
	var starts []int
	for n := range maxOccasions {
		start := lowest + n*ch.Blocks
		if onePerSet {
			if n0+n == len(sets) {
				break
			}
			start = lowest + sets[n0+n].First - sets[n0].First
		}
		if !slices.ContainsFunc(sets, func(s nr.RBSet) bool { return s.Holds(start, ch.Blocks) }) {
			break
		}
		starts = append(starts, start)
	}
	return starts, nil
}

// startsInside lists the values of n_RA^start that keep the preamble inside an RB set.
func (ch *Channel) startsInside(sets []nr.RBSet, bwp int) string {
	var ranges []string
	for _, s := range sets {
		if first, last := max(s.First-bwp, 0), s.First+s.Size-ch.Blocks-bwp; first <= last {
			ranges = append(ranges, fmt.Sprintf("%d to %d", first, last))
		}
	}
	if ranges == nil {
		return "a lower bwp_start, or a carrier whose RB sets are that wide"
	}
	return nr.Choices(ranges)
}
