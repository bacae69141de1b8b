package main

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
)

// searched is what `nrtx analyze --json` says of cells and preambles.
type searched struct {
	Verdict string
	CFO     *float64 `json:"cfo_hz"`
	EVM     *float64 `json:"evm_percent"`
	Cells   []struct {
		PCI       int
		Frequency float64 `json:"ssb_frequency_hz"`
		Start     float64 `json:"ssb_start_us"`
		Indices   []int   `json:"ssb_indices"`
		MIB       struct {
			Message string
			SFN     int
			KSSB    int `json:"k_ssb"`
		}
	}
	Preambles []struct {
		Index, SFN, Subframe int
		Delay                float64 `json:"delay_us"`
	}
	Timing string `json:"preamble_timing"`
}

func searchedBy(t *testing.T, line string, want int) (s searched) {
	t.Helper()
	stdout, stderr, status := nrtx(strings.Fields("analyze --json " + line)...)
	if err := json.Unmarshal([]byte(stdout), &s); err != nil || status != want || s.Cells == nil || s.Preambles == nil {
		t.Fatalf("nrtx analyze %s: got status %d, %s and %q", line, status, stdout, stderr)
	}
	return s
}

func writeSamples(t *testing.T, path string, samples []complex64) {
	t.Helper()
	data, err := binary.Append(nil, binary.LittleEndian, samples)
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestAnalyzeFindsTheCellsOfOtherTransmitters(t *testing.T) {
	type keys struct {
		Rate    float64 `json:"sample_rate_hz"`
		Centre  float64 `json:"centre_frequency_hz"`
		SSB     float64 `json:"ssb_frequency_hz"`
		PCI     int     `json:"physCellId"`
		Decoded struct {
			Start   float64 `json:"ssb_start_sample"`
			Message string  `json:"bcch_bch_hex"`
			SFN     int
			Index   int     `json:"ssb_index"`
			KSSB    int     `json:"k_SSB"`
			CFO     float64 `json:"cfo_hz"`
		}
	}
	reference.Each(t, "vectors/captures", func(t *testing.T, c reference.Case, k keys) {
		samples := c.Array(t, "waveform").Values
		inFolder(t, nil)
		writeSamples(t, "air.cf32", samples)
		s := searchedBy(t, fmt.Sprintf("air.cf32 --rate %.0fHz --frequency %.0fHz", k.Rate, k.Centre), statusDone)
		if len(s.Cells) != 1 {
			t.Fatalf("got %+v", s)
		}
		got, want := s.Cells[0], k.Decoded
		if got.PCI != k.PCI || got.Frequency != k.SSB || got.MIB.Message != want.Message || got.MIB.SFN != want.SFN || got.MIB.KSSB != want.KSSB ||
			!slices.Equal(got.Indices, []int{want.Index}) || math.Abs(got.Start*k.Rate/1e6-want.Start) > 1 || math.Abs(*s.CFO-want.CFO) > 25 {
			t.Errorf("got %+v and %g Hz, want %+v", got, *s.CFO, k)
		}
	})
}

func TestAnalyzeListsCellsWithAScenarioOrWithout(t *testing.T) {
	inFolder(t, map[string]string{"ssb.yaml": "{frequency: 2 GHz, carriers: [{scs: 15 kHz, size: 25}], transmissions: [{type: ssb, pci: 77}]}"})
	succeed(t, "render", "cell-n3", "-o", "cell.sigmf-data")
	succeed(t, "render", "ssb.yaml", "-o", "ssb.cf32")
	for line, pci := range map[string]int{"cell": 1, "cell --scenario cell-n3": 1, "ssb.cf32 --scenario ssb.yaml": 77} {
		if s := searchedBy(t, line, statusDone); len(s.Cells) != 1 || s.Cells[0].PCI != pci || math.Abs(*s.CFO) > 5 || (s.EVM != nil) != strings.Contains(line, "--scenario") {
			t.Errorf("%s: got %+v", line, s)
		}
	}
	text := strings.Join(strings.Fields(succeed(t, "analyze", "cell", "--report", "page.html")), " ")
	if !strings.HasPrefix(text, "PCI 1 SSB frequency 1842.05 MHz GSCN 4604") || !strings.Contains(text, "k_SSB 6") || !strings.Contains(fileText(t, "page.html"), "<svg") {
		t.Errorf("got %q, or no plots", text)
	}

	succeed(t, "render", "prach", "-o", "none.sigmf-data", "--duration", "2ms")
	if s := searchedBy(t, "none", statusFailed); len(s.Cells) > 0 || s.CFO != nil || s.Verdict != "no signal" {
		t.Errorf("got %+v", s)
	}
	if stdout, stderr, _ := nrtx("analyze", "none"); stdout != "" || !strings.Contains(stderr, "no PBCH passes its CRC") {
		t.Errorf("got %q and %q", stdout, stderr)
	}
}

func TestAnalyzeListsThePreamblesOfAnFDDUplink(t *testing.T) {
	inFolder(t, map[string]string{"phone.yaml": `{link: uplink, band: n3, frequency: 1747.5 MHz, sample_rate: 11.52 MHz, carriers: [{scs: 15 kHz, size: 52}],
		transmissions: [{type: prach, configuration_index: 1, root_sequence_index: 1, frequency_start: 4, preamble_index: 42}]}`})
	succeed(t, "render", "phone.yaml", "-o", "up.sigmf-data", "--duration", "16ms")
	succeed(t, "render", "phone.yaml", "-o", "up.cf32", "--duration", "16ms")
	for _, line := range []string{"up", "up.cf32", "up.cf32 --uplink", "up.cf32 --frequency 1747.5MHz"} {
		s := searchedBy(t, line+" --scenario cell-n3", statusDone)
		if got := fmt.Sprint(s.Preambles); got != "[{42 1 4 0}]" || s.Timing != "start" || s.EVM != nil {
			t.Errorf("%s: got %+v", line, s)
		}
	}
	if text := succeed(t, "analyze", "up", "--scenario", "cell-n3", "--timing", "edges"); !strings.Contains(text, "\n  42 ") || !strings.Contains(text, "edges") {
		t.Errorf("got %q", text)
	}
	succeed(t, "render", "phone.yaml", "-o", "quiet.sigmf-data")
	if _, stderr, status := nrtx("analyze", "quiet", "--scenario", "cell-n3"); status != statusFailed || !strings.Contains(stderr, "matches the cell's PRACH") {
		t.Errorf("got status %d and %q", status, stderr)
	}
	for line, want := range map[string]string{
		"up --uplink":                         "--uplink needs --scenario",
		"up.cf32 --sample-rate 11.52MHz":      "own rate is --rate",
		"up.cf32":                             "does not say its sample rate",
		"up --scenario prach --uplink":        "the scenario has none",
		"up --scenario cell-n3 --timing moon": "device, ssb, start or edges",
		"up --scenario cell-n3 --shared-time": "no device time",
		"up --scenario cell-n3 --timing ssb":  "does not hold the cell's SSB",
	} {
		if stdout, stderr, status := nrtx(strings.Fields("analyze " + line)...); status != statusUsage || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("nrtx analyze %s: got status %d, %q and %q; want %q", line, status, stdout, stderr, want)
		}
	}
}

