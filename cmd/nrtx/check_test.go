package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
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

func TestCheckEstimatesRealTimeOnRequest(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("my.yaml", []byte("{frequency: 2 GHz, carriers: [{scs: 15, size: 6}], transmissions: [{type: qam}]}"), 0o600); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Scenario string
		RealTime struct{ Speed float64 } `json:"real_time"`
	}
	stdout, stderr, _ := nrtx("check", "my.yaml", "--speed", "--json")
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || got.Scenario == "" || got.RealTime.Speed <= 0 {
		t.Errorf("%v in\n%s%s", err, stdout, stderr)
	}
	for speed, verdict := range map[float64]string{0.99: `"no"`, 1: `"marginal"`, 1.49: `"marginal"`, 1.5: `"yes"`} {
		if text, _ := json.Marshal(describeSpeed(transmitter.Estimate{Speed: speed})); !strings.Contains(string(text), verdict) {
			t.Errorf("got %s, want %s", text, verdict)
		}
	}
}
