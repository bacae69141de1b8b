package scenario

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/nrtx/nrtx/internal/document"
)

var update = flag.Bool("update", false, "rewrite the JSON Schema and the page of keys")

const (
	schemaPath = "../docs/scenario.schema.json"
	keysPath   = "../docs/keys.md"
)

func schema() *document.Schema { return document.SchemaOf("nrtx scenario", &keys{}) }

const keysIntroduction = `# Keys
<!-- Generated from the tags in scenario/. To update: go test ./scenario -run SchemaIsCurrent -update -->

Every key of a [scenario](scenario.md). A dot leads into a mapping, or into each entry of a list.
A transmission has the keys of its type, those that it shares, and [those of every type](#of-every-type).
`

// The schema and the manual's page of keys come from the same tags.
func TestSchemaIsCurrent(t *testing.T) {
	text, err := json.MarshalIndent(schema(), "", " ")
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string][]byte{schemaPath: append(text, '\n'), keysPath: []byte(keysIntroduction + document.Reference(&keys{}))} {
		if *update {
			err = os.WriteFile(path, want, 0o644)
		}
		if got, _ := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is out of date (%v); run go test ./scenario -run SchemaIsCurrent -update", path, err)
		}
	}
}

func TestSchemaJudgesScenarios(t *testing.T) {
	compiled, err := jsonschema.NewCompiler().Compile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text string) error {
		var value any
		if err := yaml.Unmarshal([]byte(text), &value); err != nil {
			t.Fatal(err)
		}
		return compiled.Validate(value)
	}
	for _, name := range Presets() {
		text, _ := Preset(name)
		if err := validate(string(text)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	text, _ := Preset("nru-uplink")
	for right, wrong := range map[string]string{"band:": "bnad:", "type: qam": "type: qan", "symbol: 2": "symbol: 14", "mode: dynamic": "mode: often", "symbol:": "file:"} {
		if validate(strings.Replace(string(text), right, wrong, 1)) == nil {
			t.Errorf("the schema accepts %q", wrong)
		}
	}
}

func TestEveryKeyIsExplained(t *testing.T) {
	manual, err := os.ReadFile(keysPath)
	if err != nil {
		t.Fatal(err)
	}
	var walk func(path string, s *document.Schema)
	walk = func(path string, s *document.Schema) {
		for key, property := range s.Properties {
			if key == "type" || key == "$schema" {
				continue
			}
			if property.Description == "" || strings.HasPrefix(property.Description, " (default") {
				t.Errorf("%s.%s has no doc tag", path, key)
			}
			if !bytes.Contains(manual, []byte(key+"`")) && !bytes.Contains(manual, []byte("`"+key+".")) {
				t.Errorf("%s.%s is not in the manual", path, key)
			}
			walk(path+"."+key, property)
		}
		if s.Items != nil {
			walk(path, s.Items)
		}
		for _, variant := range s.AllOf {
			if variant.Then != nil {
				walk(variant.If.Properties["type"].Enum[0], variant.Then)
			}
		}
	}
	walk("", schema())
}
