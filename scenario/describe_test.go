package scenario_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

// checked is the part of `check --json` that these tests read.
type checked struct {
	Rate     nr.Hz `json:"sample_rate_hz"`
	Carriers []struct {
		Size int `json:"fft_size"`
		K0   int
	}
	Advance struct {
		Samples  int
		LeftOver float64 `json:"left_over_ns"`
	} `json:"timing_advance"`
	Transmissions []struct {
		M0        int
		MCS       int `json:"m_cs"`
		Extension []struct {
			C, Samples int
			Length     float64 `json:"t_ext_us"`
			Slots      []int
		} `json:"cp_extension"`
		Occasions []struct {
			Frame, Preamble int
			Slot            int `json:"prach_slot"`
			Format          string
		}
	}
	Warnings []string
}

func checkOf(t *testing.T, text string) (c checked) {
	t.Helper()
	s, err := readText(text)
	if err != nil {
		t.Fatal(err)
	}
	data, err := json.Marshal(s)
	if err == nil {
		err = json.Unmarshal(data, &c)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestPresetsHaveASummaryAndNoWarning(t *testing.T) {
	for _, name := range scenario.Presets() {
		text, _ := scenario.Preset(name)
		if c := checkOf(t, string(text)); len(c.Warnings) > 0 || !strings.HasPrefix(string(text), "# ") {
			t.Errorf("%s: %v", name, c.Warnings)
		}
	}
}

func TestCheckGivesRateK0AndAdvance(t *testing.T) {
	c := checkOf(t, "{link: uplink, frequency: 28 GHz, carriers: [{scs: 60, start: 4, size: 20}, {scs: 120, start: 3, size: 9}], transmissions: [{type: qam}]}")
	// k0 = (4 + 10)·12 - (3 + 4.5)·12·2, and FR2's offset of 13792 Tc is 215.5 samples.
	if c.Rate != 30_720_000 || c.Carriers[0].Size != 512 || c.Carriers[0].K0 != -12 || c.Carriers[1].K0 != 0 ||
		c.Advance.Samples != 216 || math.Abs(c.Advance.LeftOver+16.276) > 0.001 {
		t.Errorf("got %+v", c)
	}
}

func TestCheckGivesEachExtension(t *testing.T) {
	const text = `{link: uplink, frequency: 5 GHz, sample_rate: 30.72M, carriers: [{scs: 60, size: 24}], timing_advance: {n_ta_offset: 0},
		transmissions: [{type: qam, period: 3 slots, symbol: 1, cp_extension: {mode: dynamic, index: 2, c2: 28, contention_based: true}}]}`
	// Symbol 0 is long in every other slot, and a period of three slots meets both kinds.
	rows := checkOf(t, text).Transmissions[0].Extension
	if len(rows) != 2 || rows[0].C != 1 || rows[0].Samples != 72 || rows[1].Samples != 56 || !slices.Equal(rows[1].Slots, []int{3}) ||
		math.Abs(rows[0].Length-2.359) > 0.001 {
		t.Errorf("got %+v", rows)
	}
}

func TestPickedPRACHOccasions(t *testing.T) {
	const text = `{band: n3, frequency: 1750 MHz, carriers: [{scs: 30, size: 24}], transmissions: [{type: prach, configuration_index: 116,
		period: 40 ms, frame: [1, 3], prach_slot: 5, time_occasion: [5, 6], preamble_index: 1, preamble_step: -1}]}`
	got, _ := json.Marshal(checkOf(t, text).Transmissions[0].Occasions)
	const want = `[{"Frame":1,"Preamble":1,"prach_slot":5,"Format":"A1"},{"Frame":1,"Preamble":0,"prach_slot":5,"Format":"B1"},` +
		`{"Frame":3,"Preamble":63,"prach_slot":5,"Format":"A1"},{"Frame":3,"Preamble":62,"prach_slot":5,"Format":"B1"}]`
	if string(got) != want {
		t.Errorf("got %s", got)
	}
}

func TestPSFCHShiftsFromHARQ(t *testing.T) {
	with := func(keys string) string {
		return "{frequency: 5.9 GHz, carriers: [{scs: 30, size: 51}], transmissions: [{type: psfch, " + keys + "}]}"
	}
	if x := checkOf(t, with("harq: ack, cyclic_shift_pair: 2, cyclic_shift_pairs: 3")).Transmissions[0]; x.M0 != 4 || x.MCS != 6 {
		t.Errorf("got %+v", x)
	}
	for _, keys := range []string{"harq: nack, m_cs: 0", "cyclic_shift_pair: 1, m0: 1", "interlace: 1", "subset: 1", "structure: dedicatedInterlace, rb: 1"} {
		if _, err := readText(with(keys)); err == nil {
			t.Errorf("%s was not refused", keys)
		}
	}
}

func TestWarnings(t *testing.T) {
	const start = "{link: uplink, band: n3, frequency: 1750 MHz, carriers: [{scs: 15, size: 24}, {scs: 30, size: 12}], transmissions: "
	for text, want := range map[string]string{
		start + "[{type: qam, rbs: 12}, {type: qam, rb: 12}, {type: qam, slot: 1}]}":                         "",
		start + "[{type: qam, period: 3 ms, slot: 2}, {type: qam, name: mine, slot: 1}]}":                    "qam[0] and mine overlap, first in frame 1, subframe 1",
		start + "[{type: qam, period: 640 ms, slot: 333}, {type: qam, slot: 3}]}":                            "first in frame 33, subframe 3",
		start + "[{type: qam, period: 640 ms, slot: 332}, {type: prach, configuration_index: 44}]}":          "first in frame 33, subframe 2",
		start + "[{type: qam, slot: 2}, {type: prach, configuration_index: 44, frame: 50}]}":                 "first in frame 50, subframe 2",
		start + "[{type: qam, rbs: 3}, {type: qam, scs: 30, rb: 1, slot: 1}]}":                               "qam[0] and qam[1] overlap",
		start + "[{type: prach, configuration_index: 44}, {type: qam, slot: 2}]}":                            "prach[0] and qam[1] overlap, first in frame 0, subframe 2",
		"{band: n78, frequency: 3.5 GHz, carriers: [{bandwidth: 20}], transmissions: [{type: qam}]}":         "3499.98 MHz (ARFCN 633332) and 3500.01 MHz",
		"{band: n46, arfcn: 785668, carriers: [{scs: 15, bandwidth: 20 MHz}], transmissions: [{type: qam}]}": "",
	} {
		if got := strings.Join(checkOf(t, text).Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTheRadioLimitsTheRate(t *testing.T) {
	const text = "{frequency: 3.5 GHz, carriers: [{scs: 30, bandwidth: 100}], transmissions: [{type: qam}], radio: {device: 'uhd:type=x300'}}"
	if c := checkOf(t, text); c.Rate != 184_320_000 {
		t.Errorf("got %v, want the X310's 184.32 MHz", c.Rate)
	}
	_, err := readText(text, scenario.Override{Key: "sample_rate", Value: "122.88", Origin: "--sample-rate"})
	if err == nil || !strings.HasPrefix(err.Error(), "--sample-rate: ") || !strings.Contains(err.Error(), "184.32") {
		t.Errorf("got %v", err)
	}
}

func TestTheManualListsEveryBand(t *testing.T) {
	page, err := os.ReadFile("../docs/scenario.md")
	if err != nil {
		t.Fatal(err)
	}
	kinds := map[string][]string{}
	for _, b := range nr.Bands() {
		kind := b.Duplex().String()
		switch low, _ := b.Edges(nr.Downlink); {
		case b.SharedSpectrum():
			kind = "Shared spectrum"
		case b.Satellite():
			kind = "Satellite"
		case low.Range() == nr.FR2:
			kind = "FR2"
		}
		kinds[kind] = append(kinds[kind], b.String())
	}
	for kind, bands := range kinds {
		if row := "|" + kind + "|" + strings.Join(bands, ", ") + "|"; !strings.Contains(string(page), row) {
			t.Errorf("it lacks the row %s", row)
		}
	}
}
