package scenario_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/scenario"
)

// readCell reads a preset, or the text of a scenario.
func readCell(t *testing.T, text string) (*scenario.Scenario, *cell.Cell) {
	t.Helper()
	if preset, exists := scenario.Preset(text); exists {
		text = string(preset)
	}
	s, err := readText(strings.ReplaceAll(text, "\t", " "))
	if err != nil {
		t.Fatal(err)
	}
	return s, s.Cells()[0]
}

const (
	cellN3  = "band: n3, arfcn: 368500, carriers: [{size: 52}]"
	cellN78 = "band: n78, arfcn: 632628, carriers: [{size: 51}]"
)

func TestCellDerives(t *testing.T) {
	for _, c := range []struct{ name, carrier, keys, want string }{
		{"srsUE's defaults", cellN3, "", "GSCN 4604, ARFCN 368410, case A, offset 13, k_SSB 6, CORESET0 6"},
		{"srsUE's 106 blocks", "band: n3, arfcn: 368500, carriers: [{size: 106}]", "ssb: {arfcn: 368410}, mib: {coreset_zero: 12}",
			"GSCN 4604, ARFCN 368410, case A, offset 40, k_SSB 6, CORESET0 12"},
		{"n5 in 24 blocks", "band: n5, arfcn: 176300, carriers: [{scs: 30 kHz, bandwidth: 10 MHz}]", "", "GSCN 2203, ARFCN 176210, case B, offset 0, k_SSB 18, CORESET0 0"},
		{"n78 at 630000", "band: n78, arfcn: 630000, carriers: [{bandwidth: 20 MHz}]", "", "GSCN 7811, ARFCN 629952, case C, offset 26, k_SSB 12, CORESET0 10"},
		{"5 MHz", "band: n3, arfcn: 368500, carriers: [{bandwidth: 5 MHz}]", "", "GSCN 4604, ARFCN 368410, case A, offset 0, k_SSB 0, CORESET0 0"},
		{"an SSB of the other spacing", "band: n3, arfcn: 368500, carriers: [{scs: 30 kHz, size: 51}]", "", "GSCN 4604, ARFCN 368410, case A, offset 38, k_SSB 6, CORESET0 8"},
		{"a choice by k_SSB", cellN3, "ssb: {k_ssb: 2}", "GSCN 4607, ARFCN 368650, case A, offset 20, k_SSB 2, CORESET0 7"},
	} {
		_, got := readCell(t, cellOn(c.carrier, c.keys))
		if text := fmt.Sprintf("GSCN %d, ARFCN %d, case %v, offset %d, k_SSB %d, CORESET0 %d",
			got.GSCN, got.ARFCN(), got.Case, got.OffsetToPointA, got.KSSB, got.MIB.CORESETZero); text != c.want {
			t.Errorf("%s: got %s, want %s", c.name, text, c.want)
		}
	}
}

func TestCellCheckTellsWhatAUENeeds(t *testing.T) {
	s, c := readCell(t, cellOn(cellN3, ""))
	text := strings.ToLower(strings.Join(strings.Fields(s.Describe()), " "))
	for _, want := range []string{
		"gscn 4604", "arfcn 368410", "point a 1837.82 mhz", "offset to point a 13", "k_ssb 6", "index 6", "mib 006304", "plmn 001/01",
		fmt.Sprintf("bytes %x", c.SIB1), "ssb n0 slot", "period 20 ms", "frequency 1747.5 mhz",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("check does not say %q:\n%s", want, s.Describe())
		}
	}
	if up := c.Uplink; up.Frequency != 1747500*nr.KHz || up.Carrier.Size != 52 || up.AdvanceOffset != 25600 || up.RACH.Index != 16 || up.RACH.FDM != 1 {
		t.Errorf("the uplink is %+v", up)
	}
}

func TestCellKeepsTheZerosOfAPLMN(t *testing.T) {
	for text, want := range map[string]string{"001/01": "001/01", "001-01": "001/01", "00101": "001/01", "001001": "001/001", "310/260": "310/260"} {
		if s, _ := readCell(t, cellOn(cellN3, "plmn: "+text)); !strings.Contains(s.Describe(), " "+want+"\n") {
			t.Errorf("%s is not read as %s", text, want)
		}
	}
}

