package scenario_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

func readDownlink(carrier string, transmissions ...string) (*scenario.Scenario, error) {
	text := "frequency: 3.6 GHz\ncarriers: [{" + carrier + "}]\ntransmissions:\n- {type: " + strings.Join(transmissions, "}\n- {type: ") + "}\n"
	return scenario.Read("my.yaml", strings.NewReader(text))
}

const downlinkCarrier = "scs: 30 kHz, size: 51"

type downlinkFacts struct {
	Warnings      []string
	Transmissions []struct {
		TBS, ARFCN int
		Fewest     int     `json:"fewest_coded_bits"`
		Coded      int     `json:"coded_bits"`
		Rate       float64 `json:"code_rate"`
		KSSB       int     `json:"k_ssb"`
		Offset     int     `json:"offset_to_point_a"`
		Duplex     string
	}
}

func downlinkCheck(t *testing.T, s *scenario.Scenario, err error) (f downlinkFacts) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(s)
	if err == nil {
		err = json.Unmarshal(text, &f)
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func checkDownlink(t *testing.T, transmissions ...string) downlinkFacts {
	t.Helper()
	s, err := readDownlink(downlinkCarrier, transmissions...)
	return downlinkCheck(t, s, err)
}

func downlinkSamples(t *testing.T, n nr.Subframe, transmissions ...string) []complex64 {
	t.Helper()
	return samplesOn(t, downlinkCarrier, n, transmissions...)
}

func samplesOn(t *testing.T, carrier string, n nr.Subframe, transmissions ...string) []complex64 {
	t.Helper()
	s, err := readDownlink(carrier, transmissions...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := baseband.NewRenderer(s.Signal)
	if err != nil {
		t.Fatal(err)
	}
	return r.Complex(n)[0]
}

func TestDownlinkTypesNeedNoKeys(t *testing.T) {
	for _, kind := range []string{"ssb", "pdcch", "pdsch", "csi_rs", "test_model"} {
		if !slices.ContainsFunc(downlinkSamples(t, 0, kind), func(v complex64) bool { return v != 0 }) {
			t.Errorf("%s sends nothing", kind)
		}
	}
}

func TestPDSCHAvoidsSSBAndCSIRSInAnyOrder(t *testing.T) {
	for _, ssb := range []string{"ssb", "ssb, case: a, positions_in_burst: 11, offset_to_point_a: 2, k_ssb: 2", "ssb, offset_to_point_a: 4, k_ssb: 3"} {
		list := []string{"pdsch, slot: all, layers: 4", ssb, "csi_rs, tracking: true, slot: 4", "csi_rs, row: 5, slot: 7, symbol: 12"}
		for range 2 {
			if f := checkDownlink(t, list...); len(f.Warnings) > 0 {
				t.Errorf("%v: %v", list, f.Warnings)
			}
			slices.Reverse(list)
		}
	}
	if f := checkDownlink(t, "pdsch, rate_match: false", "ssb"); len(f.Warnings) != 1 {
		t.Errorf("without rate matching the warnings are %v", f.Warnings)
	}
}

func TestCheckGivesBlockSizeAndRate(t *testing.T) {
	// 51 blocks of 11 data symbols, less one element in each for the CSI-RS.
	got := checkDownlink(t, "pdsch, slot: all, mcs: 9", "csi_rs, zero_power: true, symbol: 5, period: 640 slots, slot: 639").Transmissions[0]
	if got.TBS != 8968 || got.Rate != 679.0/1024 || got.Coded != 2*51*132 || got.Fewest != 2*51*131 {
		t.Errorf("got %+v", got)
	}
	if f := checkDownlink(t, "pdsch, mcs: 28", "ssb"); len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], "above 0.95") {
		t.Errorf("the warnings are %v", f.Warnings)
	}
}

func TestSSBPositionsAgree(t *testing.T) {
	for _, position := range []string{"frequency: 3595.185 MHz", "arfcn: 639679", "offset_to_point_a: 4, k_ssb: 3"} {
		if got := checkDownlink(t, "ssb, "+position).Transmissions[0]; got.ARFCN != 639679 || got.Offset != 4 || got.KSSB != 3 {
			t.Errorf("%s: got %+v", position, got)
		}
	}
}

