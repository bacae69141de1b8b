package scenario

import (
	"bytes"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// origin is all that a scenario was read from, but for the files that it names.
type origin struct {
	name        string
	text        []byte
	overrides   []Override
	confinement *confinement // nil if the scenario is trusted
}

// With returns the scenario as it is with more overrides. Its text is what it was, and the files
// that it names are read again.
func (s *Scenario) With(overrides ...Override) (*Scenario, error) {
	o := s.origin
	o.overrides = merged(o.overrides, overrides)
	return o.read(bytes.NewReader(o.text))
}

// rivals are keys that say one thing in different ways, so that overriding one takes the others away.
var rivals = [][]string{
	{"frequency", "arfcn", "point_a"},
	{"timing_advance.n_ta", "timing_advance.t_a"},
	{"radio.gain", "radio.power"},
}

// displaced returns the keys whose place an override takes, its own among them.
func displaced(key string) (keys []string) {
	own := strings.LastIndex(key, "].") + 1
	if own > 0 {
		own++ // the dot
	}
	for _, group := range rivals {
		if slices.Contains(group, key[own:]) {
			for _, rival := range group {
				keys = append(keys, key[:own]+rival)
			}
			return keys
		}
	}
	return []string{key}
}

// merged returns a list with more overrides, and without those that they displace.
func merged(list, more []Override) []Override {
	list = slices.Clone(list)
	for _, o := range more {
		gone := displaced(o.Key)
		list = append(slices.DeleteFunc(list, func(old Override) bool { return slices.Contains(gone, old.Key) }), o)
	}
	return list
}

// forDocument returns overrides that first take away what they displace in the file.
func forDocument(overrides []Override) []document.Override {
	var removals, values []document.Override
	for _, o := range overrides {
		for _, key := range displaced(o.Key) {
			removals = append(removals, document.Override{Path: key, Value: document.Absent})
		}
		values = append(values, document.Override{Path: o.Key, Value: o.Value, Origin: o.Origin})
	}
	return append(removals, values...)
}

// Key returns what an [Override] of the top level calls a key of this scenario, which may be one of
// [Scenario.Components].
func (s *Scenario) Key(key string) string { return document.Join(s.place, key) }

// Transmission is the common keys of an element of `transmissions`.
type Transmission struct {
	Name    string
	Power   nr.DB
	Enabled bool
}

// Transmissions returns those of a scenario that is no sum, in the order of its file.
func (s *Scenario) Transmissions() []Transmission {
	list := make([]Transmission, len(s.entries))
	for i, e := range s.entries {
		keys := e.keys.common()
		list[i] = Transmission{e.name, keys.Power, keys.Enabled}
	}
	return list
}

// dropDisabled takes transmissions out of the plan once all are built, so that the others still
// leave room for them.
func (b *builder) dropDisabled() {
	var transmissions []scheduler.Transmission
	var accesses []scheduler.RandomAccess
	for _, e := range b.entries {
		if !e.keys.common().Enabled {
			e.scheduled, e.accesses, e.later, e.facts = nil, nil, nil, facts.List{facts.Bool("enabled", false)}
		}
	}
	for i, t := range b.Signal.Transmissions {
		if b.renumber(i, len(transmissions), func(e *entry) []int { return e.scheduled }) {
			transmissions = append(transmissions, t)
		}
	}
	for i, r := range b.Signal.RandomAccess {
		if b.renumber(i, len(accesses), func(e *entry) []int { return e.accesses }) {
			accesses = append(accesses, r)
		}
	}
	b.Signal.Transmissions, b.Signal.RandomAccess = transmissions, accesses
}

// renumber changes an index in the entry that has it, and reports whether one does.
func (b *builder) renumber(from, to int, indices func(*entry) []int) bool {
	for _, e := range b.entries {
		if i := slices.Index(indices(e), from); i >= 0 {
			indices(e)[i] = to
			return true
		}
	}
	return false
}