func TestCellWarns(t *testing.T) {
	for want, text := range map[string]string{
		"expects an SSB every 20 ms":            cellOn(cellN3, "ssb: {period: 40 ms}"),
		"TS 38.213 10.1 forbids":                cellOn(cellN3, "mib: {coreset_zero: 8, search_space_zero: 12}"),
		"also needs SIB19":                      cellOn("band: n256, arfcn: 437000, carriers: [{size: 25}]", ""),
		"50 RBs of 15 kHz are no channel of n3": cellOn("band: n3, arfcn: 368500, carriers: [{size: 50}]", ""),
		"92 RBs of 30 kHz are no channel":       cellOn("band: n78, arfcn: 632628, carriers: [{bandwidth: 35 MHz}]", ""),
	} {
		if s, _ := readCell(t, text); len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], want) {
			t.Errorf("got %q, want %q", s.Warnings, want)
		}
	}
}

func TestSharedSpectrumIsKnownAndHasNoCell(t *testing.T) {
	const carrier = "band: n46, arfcn: 785668, carriers: [{scs: 15 kHz, bandwidth: 20 MHz}]"
	if _, err := readText("{" + carrier + ", transmissions: [{type: ssb}]}"); err != nil {
		t.Error(err)
	}
	if _, err := readText(cellOn(carrier, "")); err == nil || !strings.Contains(err.Error(), "n46 is shared spectrum, where a cell must listen") {
		t.Errorf("got %v", err)
	}
}

