package scenario

import (
	"slices"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// extendable is embedded by the types that 5.3.1 may extend.
type extendable struct {
	Extension *extensionKeys `key:"cp_extension" doc:"the CP extension of the first symbol (TS 38.211 5.3.1)"`
}

type extensionKeys struct {
	Mode            nr.ExtensionMode `key:"mode" enum:",dynamic,configured_grant|configured,sidelink" doc:"which rule; may be left out where only one fits"`
	Index           int              `key:"index" required:"true" doc:"i of Table 5.3.1-1, -2 or -3"`
	C2              int              `key:"c2" range:"1,28" doc:"cp-ExtensionC2; derived when absent"`
	C3              int              `key:"c3" range:"1,28" doc:"cp-ExtensionC3; derived when absent"`
	ContentionBased bool             `key:"contention_based" default:"false" doc:"for contention-based random access: derive C2 and C3 even if they are given"`
}

// extend sets the extension of t, in one of the modes that its channel has.
func (k *extendable) extend(b *builder, t *scheduler.Transmission, mu nr.Mu, modes ...nr.ExtensionMode) error {
	if k.Extension == nil {
		return nil
	}
	e, err := k.Extension.extension(b, mu, modes)
	if err == nil {
		t.Extension = e
		b.warnOf(nr.Within("cp_extension", e.Warnings(mu)))
	}
	return nr.Within("cp_extension", err)
}

func (k *extensionKeys) extension(b *builder, mu nr.Mu, modes []nr.ExtensionMode) (nr.Extension, error) {
	e := nr.Extension{Mode: k.Mode, Index: k.Index, C2: k.C2, C3: k.C3}
	switch {
	case len(modes) == 0:
		return e, nr.Invalid("", "a downlink has no CP extension; leave it out, or use `link: uplink` or `link: sidelink`")
	case e.Mode == nr.NoExtension && len(modes) == 1:
		e.Mode = modes[0]
	case e.Mode == nr.NoExtension:
		return e, nr.Invalid("mode", "it is missing, and more than one fits; use %s", nr.Choices(modes))
	case !slices.Contains(modes, e.Mode):
		return e, nr.Invalid("mode", "%v does not apply to %s on the %v; use %s", e.Mode, b.entry.kind.name, b.Link, nr.Choices(modes))
	}
	if k.ContentionBased {
		if e.Mode != nr.DynamicExtension {
			return e, nr.Invalid("contention_based", "only a dynamic extension has it; leave it out")
		}
		e.C2, e.C3 = 0, 0
	}
	return e, e.Validate(mu)
}

// describeExtension gives T_ext. It depends on the slot, since only some symbols are long.
func (s *Scenario) describeExtension(t *scheduler.Transmission) facts.Fact {
	type extension struct {
		length nr.Fine
		c      int
	}
	var distinct []extension
	slots := map[extension][]nr.Slot{}
	perHalf := max(s.Signal.Carriers[t.Carrier].Mu.SlotsPerSubframe()/2, 1)
	for base := nr.Slot(0); base == 0 || base%perHalf != 0; base += t.Period {
		for _, start := range t.Starts {
			length, c := s.Signal.ExtensionAt(t, base+start)
			e := extension{length, c}
			if slots[e] == nil {
				distinct = append(distinct, e)
			}
			slots[e] = append(slots[e], base+start)
		}
	}
	var rows []facts.List
	for _, e := range distinct {
		rows = append(rows, facts.List{
			facts.Text("mode", t.Extension.Mode.String()), facts.Int("index", t.Extension.Index), facts.Int("c", e.c),
			facts.Float("t_ext", e.length.Microseconds(), "µs"), facts.Int("samples", e.length.Samples(s.Signal.SampleRate)),
			facts.Ints("slots", slots[e]),
		})
	}
	return facts.Table("cp_extension", rows)
}
