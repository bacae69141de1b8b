package document

import (
	"reflect"
	"strings"
)

// Schema is a JSON Schema, of draft 7 since that is what editors know best.
type Schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Properties  map[string]*Schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Additional  *bool              `json:"additionalProperties,omitempty"`
	Items       *Schema            `json:"items,omitempty"`
	AllOf       []*Schema          `json:"allOf,omitempty"`
	If          *Schema            `json:"if,omitempty"`
	Then        *Schema            `json:"then,omitempty"`
	Else        *Schema            `json:"else,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
}

// SchemaOf describes the struct that target points to. It offers editors the first spelling of
// each word, so it is stricter than [Document.Decode].
func SchemaOf(title string, target any) *Schema {
	s := schemaOf(reflect.TypeOf(target), "")
	s.Dialect, s.Title = "http://json-schema.org/draft-07/schema#", title
	s.Properties["$schema"] = &Schema{Type: []string{"string"}}
	return s
}

func schemaOf(t reflect.Type, tag reflect.StructTag) *Schema {
	if t.Kind() == reflect.Pointer {
		return schemaOf(t.Elem(), tag)
	}
	switch union, isUnion := reflect.New(t).Interface().(Union); {
	case isUnion:
		return unionSchema(union)
	case isScalar(t):
		return scalarSchema(t, tag)
	case t == reflect.TypeFor[Selection]():
		return schemaOf(reflect.TypeFor[[]int](), tag)
	case t.Kind() == reflect.Slice && isScalar(t.Elem()):
		return &Schema{Type: []string{"array", "string", "number"}, Items: schemaOf(t.Elem(), tag)}
	case t.Kind() == reflect.Slice:
		return &Schema{Type: []string{"array"}, Items: schemaOf(t.Elem(), tag)}
	}
	s := &Schema{Type: []string{"object"}, Properties: map[string]*Schema{}, Additional: new(false)}
	for _, f := range fieldsOf(t) {
		property := schemaOf(f.Type, f.Tag)
		property.Description = f.Tag.Get("doc")
		if fallback, hasDefault := f.Tag.Lookup("default"); hasDefault {
			property.Description += " (default: " + fallback + ")"
		}
		if unless := f.Tag.Get("unless"); unless != "" {
			s.AllOf = append(s.AllOf, &Schema{If: &Schema{Required: []string{unless}}, Else: &Schema{Required: []string{f.key}}})
		} else if f.Tag.Get("required") != "" {
			s.Required = append(s.Required, f.key)
		}
		s.Properties[f.key] = property
	}
	if t == reflect.TypeFor[Part]() {
		return &Schema{If: &Schema{Required: []string{"file"}}, Then: s, Else: &Schema{Ref: "#"}}
	}
	return s
}

func unionSchema(u Union) *Schema {
	typed := func(names ...string) map[string]*Schema { return map[string]*Schema{"type": {Enum: names}} }
	s := &Schema{Type: []string{"object"}, Required: []string{"type"}, Properties: typed(u.Types()...)}
	for _, name := range u.Types() {
		then := schemaOf(reflect.TypeOf(u.Become(name)), "")
		then.Properties["type"] = &Schema{}
		s.AllOf = append(s.AllOf, &Schema{If: &Schema{Properties: typed(name), Required: s.Required}, Then: then})
	}
	return s
}

func scalarSchema(t reflect.Type, tag reflect.StructTag) *Schema {
	s := &Schema{Type: []string{"string", "number"}}
	switch words := tag.Get("enum"); {
	case words != "":
		for _, word := range firstSpellings(strings.Split(words, ",")) {
			if word != "" {
				s.Enum = append(s.Enum, word)
			}
		}
		if strings.Trim(s.Enum[0], "0123456789.") == "" { // YAML would hand such a word over as a number
			s.Enum = nil
		}
	case t.Kind() == reflect.Bool:
		s.Type = []string{"boolean"}
	}
	if low, high, limited := strings.Cut(tag.Get("range"), ","); limited {
		minimum, maximum := bound(t, low, tag), bound(t, high, tag)
		if t.PkgPath() == "" { // a quantity's bare number may be in another unit
			s.Minimum, s.Maximum = &minimum, &maximum
		}
	}
	return s
}
