package scenario_test

import (
	"fmt"
	"strings"
	"testing"
)

const (
	spelledCell = "band: n78\narfcn: 632628\ncarriers: [{bandwidth: 20}]\ntransmissions:\n  - {type: cell, %s}\n"
	spelledPool = "frequency: 5.9 GHz\ncarriers: [{scs: 30, size: 51}]\ntransmissions:\n  - {type: pssch, %s}\n"
)

func TestChannelKeysTakeUnitsAndRRCSpellings(t *testing.T) {
	for _, c := range []struct{ scenario, keys, plain, spelled string }{
		{spelledCell, "plmn: %s", "001/02", "001\u201302"},
		{spelledCell, "p_max: %s", "20", "20 dBm"},
		{spelledCell, "q_rx_lev_min: %s", "-60", "\u2212120 dBm"},
		{spelledCell, "q_qual_min: %s", "-30", "-30 dB"},
		{spelledCell, "ssb: {block_power: %s}", "-10", "-10dBm"},
		{spelledCell, "prach: {target_power: %s}", "-90", "-90 dBm"},
		{spelledCell, "prach: {ramping_step: %s}", "2", "dB2"},
		{spelledCell, "prach: {fdm: %s}", "2", "two"},
		{spelledCell, "tdd: {period: %s, downlink_slots: 3, uplink_slots: 1}", "2.5 ms", "ms2p5"},
		{spelledPool, "pool: {resource_reserve_period_list: [0, %[1]s]}, sci: {reservation_period: %[1]s}", "100", "ms100"},
	} {
		with := func(value string) string { return fmt.Sprintf(c.scenario, fmt.Sprintf(c.keys, value)) }
		if got, want := derived(t, with(c.spelled)), derived(t, with(c.plain)); got != want {
			t.Errorf("with %s: got\n%s\nwant\n%s", c.spelled, got, want)
		}
	}
}

func TestSlipsAreNamed(t *testing.T) {
	cell := func(keys string) string { return fmt.Sprintf(spelledCell, keys) }
	for text, want := range map[string]string{
		cell("q_rx_lev_min: -121 dBm"): "use an even level",
		cell("q_rx_lev_min: -150 dBm"): "from -140 dBm",
		cell("p_max: 23 dB"):           "not a number of dBm",
		cell("tac: 00000A"):            "0x1F in hex",
		cell("pci:1"):                  "write `pci: 1`",
		tidy + "radio: {device: uhd:type=x300,addr=192.168.40.2}": "put the whole value in quotes",
	} {
		if _, err := readText(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAPeakLimitIsPrintedOnlyIfThereIsOne(t *testing.T) {
	if off, on := derived(t, tidy+"shaping: {filter: yes}"), derived(t, tidy+"shaping: {peak: 8 dB}"); strings.Contains(off, "peak") || !strings.Contains(on, "peak") {
		t.Errorf("got\n%s\nand\n%s", off, on)
	}
}
