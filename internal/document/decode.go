package document

import (
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// Union is a mapping whose "type" key decides what its other keys are.
type Union interface {
	// Types returns the values that "type" may have.
	Types() []string
	// Become takes one of them, and returns a pointer to the struct for the other keys.
	Become(name string) any
}

// field is a struct field that has a key.
type field struct {
	key string
	reflect.StructField
}

func fieldsOf(t reflect.Type) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if key, tagged := f.Tag.Lookup("key"); tagged {
			fields = append(fields, field{key, f})
		}
	}
	return fields
}

// Decode fills the struct that target points to, and records what it cannot use.
func (d *Document) Decode(target any) {
	d.decodeStruct(reflect.ValueOf(target).Elem(), d.root, "")
}

func placeOf(n *yaml.Node) place { return place{line: n.Line, column: n.Column} }

// decode fills v from n, which is nil if only overrides lie below path.
func (d *Document) decode(v reflect.Value, n *yaml.Node, path string, tag reflect.StructTag) {
	switch target := v.Addr().Interface().(type) {
	case Union:
		d.decodeUnion(target, n, path)
		return
	case *Part:
		d.decodePart(target, n, path)
		return
	case *Selection:
		d.decodeSelection(target, n, path, tag)
		return
	}
	switch {
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.decode(v.Elem(), n, path, tag)
	case n == nil && (isScalar(v.Type()) || v.Kind() == reflect.Slice):
		d.complain(d.nearest(path), path, "it is not given, so nothing within it can be overridden")
	case isScalar(v.Type()) && n.Kind != yaml.ScalarNode:
		d.complain(d.nearest(path), path, "it takes one value, not a list or keys")
	case isScalar(v.Type()):
		if err := parseScalar(v, n.Value, tag); err != nil {
			d.complain(d.nearest(path), path, "%v", err)
		}
	case v.Type() == reflect.TypeFor[[]int]():
		v.Set(reflect.ValueOf(d.decodeInts(n, path, tag)))
	case v.Kind() == reflect.Slice:
		elements := items(n)
		v.Set(reflect.MakeSlice(v.Type(), len(elements), len(elements)))
		for i, element := range elements {
			if element.Line > 0 {
				d.places[Index(path, i)] = placeOf(element)
			}
			d.decode(v.Index(i), element, Index(path, i), tag)
		}
	default:
		d.decodeStruct(v, n, path)
	}
}

func (d *Document) decodeUnion(u Union, n *yaml.Node, path string) {
	var name *yaml.Node
	if n.Kind == yaml.MappingNode {
		own, merged := pairs(n)
		name = valueOf(slices.Concat(own, merged), "type")
	}
	if name == nil {
		d.complain(placeOf(n), path, "it needs a type; add `type:` with %s", nr.Choices(u.Types()))
		return
	}
	i, err := choose(name.Value, u.Types())
	if err != nil {
		d.complain(placeOf(name), Join(path, "type"), "%v", err)
		return
	}
	d.decodeStruct(reflect.ValueOf(u.Become(u.Types()[i])).Elem(), n, path, "type")
}

// decodeStruct fills a struct, and allows the extra keys as well.
func (d *Document) decodeStruct(v reflect.Value, n *yaml.Node, path string, extra ...string) {
	fields, known := fieldsOf(v.Type()), extra
	for _, f := range fields {
		known = append(known, f.key)
	}
	var given []pair
	if n != nil && n.Kind != yaml.MappingNode {
		d.complain(d.nearest(path), path, "it takes keys, not a single value or a list; use %s", nr.Choices(known))
		return
	} else if n != nil {
		own, merged := pairs(n)
		given = slices.Concat(own, merged)
		d.checkKeys(given, len(own), known, path)
	}
	for _, f := range fields {
		if value := valueOf(given, f.key); value != nil || valueOf(given, f.Tag.Get("unless")) == nil {
			d.decodeField(v.FieldByIndex(f.Index), value, Join(path, f.key), f.Tag)
		}
	}
}

func (d *Document) decodeField(v reflect.Value, n *yaml.Node, path string, tag reflect.StructTag) {
	if n != nil {
		d.places[path] = placeOf(n)
	}
	n, overriddenBelow := d.override(n, path)
	switch fallback, hasDefault := tag.Lookup("default"); {
	case n != nil || overriddenBelow:
		d.decode(v, n, path, tag)
	case hasDefault:
		d.decode(v, scalarNode(fallback), path, tag)
	case tag.Get("required") != "":
		d.complain(d.nearest(path), path, "it is missing; add it: %s", tag.Get("doc"))
	case v.Kind() == reflect.Struct && !isScalar(v.Type()):
		d.decodeStruct(v, nil, path)
	}
}

func scalarNode(value string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: value} }

// valueOf returns the value of a key, or nil if it is absent or empty.
func valueOf(given []pair, key string) *yaml.Node {
	if i := slices.IndexFunc(given, func(p pair) bool { return p.key.Value == key }); i >= 0 && !isNull(given[i].value) {
		return given[i].value
	}
	return nil
}

// checkKeys refuses unknown keys, and keys that come twice among the mapping's own.
func (d *Document) checkKeys(given []pair, own int, known []string, path string) {
	seen := map[string]int{}
	for i, p := range given {
		key := p.key.Value
		switch line, twice := seen[key]; {
		case d.full():
			return
		case key == "$schema" && path == "": // editors look for it in JSON
		case isNull(p.value) && strings.Contains(key, "="):
			d.complain(placeOf(p.key), path, "inside { }, YAML ends a value at the comma before %s; put the whole value in quotes", units.Shorten(key))
		case isNull(p.value) && strings.Contains(key, ":"):
			d.complain(placeOf(p.key), path, "YAML needs a space after the colon; write `%s`", strings.Replace(units.Shorten(key), ":", ": ", 1))
		case !slices.Contains(known, key):
			d.complain(placeOf(p.key), Join(path, units.Shorten(key)), "there is no such key; %s", suggest(key, known))
		case twice && i < own:
			d.complain(placeOf(p.key), Join(path, key), "it is already given on line %d; keep one", line)
		}
		seen[key] = p.key.Line
	}
}

// suggest names the nearest of some words, or all of them if none is near.
func suggest(word string, words []string) string {
	plain := fold(units.Shorten(word))
	nearest := slices.MinFunc(words, func(a, b string) int { return distance(plain, fold(a)) - distance(plain, fold(b)) })
	if distance(plain, fold(nearest)) > max(len(plain), len(fold(nearest)))/2 {
		i := slices.IndexFunc(words, func(w string) bool {
			return min(len(plain), len(w)) > 2 && (strings.Contains(fold(w), plain) || strings.Contains(plain, fold(w)))
		})
		if i < 0 {
			return "use " + nr.Choices(words)
		}
		nearest = words[i]
	}
	return "did you mean " + nearest + "?"
}

// distance counts the edits from a to b, where swapping two neighbours is one.
func distance(a, b string) int {
	costs := make([][]int, len(a)+1)
	for i := range costs {
		costs[i] = make([]int, len(b)+1)
		for j := range costs[i] {
			switch {
			case i == 0 || j == 0:
				costs[i][j] = i + j
			case a[i-1] == b[j-1]:
				costs[i][j] = costs[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				costs[i][j] = 1 + min(costs[i-1][j], costs[i][j-1], costs[i-2][j-2])
			default:
				costs[i][j] = 1 + min(costs[i-1][j], costs[i][j-1], costs[i-1][j-1])
			}
		}
	}
	return costs[len(a)][len(b)]
}
