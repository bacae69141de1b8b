package rrc_test

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
)

const ms = time.Millisecond

func TestMIBRoundTrip(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		message := rapid.Uint32Range(0, 1<<24-1).Draw(t, "message")
		m, ok := rrc.UnpackMIB(message)
		if ok != (message < 1<<23) {
			t.Fatalf("%06x: ok is %v", message, ok)
		}
		if ok && (m.Pack() != message&^1 || m.Validate() != nil) {
			t.Fatalf("%06x gives %+v, and that %06x", message, m, m.Pack())
		}
	})
}

func TestMIBPackDoesNotAllocate(t *testing.T) {
	m := rrc.MIB{SFN: 784, KSSB: 6, DMRSTypeAPosition: 2, CORESETZero: 6}
	var message uint32
	if n := testing.AllocsPerRun(10, func() { message = m.Pack() }); n != 0 || message != 0x626304 {
		t.Errorf("%06x with %v allocations", message, n)
	}
}

func TestMIBRefusals(t *testing.T) {
	err := rrc.MIB{SFN: 1024, CommonMu: 4, KSSB: 32, CORESETZero: 16, SearchSpaceZero: -1}.Validate()
	for _, key := range []string{"sfn", "scs_common", "k_ssb", "dmrs_type_a_position", "coreset_zero", "search_space_zero"} {
		if err == nil || !strings.Contains(err.Error(), key+": ") {
			t.Errorf("%s is not refused: %v", key, err)
		}
	}
}

func TestPLMN(t *testing.T) {
	for text, want := range map[string]string{
		"001/01": "001/01", "001-01": "001/01", "00101": "001/01", "001 01": "001/01", "310/260": "310/260", "001001": "001/001",
		"1/1": "", "0101": "", "001/1": "", "0011/01": "", "001/0001": "", "00a01": "", "001/01\n": "", "": "",
	} {
		var p rrc.PLMN
		if err := p.UnmarshalText([]byte(text)); (err != nil) != (want == "") || err == nil && p.String() != want {
			t.Errorf("%q gives %v, %v; want %q", text, p, err, want)
		}
	}
}

func FuzzPLMN(f *testing.F) {
	f.Add("001/01")
	f.Add("310260")
	f.Fuzz(func(t *testing.T, text string) {
		s := validSIB1()
		if s.PLMNs[0].UnmarshalText([]byte(text)) != nil {
			return
		}
		if _, err := s.Encode(); err != nil {
			t.Errorf("%q was read, and cannot be sent: %v", text, err)
		}
	})
}

func TestTDDLetters(t *testing.T) {
	for want, tdd := range map[string]rrc.TDD{
		"DDDDDDDSUU": {pattern(5*ms, 7, 6, 2, 4)},
		"DDDSUUDDDD": {pattern(3*ms, 3, 6, 2, 4), pattern(2*ms, 4, 0, 0, 0)},
		"DDSFS":      {pattern(2500*time.Microsecond, 2, 1, 0, 1)},
	} {
		if err := tdd.Validate(1); err != nil || tdd.Letters(1) != want {
			t.Errorf("got %s, %v; want %s", tdd.Letters(1), err, want)
		}
	}
}

func validSIB1() rrc.SIB1 {
	carrier := nr.Carrier{Size: 52}
	return rrc.SIB1{
		Access: rrc.Access{PLMNs: []rrc.PLMN{{MCC: "001", MNC: "01"}}, QRxLevMin: -70, QQualMin: -20},
		Band:   3, Downlink: carrier, Uplink: carrier, ControlSymbols: 1, SSBPeriod: 20 * ms,
		RACH: rrc.RACH{Config: prach.Config{Length: 839}, FDM: 1, Preambles: 64, TargetPower: -100, MaxAttempts: 7},
	}
}

func TestSIB1Refusals(t *testing.T) {
	for want, spoil := range map[string]func(*rrc.SIB1){
		"plmn: there are 0":                   func(s *rrc.SIB1) { s.PLMNs = nil },
		"plmn: a PLMN is":                     func(s *rrc.SIB1) { s.PLMNs[0].MCC = "0a1" },
		"tac: 16777216 is out of range":       func(s *rrc.SIB1) { s.TAC = 1 << 24 },
		"cell_identity: -1 is out of range":   func(s *rrc.SIB1) { s.CellIdentity = -1 },
		"ssb.period: 15ms is not allowed":     func(s *rrc.SIB1) { s.SSBPeriod = 15 * ms },
		"n_ta_offset: 13792 is not allowed":   func(s *rrc.SIB1) { s.AdvanceOffset = 13792 },
		"prach.length: 571 is not allowed":    func(s *rrc.SIB1) { s.RACH.Length = 571 },
		"prach.configuration_index: 256":      func(s *rrc.SIB1) { s.RACH.Index = 256 },
		"tdd: there are 0":                    func(s *rrc.SIB1) { s.TDD = rrc.TDD{} },
		"tdd[0].period: 2.5ms is not allowed": func(s *rrc.SIB1) { s.TDD = rrc.TDD{{Period: 2500 * time.Microsecond}} },
		"tdd[0].uplink_slots: 6":              func(s *rrc.SIB1) { s.TDD = rrc.TDD{{Period: 5 * ms, UplinkSlots: 6}} },
		"take 71 symbols":                     func(s *rrc.SIB1) { s.TDD = rrc.TDD{pattern(5*ms, 3, 10, 1, 5)} },
		"does not divide 20 ms":               func(s *rrc.SIB1) { s.TDD = rrc.TDD{{Period: 3 * ms}} },
	} {
		s := validSIB1()
		if _, err := s.Encode(); err != nil {
			t.Fatal(err)
		}
		spoil(&s)
		if _, err := s.Encode(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

func pattern(period time.Duration, downSlots, downSymbols, upSlots, upSymbols int) rrc.Pattern {
	return rrc.Pattern{Period: period, DownlinkSlots: downSlots, DownlinkSymbols: downSymbols, UplinkSlots: upSlots, UplinkSymbols: upSymbols}
}
