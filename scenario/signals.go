package scenario

import (
	"bytes"
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// inclusion is what a builder knows of the scenarios around and inside its own.
type inclusion struct {
	parent   *builder
	file     fs.FileInfo // that it was read from; nil if it is inline or a preset
	opened   int         // at the top: how many scenarios have been built below it
	failures []error     // of the scenarios inside, which have places of their own
}

func (b *builder) top() *builder {
	for b.parent != nil {
		b = b.parent
	}
	return b
}

// buildSignals builds a scenario that is a sum of others. A sum among them gives way to its own signals.
func (k *keys) buildSignals(b *builder) {
	b.doc.Report("", b.unused("each of signals has its own; move it there", "carriers", "transmissions", "point_a", "level", "timing_advance", "shaping", "channel"))
	if len(k.Signals) == 0 {
		b.doc.Report("", nr.Invalid("signals", "there are none; give 1 to %d", baseband.MaxSignals))
	}
	if b.doc.Failed("signals", "point_a") || b.untuned() {
		return
	}
	for i, part := range k.Signals {
		path := document.Index("signals", i)
		s, err := b.buildPart(part, path)
		if !b.doc.Report(path, err) || b.top().opened > maxOpened {
			return
		}
		if s != nil {
			b.Signals, b.Warnings = append(b.Signals, s.Components()...), append(b.Warnings, s.Warnings...)
		}
	}
	if b.failures != nil {
		return
	}
	b.Link = b.Signals[0].Link
	for _, s := range b.Signals {
		b.Signal.Signals = append(b.Signal.Signals, s.Signal)
		if s.Link == nr.Downlink {
			b.Link = nr.Downlink
		}
	}
	if k.Link != nil && *k.Link != b.Link {
		b.doc.Report("", nr.Invalid("link", "the signals make a %v; leave it out, and give each its own", b.Link))
	}
	b.Signal.Ports = b.Signal.OutputPorts()
	k.widen(b)
	b.step(k.chooseRate, "sample_rate", "ports")
	b.warnOfSignals()
}

// maxOpened bounds the work on scenarios that include each other many times over.
const maxOpened = 2 * baseband.MaxSignals

// buildPart returns no scenario and no error if the part has problems of its own.
func (b *builder) buildPart(part document.Part, path string) (*Scenario, error) {
	top := b.top()
	top.opened++
	if top.opened > maxOpened {
		return nil, nr.Invalid("", "there are too many signals; give at most %d in all", baseband.MaxSignals)
	}
	inner := newBuilder(cmp.Or(units.Printable(part.File), path), part.Inline, b.folder)
	inner.parent = b
	if part.Inline == nil {
		if err := inner.include(part.File); err != nil {
			return nil, err
		}
	}
	inner.place = b.Key(path)
	inner.doc.Inherit(b.doc, path)
	if err := inner.decodeAndBuild(); err != nil {
		b.failures = append(b.failures, err)
		return nil, nil
	}
	inner.Name = cmp.Or(units.Printable(part.Name), inner.Name)
	return inner.Scenario, nil
}

// include reads the document of a signal from a file, or else from the preset of that name.
func (b *builder) include(name string) (err error) {
	path := b.locate(name)
	b.file, err = os.Stat(path)
	if preset, isPreset := Preset(name); isPreset && (err != nil || b.file.IsDir()) {
		b.file = nil
		b.doc, err = document.Read(name, bytes.NewReader(preset))
		return err
	}
	for outer := b.parent; outer != nil; outer = outer.parent {
		if os.SameFile(outer.file, b.file) {
			return nr.Invalid("file", "%s includes itself, through this entry; leave it out", path)
		}
	}
	file, err := b.open("file", name)
	if err != nil {
		return err
	}
	defer file.Close()
	b.folder = filepath.Dir(path)
	b.doc, err = document.Read(path, file)
	return err
}

// inherit lets a signal that names no frequency take that of the scenario around it, and takes away
// what only the top level decides.
func (k *keys) inherit(b *builder) {
	if !b.given("frequency") && !b.given("arfcn") && !b.given("point_a") {
		k.Frequency = &b.parent.Signal.Frequency
		if k.Band == nil && b.parent.Band != 0 {
			k.Band = &b.parent.Band
		}
	}
	b.ownRate, k.SampleRate = k.SampleRate, nil
	for _, key := range []string{"radio", "sync"} {
		if b.given(key) {
			b.warn(key, "it has no effect in one of signals; the top level's is used")
		}
	}
}

// shareRate hands the top level's sample rate to its signals.
func (s *Scenario) shareRate() {
	for i, each := range s.Signals {
		each.Signal.SampleRate = s.Signal.SampleRate
		s.Signal.Signals[i] = each.Signal
		if each.ownRate != nil && *each.ownRate != s.Signal.SampleRate {
			s.Warnings = append(s.Warnings, each.Name+": its sample_rate has no effect in one of signals; all are made at "+s.Signal.SampleRate.String())
		}
	}
}

func (b *builder) warnOfSignals() {
	if b.parent != nil {
		return
	}
	for i, s := range b.Signals {
		c := s.Signal.Channel
		twin := slices.IndexFunc(b.Signals[:i], func(other *Scenario) bool {
			o := other.Signal.Channel
			return o.Seed == c.Seed && (o.Noise != nil && c.Noise != nil || o.Taps != nil && c.Taps != nil)
		})
		if twin >= 0 {
			b.warn("signals", "%s and %s have the same channel.seed, so their noise or fading is not independent; give each its own", b.Signals[twin].Name, s.Name)
		}
	}
}

// Components returns the scenarios that s sums, or s itself if it is no sum.
func (s *Scenario) Components() []*Scenario {
	if s.Signals == nil {
		return []*Scenario{s}
	}
	return s.Signals
}

// Component returns one of [Scenario.Components] by its name, or by its number from 0. Where there is
// only one, the name may be empty.
func (s *Scenario) Component(name string) (*Scenario, error) {
	components := s.Components()
	var choices []string
	for i, c := range components {
		if name == c.Name || name == "" && len(components) == 1 {
			return c, nil
		}
		choices = append(choices, strconv.Itoa(i)+" ("+c.Name+")")
	}
	if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(components) {
		return components[i], nil
	}
	return nil, nr.Invalid("signal", "say which signal of %s is meant: %s", s.Name, nr.Choices(choices))
}

func (s *Scenario) describeSignals() facts.Fact {
	var sections []facts.List
	for _, each := range s.Signals {
		sections = append(sections, slices.Concat(
			facts.List{facts.Text("name", each.Name), facts.Hz("offset", each.Signal.Frequency-s.Signal.Frequency)},
			each.describeSignal(), facts.List{each.describeEntries()}))
	}
	return facts.Sections("signals", sections)
}