func TestSSBIsTheSameOnACarrierOfAnotherSpacing(t *testing.T) {
	const ssb = "ssb, case: b, gscn: 7916, positions_in_burst: 1111"
	// Half as many subcarriers share the level.
	reference.Match(t, samplesOn(t, "scs: 60 kHz, size: 25", 0, ssb+", power: -3.0103 dB"), samplesOn(t, "scs: 30 kHz, size: 50", 0, ssb), 1e-5)
}

func TestSSBAtAGSCN(t *testing.T) {
	if got := checkDownlink(t, "ssb, gscn: 7916").Transmissions[0]; got.ARFCN != 640032 {
		t.Errorf("got %+v", got)
	}
}

func TestTestModelTakesTheDuplexOfTheBand(t *testing.T) {
	for keys, want := range map[string]string{"": "TDD", ", duplex: FDD": "FDD"} {
		s, err := scenario.Read("my.yaml", strings.NewReader(
			"{band: n78, frequency: 3.6 GHz, carriers: [{bandwidth: 10 MHz}], transmissions: [{type: test_model, model: NR-FR1-TM2a"+keys+"}]}"))
		if got := downlinkCheck(t, s, err).Transmissions[0].Duplex; got != want {
			t.Errorf("with %q it is %s", keys, got)
		}
	}
}

func TestPDSCHPayloads(t *testing.T) {
	const pdsch = "pdsch, rbs: 1, symbols: 3, period: 20 slots, " // 24 bits a block
	file := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(file, []byte{1, 2, 3, 4, 0}, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		subframe   nr.Subframe
		keys, same string
	}{
		{0, "payload_file: " + file, "payload: 010203"},
		{10, "payload_file: " + file, "payload: 0x040001"},
		{10, "rv: [0, 2], payload_file: " + file, "rv: 2, payload: 01 02 03"},
		{0, "payload: 04", "payload: 040000"},
	} {
		if !slices.Equal(downlinkSamples(t, c.subframe, pdsch+c.keys), downlinkSamples(t, c.subframe, pdsch+c.same)) {
			t.Errorf("subframe %d of %q is not that of %q", c.subframe, c.keys, c.same)
		}
	}
	if slices.Equal(downlinkSamples(t, 0, "pdsch"), downlinkSamples(t, 10, "pdsch")) {
		t.Error("PN23 does not run on")
	}
}

