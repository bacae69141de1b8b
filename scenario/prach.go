package scenario

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[prachKeys]("prach", nr.Uplink) }

// maxOccasions bounds the occasions of all PRACH transmissions, each over its period.
const maxOccasions = 100_000

type prachKeys struct {
	onCarrier
	testPreambleKeys
	Table               *prach.Table        `key:"table" enum:"fr1_paired|fdd,fr1_unpaired|tdd,fr2" doc:"the table of configurations; follows from band"`
	Index               int                 `key:"configuration_index" required:"true" doc:"prach-ConfigurationIndex"`
	RootIndex           int                 `key:"root_sequence_index" default:"0" doc:"prach-RootSequenceIndex; later roots wrap around"`
	ZeroCorrelationZone int                 `key:"zero_correlation_zone" default:"0" doc:"zeroCorrelationZoneConfig"`
	Set                 prach.RestrictedSet `key:"restricted_set" default:"unrestricted" enum:"unrestricted|unrestrictedSet,type_a|restrictedSetTypeA,type_b|restrictedSetTypeB" doc:"restrictedSetConfig"`
	Spacing             nr.Hz               `key:"prach_scs" unit:"kHz" doc:"msg1-SubcarrierSpacing of a short format; by default the carrier's, or the nearest that is valid"`
	Length              int                 `key:"length" doc:"L_RA of a short format: 139, 571 or 1151; by default 139"`
	BWPStart            *int                `key:"bwp_start" doc:"the CRB where the BWP starts; by default the carrier's first"`
	FrequencyStart      int                 `key:"frequency_start" default:"0" doc:"msg1-FrequencyStart or msgA-RO-FrequencyStart, counted from the BWP's first RB"`
	FrequencyOccasion   int                 `key:"frequency_occasion" default:"0" doc:"n_RA, from 0 to 7"`
	Preamble            int                 `key:"preamble_index" default:"0" range:"0,63" doc:"the preamble of the first occasion"`
	Step                int                 `key:"preamble_step" default:"0" range:"-63,63" doc:"added to the preamble index, modulo 64, from one occasion to the next; it starts again at SFN 0"`

	TimeOccasion document.Selection `key:"time_occasion" default:"0" doc:"n_t: the occasions within a PRACH slot, or all"`
	Slot         document.Selection `key:"prach_slot" default:"all" doc:"only these PRACH slots, numbered in the frame as check prints them"`
	Subframe     document.Selection `key:"subframe" default:"all" doc:"only these subframes"`
	Frame        document.Selection `key:"frame" default:"all" doc:"only these frames of the period"`
	Period       *time.Duration     `key:"period" doc:"10 ms times a power of two; by default the configuration's, or 10.24 s when frames are picked"`
}

func (k *prachKeys) build(b *builder) error {
	c, carrierErr := b.carrier(k.SCS)
	table, tableErr := k.table(b)
	if err := errors.Join(carrierErr, tableErr); err != nil {
		return err
	}
	config := prach.Config{
		Table: table, Index: k.Index, RootIndex: k.RootIndex, ZeroCorrelationZone: k.ZeroCorrelationZone, Set: k.Set,
		Spacing: k.Spacing, Length: k.Length, BWPStart: c.Start, FrequencyStart: k.FrequencyStart,
		FrequencyOccasion: k.FrequencyOccasion, SharedSpectrum: b.Band.SharedSpectrum(),
	}
	if k.BWPStart != nil {
		config.BWPStart = *k.BWPStart
	}
	if err := k.adoptTestPreamble(b, &config, c); err != nil {
		return err
	}
	channel, err := prach.New(config, c)
	if err != nil {
		return err
	}
	r := scheduler.RandomAccess{Name: b.entry.name, Channel: channel, Preamble: k.Preamble, Step: k.Step, Power: k.Power}
	if r.Frames, err = k.frames(channel); err != nil {
		return err
	}
	room := maxOccasions
	for _, other := range b.Signal.RandomAccess {
		room -= len(other.Occasions)
	}
	if r.Occasions, err = k.pick(channel, r.Frames, room); err != nil {
		return err
	}
	b.entry.accesses = append(b.entry.accesses, len(b.Signal.RandomAccess))
	b.Signal.RandomAccess = append(b.Signal.RandomAccess, r)
	b.report(facts.Text("table", table.String()), facts.Int("configuration_index", k.Index), facts.Float("power", float64(k.Power), "dB"))
	b.reportLater(func(s *Scenario) facts.List { return s.describePRACH(&r) })
	return nil
}

