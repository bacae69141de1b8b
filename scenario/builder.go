package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// builder is a scenario in the making. When a transmission is built, the link, the band, f0, the
// carriers and the timing advance are known, and the sample rate is not.
type builder struct {
	*Scenario
	inclusion
	doc      *document.Document
	folder   string
	entry    *entry // being built
	grids    map[string]gridFile
	payloads map[string]payloadFile

	pools        map[poolKey]poolSlots
	frequencyKey string // that gave f0
}

func newBuilder(name string, doc *document.Document, folder string) *builder {
	return &builder{Scenario: &Scenario{Name: name}, doc: doc, folder: folder, grids: map[string]gridFile{}}
}

// decodeAndBuild returns all that is wrong with the document, and with those of its signals.
func (b *builder) decodeAndBuild() error {
	var k keys
	b.doc.Decode(&k)
	k.build(b)
	if err := errors.Join(b.doc.Err(), errors.Join(b.failures...)); err != nil {
		return err
	}
	b.Warnings = append(b.Warnings, b.overlaps()...)
	return nil
}

// step runs build unless one of the keys that it needs has an error.
func (b *builder) step(build func(*builder) error, needs ...string) {
	if !b.doc.Failed(needs...) {
		b.doc.Report("", build(b))
	}
}

func (b *builder) add(e *entry, index int) error {
	if links := e.kind.links; links != nil && !slices.Contains(links, b.Link) {
		return nr.Invalid("type", "%s is not sent on the %v; use `link: %v`", e.kind.name, b.Link, links[0])
	}
	e.name = cmp.Or(units.Printable(e.keys.common().Name), document.Index(e.kind.name, index))
	b.entry, b.entries = e, append(b.entries, e)
	defer func() { b.entry = nil }()
	return e.keys.build(b)
}

// finish runs the second phase of the transmissions that have one.
func (b *builder) finish() {
	for _, e := range b.entries {
		b.entry = e
		if keys, waits := b.entry.keys.(finisher); waits && !b.doc.Failed(b.entry.path) {
			b.doc.Report(b.entry.path, keys.finish(b))
		}
	}
	b.entry = nil
	b.dropDisabled()
}

// path returns the path of a key of the current transmission, or of the top of the file.
func (b *builder) path(key string) string {
	if b.entry == nil {
		return key
	}
	return document.Join(b.entry.path, key)
}

// given reports whether the user wrote a key.
func (b *builder) given(key string) bool { return b.doc.Has(b.path(key)) }

// unused refuses keys that would have no effect. The reason ends in what to do.
func (b *builder) unused(reason string, keys ...string) error {
	var errs []error
	for _, key := range keys {
		if b.given(key) {
			errs = append(errs, nr.Invalid(key, "%s", reason))
		}
	}
	return errors.Join(errs...)
}

// idleKeys is some keys, between spaces, that have no effect under a condition.
type idleKeys struct {
	when         bool
	reason, keys string
}

// unusedIf is unused for each rule whose condition holds.
func (b *builder) unusedIf(rules []idleKeys) error {
	var errs []error
	for _, r := range rules {
		if r.when {
			errs = append(errs, b.unused(r.reason, strings.Fields(r.keys)...))
		}
	}
	return errors.Join(errs...)
}

func (b *builder) warn(key, format string, args ...any) {
	b.Warnings = append(b.Warnings, b.doc.Remark(b.path(key), fmt.Sprintf(format, args...)))
}

// warnOf turns what a Warnings method of package nr returns into warnings.
func (b *builder) warnOf(objections error) {
	var joined interface{ Unwrap() []error }
	var param *nr.ParamError
	switch {
	case errors.As(objections, &joined):
		for _, each := range joined.Unwrap() {
			b.warnOf(each)
		}
	case errors.As(objections, &param):
		b.warn(param.Param, "%s", param.Reason)
	}
}

// report adds to what `check` prints for the current transmission.
func (b *builder) report(list ...facts.Fact) { b.entry.facts = append(b.entry.facts, list...) }

// reportLater is report for facts that need the finished scenario.
func (b *builder) reportLater(describe func(*Scenario) facts.List) {
	b.entry.later = append(b.entry.later, describe)
}

// carrier returns the listed carrier of a spacing, or the first.
func (b *builder) carrier(scs *nr.Hz) (nr.Placement, error) {
	var spacings []nr.Hz
	for _, c := range b.Signal.Carriers[:b.listed] {
		if scs == nil || *scs == c.Mu.Spacing() {
			return c, nil
		}
		spacings = append(spacings, c.Mu.Spacing())
	}
	return nr.Placement{}, nr.Invalid("scs", "no carrier has a spacing of %v; use %s, or add one", *scs, nr.Choices(spacings))
}

// schedule adds a transmission to the plan. Its grid need not be one of the listed carriers. If it
// has a name, that names a part of the current entry.
func (b *builder) schedule(t scheduler.Transmission, on nr.Placement, ports int) {
	t.Carrier = slices.Index(b.Signal.Carriers, on)
	if t.Carrier < 0 {
		t.Carrier, b.Signal.Carriers = len(b.Signal.Carriers), append(b.Signal.Carriers, on)
	}
	t.Name = document.Join(b.entry.name, t.Name)
	b.entry.scheduled = append(b.entry.scheduled, len(b.Signal.Transmissions))
	b.Signal.Transmissions = append(b.Signal.Transmissions, t)
	b.Signal.Ports = max(b.Signal.Ports, ports)
}

// locate returns the path of a file that the scenario names.
func (b *builder) locate(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(b.folder, name)
}

// open opens a plain file that the scenario names under a key.
func (b *builder) open(key, name string) (*os.File, error) {
	return openFor(key, b.locate(name), b.top().origin.confinement)
}

func openFor(key, path string, c *confinement) (*os.File, error) {
	switch file, err := c.open(path); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nr.Invalid(key, "there is no file %s; give a path relative to the scenario", path)
	case err != nil:
		return nil, nr.Invalid(key, "%v", err)
	default:
		return file, nil
	}
}
