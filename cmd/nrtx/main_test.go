package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/scenario"
)

func TestBadUsageHasStatus2(t *testing.T) {
	inFolder(t, nil)
	for line, want := range map[string]string{
		"rnu":                                    "Did you mean this?",
		"check":                                  "use: nrtx check SCENARIO",
		"check absent.yaml":                      "no such file or preset",
		"check prach --radoi sim":                "see `nrtx check --help`",
		"check prach --radio usrp":               "--radio: \"usrp\" is no radio",
		"check qam-100mhz --radio uhd:type=b200": "sample_rate",
		"check prach --radio uhd:type=b200 --gain x": "--gain: \"x\" is not a level",
		"init absent":                           "there is no preset",
		"render prach":                          "-o is missing",
		"render prach -o x.bin":                 "names no format",
		"render prach -o x.cf32 --format sc16":  "does not match the ending",
		"render prach -o - --format cs8":        "use cf32 or sc16",
		"render prach -o absent/x.cf32":         "cannot write absent/x.cf32",
		"render prach -o x.cf32 --duration 10":  "has no unit",
		"render prach -o x.cf32 --duration -1s": "out of range",
		"render prach -o x.cf32 --duration 1us": "whole number of samples",
		"run --duration 1.5ms":                  "use 2ms",
		"run --lead 0.1ms":                      "--lead: 0.1ms is out of range",
		"run --metrics everywhere":              "--metrics",
	} {
		if stdout, stderr, status := nrtx(strings.Fields(line)...); status != statusUsage || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("nrtx %s: got status %d, %q and %q; want %q", line, status, stdout, stderr, want)
		}
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"--help": "Nothing radiates", "run --help": "--metrics address", "--version": "nrtx version " + version() + "\n",
		"completion bash": "__start_nrtx", "__complete run nru": "nru-uplink\tAn NR-U uplink",
		"__complete run --clock-source e": "external", "__complete render --format s": "sc16",
	} {
		if got := succeed(t, strings.Fields(line)...); !strings.Contains(got, want) {
			t.Errorf("nrtx %s: got %q, want %q", line, got, want)
		}
	}
}

func TestAPrintedPresetIsThePreset(t *testing.T) {
	list := succeed(t, "init")
	for _, name := range scenario.Presets() {
		inFolder(t, map[string]string{"copy.yaml": succeed(t, "init", name)})
		if !strings.Contains(list, name+" ") || succeed(t, "render", "copy.yaml", "-o", "-") != succeed(t, "render", name, "-o", "-") {
			t.Errorf("%s is not listed, or its copy differs", name)
		}
	}
}

// This runs on the host's clock, so it asserts only what holds however the host stalls.
func TestABareRunAccountsForEverySubframe(t *testing.T) {
	var counters map[string]any
	if err := json.Unmarshal([]byte(succeed(t, "run", "--duration", "100ms", "--json")), &counters); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{"subframes", "underruns", "late_bursts", "dropped_subframes", "clipped_samples"} {
		if _, isNumber := counters[key].(float64); !isNumber {
			t.Fatalf("%v lacks %s", counters, key)
		}
	}
	if counters["subframes"].(float64)+counters["dropped_subframes"].(float64) != 100 {
		t.Errorf("got %v", counters)
	}
}
