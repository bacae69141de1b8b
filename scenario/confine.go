package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/internal/zmtp"
	"github.com/nrtx/nrtx/nr"
)

// confinement is what the operator's scenario allows those that a remote client loads in its place.
type confinement struct {
	folder    string   // holds all the files that they may read; empty for none
	devices   []string // the radios that the operator has named, in the file and over it
	addresses []string // of the operator's streams
}

// LoadConfined is [Load] for a client that is not trusted, of a scenario to take the place of s. It
// keeps the radio, its settings and its sync, but for a gain or a power that it gives. It reads only files in
// the folder of the operator's scenario, and its streams stay on loopback or at the operator's
// addresses. If there is no such file or preset, the error is an [fs.ErrNotExist].
func (s *Scenario) LoadConfined(name string) (*Scenario, error) {
	c := s.confine()
	path := filepath.Join(c.folder, name)
	if filepath.IsAbs(name) {
		path = name
	}
	file, err := c.open(path)
	if preset, isPreset := Preset(name); isPreset && err != nil {
		return s.readConfined(filepath.Join(c.folder, name), bytes.NewReader(preset))
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) || err != nil && c.folder == "" && filepath.Ext(name) == "":
		return nil, notFound(name)
	case err != nil:
		return nil, errors.New(units.Printable(err.Error()))
	}
	defer file.Close()
	return s.readConfined(path, file)
}

// ReadConfined is [Scenario.LoadConfined] for text that the client has sent.
func (s *Scenario) ReadConfined(name string, r io.Reader) (*Scenario, error) {
	return s.readConfined(filepath.Join(s.confine().folder, filepath.Base(name)), r)
}

func (s *Scenario) readConfined(path string, r io.Reader) (*Scenario, error) {
	var text bytes.Buffer
	doc, err := document.Read(path, io.TeeReader(r, &text))
	if err != nil {
		return nil, err
	}
	o := origin{name: path, overrides: s.benchOverrides(), confinement: s.confine()}
	var warnings []string
	for _, value := range benchValues(doc) {
		same := func(kept Override) bool { return kept.Key == value.Key && kept.Value == value.Value }
		switch {
		case value.Key == "radio.gain" || value.Key == "radio.power":
			o.overrides = merged(o.overrides, []Override{value})
		case value.Key == "radio.device" && !slices.Contains(o.confinement.devices, value.Value):
			return nil, errors.New(units.Printable(value.Origin) + ": a client cannot name a radio; leave it out")
		case value.Key != "radio.device" && !slices.ContainsFunc(o.overrides, same):
			warnings = append(warnings, units.Printable(value.Origin)+": it has no effect, since the radio keeps the operator's settings")
		}
	}
	loaded, err := o.read(&text)
	if err == nil {
		loaded.Warnings = append(loaded.Warnings, warnings...)
	}
	return loaded, err
}

// benchSections are the keys that belong to the bench, and not to the signal.
var benchSections = []string{"radio", "sync"}

// benchValues returns what a file gives in them.
func benchValues(doc *document.Document) (overrides []Override) {
	for _, section := range benchSections {
		for _, v := range doc.Section(section) {
			overrides = append(overrides, Override{v.Path, v.Value, v.Origin})
		}
	}
	return overrides
}

// benchOverrides returns what gives any scenario the radio of s.
func (s *Scenario) benchOverrides() []Override {
	kept := slices.DeleteFunc(slices.Clone(s.origin.overrides), func(o Override) bool {
		section, _, _ := strings.Cut(o.Key, ".")
		return section != "sample_rate" && !slices.Contains(benchSections, section)
	})
	if s.origin.confinement != nil {
		return kept
	}
	if table := s.Radio.powerTable; table != "" {
		kept = append(kept, Override{"radio.power_table", table, "radio.power_table"})
	}
	var removals []Override
	for _, section := range benchSections {
		removals = append(removals, Override{Key: section, Value: document.Absent})
	}
	return merged(append(removals, s.bench...), kept)
}

func (s *Scenario) confine() *confinement {
	if s.origin.confinement != nil {
		return s.origin.confinement
	}
	c := &confinement{}
	if s.fromFile {
		c.folder = filepath.Dir(s.origin.name)
	}
	for _, o := range slices.Concat(s.bench, s.origin.overrides) {
		if o.Key == "radio.device" {
			c.devices = append(c.devices, o.Value)
		}
	}
	if s.Radio.Driver == Sim {
		c.devices = append(c.devices, string(Sim))
	}
	for _, stream := range s.streams {
		c.addresses = append(c.addresses, stream.Address)
	}
	return c
}

// open opens a plain file. A device or a pipe could block, or never end. c may be nil.
func (c *confinement) open(path string) (*os.File, error) {
	name, stat, open := path, os.Stat, os.Open
	if c != nil {
		root, inside, err := c.root(path)
		if err != nil {
			return nil, err
		}
		defer root.Close()
		name, stat, open = inside, root.Stat, root.Open // which follow no link out of it
	}
	if info, err := stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is a folder, a device or a pipe; give a plain file", path)
	}
	return open(name)
}

// root opens the folder, and returns the name of a path within it.
func (c *confinement) root(path string) (root *os.Root, inside string, err error) {
	if c.folder == "" {
		return nil, "", fmt.Errorf("a client cannot read %s; start nrtx with a scenario file, whose folder it may then read", path)
	}
	folder, folderErr := filepath.Abs(c.folder)
	target, targetErr := filepath.Abs(path)
	inside, err = filepath.Rel(folder, target)
	if errors.Join(folderErr, targetErr, err) != nil || !filepath.IsLocal(inside) {
		return nil, "", fmt.Errorf("%s is outside the scenario's folder; a client may read only what is in it", path)
	}
	root, err = os.OpenRoot(folder)
	return root, inside, err
}

// checkAddress refuses a stream that would reach beyond what the operator allows. c may be nil.
func (c *confinement) checkAddress(endpoint string) error {
	if c == nil || slices.Contains(c.addresses, endpoint) {
		return nil
	}
	network, address, _ := zmtp.SplitEndpoint(endpoint)
	if peer, err := netip.ParseAddrPort(address); network != "tcp" || err != nil || !peer.Addr().IsLoopback() {
		return nr.Invalid("address", "a client's stream stays on this host; use tcp://127.0.0.1:PORT, or an address of the operator's scenario")
	}
	return nil
}

// notFound is the error for a name that is no scenario.
type notFound string

func (n notFound) Error() string {
	return fmt.Sprintf("%s: there is no such file or preset; give a YAML file, or %s", units.Printable(string(n)), nr.Choices(Presets()))
}

func (notFound) Is(target error) bool { return target == fs.ErrNotExist }
