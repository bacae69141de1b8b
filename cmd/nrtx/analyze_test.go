package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

const twoPorts = `link: uplink
frequency: 5180.01 MHz
carriers: [{scs: 30 kHz, bandwidth: 5 MHz}]
transmissions:
  - {type: qam, name: data, slot: [2, 3, 8, 9, 14], ports: 2, modulation: 16qam, symbol: 1, cp_extension: {mode: dynamic, index: 1}}
`

// analysed is the part of the JSON that programs may count on.
type analysed struct {
	Verdict string
	EVM     *float64 `json:"evm_percent"`
	CFO     *float64 `json:"cfo_hz"`
	Cells   []struct{}
	Missing int `json:"missing_subframes"`
	Bursts  []struct {
		Extension float64 `json:"t_ext_us"`
	}
	Grids []struct {
		BySymbol []*float64 `json:"evm_by_symbol_percent"`
	}
}

func analysedBy(t *testing.T, line string, want int) (a analysed) {
	t.Helper()
	stdout, stderr, status := nrtx(strings.Fields("analyze --json " + line)...)
	if err := json.Unmarshal([]byte(stdout), &a); err != nil || status != want || a.Cells == nil {
		t.Fatalf("%s: got status %d, %v, %q and %q", line, status, err, stdout, stderr)
	}
	return a
}

func TestAnalyzePassesEachPortOfARender(t *testing.T) {
	inFolder(t, map[string]string{"s.yaml": twoPorts})
	for _, file := range []string{"x.sigmf-data", "x.cf32", "x.sc16"} {
		succeed(t, "render", "s.yaml", "-o", file)
		for channel := range 2 {
			a := analysedBy(t, fmt.Sprintf("%s --scenario s.yaml --channel %d", file, channel), statusDone)
			if a.Verdict != "pass" || *a.EVM > 0.3 || len(a.Bursts) != 5 || a.Bursts[0].Extension < 11.1 || a.Bursts[0].Extension > 11.3 {
				t.Errorf("%s: got %+v", file, a)
			}
			if by := a.Grids[0].BySymbol; len(by) != 14 || by[0] != nil || by[1] == nil {
				t.Errorf("%s: got %v by symbol", file, by)
			}
		}
	}
	text := succeed(t, "analyze", "x.cf32", "--scenario", "s.yaml")
	for _, want := range []string{"EVM, data (16QAM)", "≤ 12.5 %", "expected T_ext", "the radios share no reference", "delay spread", "pass, with these not judged: frequency error; occupied bandwidth"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q lacks %q", text, want)
		}
	}
}

func TestAnalyzeFailsWithStatus1(t *testing.T) {
	inFolder(t, map[string]string{"s.yaml": twoPorts})
	succeed(t, "render", "s.yaml", "-o", "x.cf32")

	// The receiver says that it was tuned 1 kHz higher, so the signal seems to be too.
	const mistuned = "x.cf32 --scenario s.yaml --frequency 5180.011MHz"
	if a := analysedBy(t, mistuned, statusDone); *a.CFO < 999 || *a.CFO > 1001 {
		t.Errorf("got %g Hz", *a.CFO)
	}
	if a := analysedBy(t, mistuned+" --shared-reference", statusFailed); a.Verdict != "FAIL" {
		t.Errorf("got %+v", a)
	}

	if a := analysedBy(t, "x.cf32 --scenario s.yaml --port 1", statusFailed); a.Verdict != "no signal" || a.EVM != nil || a.CFO != nil {
		t.Errorf("got %+v for the other port", a)
	}
	if stdout, stderr, status := nrtx("analyze", "x.cf32", "--scenario", "s.yaml", "--frequency", "2GHz"); status != statusFailed || stdout != "" || !strings.Contains(stderr, "the signal is not there") {
		t.Errorf("got status %d, %q and %q", status, stdout, stderr)
	}

	data := []byte(fileText(t, "x.cf32"))
	clear(data[len(data)/10*4 : len(data)/10*5])
	if err := os.WriteFile("x.cf32", data, 0o600); err != nil {
		t.Fatal(err)
	}
	if a := analysedBy(t, "x.cf32 --scenario s.yaml", statusFailed); a.Missing != 1 {
		t.Errorf("got %+v without a subframe", a)
	}
}

func TestAnalyzeNamesAMIBThatDiffers(t *testing.T) {
	const block = "link: downlink\nfrequency: 1842.5 MHz\ncarriers: [{scs: 15 kHz, bandwidth: 5 MHz}]\ntransmissions: [{type: ssb"
	inFolder(t, map[string]string{"sent.yaml": block + ", mib: {coreset_zero: 5}}]", "s.yaml": block + "}]"})
	succeed(t, "render", "sent.yaml", "-o", "x.cf32")
	if _, stderr, status := nrtx("analyze", "x.cf32", "--scenario", "s.yaml"); status != statusFailed || !strings.Contains(stderr, "coreset_zero is 5, not 0") {
		t.Errorf("got status %d and %q", status, stderr)
	}
}

func TestAnalyzePrintsNoControlCharacter(t *testing.T) {
	inFolder(t, map[string]string{"s.yaml": strings.Replace(twoPorts, "name: data", `name: "a\e[2Jb"`, 1)})
	succeed(t, "render", "s.yaml", "-o", "x.cf32")
	const name = "x\x1b[2J.cf32"
	if err := os.Rename("x.cf32", name); err != nil {
		t.Fatal(err)
	}
	stdout, stderr, status := nrtx("analyze", name, "--scenario", "s.yaml", "--frequency", "5180.011MHz", "--shared-reference")
	if status != statusFailed || strings.Contains(stdout+stderr, "\x1b") || !strings.Contains(stdout, "[2Jb") {
		t.Errorf("got status %d, %q and %q", status, stdout, stderr)
	}
}

func TestAnalyzeRefusesWithStatus2(t *testing.T) {
	inFolder(t, map[string]string{"empty.cf32": "", "x.bin": "12345678", "nan.cf32": strings.Repeat("\xff", 800)})
	succeed(t, "render", "psfch", "-o", "x.cf32", "--duration", "2ms")
	for line, want := range map[string]string{
		"absent.cf32":          "absent.cf32",
		"empty.cf32":           "empty.cf32",
		"nan.cf32":             "nan.cf32",
		"x.bin":                "add --format",
		"x.cf32 --rate 0":      "out of range",
		"x.cf32 --rate fast":   "--rate",
		"x.cf32 --port 1":      "no port 1",
		"x.cf32 --channel 1":   "no channel 1",
		"x.cf32 --shared-time": "no device time",
	} {
		if stdout, stderr, status := nrtx(strings.Fields("analyze --scenario psfch " + line)...); status != statusUsage || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: got status %d, %q and %q; want %q", line, status, stdout, stderr, want)
		}
	}
}
