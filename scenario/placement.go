package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// The keys that transmissions share. Each struct adds to the one before, and a type embeds the
// last one that it needs.

type onCarrier struct {
	Name    string `key:"name" doc:"what reports and annotations call it; by default its type and its place in the list"`
	Enabled bool   `key:"enabled" default:"true" doc:"if false it is checked but not sent, and the others stay as they are"`
	SCS     *nr.Hz `key:"scs" unit:"kHz" doc:"which carrier; by default the first"`
	Power   nr.DB  `key:"power" default:"0 dB" range:"-120,60" doc:"relative to level"`
}

func (k *onCarrier) common() *onCarrier { return k }

type inSlots struct {
	onCarrier
	Period period             `key:"period" default:"10 ms" doc:"counted from SFN 0: a time, or a count such as 4 slots"`
	Slot   document.Selection `key:"slot" default:"0" doc:"a slot within the period, a list with ranges such as [0, 4-9], or all"`
}

type placed struct {
	inSlots
	Symbol int `key:"symbol" default:"0" range:"0,13" doc:"the first symbol in the slot"`
	RB     int `key:"rb" default:"0" range:"0,274" doc:"the first RB, from the carrier's first"`
}

// period is a time or a number of slots.
type period struct {
	time  time.Duration
	slots nr.Slot
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *period) UnmarshalText(text []byte) (err error) {
	if n, err := units.Integer(string(text)); err == nil && n != 0 {
		return fmt.Errorf("%d has no unit; add one, as in %[1]d slots or %[1]d ms", n)
	}
	if p.slots, err = units.Slots(string(text)); err != nil {
		p.time, err = units.Duration(string(text))
	}
	return err
}

// in returns the period in slots of μ.
func (p period) in(mu nr.Mu) (nr.Slot, error) {
	slot := time.Millisecond >> mu
	slots := cmp.Or(p.slots, nr.Slot(p.time/slot))
	switch {
	case p.time > 0 && p.time%slot != 0:
		return 0, nr.Invalid("period", "%v is no whole number of %v slots; use %v", p.time, slot, (p.time/slot+1)*slot)
	case slots < 1 || slots > mu.SlotsPerCycle():
		return 0, nr.Invalid("period", "it is out of range; use %v to 10.24 s", slot)
	}
	return slots, nil
}

// starts returns the slots in which it starts.
func (k *inSlots) starts(mu nr.Mu) (p nr.Periodic[nr.Slot], err error) {
	if p.Period, err = k.Period.in(mu); err != nil {
		return p, err
	}
	if k.Slot.All {
		return nr.Periodic[nr.Slot]{Period: 1, Offsets: []nr.Slot{0}}, nil
	}
	for _, slot := range slices.Compact(slices.Sorted(slices.Values(k.Slot.Values))) {
		if slot < 0 || nr.Slot(slot) >= p.Period {
			return p, nr.Invalid("slot", "%d is outside the period; use 0 to %d, or a longer period", slot, p.Period-1)
		}
		p.Offsets = append(p.Offsets, nr.Slot(slot))
	}
	return p, nil
}

// timing returns a transmission that has its slots and its power, and still needs a source.
func (k *inSlots) timing(b *builder, c nr.Placement) (scheduler.Transmission, error) {
	starts, err := k.starts(c.Mu)
	b.report(facts.Hz("scs", c.Mu.Spacing()), facts.Float("power", float64(k.Power), "dB"),
		facts.Int("period_slots", starts.Period), facts.Ints("slots", starts.Offsets))
	return scheduler.Transmission{Power: k.Power, Period: starts.Period, Starts: starts.Offsets}, err
}

// place is timing for a transmission that also has a first symbol and block, on its carrier.
func (k *placed) place(b *builder) (scheduler.Transmission, nr.Placement, error) {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return scheduler.Transmission{}, c, err
	}
	t, err := k.timing(b, c)
	t.Symbol = k.Symbol
	return t, c, errors.Join(err, nr.InRange("symbol", k.Symbol, 0, c.SymbolsPerSlot()-1), nr.InRange("rb", k.RB, 0, c.Size-1))
}

// extent returns how many symbols or blocks a key asks for, which by default is all from first.
func extent(key string, given *int, first, size int) (int, error) {
	if given == nil {
		return size - first, nil
	}
	return *given, nr.InRange(key, *given, 1, size-first)
}

// shared is the NewSource of a source that keeps no scratch space.
func shared(s scheduler.Source) func() scheduler.Source {
	return func() scheduler.Source { return s }
}
