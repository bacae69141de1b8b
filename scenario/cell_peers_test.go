package scenario_test

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/rrc"
)

type capturedCell struct {
	Rate    nr.Hz `json:"sample_rate_hz"`
	Centre  nr.Hz `json:"centre_frequency_hz"`
	SSB     nr.Hz `json:"ssb_frequency_hz"`
	PCI     int   `json:"physCellId"`
	Spacing int   `json:"subcarrierSpacing_kHz"`
	Size    int   `json:"carrierBandwidth"`
	Slot    int
	Decoded struct {
		MIB      string `json:"bcch_bch_hex"`
		SFN      int
		KSSB     int `json:"k_SSB"`
		CORESET0 *struct {
			RB int `json:"start_crb"`
		}
		PDCCH struct {
			Level int `json:"aggregation_level"`
		}
		PDSCH struct {
			RB      int `json:"start_crb"`
			RBs     int `json:"num_rb"`
			MCS, RV int
			Block   string `json:"transport_block_hex"`
		}
	}
}

// Each capture of another transmitter gives its SSB position, MIB, DCI and payload to a cell. One
// whose payload is unknown is compared as far as the MIB and CORESET0.
func TestCellRebuildsCaptures(t *testing.T) {
	reference.Each(t, "vectors/captures", func(t *testing.T, capture reference.Case, k capturedCell) {
		d := k.Decoded
		gscn, exact := cell.GSCNAt(k.SSB)
		var message uint32
		_, err := fmt.Sscanf(d.MIB, "%x", &message)
		mib, ok := rrc.UnpackMIB(message)
		if !exact || err != nil || !ok || mib.SFN != d.SFN&^15 || mib.KSSB != d.KSSB&15 {
			t.Fatalf("GSCN %d is at %v, and the MIB is %+v (%v)", gscn, gscn.Frequency(), mib, err)
		}
		if d.CORESET0 == nil {
			return
		}
		band := nr.Bands()[slices.IndexFunc(nr.Bands(), func(b nr.Band) bool {
			low, high := b.Edges(nr.Downlink)
			return low < k.Centre && k.Centre < high
		})]
		payload := ""
		if d.PDSCH.Block != "" {
			payload = ", hex: " + d.PDSCH.Block
		}
		s, c := readCell(t, fmt.Sprintf(`{band: %v, frequency: %v, sample_rate: %v, carriers: [{scs: %d kHz, size: %d}], transmissions: [
			{type: cell, pci: %d, ssb: {gscn: %d}, mib: {coreset_zero: %d, search_space_zero: %d},
			sib1: {slot: n0, aggregation_level: %d, mcs: %d, rv: %d, rb: %d, rbs: %d%s}}]}`,
			band, k.Centre, k.Rate, k.Spacing, k.Size, k.PCI, gscn, mib.CORESETZero, mib.SearchSpaceZero,
			d.PDCCH.Level, d.PDSCH.MCS, d.PDSCH.RV, d.PDSCH.RB-d.CORESET0.RB, d.PDSCH.RBs, payload))
		if c.MIB.SFN = d.SFN; hex.EncodeToString(c.MIB.Bytes()) != d.MIB || c.CORESET0.RB != d.CORESET0.RB {
			t.Fatalf("the MIB is %x, and CORESET0 starts at block %d", c.MIB.Bytes(), c.CORESET0.RB)
		}
		if payload == "" {
			return
		}
		renderer, err := baseband.NewRenderer(s.Signal)
		if err != nil {
			t.Fatal(err)
		}
		want := capture.Array(t, "waveform").Values
		ours := renderer.Complex(nr.Subframe(10*d.SFN + k.Slot*15/k.Spacing))[0][:len(want)]
		var along, power complex128
		for i, v := range ours {
			along, power = along+complex128(want[i])*cmplx.Conj(complex128(v)), power+complex128(v)*cmplx.Conj(complex128(v))
		}
		got := make([]complex128, len(ours))
		for i, v := range ours {
			got[i] = complex128(v) * along / power // the capture's level and phase are arbitrary
		}
		reference.Match(t, got, want, 1e-5)
	})
}

