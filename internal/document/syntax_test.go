package document

import (
	"strings"
	"testing"
)

func TestASyntaxErrorNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"```yaml\na: 1":                    "f:1: this is not valid YAML: found character that cannot start any token;",
		"a: 1\n b: 2":                      "f:2: this is not valid YAML: mapping values are not allowed",
		"a: 1\nb\nc: 3":                    "f:2: this is not valid YAML: could not find expected ':';",
		"a: 1\nb: 'x\nc: 3\n":              "f:2: this is not valid YAML: found unexpected end of stream;",
		"a: 1\nb: {c: 1\nd: 3":             "f:3: this is not valid YAML: did not find expected ',' or '}' while parsing a flow mapping that starts on line 2;",
		"a:\n    b: 1\n    c: 2\n  d: 3\n": "f:4: this is not valid YAML: did not find expected key",
		"a: 1\nb: *c":                      "f:2: this is not valid YAML: unknown anchor 'c'",
		"a: 1\n---\nb: ]":                  "f:3: this is not valid YAML:",
		"a: 1\nb: \x01":                    "f: this is not valid YAML: control characters",
		"%YAML 1.2\n---\na: 1":             "f:1: this is not valid YAML:",
	} {
		if _, err := Read("f", strings.NewReader(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestWhatOnlyAStrictReaderRefusesStillLoads(t *testing.T) {
	for _, text := range []string{"a: {b: 1}# note", "a: 'b'# note", "a: {name: -}", "a: {device: uhd:, b: 1}"} {
		if _, err := Read("f", strings.NewReader(text)); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}