func TestAnalyzeTakesWhatATDDCaptureHolds(t *testing.T) {
	inFolder(t, map[string]string{"phone.yaml": `{link: uplink, band: n78, arfcn: 632628, carriers: [{scs: 30 kHz, bandwidth: 20 MHz}],
		transmissions: [{type: prach, configuration_index: 159, root_sequence_index: 1, frequency_start: 4, preamble_index: 7}]}`})
	down, up := samplesOf[complex64](t, []byte(succeed(t, "render", "cell-n78", "-o", "-"))), samplesOf[complex64](t, []byte(succeed(t, "render", "phone.yaml", "-o", "-")))
	writeSamples(t, "down.cf32", down)
	writeSamples(t, "up.cf32", up)
	for n, v := range up {
		down[n] += v
	}
	writeSamples(t, "both.cf32", down)
	for line, want := range map[string]string{
		"down.cf32": "pass 1 [] ", "up.cf32": "found 0 [{7 0 9 0}] start", "both.cf32": "pass 1 [{7 0 9 0}] ssb", "both.cf32 --uplink": "found 1 [{7 0 9 0}] ssb",
	} {
		s := searchedBy(t, line+" --scenario cell-n78", statusDone)
		if got := fmt.Sprintf("%s %d %v %s", s.Verdict, len(s.Cells), s.Preambles, s.Timing); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}