// dissect returns some fields of each message as Wireshark reads them, with commas between repeats.
func dissect(t *testing.T, dissector string, messages [][]byte, fields []string) (packets []map[string]string) {
	const userLinkType = 147
	var pcap []byte
	words := func(values ...uint32) {
		for _, v := range values {
			pcap = binary.LittleEndian.AppendUint32(pcap, v)
		}
	}
	words(0xa1b2c3d4, 4<<16|2, 0, 0, 65535, userLinkType)
	for _, m := range messages {
		words(0, 0, uint32(len(m)), uint32(len(m)))
		pcap = append(pcap, m...)
	}
	path := filepath.Join(t.TempDir(), "rrc.pcap")
	if err := os.WriteFile(path, pcap, 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"-n", "-r", path, "-T", "fields", "-o", fmt.Sprintf(`uat:user_dlts:"User 0 (DLT=%d)","%s","0","","0",""`, userLinkType, dissector)}
	for _, field := range fields {
		if !strings.HasPrefix(field, "_ws.") {
			field = "nr-rrc." + field
		}
		args = append(args, "-e", field)
	}
	var complaints strings.Builder
	tshark := exec.Command(reference.Tool(t, "tshark"), args...)
	tshark.Stderr = &complaints
	out, err := tshark.Output()
	for line := range strings.Lines(string(out)) {
		packet := map[string]string{}
		for i, value := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			packet[fields[i]] = value
		}
		packets = append(packets, packet)
	}
	if err != nil || len(packets) != len(messages) {
		t.Fatalf("tshark read %d of %d messages: %v\n%s", len(packets), len(messages), err, &complaints)
	}
	return packets
}

