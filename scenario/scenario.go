// Package scenario reads the YAML that says what to transmit, checks it, and derives the rest.
package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/live"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// Scenario is a scenario that passed every check.
type Scenario struct {
	Name     string
	Link     nr.Link
	Band     nr.Band // 0 if it names none
	Signal   baseband.Signal
	Radio    Radio
	Warnings []string // all that is sent as asked, and may not be meant; safe to print

	// Signals are the scenarios that it sums, in the order of Signal.Signals. They have no radio.
	Signals []*Scenario

	origin    origin
	fromFile  bool       // and no preset
	bench     []Override // the file's own keys of the radio and of sync
	place     string     // of one of signals, as a path from the top level
	streams   []*live.Stream
	fullScale *nr.DBm // what 0 dBFS is at the end of the cable

	propagation propagation
	ownRate     *nr.Hz // that one of signals asks for, in vain
	entries     []*entry
	listed      int // how many of the plan's carriers the file lists
}

// Override takes the place of a value of the file.
type Override struct {
	Key    string // with dots between nested keys, such as "radio.gain"
	Value  string // as it would stand in the file; ~ takes the key away
	Origin string // what errors call it, such as "--gain"
}

// Load reads a file, or the preset of that name if there is no such file. The error lists all
// that is wrong, one line each.
func Load(name string, overrides ...Override) (*Scenario, error) {
	info, err := os.Stat(name)
	if preset, isPreset := Preset(name); isPreset && (err != nil || info.IsDir()) {
		return Read(name, bytes.NewReader(preset), overrides...)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, notFound(name)
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s: this is a folder; give a YAML file", units.Printable(name))
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(name, file, overrides...)
}

// Read is [Load] for text that is already open. The files that it mentions are found beside name.
func Read(name string, r io.Reader, overrides ...Override) (*Scenario, error) {
	return origin{name: name, overrides: slices.Clone(overrides)}.read(r)
}

func (o origin) read(r io.Reader) (*Scenario, error) {
	var text bytes.Buffer
	doc, err := readDocument(o.name, io.TeeReader(r, &text), o.overrides)
	if err != nil {
		return nil, err
	}
	o.text = text.Bytes()
	b := newBuilder(o.name, doc, filepath.Dir(o.name))
	b.file, _ = os.Stat(o.name) // if it is no file, nothing can include it
	b.origin, b.fromFile, b.bench = o, b.file != nil && b.file.Mode().IsRegular(), benchValues(doc)
	if err := b.decodeAndBuild(); err != nil {
		return nil, err
	}
	b.shareRate()
	b.warnOfClipping()
	return b.Scenario, nil
}

func readDocument(name string, r io.Reader, overrides []Override) (*document.Document, error) {
	return document.Read(name, r, forDocument(overrides)...)
}
