package scenario_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

const (
	uplink20MHz = "frequency: 3500 MHz\ncarriers: {scs: 30 kHz, size: 51, start: 7}"
	shared40MHz = "frequency: 5190 MHz\nband: n46\ncarriers: {scs: 30 kHz, size: 106}"
)

func uplinkText(carrier, keys string) string {
	return fmt.Sprintf("link: uplink\n%s\ntransmissions:\n  - {type: %s}\n", carrier, keys)
}

func TestUplinkDerivations(t *testing.T) {
	for keys, want := range map[string]string{
		"pusch":                           `{"mapping_type":"A","symbols":14,"tbs":1608,"code_rate":0.1171875,"coded_bits":13464}`,
		"pusch, symbol: 2":                `{"mapping_type":"B","symbols":12}`,
		"pusch, transform_precoder: true": `{"coded_bits":13200}`,
		"pusch, transform_precoder: true, tp_pi2_bpsk: true":      `{"coded_bits":6600,"code_rate":0.234375}`,
		"pusch, rb: 1, rbs: 2, frequency_hopping: intraSlot":      `{"rbs":[1,2],"second_hop_rbs":[49,50]}`,
		"pusch, rb: 49, rbs: 2, frequency_hopping: intraSlot":     `{"second_hop_rbs":[0,1]}`,
		"pusch, interlace: 2, transform_precoder: true":           `{"rbs":[0,5,10,15,20,25,30,35,40,45]}`,
		"pusch, repetitions: 3, rv: 2":                            `{"slots_per_grant":3,"rv":[2,3,1]}`,
		"pusch, rbs: 1, ul_sch: false, uci: {csi_part1: '00101'}": `{"tbs":null,"uci_coded_bits":{"csi_part1":48,"csi_part2":0,"harq_ack":216}}`,
		"pucch":           `{"format":0,"symbols":2,"rbs":[0],"uci_bits":1}`,
		"pucch, sr: true": `{"uci_bits":0}`,
		"pucch, format: 3, rb: 1, rbs: 2, frequency_hopping: intraSlot": `{"symbols":14,"second_hop_rbs":[48,49],"coded_bits":576}`,
		"srs":                       `{"c_srs":12,"rbs":48,"symbol":0,"start_position":13}`,
		"srs, b_srs: 1":             `{"rbs":16,"first_rbs":[0,16,32]}`,
		"srs, freq_domain_shift: 9": `{"first_rbs":[2]}`,
		"srs, freq_domain_shift: 3": `{"first_rbs":[3]}`,
	} {
		wantFacts(t, uplinkText(uplink20MHz, keys), want)
	}
}

func sortedJSON(raw json.RawMessage) string {
	var value any
	_ = json.Unmarshal(raw, &value) // what is absent reads as null
	data, _ := json.Marshal(value)
	return string(data)
}

func TestUplinkRefusals(t *testing.T) {
	for keys, want := range map[string]string{
		"pusch, cp_extension: {index: 1}":                         "use dynamic or configured_grant",
		"pusch, cp_extension: {mode: sidelink, index: 1}":         "use dynamic or configured_grant",
		"pucch, cp_extension: {mode: configured_grant, index: 1}": "use dynamic",
		"srs, cp_extension: {mode: configured_grant, index: 1}":   "use dynamic",
		"pusch, mcs_table: qam1024":                               "no qam1024",
		"pusch, interlace: 0, rbs: 4":                             "rbs: interlace and rb_set replace it",
		"pusch, rb_set: 1":                                        "rb_set: it needs interlace",
		"pusch, symbol: 1, dmrs: {type_a_position: 3}":            "type_a_position: mapping type B",
		"pusch, frequency_hopping_offset: 3":                      "it needs frequency_hopping",
		"pusch, tp_pi2_bpsk: true":                                "it needs `transform_precoder: true`",
		"pusch, transform_precoder: true, dmrs: {n_scid: 1}":      "n_pusch_identity sets",
		"pusch, max_mimo_layers: 1":                               "limited buffer",
		"pusch, ul_sch: false, rv: 2, uci: {csi_part1: '101'}":    "rv: there is no transport block",
		"pusch, uci: {scaling: 0.5}":                              "no bits to send",
		"pusch, uci: {harq_ack: '1', beta_offset_csi_part1: 2}":   "it needs csi_part1",
		"pusch, uci: {csi_part1: '1', beta_offset_csi_part2: 2}":  "it needs csi_part2",
		"pusch, rbs: 10, frequency_hopping: intra_slot":           "within 0-49 or 56-105",
		"pucch, uci: '101'":                                       "use format 2, 3 or 4",
		"pucch, format: 2, hopping_id: 3":                         "use format 0, 1, 3 or 4",
		"pucch, format: 1, sr: true, harq_ack: '1'":               "the SR's resource",
		"pucch, second_hop_prb: 4":                                "it needs frequency_hopping",
		"pucch, interlace: 0, rb: 1":                              "rb: interlace and rb_set replace it",
		"srs, rb: 1, freq_domain_shift: 1":                        "keep one",
		"srs, freq_domain_shift: 106":                             "above the carrier",
		"srs, b_srs: 1":                                           "share an RB set",
		"srs, b_srs: 1, c_srs: 12, slot: [0, 1]":                  "one slot in its period",
		"srs, b_srs: 1, c_srs: 12, period: 3 slots":               "cannot repeat every 3 slots",
	} {
		if _, err := readText(uplinkText(shared40MHz, keys)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", keys, err, want)
		}
	}
}