// An ENUMERATED shows as its index. t319 is the last field, so it moves if any before it is wrong.
var dissected = []struct{ scenario, mib, sib1 string }{
	{
		"cell-n78",
		"subCarrierSpacingCommon=1 ssb_SubcarrierOffset=0 dmrs_TypeA_Position=0 controlResourceSetZero=11 searchSpaceZero=0 cellBarred=1 intraFreqReselection=0",
		`MCC_MNC_Digit=0,0,1,0,1 trackingAreaCode=000001 cellIdentity=0000000010 cellReservedForOperatorUse=1 q_RxLevMin=-70 freqBandIndicatorNR=78
		offsetToPointA=32 carrierBandwidth=51,51 subcarrierSpacing=1,1,1,1 locationAndBandwidth=13750,13750 absoluteFrequencyPointA= p_Max=23
		prach_ConfigurationIndex=159 msg1_FrequencyStart=4 l139=1 msg1_SubcarrierSpacing=1 inOneGroup=80 ssb_PeriodicityServingCell=2
		referenceSubcarrierSpacing=1 dl_UL_TransmissionPeriodicity=6 nrofDownlinkSlots=7 nrofDownlinkSymbols=6 nrofUplinkSlots=2 nrofUplinkSymbols=4
		ss_PBCH_BlockPower=-16 searchSpaceSIB1=0 ra_SearchSpace=1 t319=5`,
	},
	{
		"cell-n3",
		"subCarrierSpacingCommon=0 ssb_SubcarrierOffset=6 controlResourceSetZero=6 searchSpaceZero=0 cellBarred=1",
		`MCC_MNC_Digit=0,0,1,0,1 freqBandIndicatorNR=3,3 offsetToPointA=13 carrierBandwidth=52,52 subcarrierSpacing=0,0,0,0 locationAndBandwidth=14025,14025
		absoluteFrequencyPointA=348564 prach_ConfigurationIndex=1 msg1_FrequencyStart=4 l839=1 msg1_SubcarrierSpacing= ssb_PeriodicityServingCell=1
		nrofDownlinkSlots= n_TimingAdvanceOffset= t319=5`,
	},
	{
		`{band: n78, arfcn: 640000, carriers: [{bandwidth: 100 MHz, start: 3}], transmissions: [{type: cell, pci: 1007,
			plmn: [310/260, 001-001, 00101], tac: 0xabcdef, cell_identity: 0x987654321, reserved_for_operator: yes, q_rx_lev_min: -55, q_qual_min: -30,
			p_max: -3, n_ta_offset: 39936, ssb: {positions_in_burst: 10100001, period: 40 ms, block_power: 7},
			mib: {coreset_zero: 7, search_space_zero: 4, cell_barred: barred, intra_freq_reselection: notAllowed},
			tdd: [{period: 3 ms, downlink_slots: 3, downlink_symbols: 12, uplink_slots: 2}, {period: 2 ms, downlink_slots: 4}],
			prach: {configuration_index: 14, fdm: 4, frequency_start: 200, root_sequence_index: 837, zero_correlation_zone: 9, restricted_set: type_a,
				preambles: 12, target_power: -96, max_attempts: 200, ramping_step: 6}}]}`,
		"dmrs_TypeA_Position=1 controlResourceSetZero=7 searchSpaceZero=4 cellBarred=0 intraFreqReselection=1",
		`MCC_MNC_Digit=3,1,0,2,6,0,0,0,1,0,0,1,0,0,1,0,1 trackingAreaCode=abcdef cellIdentity=9876543210 cellReservedForOperatorUse=0 q_RxLevMin=-55
		q_QualMin=-30 p_Max=-3 n_TimingAdvanceOffset=2 inOneGroup=a1 ssb_PeriodicityServingCell=3 ss_PBCH_BlockPower=7 offsetToCarrier=3,3
		locationAndBandwidth=1099,1099 startSymbolAndLength=66,27,27 dl_UL_TransmissionPeriodicity_v1530=0 nrofDownlinkSlots=3,4 nrofUplinkSlots=2,0
		prach_ConfigurationIndex=14 msg1_FDM=2 msg1_FrequencyStart=200 l839=837 zeroCorrelationZoneConfig=9 restrictedSetConfig=1
		preambleReceivedTargetPower=-96 preambleTransMax=10 powerRampingStep=3 t319=5`,
	},
	{
		`{band: n78, point_a: 640008, carriers: [{size: 106}], transmissions: [{type: cell, ssb: {arfcn: 641280}, mib: {coreset_zero: 12},
			initial_bwp: {rb: 27, rbs: 48}, tdd: {period: 5 slots, downlink_slots: 3, uplink_slots: 1}, prach: {ssbs_per_occasion: 1/2, preambles: 60}}]}`,
		"ssb_SubcarrierOffset=0 controlResourceSetZero=12",
		`offsetToPointA=86 carrierBandwidth=106,106 locationAndBandwidth=12952,12952 dl_UL_TransmissionPeriodicity=5
		ssb_perRACH_OccasionAndCB_PreamblesPerSSB=2 oneHalf=14 frequencyShift7p5khz= t319=5`,
	},
	{
		`{band: n3, carriers: [{size: 106}], transmissions: [{type: cell, ssb: {arfcn: 368410, offset_to_point_a: 40, k_ssb: 6},
			uplink: {point_a: 347000, start: 7, size: 79, frequency_shift_7p5khz: true, initial_bwp: {location_and_bandwidth: 6610}},
			prach: {ssbs_per_occasion: 8, preambles: 7}}]}`,
		"ssb_SubcarrierOffset=6",
		`offsetToPointA=40 absoluteFrequencyPointA=347000 offsetToCarrier=0,7 carrierBandwidth=106,79 locationAndBandwidth=28875,6610
		frequencyShift7p5khz=0 ssb_perRACH_OccasionAndCB_PreamblesPerSSB=6 eight=7 t319=5`,
	},
	{
		`{band: n3, arfcn: 368500, carriers: [{size: 52}], transmissions: [{type: cell, ssb: {arfcn: 368416, off_raster: true},
			uplink: {frequency: 1747.5075 MHz}, prach: {ssbs_per_occasion: two}}]}`,
		"ssb_SubcarrierOffset=8",
		"offsetToPointA=13 absoluteFrequencyPointA=348564 frequencyShift7p5khz=0 ssb_perRACH_OccasionAndCB_PreamblesPerSSB=4 two=7 t319=5",
	},
}

func TestWiresharkReadsMIBAndSIB1(t *testing.T) {
	for _, dissector := range []string{"nr-rrc.bcch.bch", "nr-rrc.bcch.dl.sch"} {
		t.Run(dissector, func(t *testing.T) {
			t.Parallel()
			var messages [][]byte
			var wanted []map[string]string
			fields := map[string]string{}
			for _, d := range dissected {
				_, c := readCell(t, d.scenario)
				message, pairs := c.MIB.Bytes(), d.mib
				if strings.HasSuffix(dissector, "sch") {
					message, pairs = c.SIB1, d.sib1
				}
				want := map[string]string{"_ws.malformed": "", "_ws.expert": ""}
				for pair := range strings.FieldsSeq(pairs) {
					field, value, _ := strings.Cut(pair, "=")
					want[field] = value
				}
				maps.Copy(fields, want)
				messages, wanted = append(messages, message), append(wanted, want)
			}
			for i, got := range dissect(t, dissector, messages, slices.Sorted(maps.Keys(fields))) {
				for field, want := range wanted[i] {
					if got[field] != want {
						t.Errorf("cell %d: %s is %q, want %q", i, field, got[field], want)
					}
				}
			}
		})
	}
}
