// Package document decodes a YAML or JSON file, as people save it, into tagged structs. It keeps
// the place of every key, so that later checks can point at it too.
//
// A field takes part if it has a key tag; the fields of embedded structs do too. The other tags:
//
//	doc:"..."         what it means, for the JSON Schema
//	default:"10 ms"   its value when absent; a pointer without one stays nil
//	required:"true"
//	unless:"signals"  it is not required where that key is given
//	range:"0,63"      for numbers, and for the elements of lists
//	unit:"kHz"        of a frequency that is given as a small bare number; or what an integer counts
//	enum:"a,b|other"  the words that it takes, and other spellings after |. An integer field gets
//	                  the word's index, and a string its first spelling. Case, _ and - are ignored.
//
// A field may be a bool, a number, a string, an nr.Hz, nr.DB, nr.DBm or nr.Tc, a time.Duration, an
// encoding.TextUnmarshaler, a [Selection], a [Union], a [Part], a struct, or a pointer to or slice of those.
// One value may stand for a list of one, and a list of integers may hold ranges such as 0-9.
package document

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// Document is a parsed file, and the problems found in it so far. A path names a value, as in
// "carriers[0].scs".
type Document struct {
	name      string
	root      *yaml.Node
	overrides []Override
	places    map[string]place
	problems  []problem
	listed    int // integers in lists, with ranges expanded
}

// Override is a value from outside the file that takes the place of the file's.
type Override struct {
	Path, Value string
	Origin      string // where the user gave it, such as "--gain"
}

type place struct {
	line, column int
	origin       string
}

type problem struct {
	place
	path, reason string
}

// Read parses a file. Errors start with its name.
func Read(name string, r io.Reader, overrides ...Override) (*Document, error) {
	name = units.Printable(name)
	d := &Document{name: name, overrides: overrides, places: map[string]place{}}
	var err error
	if d.root, err = readTree(r); err != nil {
		if syntax := (*syntaxError)(nil); errors.As(err, &syntax) && syntax.line > 0 {
			return nil, fmt.Errorf("%s:%d: %w", name, syntax.line, err)
		}
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return d, nil
}

func readTree(r io.Reader) (*yaml.Node, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxBytes {
		return nil, fmt.Errorf("it is larger than %d KiB, which is the limit", maxBytes>>10)
	}
	text, err := toText(data)
	if err != nil {
		return nil, err
	}
	root, err := parse(text)
	if err == nil && root.Kind != yaml.MappingNode {
		err = &syntaxError{root.Line, "it must consist of `key: value` lines; `nrtx init` lists examples"}
	}
	return root, err
}

// Has reports whether the user gave a value at path.
func (d *Document) Has(path string) bool {
	_, given := d.places[path]
	return given
}

// Failed reports whether there is a problem at or below any of the paths. Once too many are
// recorded to know, there may be one anywhere.
func (d *Document) Failed(paths ...string) bool {
	return d.full() || slices.ContainsFunc(d.problems, func(p problem) bool {
		return slices.ContainsFunc(paths, func(path string) bool { return within(p.path, path) })
	})
}

func within(path, parent string) bool {
	rest, found := strings.CutPrefix(path, parent)
	return found && (parent == "" || rest == "" || rest[0] == '.' || rest[0] == '[')
}

// Report records the errors that err joins. The parameter of an nr.ParamError is looked for below
// path, and then at the top of the file. It reports whether err is nil.
func (d *Document) Report(path string, err error) (ok bool) {
	var joined interface{ Unwrap() []error }
	var param *nr.ParamError
	switch {
	case err == nil:
		return true
	case errors.As(err, &joined):
		for _, each := range joined.Unwrap() {
			d.Report(path, each)
		}
	case errors.As(err, &param):
		below := Join(path, param.Param)
		if !d.Has(below) && d.Has(param.Param) {
			below = param.Param
		}
		d.complain(d.nearest(below), below, "%s", param.Reason)
	default:
		d.complain(d.nearest(path), path, "%v", err)
	}
	return false
}

// Remark returns a message about a path, in the form of an error's.
func (d *Document) Remark(path, message string) string {
	return d.format(problem{d.nearest(path), path, message})
}

// Join returns the path of a key in the mapping at path.
func Join(path, key string) string { return strings.Trim(path+"."+key, ".") }

// Index returns the path of an element of the list at path.
func Index(path string, i int) string { return fmt.Sprintf("%s[%d]", path, i) }

// nearest returns the place of a path, or of the closest value around it that the user gave.
func (d *Document) nearest(path string) place {
	for path != "" && !d.Has(path) {
		path = path[:max(strings.LastIndexAny(path, ".["), 0)]
	}
	return d.places[path]
}

const maxProblems = 100

func (d *Document) complain(at place, path, format string, args ...any) {
	p := problem{at, path, fmt.Sprintf(format, args...)}
	if !d.full() && !slices.Contains(d.problems, p) {
		d.problems = append(d.problems, p)
	}
}

func (d *Document) full() bool { return len(d.problems) >= maxProblems }

// Err returns all problems, one to a line in the order of the file, or nil.
func (d *Document) Err() error {
	slices.SortStableFunc(d.problems, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.column, b.column))
	})
	var errs []error
	for _, p := range d.problems {
		errs = append(errs, errors.New(d.format(p)))
	}
	if d.full() {
		errs = append(errs, fmt.Errorf("%s: stopped after %d errors", d.name, maxProblems))
	}
	return errors.Join(errs...)
}

func (d *Document) format(p problem) string { return units.Printable(d.locate(p)) }

func (d *Document) locate(p problem) string {
	if p.origin != "" {
		return p.origin + ": " + p.reason
	}
	where := d.name
	if p.line > 0 {
		where = fmt.Sprintf("%s:%d:%d", d.name, p.line, p.column)
	}
	key := p.path
	if _, inElement, found := strings.Cut(key, "]."); found { // the line says which element
		key = inElement
	}
	if key == "" {
		return where + ": " + p.reason
	}
	return where + ": " + key + ": " + p.reason
}