func TestDownlinkRefusals(t *testing.T) {
	empty := filepath.Join(t.TempDir(), "empty")
	if err := os.WriteFile(empty, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][2]string{
		{"ssb, frequency: 3600.005 MHz", "down by 5 kHz or up by 10 kHz"},
		{"ssb, arfcn: 639000", "arfcn: the SSB starts below"},
		{"ssb, offset_to_point_a: 64", "offset_to_point_a: the SSB ends above"},
		{"ssb, offset_to_point_a: 5", "use 4 with k_ssb 12"},
		{"ssb, k_ssb: 2", "goes with offset_to_point_a"},
		{"ssb, arfcn: 640000, frequency: 3.6 GHz", "given twice"},
		{"ssb, period: 15 ms", "period: 15ms is not allowed"},
		{"ssb, half_frame: 2", "use 0 to 1"},
		{"ssb, positions_in_burst: 0000", "has no SSB"},
		{"ssb, positions_in_burst: 00001, l_max: 4", "do not suit L_max"},
		{"ssb, positions_in_burst: 102", "no bit string"},
		{"pdcch, aggregation_level: 16", "has 8 CCEs"},
		{"pdcch, aggregation_level: 3", "3 is not allowed"},
		{"pdcch, candidate: 1", "candidate: 1 is out of range"},
		{"pdcch, payload: 101", "use 12 to 140"},
		{"pdcch, payload: 101010101010, dci: {mcs: 1}", "payload replaces it"},
		{"pdcch, aggregation_level: 1, payload: " + strings.Repeat("1", 90), "coded bits"},
		{"pdcch, rb: 1", "use 6"},
		{"pdcch, symbol: 13, coreset: {duration: 2}", "use 0 to 12"},
		{"pdcch, coreset: {rbs: 7}", "multiple of 6"},
		{"pdcch, coreset: {frequency_domain_resources: 000000001}", "48 to 53 are not free"},
		{"pdcch, coreset: {frequency_domain_resources: 0}", "has no RBs"},
		{"pdcch, coreset: {shift_index: 1}", "needs `cce_reg_mapping: interleaved`"},
		{"pdcch, coreset: {cce_reg_mapping: interleaved, interleaver_size: 3}", "does not divide"},
		{"pdcch, coreset: {cce_reg_mapping: interleaved, reg_bundle_size: 3}", "use 2 or 6"},
		{"pdcch, coreset: {id: 0, rbs: 30}", "use 24 or 48"},
		{"pdcch, coreset: {id: 0, scrambling_id: 3}", "CORESET 0 fixes it"},
		{"pdcch, rb: 30, coreset: {id: 0}", "needs 24 RBs"},
		{"pdcch, rnti: 65535, dci: {tpc: 2}", "no such field"},
		{"pdcch, dci: {other_si: true}", "only the SI-RNTI"},
		{"pdcch, dci: {rb: 1, rbs: 51}", "use 1 to 50"},
		{"pdsch, mcs: 29", "mcs: "},
		{"pdsch, symbol: 3", "use mapping type B"},
		{"pdsch, symbols: 2", "use 3 to 14"},
		{"pdsch, symbols: 3, dmrs: {type_a_position: pos3}", "end too early"},
		{"pdsch, symbols: 3, x_overhead: 18, dmrs: {length: 1}, reserved: [{symbols: 2}]", "no room for data"},
		{"pdsch, symbol: 2, symbols: 3, x_overhead: 18, dmrs: {length: 2}", "no room for data"},
		{"pdsch, mapping_type: b, symbols: 14", "use 2 to 13"},
		{"pdsch, mapping_type: b, symbols: 4, dmrs: {length: 2}", "need 5 symbols"},
		{"pdsch, mapping_type: b, dmrs: {type_a_position: 3}", "leave it out"},
		{"pdsch, dmrs: {length: 2, additional_position: 2}", "have no pos2"},
		{"pdsch, dmrs: {type_a_position: 3, additional_position: 3}", "pos3 needs"},
		{"pdsch, dmrs: {ports: 1004}", "has no port 4"},
		{"pdsch, dmrs: {ports: [1, 1]}", "comes twice"},
		{"pdsch, layers: 2, dmrs: {ports: 0}", "1 for 2 layers"},
		{"pdsch, layers: 3, dmrs: {cdm_groups_without_data: 1}", "use 2"},
		{"pdsch, layers: 3, max_mimo_layers: 2", "use 3 to 8"},
		{"pdsch, limited_buffer: false, max_mimo_layers: 2", "which is off"},
		{"pdsch, reference_crb: 1", "reference_crb: 1 is out of range"},
		{"pdsch, reserved: [{rbs: 52}]", "reserved[0].rbs"},
		{"pdsch, reserved: [" + strings.Repeat("{rbs: 1},", 129) + "]", "more than 128"},
		{"pdsch, payload: abc", "whole bytes in hex"},
		{"pdsch, rbs: 1, payload: " + strings.Repeat("ff", 9), "72 bits do not fit"},
		{"pdsch, payload_file: missing", "there is no file"},
		{"pdsch, payload_file: " + empty, "is empty"},
		{"pdsch, payload: 00, payload_file: " + empty, "keep one of them"},
		{"csi_rs, period: 3 slots", "cannot repeat every 3"},
		{"csi_rs, row: 4, subcarrier: 2", "use 0, 4 or 8"},
		{"csi_rs, row: 4, density: three", "use one"},
		{"csi_rs, row: 5, symbol: 13", "use 0 to 12"},
		{"csi_rs, rbs: 1, density: dot5_odd", "leaves out the only RB"},
		{"csi_rs, tracking: true, symbol: 7", "use 4 to 6"},
		{"csi_rs, tracking: true, row: 2", "use 1"},
		{"csi_rs, tracking_slots: 1", "needs `tracking: true`"},
		{"csi_rs, zero_power: true, power: 3 dB", "sends nothing"},
		{"test_model, model: tm4", "unknown"},
	} {
		if _, err := readDownlink(downlinkCarrier, c[0]); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.80s: got %v, want %q", c[0], err, c[1])
		}
	}
	for _, c := range [][3]string{
		{"scs: 30 kHz, size: 11", "ssb", "use a wider carrier"},
		{"scs: 120 kHz, size: 32", "ssb", "belong to FR1"},
		{"scs: 30 kHz, size: 50", "test_model", "fill no FR1 channel"},
		{"scs: 60 kHz, size: 11, cp: extended", "pdsch, mapping_type: b, symbols: 5", "use 2, 4 or 6"},
	} {
		if _, err := readDownlink(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%v: got %v", c, err)
		}
	}
}

