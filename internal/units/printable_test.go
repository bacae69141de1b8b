package units_test

import (
	"testing"

	"github.com/nrtx/nrtx/internal/units"
)

func TestPrintable(t *testing.T) {
	for text, want := range map[string]string{
		"a\x1b[2Jb\r\n\t\x7f": `a\x1b[2Jb\r\n\t\x7f`, "\u009b\u202e\u2028": `\u009b\u202e\u2028`, "\x9b": `\x9b`,
		`500 µs "小区" C:\dir`: `500 µs "小区" C:\dir`, "\ufffd": "\ufffd",
	} {
		if got := units.Printable(text); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
