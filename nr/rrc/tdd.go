package rrc

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// Direction is what a symbol of a TDD cell is for.
type Direction byte

// The directions, as the letters of a slot format.
const (
	Downlink Direction = 'D'
	Flexible Direction = 'F'
	Uplink   Direction = 'U'
)

const symbolsPerSlot = 14

// Pattern is a TDD-UL-DL-Pattern: downlink from the start of the period, uplink up to its end, and
// flexible symbols between (TS 38.213 11.1).
type Pattern struct {
	Period                         time.Duration
	DownlinkSlots, DownlinkSymbols int
	UplinkSlots, UplinkSymbols     int
}

// TDD is a TDD-UL-DL-ConfigCommon: one pattern, or two that alternate. Its reference spacing is the
// carrier's. A cell in paired spectrum has none.
type TDD []Pattern

// The values of dl-UL-TransmissionPeriodicity, and those that its extension adds.
var (
	patternPeriods = []time.Duration{
		500 * time.Microsecond, 625 * time.Microsecond, time.Millisecond, 1250 * time.Microsecond,
		2 * time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond, 10 * time.Millisecond,
	}
	addedPeriods = []time.Duration{3 * time.Millisecond, 4 * time.Millisecond}
)

func (p Pattern) slots(mu nr.Mu) int { return int(p.Period / (time.Millisecond >> mu)) }

func (p Pattern) validate(key string, mu nr.Mu) error {
	periods := slices.DeleteFunc(slices.Concat(patternPeriods, addedPeriods), func(d time.Duration) bool { return d%(time.Millisecond>>mu) != 0 })
	slices.Sort(periods)
	if err := nr.OneOf(key+".period", p.Period, periods...); err != nil {
		return err
	}
	slots := p.slots(mu)
	if err := errors.Join(
		nr.InRange(key+".downlink_slots", p.DownlinkSlots, 0, slots), nr.InRange(key+".downlink_symbols", p.DownlinkSymbols, 0, symbolsPerSlot-1),
		nr.InRange(key+".uplink_slots", p.UplinkSlots, 0, slots), nr.InRange(key+".uplink_symbols", p.UplinkSymbols, 0, symbolsPerSlot-1),
	); err != nil {
		return err
	}
	if used := (p.DownlinkSlots+p.UplinkSlots)*symbolsPerSlot + p.DownlinkSymbols + p.UplinkSymbols; used > slots*symbolsPerSlot {
		return nr.Invalid(key, "downlink and uplink take %d symbols, and %v has %d slots, or %d symbols; use fewer, or a longer period",
			used, p.Period, slots, slots*symbolsPerSlot)
	}
	return nil
}

// Validate reports whether there are one or two patterns that suit μ, and repeat within 20 ms.
func (t TDD) Validate(mu nr.Mu) error {
	if len(t) < 1 || len(t) > 2 {
		return nr.Invalid("tdd", "there are %d patterns; give one or two", len(t))
	}
	if err := nr.InRange("scs", mu, 0, nr.MaxMu); err != nil {
		return err
	}
	var total time.Duration
	for i, p := range t {
		if err := p.validate(fmt.Sprintf("tdd[%d]", i), mu); err != nil {
			return err
		}
		total += p.Period
	}
	if 20*time.Millisecond%total != 0 {
		return nr.Invalid("tdd", "it lasts %v, which does not divide 20 ms; use periods whose sum does", total)
	}
	return nil
}

// Directions returns the direction of each symbol, from SFN 0 until the patterns repeat. It may
// panic unless they are valid, and so may [TDD.Letters].
func (t TDD) Directions(mu nr.Mu) []Direction {
	var all []Direction
	for _, p := range t {
		down, up := p.DownlinkSlots*symbolsPerSlot+p.DownlinkSymbols, p.UplinkSlots*symbolsPerSlot+p.UplinkSymbols
		all = slices.Concat(all, slices.Repeat([]Direction{Downlink}, down),
			slices.Repeat([]Direction{Flexible}, p.slots(mu)*symbolsPerSlot-down-up), slices.Repeat([]Direction{Uplink}, up))
	}
	return all
}

// Letters returns a letter for each slot, as in DDDSU, where S is a slot of several directions.
func (t TDD) Letters(mu nr.Mu) string {
	var letters strings.Builder
	for slot := range slices.Chunk(t.Directions(mu), symbolsPerSlot) {
		if slot[0] == slot[symbolsPerSlot-1] {
			letters.WriteByte(byte(slot[0]))
		} else {
			letters.WriteByte('S')
		}
	}
	return letters.String()
}

func (t TDD) write(w *writer, mu nr.Mu) {
	if err := t.Validate(mu); err != nil {
		w.errs = append(w.errs, err)
		return
	}
	w.extensible(presentIf(len(t) == 2, "pattern2"))
	writeSpacing(w, mu)
	for _, p := range t {
		added := slices.Index(addedPeriods, p.Period)
		w.sequence(presentIf(added >= 0, "extension"))
		w.index(max(slices.Index(patternPeriods, p.Period), 0), len(patternPeriods)) // ignored beside an added period
		w.fixed(p.DownlinkSlots, 0, 320)
		w.fixed(p.DownlinkSymbols, 0, symbolsPerSlot-1)
		w.fixed(p.UplinkSlots, 0, 320)
		w.fixed(p.UplinkSymbols, 0, symbolsPerSlot-1)
		if added >= 0 {
			w.extension(func(w *writer) {
				w.sequence(present("dl-UL-TransmissionPeriodicity-v1530"))
				w.index(added, len(addedPeriods))
			})
		}
	}
}
