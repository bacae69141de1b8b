package main

import (
	"os"
	"strings"
	"testing"
)

// No case gets as far as looking for a radio.
func TestCaptureRefusesBadUsage(t *testing.T) {
	inFolder(t, nil)
	const to = "capture -o a.sigmf-data --radio uhd:type=virtual,product=B210 "
	for line, want := range map[string]string{
		"capture prach -o a.sigmf-data":          "--radio is missing",
		"capture prach --radio sim":              "run --capture",
		"capture prach --radio uhd:type=virtual": "-o is missing",
		to + "prach --radio sim":                 "run --capture",
		to + "prach --radio zmq:":                "run --capture",
		to + "prach -o a.cf32":                   "use a.sigmf-data",
		to + "prach --gain loud":                 "--gain: \"loud\" is not a level",
		to + "prach --gain 80":                   "--gain: a B210 cannot give 80 dB; use 0 to 76 dB",
		to + "prach --uplink":                    "no transmission of type cell",
		to + "prach --sample-rate 7.68MHz":       "the signal takes",
		to + "prach --frequency 1GHz":            "the signal takes",
		to + "prach --frequency -1GHz":           "out of range",
		to + "--uplink":                          "needs the scenario",
		to + "--frequency 1GHz":                  "both --frequency and --sample-rate",
	} {
		if _, stderr, status := nrtx(strings.Fields(line)...); status != statusUsage || !strings.Contains(stderr, want) {
			t.Errorf("nrtx %s: got status %d and %q; want %q", line, status, stderr, want)
		}
	}
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
