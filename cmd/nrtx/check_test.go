package main

import (
	"os"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/scenario"
)

func TestEveryCommandGivesTheLibrarysWarnings(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = `{band: n3, frequency: 1750.01 MHz, carriers: [{size: 6}], transmissions: [{type: pusch, name: "a\e[2J", slot: all, repetitions: 4}]}`
	if err := os.WriteFile("my.yaml", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := scenario.Load("my.yaml")
	if err != nil || len(s.Warnings) < 2 { // off the raster, and overlapping
		t.Fatalf("got %+v, %v", s, err)
	}
	for _, line := range []string{"check my.yaml", "render my.yaml -o x.sigmf-data", "run my.yaml --duration 10ms"} {
		stdout, stderr, status := nrtx(strings.Fields(line)...)
		for _, warning := range s.Warnings {
			if status != statusDone || !strings.Contains(stdout+stderr, warning) {
				t.Errorf("nrtx %s: status %d, and no %q in\n%s%s", line, status, warning, stdout, stderr)
			}
		}
	}
	if stdout, stderr, _ := nrtx("analyze", "x.sigmf-meta", "--scenario", "my.yaml"); !strings.Contains(stdout, `a\x1b[2J`) || strings.Contains(stdout+stderr, "\x1b[2J") {
		t.Errorf("analyze prints %q and %q", stdout, stderr)
	}
}
