package scenario_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

const sidelinkCarrier = "scs: 30 kHz, size: 51"

func readSidelink(carrier string, transmissions ...string) (*scenario.Scenario, error) {
	return readText("frequency: 5900.01 MHz\ntiming_advance: {n_ta_offset: 0}\ncarriers: [{" + carrier + "}]\ntransmissions:\n- {type: " +
		strings.Join(transmissions, "}\n- {type: ") + "}\n")
}

type sidelinkFacts struct {
	TBS, RB, ARFCN int
	Rate           float64 `json:"code_rate"`
	Period         int     `json:"period_slots"`
	Slots          []int
	MIB            string
	First          string `json:"sci_1a"`
	Second         string `json:"sci_2a"`
	Overhead       bool   `json:"psfch_overhead"`
	Layouts        []struct {
		Guard int `json:"guard_symbol"`
	} `json:"slot_layouts"`
}

func checkSidelink(t *testing.T, transmission string) (f sidelinkFacts, warnings string) {
	t.Helper()
	s, err := readSidelink(sidelinkCarrier, transmission)
	if err != nil {
		t.Fatal(err)
	}
	var all struct{ Transmissions []sidelinkFacts }
	text, err := json.Marshal(s)
	if err == nil {
		err = json.Unmarshal(text, &all)
	}
	if err != nil {
		t.Fatal(err)
	}
	return all.Transmissions[0], strings.Join(s.Warnings, "\n")
}