func TestUCIThatStarvesTheDataIsWarnedOf(t *testing.T) {
	for keys, want := range map[string]int{"": 0, ", uci: {harq_ack: '1010101010', beta_offset_ack: 15}": 1} {
		if got := checkOf(t, uplinkText(uplink20MHz, "pusch, rbs: 4, mcs: 27"+keys)).Warnings; len(got) != want {
			t.Errorf("%q: got the warnings %q", keys, got)
		}
	}
}

func TestOnlyTheFirstSlotOfAGrantIsExtended(t *testing.T) {
	for _, keys := range []string{
		"pusch, multi_pusch: 4, cp_extension: {mode: dynamic, index: 1}",
		"pusch, repetitions: 4, cp_extension: {mode: configured_grant, index: 1}",
		"pucch, format: 1, repetitions: 4, cp_extension: {index: 1}",
	} {
		s, err := readText(uplinkText(uplink20MHz, keys+", slot: 3"))
		if err != nil {
			t.Fatal(err)
		}
		sched, err := scheduler.New(s.Signal.Plan, 0)
		if err != nil {
			t.Fatal(err)
		}
		var extended []bool
		for n := range nr.Subframe(10) {
			for _, b := range sched.Bursts(n) {
				extended = append(extended, b.Extension > 0)
			}
		}
		if !slices.Equal(extended, []bool{true, false, false, false}) {
			t.Errorf("%s: extended slots are %v", keys, extended)
		}
	}
}

// uplinkValues is some values for each key, good and bad, between spaces.
var uplinkValues = map[string]map[string]string{
	"pusch": {
		"mapping_type": "a b", "rbs": "-1 1 2 7 24 300", "interlace": "0 4 9 [0,1]", "rb_set": "0 1 [0,1]", "layers": "1 2 3 4", "tpmi": "0 2 27",
		"antenna_ports": "2 3 4", "tboms_slots": "2 8", "frc": "G-FR1-A1-13 G-FR1-A4-15 G-FR1-A3-37 G-FR1-A1-9", "rbg_bitmap": "'1' '101100000001'",
		"ptrs": "{} {groups:_8} {dmrs_ports:_[0,1]}", "muting": "{symbols:_[4,13]}",
		"frequency_hopping": "intra_slot inter_slot", "frequency_hopping_offset": "1 30 274", "repetitions": "2 5 32", "multi_pusch": "2 8",
		"transform_precoder": "true", "tp_pi2_bpsk": "true", "mcs": "1 27 31", "mcs_table": "qam256 qam64_low_se", "rv": "1 [0,3]",
		"x_overhead": "18", "limited_buffer": "true", "ul_sch": "false", "payload": "0x00ff",
		"dmrs": "{type:_2} {length:_2} {cdm_groups_without_data:_1} {ports:_[2,3]} {type_a_position:_3}",
		"uci":  "{harq_ack:_'1'} {harq_ack:_'1011',scaling:_0.5} {csi_part1:_'110011001100'} {harq_ack:_'10',csi_part1:_'1',csi_part2:_'11'}",
	},
	"pucch": {
		"format": "0 1 2 3 4", "rbs": "2 7 16", "interlace": "0 9", "rb_set": "1", "frequency_hopping": "intra_slot inter_slot",
		"second_hop_prb": "0 274", "repetitions": "2 3", "harq_ack": "'10' '101'", "sr": "true", "uci": "'1' '11001100110011001100'",
		"time_domain_occ": "1 6", "occ_length": "4", "occ_index": "3", "pi2_bpsk": "true", "additional_dmrs": "true", "group_hopping": "enable disable",
	},
	"srs": {
		"ports": "2 4", "repetition_factor": "2 3", "comb": "4", "comb_offset": "1 3", "cyclic_shift": "7 11", "freq_domain_shift": "3 268",
		"freq_domain_position": "5 67", "c_srs": "0 9 63", "b_srs": "1 3", "b_hop": "1 3", "group_or_sequence_hopping": "group sequence",
	},
}

func TestAnyUplinkKeysAreRefusedOrSent(t *testing.T) {
	carriers := []string{
		uplink20MHz, shared40MHz, "frequency: 3500 MHz\ncarriers: {scs: 60 kHz, size: 24, cp: extended}", "frequency: 900 MHz\ncarriers: {scs: 15 kHz, size: 1}",
	}
	for kind, own := range uplinkValues {
		values := map[string]string{"symbol": "1 4 11 13", "symbols": "-1 0 1 2 4 5 9 12 15", "rb": "1 23 50"}
		maps.Copy(values, own)
		names := rapid.SliceOfNDistinct(rapid.SampledFrom(slices.Sorted(maps.Keys(values))), 0, 5, rapid.ID)
		property.Check(t, func(t *rapid.T) {
			keys := kind
			for _, name := range names.Draw(t, "keys") {
				keys += ", " + name + ": " + strings.ReplaceAll(rapid.SampledFrom(strings.Fields(values[name])).Draw(t, name), ":_", ": ")
			}
			s, err := readText(uplinkText(rapid.SampledFrom(carriers).Draw(t, "carrier"), keys))
			if err != nil {
				return
			}
			sched, err := scheduler.New(s.Signal.Plan, 0)
			if err != nil || len(sched.Bursts(0)) == 0 {
				t.Fatalf("%s sends nothing (%v)", keys, err)
			}
		})
	}
}
