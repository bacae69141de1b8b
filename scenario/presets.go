package scenario

import (
	"embed"
	"io/fs"
	"slices"
	"strings"
)

// Each preset starts with a comment line that says what it is.
//
//go:embed presets/*.yaml
var presets embed.FS

// Presets returns the names of the built-in scenarios, in order.
func Presets() []string {
	names, _ := fs.Glob(presets, "presets/*.yaml")
	for i, name := range names {
		names[i] = strings.TrimSuffix(strings.TrimPrefix(name, "presets/"), ".yaml")
	}
	slices.Sort(names)
	return names
}

// Preset returns a built-in scenario as commented YAML.
func Preset(name string) (text []byte, exists bool) {
	text, err := presets.ReadFile("presets/" + strings.ToLower(name) + ".yaml")
	return text, err == nil
}