// sidelinkSamples returns the first subframes of port 0, at 23.04 MHz.
func sidelinkSamples(t *testing.T, transmissions ...string) (samples []complex64) {
	t.Helper()
	s, err := readSidelink(sidelinkCarrier, transmissions...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := baseband.NewRenderer(s.Signal)
	if err != nil {
		t.Fatal(err)
	}
	for n := range nr.Subframe(3) {
		samples = append(samples, r.Complex(n)[0]...)
	}
	return samples
}

func TestSidelinkExtensionRepeatsTheFirstSymbol(t *testing.T) {
	const slot, extension, fft, prefix = 11520, 453, 768, 66 // samples; T_ext is a symbol less 16 µs
	for _, keys := range []string{"pssch, slot: 1", "s_ssb, slot: 1"} {
		plain, extended := sidelinkSamples(t, keys), sidelinkSamples(t, keys+", cp_extension: {index: 1}")
		if plain[slot+prefix] == 0 || slices.ContainsFunc(plain[2*slot-fft:2*slot], func(v complex64) bool { return v != 0 }) {
			t.Errorf("%s: the first symbol is silent, or the guard is not", keys)
		}
		for i, got := range extended {
			want := plain[i]
			if i >= slot-extension && i < slot {
				want = plain[i+fft]
			}
			if d := got - want; real(d)*real(d)+imag(d)*imag(d) > 1e-10 {
				t.Fatalf("%s: sample %d is %v, want %v", keys, i, got, want)
			}
		}
	}
}

func TestConsecutiveSlotsCarryOnThePayload(t *testing.T) {
	if !slices.Equal(sidelinkSamples(t, "pssch, slot: 1, consecutive_slots: 3, rv: [0, 2]"), sidelinkSamples(t, "pssch, slot: [1-3], rv: [0, 2]")) {
		t.Error("three slots in a row differ from three starts")
	}
}

func TestCheckGivesTheSCI(t *testing.T) {
	f, _ := checkSidelink(t, `pssch, subchannel: 1, subchannels: 2, layers: 2, mcs: 9, mcs_table: qam64LowSE, rv: [3, 0], dmrs_symbols: 3, beta_offset_indicator: 1,
  pool: {structure: contiguousRB, subchannel_size: n10, dmrs_time_pattern_list: [2, 3], additional_mcs_table: qam256-qam64LowSE, psfch_period: sl2,
    max_num_per_reserve: n3, num_reserved_bits: 3, resource_reserve_period_list: [0, 20, 100], scaling: f0p65},
  sci: {priority: 6, reservations: [{offset: 2}, {offset: 5, subchannel: 3}], reservation_period: 100, harq_process: 9, source_id: 0xa5, destination_id: 0x1234,
    harq_feedback: true, cast_type: unicast, cot_sharing: {capc: 3, cast_type: unicast, source_id: 1, destination_id: 2, remaining_slots: 7}}`)
	// FRIV = 1 + 3·4 + 5² = 38, and TRIV = 30·2 + 2 + 31 = 93.
	first := strings.ReplaceAll("101 100110 001011101 10 1 00 01 1 01001 10 1 00 1", " ", "")
	second := strings.ReplaceAll("1001 0 11 10100101 0001001000110100 1 10 0 10 10 00000001 0000000000000010 00111", " ", "")
	if f.First != first || f.Second != second {
		t.Errorf("got %s and %s, want %s and %s", f.First, f.Second, first, second)
	}
}

func TestCheckGivesTheSidelinkBlockSize(t *testing.T) {
	// TS 38.101-1 Table A.7.2-2, 20 MHz.
	if f, warnings := checkSidelink(t, "pssch, mcs: 4, pool: {time_resource_pscch: 3, beta_offsets_2nd_sci: [6, 6, 6, 6]}"); f.TBS != 3624 || f.Rate != 308.0/1024 || warnings != "" {
		t.Errorf("got %+v, %q", f, warnings)
	}
}

func TestPSFCHSlotsShortenThePSSCH(t *testing.T) {
	for keys, want := range map[string]string{
		"slot: 1, dmrs_symbols: 4, pool: {psfch_period: 2}":                    "false [{13}]",
		"slot: 1, pool: {psfch_period: 1}":                                     "true [{10}]",
		"slot: 4, pool: {psfch_period: 4}":                                     "true [{10}]",
		"slot: 3, consecutive_slots: 2, pool: {psfch_period: 4}":               "true [{13} {10}]",
		"slot: 1, period: 5 slots, pool: {psfch_period: 4}":                    "true [{13} {10}]",
		"slot: [4, 7], psfch_slots: [7, 3], pool: {psfch_period: 4}":           "true [{13} {10}]",
		"slot: 4, psfch_slots: 3, psfch_overhead: on, pool: {psfch_period: 4}": "true [{13}]",
	} {
		if f, _ := checkSidelink(t, "pssch, "+keys); fmt.Sprint(f.Overhead, f.Layouts) != want {
			t.Errorf("%s: got %v %v, want %s", keys, f.Overhead, f.Layouts, want)
		}
	}
}

func TestSSSBTimeAndFrequency(t *testing.T) {
	got, _ := checkSidelink(t, "s_ssb, num_ssb_within_period: n2, time_offset: 43, time_interval: 9, arfcn: 793310, in_coverage: true, tdd_config: 001110000100")
	// The middle of the carrier is ARFCN 793334, and the middle of a block from its block 20. The first is sent in frame 2, slot 3.
	if want := (sidelinkFacts{RB: 19, ARFCN: 793310, Period: 320, Slots: []int{43, 53}, MIB: "3848040c"}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestWiresharkReadsTheSidelinkMIB(t *testing.T) {
	f, _ := checkSidelink(t, "s_ssb, period: 10.24 s, slot: 14333, in_coverage: true, tdd_config: 001110000101")
	mib, err := strconv.ParseUint(f.MIB, 16, 32)
	if err != nil {
		t.Fatal(err)
	}
	// The dissector wants the SBCCH-SL-BCH-Message, whose two choices are the zeros in front.
	message := binary.BigEndian.AppendUint64(nil, mib<<30)[:5]
	// A BIT STRING shows from the left: frame 716 in 10 bits, and slot 13 in 7.
	want := map[string]string{
		"sl_TDD_Config_r16": "3850", "inCoverage_r16": "1", "directFrameNumber_r16": "b300",
		"bmasterInformationBlockSidelink.slotIndex_r16": "1a", "reservedBits_r16": "00",
	}
	if got := dissect(t, "nr-rrc.sbcch.sl.bch", [][]byte{message}, slices.Sorted(maps.Keys(want)))[0]; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSidelinkWarnings(t *testing.T) {
	for keys, want := range map[string]string{
		"s_ssb, cp_extension: {index: 3}":                                "within one",
		"psfch, symbol: 11, cp_extension: {index: 3}":                    "16.3.0 keeps this extension within one",
		"psfch, symbol: 11, cp_extension: {index: 2}":                    "",
		"pssch, cp_extension: {index: 3}":                                "",
		"s_ssb, num_ssb_within_period: 4":                                "at most 2 at 30 kHz in FR1",
		"s_ssb, num_ssb_within_period: 2":                                "",
		"pssch, mcs: 27, psfch_overhead: false, pool: {psfch_period: 2}": "effective code rate",
		"pssch, pool: {resource_reserve_period_list: [100, 200]}":        "always lists 0 ms",
		"pssch, pool: {resource_reserve_period_list: [100, 0]}":          "",
		"pssch, rb: 1, pool: {structure: contiguous_rb}":                 "starts with an RB set",
		"pssch, pool: {structure: contiguous_rb}":                        "",
		"pssch, rb: 1": "",
	} {
		if _, warnings := checkSidelink(t, keys); !strings.Contains(warnings, want) || want == "" && warnings != "" {
			t.Errorf("%s: got %q, want %q", keys, warnings, want)
		}
	}
}

func TestFR2AllowsMoreSSSBs(t *testing.T) {
	for count, want := range map[int]int{32: 0, 64: 1} {
		s, err := readText(fmt.Sprintf("frequency: 28 GHz\ncarriers: [{scs: 60 kHz, size: 66}]\ntransmissions: [{type: s_ssb, num_ssb_within_period: %d}]", count))
		if err != nil {
			t.Fatal(err)
		}
		if len(s.Warnings) != want {
			t.Errorf("%d blocks: got %q", count, s.Warnings)
		}
	}
}

func TestSidelinkRefusals(t *testing.T) {
	for keys, want := range map[string]string{
		"s_ssb, symbol: 1":                                             "symbol: 1 is out of range; use 0",
		"s_ssb, tdd_config: 101":                                       "tdd_config: it has 3 bits",
		"s_ssb, time_offset: 3, slot: 3":                               "slot: num_ssb_within_period and time_offset set it",
		"s_ssb, time_offset: 320":                                      "time_offset: 320 is out of range",
		"s_ssb, time_interval: 3":                                      "time_interval: it needs",
		"s_ssb, repetition_gap: 3":                                     "repetition_gap: it needs",
		"s_ssb, arfcn: 793335":                                         "use `rb: 20`",
		"s_ssb, arfcn: 793334, rb: 20":                                 "rb: arfcn is given too",
		"s_ssb, cp_extension: {mode: dynamic, index: 1}":               "use sidelink",
		"pssch, cp_extension: {mode: configured, index: 1}":            "use sidelink",
		"pssch, slot: [1, 19], consecutive_slots: 3":                   "consecutive_slots: 3 run into the next start; use at most 2",
		"pssch, rb_set: 0":                                             "rb_set: it needs a pool",
		"pssch, rb: 1, pool: {structure: interlace_rb}":                "rb: the interlaces make",
		"pssch, pool: {beta_offsets_2nd_sci: [1, 2]}":                  "there are 2; give 4",
		"pssch, mcs_table: qam1024":                                    "mcs_table: qam1024 is not allowed",
		"pssch, psfch_overhead: true":                                  "psfch_overhead: it needs a pool",
		"pssch, psfch_slots: 20, pool: {psfch_period: 2}":              "psfch_slots: 20 is out of range",
		"pssch, sci: {reservation_period: 100}":                        "reservation_period: it needs",
		"pssch, sci: {cot_sharing: {source_id: 1}}":                    "source_id: its bits are reserved",
		"pssch, sci: {reservations: [{offset: 1, rb_set: 1}]}":         "reservations[0].rb_set: 1 is out of range",
		"pssch, period: 3 ms, psfch_slots: 0, pool: {psfch_period: 2}": "psfch_slots: a pool repeats",
	} {
		if _, err := readSidelink(sidelinkCarrier, keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

var sidelinkChoices = map[string][]string{
	"s_ssb": {"slot: all", "rb: %d", "slss_id: %d", "arfcn: 7933%02d", "num_ssb_within_period: %d, time_interval: %d", "time_offset: %d",
		"repetitions: %d, repetition_gap: %d", "tdd_config: %012b", "sync_power: %d dB", "cp_extension: {index: %d}"},
	"pssch": {"slot: all", "period: %d slots", "symbol: %d", "symbols: 1%d", "rb: %d", "subchannel: %d", "subchannels: %d", "rb_set: %d", "rb_sets: %d",
		"consecutive_slots: %d", "layers: %d", "mcs: %d", "mcs_table: qam256", "mcs_table: qam64_low_se", "dmrs_symbols: %d", "beta_offset_indicator: %d",
		"payload: %02x", "cp_extension: {index: %d}", "pool: {structure: interlace_rb, num_interlace_per_subchannel: %d}", "pool: {structure: contiguous_rb}",
		"pool: {subchannel_size: 1%d, num_subchannel: %d}", "pool: {psfch_period: %d, scaling: 1}", "psfch_slots: %d, pool: {psfch_period: %d}",
		"pool: {dmrs_time_pattern_list: [%d, %d]}", "sci: {reservations: [{offset: %d, subchannel: %d}]}"},
}

func TestSidelinkKeysAreRefusedOrRendered(t *testing.T) {
	number := rapid.OneOf(rapid.IntRange(0, 4), rapid.IntRange(-1, 30))
	transmission := rapid.Custom(func(t *rapid.T) string {
		keys := []string{rapid.SampledFrom([]string{"pssch", "pssch", "s_ssb"}).Draw(t, "type")}
		for _, key := range rapid.SliceOfNDistinct(rapid.SampledFrom(sidelinkChoices[keys[0]]), 0, 4, rapid.ID).Draw(t, "keys") {
			keys = append(keys, fmt.Sprintf(key, []any{number.Draw(t, "a"), number.Draw(t, "b")}[:strings.Count(key, "%")]...))
		}
		return strings.Join(keys, ", ")
	})
	carriers := []string{
		"scs: 15 kHz, size: 106, start: 3", "scs: 30 kHz, size: 106", "scs: 60 kHz, size: 11", "scs: 60 kHz, size: 24, cp: extended", "scs: 15 kHz, size: 1",
	}
	rendered := 0
	for seed := range 500 {
		carrier, keys := carriers[seed%len(carriers)], transmission.Example(seed)
		if s, err := readSidelink(carrier, keys); err == nil {
			r, err := baseband.NewRenderer(s.Signal)
			if err != nil {
				t.Fatalf("%s, %s: %v", carrier, keys, err)
			}
			r.Block(0)
			rendered++
		}
	}
	if rendered < 50 {
		t.Errorf("only %d scenarios were valid", rendered)
	}
}
