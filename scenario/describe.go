package scenario

import (
	"encoding/json"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
)

// Describe returns all that was derived, as `nrtx check` prints it.
func (s *Scenario) Describe() string { return s.describe().String() }

// MarshalJSON returns the same as [Scenario.Describe], as `nrtx check --json` prints it.
func (s *Scenario) MarshalJSON() ([]byte, error) { return json.Marshal(s.describe()) }

func (s *Scenario) describe() facts.List {
	list := append(facts.List{facts.Text("scenario", s.Name)}, s.describeSignal()...)
	content := s.describeEntries
	if s.Signals != nil {
		content = s.describeSignals
	}
	return append(list, facts.Group("radio", append(s.Radio.describe(s.Signal.SampleRate), s.describePower()...)), content(), facts.Lines("warnings", s.Warnings))
}

func (s *Scenario) describeSignal() facts.List {
	signal := &s.Signal
	list := facts.List{facts.Text("link", s.Link.String()), facts.Hz("frequency", signal.Frequency)}
	channel, shifted := signal.Frequency.Unshifted()
	if arfcn, exact := channel.ARFCN(); exact {
		list = append(list, facts.Int("arfcn", arfcn))
	}
	if shifted {
		list = append(list, facts.Hz("frequency_shift", nr.FrequencyShift))
	}
	if s.Band != 0 {
		list = append(list, facts.Text("band", s.Band.String()), facts.Text("duplex", s.Band.Duplex().String()))
	}
	list = append(list, facts.Hz("sample_rate", signal.SampleRate), facts.Int("ports", signal.OutputPorts()))
	if s.Signals != nil {
		return list
	}
	list = append(list, facts.Float("level", float64(signal.Level), "dBFS"), s.describeCarriers())
	if s.Link != nr.Downlink {
		list = append(list, facts.Group("timing_advance", s.describeAdvance()))
	}
	if shaping := signal.Shaping; shaping.Window != 0 || shaping.Bandwidth != 0 {
		steps := facts.List{facts.Float("window", shaping.Window.Microseconds(), "µs"), facts.Bool("filter", shaping.Filter)}
		if shaping.Peak != 0 { // "0 dB" would read as the hardest limit, not as none
			steps = append(steps, facts.Float("peak", float64(shaping.Peak), "dB"))
		}
		list = append(list, facts.Group("shaping", append(steps, facts.Hz("bandwidth", shaping.Bandwidth))))
	}
	if !signal.Channel.IsZero() {
		list = append(list, facts.Group("channel", s.describeChannel()))
	}
	return list
}

func (s *Scenario) describeEntries() facts.Fact {
	var entries []facts.List
	for _, e := range s.entries {
		entries = append(entries, s.describeEntry(e))
	}
	return facts.Sections("transmissions", entries)
}

func (s *Scenario) describeCarriers() facts.Fact {
	var rows []facts.List
	for _, c := range s.Signal.Carriers[:s.listed] {
		rows = append(rows, facts.List{
			facts.Hz("scs", c.Mu.Spacing()), facts.Text("cp", c.CP.String()), facts.Int("start", c.Start), facts.Int("size", c.Size),
			facts.Int("fft_size", s.Signal.SampleRate/c.Mu.Spacing()), facts.Int("k0", c.K0()),
			facts.Hz("width", c.Width()), facts.Hz("point_a", s.Signal.Frequency+c.PointA()), facts.Int("rb_sets", len(c.RBSets())),
		})
	}
	return facts.Table("carriers", rows)
}

func (s *Scenario) describeEntry(e *entry) facts.List {
	list := append(facts.List{facts.Text("name", e.name), facts.Text("type", e.kind.name)}, e.facts...)
	for _, describe := range e.later {
		list = append(list, describe(s)...)
	}
	list = append(list, s.describeOutput(e)...)
	for _, i := range e.scheduled {
		t := &s.Signal.Transmissions[i]
		if t.Continuation.Mode != nr.NoExtension {
			length, _ := s.Signal.ContinuationAt(t, t.Starts[0]+1)
			list = append(list, facts.Group("later_slots", facts.List{facts.Int("index", t.Continuation.Index), facts.Float("t_ext", length.Microseconds(), "µs")}))
		}
		if t.Extension.Mode != nr.NoExtension {
			return append(list, s.describeExtension(t))
		}
	}
	return list
}
