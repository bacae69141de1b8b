package project

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const (
	root   = "../../.."
	module = "github.com/nrtx/nrtx/"
)

// layers is the order of the parts, from the top. A part imports only those after it.
var layers = []string{"cmd", "transmitter", "scenario", "analysis", "recording", "radio", "baseband", "scheduler", "internal", "nr", "cgo"}

// narrowed holds the parts that may use less than all below them, besides their own packages. A
// name covers the packages below it.
var narrowed = map[string][]string{
	"radio":    {"baseband/iq", "baseband/fft", "internal", "nr!", "cgo/uhd"}, // it knows samples and time, not channels
	"internal": {"nr"},
	"nr":       {},
}

// mayImport reports whether a part may use one of our packages.
func mayImport(part, path string) bool {
	other, _, _ := strings.Cut(path, "/")
	allowed, isNarrowed := narrowed[part]
	switch {
	case covers("internal/test", path):
		return false
	case other == part:
		return true
	case isNarrowed:
		return slices.ContainsFunc(allowed, func(name string) bool { return covers(name, path) })
	case other == "cgo":
		return false
	}
	return slices.Contains(layers, part) && slices.Index(layers, other) > slices.Index(layers, part)
}

// covers reports whether path is a package or lies below it. A name that ends in ! is that
// package alone.
func covers(name, path string) bool {
	return name == path+"!" || name == path || strings.HasPrefix(path, name+"/")
}

// notProduct matches tests, the packages that help them, and generators.
var notProduct = regexp.MustCompile(`_test\.go$|test/|/_asm/`)

// eachImport visits the imports of every source file of the product.
func eachImport(t *testing.T, visit func(file, imported string)) {
	t.Helper()
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || notProduct.MatchString(path) {
			return err
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range parsed.Imports {
			visit(strings.TrimPrefix(path, root+"/"), strings.Trim(spec.Path.Value, `"`))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestImportsRunOneWay(t *testing.T) {
	eachImport(t, func(file, imported string) {
		part, _, _ := strings.Cut(file, "/")
		if ours, isOurs := strings.CutPrefix(imported, module); isOurs && !mayImport(part, ours) {
			t.Errorf("%s imports %s", file, ours)
		}
	})
}

func TestSideEffectsStayAtTheEdge(t *testing.T) {
	eachImport(t, func(file, imported string) {
		part, _, _ := strings.Cut(file, "/")
		isLibrary := part != "cmd"
		switch {
		case imported == "C" && !covers("cgo/uhd", file):
			t.Errorf("%s uses cgo", file)
		case part == "nr" && slices.ContainsFunc([]string{"os", "net", "log", "context"}, func(name string) bool { return covers(name, imported) }):
			t.Errorf("%s imports %s, but nr is values and pure functions", file, imported)
		case isLibrary && (covers("go.uber.org/zap", imported) || covers("github.com/prometheus", imported)):
			t.Errorf("%s imports %s, but a library returns errors and exposes counters", file, imported)
		}
	})
}
