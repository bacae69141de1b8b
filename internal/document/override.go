package document

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Absent is the Value of an [Override] that takes a key away, as YAML's null does.
const Absent = "~"

// override returns the node at a path once the overrides have had their say, and whether any gives a
// value below it.
func (d *Document) override(n *yaml.Node, path string) (_ *yaml.Node, below bool) {
	for _, o := range d.overrides {
		switch {
		case o.Path == path && o.Value == Absent:
			n = nil
			delete(d.places, path)
		case o.Path == path:
			n, d.places[path] = scalarNode(o.Value), place{origin: o.Origin}
		case o.Value != Absent && within(o.Path, path):
			below = true
		}
	}
	return n, below
}

// Overridden reports whether the value at a path comes from outside the file.
func (d *Document) Overridden(path string) bool { return d.places[path].origin != "" }

// Inherit gives a part the overrides that lie below its path in the document around it.
func (d *Document) Inherit(outer *Document, path string) {
	for _, o := range outer.overrides {
		if rest, below := strings.CutPrefix(o.Path, path+"."); below {
			d.overrides = append(d.overrides, Override{rest, o.Value, o.Origin})
		}
	}
}

// Section returns the file's own values under a key of the top level, as overrides for another document.
func (d *Document) Section(key string) (values []Override) {
	section := valueOf(slices.Concat(pairs(d.root)), key)
	if section == nil || section.Kind != yaml.MappingNode {
		return nil
	}
	for _, p := range slices.Concat(pairs(section)) {
		path := Join(key, p.key.Value)
		if isNull(p.value) || slices.ContainsFunc(values, func(o Override) bool { return o.Path == path }) {
			continue
		}
		var texts []string
		for _, element := range items(p.value) {
			texts = append(texts, element.Value)
		}
		values = append(values, Override{path, strings.Join(texts, ","), fmt.Sprintf("%s:%d:%d: %s", d.name, p.value.Line, p.value.Column, path)})
	}
	return values
}
