package scenario

import (
	"slices"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/uplink"
	"github.com/nrtx/nrtx/scheduler"
)

// The keys and the checks that the uplink channels have in common.

type hoppingKeys struct {
	Hopping uplink.FrequencyHopping `key:"frequency_hopping" default:"none" enum:"none,intra_slot,inter_slot" doc:"half way through each slot; or, given several, in the odd slots of the frame (PUSCH) or of the repetitions (PUCCH)"`
}

// describeHops gives the RBs of a channel, and those of its second hop if it has one.
func (k *hoppingKeys) describeHops(first, second []int) facts.List {
	list := facts.List{facts.Ints("rbs", first)}
	if k.Hopping != uplink.NoHopping {
		list = append(list, facts.Ints("second_hop_rbs", second))
	}
	return list
}

type sequenceHoppingKeys struct {
	SequenceHopping uplink.SequenceHopping `key:"group_or_sequence_hopping" default:"neither" enum:"neither,group|groupHopping,sequence|sequenceHopping" doc:"of the low-PAPR sequence, from symbol to symbol"`
}

func (b *builder) checkHops(key string, c nr.Placement, starts []int, rbs int) error {
	if !b.sharedSpectrum(c) {
		return nil
	}
	return uplink.ValidateSharedSpectrumHops(key, c.Carrier, starts, rbs)
}

// placedUplink is placed for a channel that may follow a TDD pattern.
type placedUplink struct {
	placed
	TDD []cellTDDKeys `key:"tdd" doc:"one or two TDD patterns, to whose uplink symbols it keeps"`
}

// placeIn is place for so many symbols, which keeps to the slots that are available for them. With
// `slot: all`, a start comes every stride of those.
func (k *placedUplink) placeIn(b *builder, c nr.Placement, symbols, stride int) (t scheduler.Transmission, available uplink.Available, err error) {
	if k.TDD != nil {
		tdd := tddOf(k.TDD, c.Mu)
		if available, err = uplink.AvailableSlots(tdd, c.Numerology, k.Symbol, symbols); err != nil {
			return t, available, err
		}
		b.report(facts.Text("tdd", tdd.Letters(c.Mu)))
	}
	keys := k.placed
	if starts := available.Starts(stride); keys.Slot.All && starts.Period > 1 {
		keys.Period, keys.Slot = period{slots: starts.Period}, document.Selection{}
		for _, slot := range starts.Offsets {
			keys.Slot.Values = append(keys.Slot.Values, int(slot))
		}
	}
	if t, _, err = keys.place(b); err != nil {
		return t, available, err
	}
	slots := available.Starts(1)
	if t.Period%slots.Period != 0 {
		return t, available, nr.Invalid("period", "the TDD pattern lasts %d slots; use a multiple of that", slots.Period)
	}
	if i := slices.IndexFunc(t.Starts, func(slot nr.Slot) bool { return !slots.Contains(slot) }); i >= 0 {
		return t, available, nr.Invalid("slot", "its symbols are not all uplink in slot %d; use all, or %s of every %d", t.Starts[i], facts.Ranges(slots.Offsets), slots.Period)
	}
	return t, available, nil
}