func TestCellRefusals(t *testing.T) {
	for _, c := range []struct{ carrier, keys, want string }{
		{"arfcn: 368500, carriers: [{scs: 15, size: 52}]", "", "band: it is missing"},
		{"band: n75, frequency: 1450 MHz, carriers: [{size: 52}]", "", "supplementary band"},
		{"band: n257, arfcn: 2079167, carriers: [{size: 66}]", "", "FR1 only"},
		{"band: n78, arfcn: 632628, carriers: [{scs: 60, size: 24}]", "", "15 or 30 kHz"},
		{"band: n3, arfcn: 368500, carriers: [{scs: 30, bandwidth: 5 MHz}]", "", "CORESET0 takes at least 24; use 5 MHz or more at 15 kHz"},
		{"band: n78, frequency: 3489.43 MHz, carriers: [{size: 51}]", "", "move to 3489.42 MHz (ARFCN 632628) or 3489.45 MHz (ARFCN 632630)"},
		{"band: n66, frequency: 2190 MHz, carriers: [{size: 52}]", "", "uplink.frequency: the uplink would span"},
		{cellN3, "ssb: {arfcn: 368412}", "ssb.arfcn: 368412 is 10 kHz above GSCN 4604, off the raster of n3; use 368170, 368410, 368650 or 368890"},
		{cellN3, "ssb: {gscn: 4605}", "with 4605 the SSB is no whole number of 15 kHz above point A, 1837.82 MHz; use 4601, 4604, 4607 or 4610"},
		{cellN3, "ssb: {scs: 30}", "use 15 kHz"},
		{cellN3, "ssb: {offset_to_point_a: 14}", "no GSCN that fits has an offsetToPointA of 14; use 6, 13, 20 or 26"},
		{cellN3, "ssb: {gscn: 4604}, mib: {coreset_zero: 7}", "row 7 of TS 38.213 Table 13-1 takes RBs -3 to 44 beside GSCN 4604, and the carrier has 0 to 51; use 4, 5, 6 or 8"},
		{cellN3, "mib: {coreset_zero: 12}", "use 8, 9, 10 or 11"},
		{cellN3, "mib: {coreset_zero: 10, dmrs_type_a_position: 2}", "needs position 3"},
		{cellN3, "ssb: {positions_in_burst: 00001}", "use SSBs 0 to 3"},
		{cellN3, "ssb: {positions_in_burst: 0000}", "at least one SSB"},
		{cellN3, "ssb: {period: 15 ms}", "ssb.period: 15ms is not allowed"},
		{cellN3, "sib1: {aggregation_level: 16}, mib: {coreset_zero: 6}", "at most 8 CCEs"},
		{cellN3, "sib1: {candidate: 4}", "use 0 to 3"},
		{cellN3, "sib1: {mcs: 10}", "use 0 to 9"},
		{cellN3, "sib1: {rbs: 2}", "no transport block of 624 to 2976 bits"},
		{cellN3, "sib1: {hex: " + strings.Repeat("ab", 373) + "}", "give 1 to 372"},
		{cellN3, "sib1: {hex: pn23}", "PN23 is no SIB1"},
		{cellN3, "sib1: {hex: 7481}, tac: 5", "tac: only SIB1 carries it"},
		{cellN3, "ssb: {positions_in_burst: 11}, sib1: {slot: n0, rb: 0, time_domain: 0}, mib: {search_space_zero: 3}", "would overlap each other; use"},
		{cellN78, "tdd: {period: 10}", "add one, as in 10 slots or 10 ms"},
		{cellN78, "initial_bwp: {rb: 4, location_and_bandwidth: 13750}", "keep one way"},
		{cellN78, "uplink: {initial_bwp: {location_and_bandwidth: 37950}}", "uplink.initial_bwp.location_and_bandwidth: 37950 is out of range"},
		{cellN78, "prach: {ssbs_per_occasion: 3}", "use 1/8, 1/4, 1/2, 1, 2, 4, 8 or 16"},
		{"band: n78, carriers: [{size: 51}]", "ssb: {arfcn: 620736, offset_to_point_a: 36}", "frequency: it is missing"},
		{"band: n78, carriers: [{size: 51}]", "ssb: {arfcn: 620736, offset_to_point_a: 37, k_ssb: 0}", "has an offsetToPointA of 36, not 37"},
		{cellN3, "plmn: 1/1", "write it as 001/01"},
		{cellN3, "load_power: -3 dB", "there is no load"},
		{cellN3, "tdd: {period: 5 ms}", "n3 is an FDD band"},
		{cellN3, "uplink: {arfcn: 349500, frequency: 1747.5 MHz}", "keep one"},
		{cellN3, "uplink: {frequency: 1747.501 MHz}", "use 1747.5 MHz or 1747.505 MHz"},
		{cellN3, "prach: {frequency_start: 47}", "prach.frequency_start: 47 is out of range; use 0 to 46"},
		{cellN3, "prach: {configuration_index: 200, fdm: 8}", "8 occasions of 12 RBs do not fit"},
		{cellN3, "prach: {configuration_index: 1}, ssb: {positions_in_burst: 11}", "the SSBs need 2"},
		{cellN3, "prach: {zero_correlation_zone: 16}", "prach.zero_correlation_zone"},
		{cellN78, "uplink: {size: 24}", "n78 is a TDD band"},
		{cellN78, "prach: {configuration_index: 13}", "13 has 0 valid occasions in 160 ms in the uplink of DDDDDDDSUU"},
		{cellN78, "tdd: {period: 5 ms, downlink_slots: 10}", "no PRACH configuration"},
		{cellN78, "tdd: {period: 5 ms, downlink_symbols: 4, uplink_slots: 2}", "an SSB takes symbols 2 to 5 of slot 0"},
		{cellN78, "mib: {search_space_zero: 6}, ssb: {positions_in_burst: 00001}", "in slot 18 CORESET0 is not in downlink symbols"},
		{"band: n5, arfcn: 176300, carriers: [{scs: 30, size: 24}]", "ssb: {scs: 30}, sib1: {slot: n0, time_domain: 0}, mib: {search_space_zero: 0}", "in slot 0 too few downlink RBs are free; use 2, 3"},
		{"band: n41, arfcn: 519000, carriers: [{size: 24}]", "ssb: {positions_in_burst: 11111111}, tdd: {period: 10 ms, downlink_slots: 4, uplink_slots: 2}", "no searchSpaceZero has room"},
	} {
		if _, err := readText(cellOn(c.carrier, c.keys)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, %s:\ngot  %v\nwant %s", c.carrier, c.keys, err, c.want)
		}
	}
	if _, err := readText("{" + cellN3 + ", transmissions: [" + strings.Repeat("{type: cell, pci: 1},", 9) + "]}"); err == nil || !strings.Contains(err.Error(), "more than 8 cells") {
		t.Errorf("nine cells: %v", err)
	}
}

