package document

import (
	"reflect"
	"slices"

	"go.yaml.in/yaml/v3"
)

// Part is a whole document inside another: either written in place, or the name of a file.
type Part struct {
	File   string    `key:"file" doc:"a file, relative to this one, or a preset; without it the entry has the keys of the top level"`
	Name   string    `key:"name" doc:"what check and analyze call it; by default its file, or its place in the list"`
	Inline *Document // keeps its own problems, at their places in the file; nil with File
}

func (d *Document) decodePart(p *Part, n *yaml.Node, path string) {
	if n.Kind == yaml.MappingNode {
		if own, merged := pairs(n); valueOf(slices.Concat(own, merged), "file") == nil {
			p.Inline = &Document{name: d.name, root: n, places: map[string]place{"": placeOf(n)}}
			return
		}
	}
	d.decodeStruct(reflect.ValueOf(p).Elem(), n, path)
}
