package scenario

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/uplink"
)

// The keys and the checks that the uplink channels have in common.

type hoppingKeys struct {
	Hopping uplink.FrequencyHopping `key:"frequency_hopping" default:"none" enum:"none,intra_slot,inter_slot" doc:"whether it moves half way through each slot, or from one repetition to the next"`
}

// describeHops gives the blocks of a channel, and those of its second hop if it has one.
func (k *hoppingKeys) describeHops(first, second []int) facts.List {
	list := facts.List{facts.Ints("rbs", first)}
	if k.Hopping != uplink.NoHopping {
		list = append(list, facts.Ints("second_hop_rbs", second))
	}
	return list
}

type sequenceHoppingKeys struct {
	SequenceHopping uplink.SequenceHopping `key:"group_or_sequence_hopping" default:"neither" enum:"neither,group|groupHopping,sequence|sequenceHopping" doc:"how the low-PAPR sequence changes from symbol to symbol"`
}

// checkHops refuses hops that start at some blocks and leave one RB set, on shared spectrum
// (TS 38.214 6.2.1.1 and 6.3.1).
func (b *builder) checkHops(key string, c nr.Carrier, starts []int, rbs int) error {
	low, high := slices.Min(starts), slices.Max(starts)
	inOne := slices.ContainsFunc(c.RBSets(), func(s nr.RBSet) bool { return s.Holds(low, high+rbs-low) })
	if low == high || inOne || !b.Band.SharedSpectrum() {
		return nil
	}
	var sets []string
	for _, s := range c.RBSets() {
		sets = append(sets, fmt.Sprintf("%d-%d", s.First, s.First+s.Size-1))
	}
	return nr.Invalid(key, "the hops span blocks %d-%d, and in band %v they must share an RB set; keep them within %s", low, high+rbs-1, b.Band, nr.Choices(sets))
}