func TestACellAsItsOwnerStatesIt(t *testing.T) {
	const n78, want = "band: n78, carriers: [{scs: 30, size: 51}]", "ARFCN 620664, offsetToPointA 36, k_SSB 12, DDDDDDDSUU"
	const tdd = ", downlink_slots: 7, downlink_symbols: 6, uplink_slots: 2, uplink_symbols: 4}"
	for _, text := range []string{
		cellOn(n78+", point_a: 620052", "ssb: {arfcn: 620736}"),
		cellOn(n78+", point_a: 3300.78 MHz", "ssb: {arfcn: 620736}, tdd: {period: 10 slots"+tdd),
		cellOn(n78, "ssb: {arfcn: 620736, offset_to_point_a: 36, k_ssb: 12}, tdd: {period: ms5"+tdd),
		cellOn(n78, "ssb: {gscn: 7715, offset_to_point_a: 36, k_ssb: 12}"),
	} {
		s, c := readCell(t, text)
		arfcn, _ := s.Signal.Frequency.ARFCN()
		if got := fmt.Sprintf("ARFCN %d, offsetToPointA %d, k_SSB %d, %s", arfcn, c.OffsetToPointA, c.KSSB, c.TDD.Letters(1)); got != want || s.Warnings != nil {
			t.Errorf("%s: got %s, %q", text, got, s.Warnings)
		}
	}
	_, c := readCell(t, cellOn("band: n1, point_a: 422194, carriers: [{size: 52}]", "uplink: {point_a: 384194}"))
	if c.Uplink.Frequency != 1925650*nr.KHz {
		t.Errorf("the uplink is at %v", c.Uplink.Frequency)
	}
}

func TestAnSSBOffTheRasterIsSentOnRequest(t *testing.T) {
	const carrier = "band: n78, arfcn: 641272, carriers: [{size: 106}]"
	_, err := readText(cellOn(carrier, "ssb: {arfcn: 641272}"))
	const want = "641272 is 120 kHz below GSCN 7929, off the raster of n78; use 641088, 641184, 641280 or 641376, or add `off_raster: true` to send it anyway"
	if !strings.HasSuffix(fmt.Sprint(err), want) {
		t.Errorf("got %v", err)
	}
	s, _ := readCell(t, cellOn(carrier, "ssb: {arfcn: 641272, off_raster: true}"))
	if len(s.Warnings) != 1 || s.SSBs()[0].Frequency != s.Signal.Frequency {
		t.Errorf("got %q, and the SSB at %v", s.Warnings, s.SSBs()[0].Frequency)
	}
}

func TestCheckGivesSrsUEsOptions(t *testing.T) {
	const rest = " --rat.eutra.nof_carriers=0 --rat.nr.nof_carriers=1 --rat.nr.bands=3 --rat.nr.nof_prb=52 --rat.nr.max_nof_prb=52 " +
		"--rat.nr.dl_nr_arfcn=368500 --rat.nr.ssb_nr_arfcn=368410"
	for text, want := range map[string]string{
		"cell-n3": "--rf.srate=11.52e6" + rest + "\n",
		cellOn(cellN3+", sample_rate: 15.36", "ssb: {period: 10 ms}"): "--rf.srate=15.36e6" + rest + " --expert.lte_sample_rates=true\n",
		cellOn(cellN3, "ssb: {period: 10 ms}"):                        "configuration_index 0 to 15",
		cellOn(cellN3+", sample_rate: 23.04", ""):                     "needs\n      sample_rate: 11.52 MHz\n      ssb.period: 10 ms\n",
		"cell-n78": "",
	} {
		s, _ := readCell(t, text)
		if _, got, _ := strings.Cut(s.Describe(), "srsUE\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
