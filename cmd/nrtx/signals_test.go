package main

import (
	"math"
	"os"
	"strings"
	"testing"
)

const threeSignals = `frequency: 3.5 GHz
signals:
  - {name: low, frequency: 3495.02 MHz, level: -20, carriers: [{scs: 30, bandwidth: 5}], transmissions: [{type: qam, slot: all}], shaping: {window: auto}}
  - {name: high, frequency: 3500 MHz, level: -20, carriers: [{scs: 30, bandwidth: 5}], transmissions: [{type: qam, slot: all, seed: 1}], shaping: {window: auto}}
  - frequency: 3508.901 MHz
    level: -20
    link: uplink
    carriers: [{scs: 15, bandwidth: 5}]
    transmissions: [{type: qam, name: data, slot: [1, 2, 6], seed: 2}]
    shaping: {window: auto}
    channel: {antennas: 2, snr: 30 dB, frequency_offset: 250 Hz}
`

func TestAnalyzeMeasuresAnyOneOfSeveralSignals(t *testing.T) {
	inFolder(t, map[string]string{"s.yaml": threeSignals})
	succeed(t, "render", "s.yaml", "-o", "x.cf32")
	succeed(t, "render", "s.yaml", "-o", "x.sigmf-data")
	for line, want := range map[string]struct{ evm, cfo float64 }{
		"x.cf32 --signal low": {0, 0}, "x.sigmf-data --signal high": {0, 0}, "x.cf32 --signal 2 --channel 1": {3.16, 250},
	} {
		if a := analysedBy(t, line+" --scenario s.yaml", statusDone); math.Abs(*a.EVM-want.evm) > 0.5 || math.Abs(*a.CFO-want.cfo) > 1 {
			t.Errorf("%s: got an EVM of %v%% at %v Hz, want %v", line, *a.EVM, *a.CFO, want)
		}
	}
	if _, stderr, status := nrtx("analyze", "x.cf32", "--scenario", "s.yaml"); status != 2 || !strings.Contains(stderr, "--signal") || !strings.Contains(stderr, "1 (high)") {
		t.Errorf("got status %d and %q", status, stderr)
	}
	meta, _ := os.ReadFile("x.sigmf-meta")
	succeed(t, "check", "s.yaml", "--plot", "map.svg")
	plot, _ := os.ReadFile("map.svg")
	for _, text := range []string{string(meta), string(plot)} {
		if !strings.Contains(text, "qam[0]") || !strings.Contains(text, "data") {
			t.Error("the annotations or the map lack a signal")
		}
	}
}