// downlinkChoices is, for each type, keys whose %d takes a small number.
var downlinkChoices = map[string][]string{
	"ssb": {"case: a", "case: b", "l_max: 4", "positions_in_burst: %b", "period: 5 ms", "half_frame: %d", "offset_to_point_a: %d", "k_ssb: %d", "arfcn: 6400%02d"},
	"pdcch": {"symbol: %d", "rb: %d", "aggregation_level: %d", "candidates: %d", "candidate: %d", "search_space: ue", "dci: {rb: %d, rbs: %d}", "payload: %012b",
		"coreset: {id: 0, duration: %d}", "coreset: {frequency_domain_resources: %b, cce_reg_mapping: interleaved, precoder_granularity: allContiguousRBs}"},
	"pdsch": {"slot: all", "symbol: %d", "symbols: %d", "rb: %d", "rbs: %d", "layers: %d", "mcs: 2%d", "mcs_table: qam1024", "rv: [%d, 2]", "mapping_type: b",
		"x_overhead: 18", "reference_crb: %d", "max_mimo_layers: %d", "reserved: [{symbol: %d, rb: %d}]", "payload: %02x",
		"dmrs: {type: 2, length: 2, ports: [%d, %d]}", "dmrs: {additional_position: %d, cdm_groups_without_data: %d}"},
	"csi_rs":     {"slot: all", "period: %d slots", "symbol: %d", "rb: %d", "rbs: %d", "row: %d", "subcarrier: %d", "density: dot5_odd", "tracking: true", "zero_power: true"},
	"test_model": {"model: %d", "duplex: tdd", "payload: %04x"},
}

func TestDownlinkKeysAreRefusedOrRendered(t *testing.T) {
	kinds, number := []string{"pdsch", "ssb", "pdcch", "csi_rs", "test_model"}, rapid.OneOf(rapid.IntRange(0, 4), rapid.IntRange(-1, 30))
	list := rapid.Custom(func(t *rapid.T) string {
		kind := rapid.SampledFrom(kinds).Draw(t, "type")
		keys := []string{kind}
		for _, key := range rapid.SliceOfNDistinct(rapid.SampledFrom(downlinkChoices[kind]), 0, 3, rapid.ID).Draw(t, "keys") {
			keys = append(keys, fmt.Sprintf(key, []any{number.Draw(t, "a"), number.Draw(t, "b")}[:strings.Count(key, "%")]...))
		}
		return strings.Join(keys, ", ")
	})
	carriers := rapid.SampledFrom([]string{
		"scs: 15 kHz, size: 25", "scs: 30 kHz, size: 24, start: 5", "scs: 60 kHz, size: 11", "scs: 60 kHz, size: 24, cp: extended", "scs: 15 kHz, size: 1, start: 1",
	})
	rendered := 0
	for seed := range 1000 {
		carrier, transmissions := carriers.Example(seed), rapid.SliceOfN(list, 1, 3).Example(seed)
		s, err := readDownlink(carrier, transmissions...)
		if err != nil {
			continue
		}
		r, err := baseband.NewRenderer(s.Signal)
		if err != nil {
			t.Fatalf("%s, %q: %v", carrier, transmissions, err)
		}
		r.Block(0)
		rendered++
	}
	if rendered < 50 {
		t.Errorf("only %d scenarios were valid", rendered)
	}
}

func FuzzBitsAndHex(f *testing.F) {
	f.Add("0b1010_1111 0000")
	f.Add("0xC0FFEE")
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range []string{"pdcch", "pdsch"} {
			if s, err := readDownlink(downlinkCarrier, fmt.Sprintf("%s, payload: %q", kind, text)); err == nil && s.Describe() == "" {
				t.Error("it has no description")
			}
		}
	})
}
