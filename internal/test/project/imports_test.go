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

// mayImport says which of our packages each part may use, besides its own. A name covers the
// packages below it. Data moves from scenario to cgo/uhd, and no stage knows the one after it.
var mayImport = map[string][]string{
	"nr":        {},
	"cgo":       {},
	"scheduler": {"nr"},
	"baseband":  {"nr", "scheduler", "internal/ring"},
	"radio":     {"nr!", "baseband/iq", "cgo/uhd", "internal/units"},
	"scenario":  {"nr", "scheduler", "baseband", "radio", "internal/document", "internal/facts", "internal/npy", "internal/source", "internal/units"},
	"analysis":  {"nr", "scheduler", "baseband", "scenario", "internal/facts"},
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
		allowed, ruled := mayImport[part]
		ours, isOurs := strings.CutPrefix(imported, module)
		if ruled && isOurs && !slices.ContainsFunc(append(allowed, part), func(name string) bool { return covers(name, ours) }) {
			t.Errorf("%s imports %s", file, ours)
		}
	})
}

func TestSideEffectsStayAtTheEdge(t *testing.T) {
	eachImport(t, func(file, imported string) {
		part, _, _ := strings.Cut(file, "/")
		_, isLibrary := mayImport[part]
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
