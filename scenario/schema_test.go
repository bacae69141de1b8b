package scenario

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/nrtx/nrtx/internal/document"
)

var update = flag.Bool("update", false, "rewrite the JSON Schema")

const schemaPath = "../docs/scenario.schema.json"

func schema() *document.Schema { return document.SchemaOf("nrtx scenario", &keys{}) }

func TestSchemaIsCurrent(t *testing.T) {
	want, err := json.MarshalIndent(schema(), "", " ")
	if want = append(want, '\n'); err == nil && *update {
		err = os.WriteFile(schemaPath, want, 0o644)
	}
	if got, _ := os.ReadFile(schemaPath); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s is out of date (%v); run go test ./scenario -run SchemaIsCurrent -update", schemaPath, err)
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
	var manual []byte
	pages, _ := filepath.Glob("../docs/*.md")
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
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
			walk(variant.If.Properties["type"].Enum[0], variant.Then)
		}
	}
	walk("", schema())
}