func (k *prachKeys) table(b *builder) (prach.Table, error) {
	switch {
	case k.Table != nil && b.Band != 0 && *k.Table != prach.TableOf(b.Band):
		return 0, nr.Invalid("table", "%v uses %v; use that, or leave the band out", b.Band, prach.TableOf(b.Band))
	case k.Table != nil:
		return *k.Table, nil
	case b.Band != 0:
		return prach.TableOf(b.Band), nil
	case b.Signal.Frequency.Range() == nr.FR2:
		return prach.FR2, nil
	}
	return 0, nr.Invalid("table", "it is missing; use fr1_paired or fr1_unpaired, or give the scenario a band")
}

func (k *prachKeys) frames(channel *prach.Channel) (int, error) {
	if k.Period == nil && k.Frame.All {
		return channel.Frames(), nil
	} else if k.Period == nil {
		return nr.FramesPerCycle, nil
	}
	var periods []time.Duration
	for frames := channel.Frames(); frames <= nr.FramesPerCycle; frames *= 2 {
		periods = append(periods, nr.Subframe(frames*nr.SubframesPerFrame).Duration())
	}
	return int(*k.Period / nr.Subframe(nr.SubframesPerFrame).Duration()), nr.OneOf("period", *k.Period, periods...)
}

// pick returns the occasions that the user chose, and refuses a choice that matches none.
func (k *prachKeys) pick(channel *prach.Channel, frames, room int) ([]prach.Occasion, error) {
	var used []int
	for frame := range frames {
		if slices.Contains(channel.FramesUsed(), frame%channel.Frames()) {
			used = append(used, frame)
		}
	}
	used, err := narrow("frame", k.Frame, used, func(frame int) int { return frame })
	if err != nil {
		return nil, err
	}
	// Every frame that has occasions has the same ones.
	pattern := channel.Occasions(used[0])
	for _, choice := range []struct {
		key    string
		chosen document.Selection
		of     func(prach.Occasion) int
	}{
		{"subframe", k.Subframe, func(o prach.Occasion) int { return o.Subframe }},
		{"prach_slot", k.Slot, func(o prach.Occasion) int { return o.Slot }},
		{"time_occasion", k.TimeOccasion, func(o prach.Occasion) int { return o.Index }},
	} {
		if pattern, err = narrow(choice.key, choice.chosen, pattern, choice.of); err != nil {
			return nil, err
		}
	}
	if len(used)*len(pattern) > room {
		return nil, nr.Invalid("period", "the scenario has more than %d PRACH occasions, which is the limit; use a shorter period", maxOccasions)
	}
	var occasions []prach.Occasion
	for _, frame := range used {
		for _, o := range pattern {
			o.Frame, o.Start = frame, o.Start+nr.Tc(frame-o.Frame)*nr.FrameLength
			occasions = append(occasions, o)
		}
	}
	return occasions, nil
}

// narrow keeps the items whose number is chosen.
func narrow[T any](key string, chosen document.Selection, items []T, number func(T) int) ([]T, error) {
	if chosen.All {
		return items, nil
	}
	kept := map[int]bool{}
	for _, item := range items {
		kept[number(item)] = false
	}
	for _, n := range chosen.Values {
		if _, exists := kept[n]; !exists {
			return nil, nr.Invalid(key, "the configuration has no occasion in %d; use one of %s", n, facts.Ranges(slices.Sorted(maps.Keys(kept))))
		}
		kept[n] = true
	}
	return slices.DeleteFunc(items, func(item T) bool { return !kept[number(item)] }), nil
}

func (s *Scenario) describePRACH(r *scheduler.RandomAccess) facts.List {
	const listed = 1024
	ch := r.Channel
	var rows []facts.List
	for n, o := range r.Occasions[:min(len(r.Occasions), listed)] {
		preamble := ch.Preambles[r.PreambleAt(n)]
		rows = append(rows, facts.List{
			facts.Int("frame", o.Frame), facts.Int("subframe", o.Subframe), facts.Int("prach_slot", o.Slot), facts.Int("n_t", o.Index),
			facts.Text("format", o.Format), facts.Float("start", (o.Start - s.Signal.Advance.PRACH()).Microseconds(), "µs"),
			facts.Float("prefix", o.Prefix.Microseconds(), "µs"), facts.Hz("frequency", s.Signal.Frequency+ch.Lowest),
			facts.Int("preamble", r.PreambleAt(n)), facts.Int("root", preamble.Root), facts.Int("cyclic_shift", preamble.Shift),
		})
	}
	return facts.List{
		facts.Int("length", ch.Length), facts.Hz("prach_scs", ch.Spacing), facts.Int("n_cs", ch.Zone),
		facts.Int("rb", ch.RB), facts.Int("rbs", ch.Blocks),
		facts.Int("period_frames", r.Frames), facts.Int("occasions_per_period", len(r.Occasions)), facts.Table("occasions", rows),
	}
}
