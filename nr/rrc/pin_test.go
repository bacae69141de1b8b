package rrc_test

import (
	"encoding/hex"
	"fmt"
	"log"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/sweeptest"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
)

// Encode the SIB1 of the preset cell-n3. Wireshark and srsUE read these bytes.
func ExampleSIB1_Encode() {
	carrier := nr.Carrier{Size: 52}
	sib1 := rrc.SIB1{
		Access: rrc.Access{PLMNs: []rrc.PLMN{{MCC: "001", MNC: "01"}}, TAC: 1, CellIdentity: 1, QRxLevMin: -70, QQualMin: -20, PMax: 23, SSBPower: -16},
		Band:   3, OffsetToPointA: 13, Downlink: carrier, ControlSymbols: 1, SSBPositions: 0x80, SSBPeriod: 10 * ms,
		Uplink: carrier, UplinkPointA: 348564, AdvanceOffset: 25600,
		RACH: rrc.RACH{
			Config: prach.Config{Index: 1, RootIndex: 1, Length: 839, FrequencyStart: 4},
			FDM:    1, Preambles: 64, TargetPower: -100, MaxAttempts: 7, RampingStep: 4,
		},
	}
	message, err := sib1.Encode()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(hex.EncodeToString(message))
	// Output: 74810170104004020000020000000038050100401a0000066c6d9221f37040200000808000410680a0909c2008551940000033d5c6d92240010080cc947fc00928c41b8a36e15b1c3a00ac5b4614
}

func TestSIB1IsPinned(t *testing.T) {
	sweeptest.Pin(t, "SIB1", validSIB1, `
		QRxLevMin=-71,-70,-22,-21 QQualMin=-44,-43,-12,-11 PMax=-31,-30,33,34 SSBPower=-61,-60,50,51
		TAC=-1,0,0xffffff,0x1000000 CellIdentity=-1,0,0xfffffffff,0x1000000000 Reserved=0,1
		PLMNs.1.MCC=999,12 PLMNs.1.MNC=70,260,7
		Band=0,1,1024,1025 OffsetToPointA=-1,0,2199,2200 UplinkPointA=-1,0,3279165,3279166 ControlSymbols=0..4
		Downlink.Mu=-1..1,6,7 Downlink.Size=0,1,138,139,275,276 Downlink.Start=-1,0,2199,2200
		DownlinkBWP.RB=-1..1,51,52 DownlinkBWP.RBs=-1..1,51..53 UplinkBWP.RBs=0,24,53 UplinkShifted=0,1
		AdvanceOffset=0,13792,25600,39936 SSBPositions=0x80,0x55 SSBPeriod=5ms,10ms,20ms,40ms,80ms,160ms,15ms
		RACH.Index=-1,0,255,256 RACH.FDM=1..4,8 RACH.FrequencyStart=-1,0,274,275 RACH.ZeroCorrelationZone=-1,0,15,16
		RACH.TargetPower=-203,-202,-60,-59 RACH.MaxAttempts=2..10,20,50,100,200 RACH.RampingStep=0..2,4,6
		RACH.Length=0,139,839 RACH.RootIndex=-1,0,137,138,837,838 RACH.Spacing=15000,30000,60000 RACH.Set=-1..3
		RACH.SSBsPerOccasion=-4..5 RACH.Preambles=0..6,8,9,16,17,32,36,64,68
		Downlink.Mu=0..3 TDD.0.Period=500us,625us,1ms,1250us,2ms,2500us,3ms,4ms,5ms,10ms,20ms TDD.0.DownlinkSymbols=3
		TDD.0.Period=5ms TDD.0.DownlinkSlots=-1,0,4..6 TDD.0.UplinkSlots=-1..1,5,6 TDD.0.DownlinkSymbols=-1,0,7,13,14 TDD.0.UplinkSymbols=-1,0,7,8,13,14
		TDD.0.Period=3ms,2ms TDD.1.Period=1ms,2ms,3ms,7ms TDD.1.UplinkSlots=1 Downlink.Mu=-1,1`,
		func(s rrc.SIB1) (any, error) {
			message, err := s.Encode()
			if err != nil || s.TDD == nil {
				return message, err
			}
			return []any{message, s.TDD.Directions(s.Downlink.Mu), s.TDD.Letters(s.Downlink.Mu)}, nil
		})
	for count, fits := range map[int]bool{12: true, 13: false} {
		s := validSIB1()
		for len(s.PLMNs) < count {
			s.PLMNs = append(s.PLMNs, s.PLMNs[0])
		}
		if _, err := s.Encode(); (err == nil) != fits {
			t.Errorf("%d PLMNs: %v", count, err)
		}
	}
	if err := (rrc.TDD{{Period: 5 * ms}, {Period: 10 * ms}, {Period: 5 * ms}}).Validate(0); err == nil {
		t.Error("three patterns are accepted")
	}
}

func TestMIBsArePinned(t *testing.T) {
	sweeptest.Pin(t, "MIB", func() rrc.MIB { return rrc.MIB{DMRSTypeAPosition: 2} }, `
		SFN=-1,0,677,1023,1024 CommonMu=-1..4 KSSB=-1,0,21,31,32 Barred=0,1
		DMRSTypeAPosition=1..4 CORESETZero=-1,0,6,15,16 SearchSpaceZero=-1,0,9,15,16 NoReselection=0,1`,
		func(m rrc.MIB) (any, error) { return m.Bytes(), m.Validate() })
	sweeptest.Pin(t, "sidelink MIB", func() rrc.SidelinkMIB { return rrc.SidelinkMIB{} },
		"TDDConfig=-1,0,4095,4096 InCoverage=0,1 Frame=-1,0,1023,1024 Slot=-1,0,127,128",
		func(m rrc.SidelinkMIB) (any, error) { return []any{m.Pack(), rrc.SidelinkMIBBits}, m.Validate() })
}

func TestEveryLocationAndBandwidth(t *testing.T) {
	for rbs := 1; rbs <= 275; rbs++ {
		for rb := 0; rb+rbs <= 275; rb++ {
			riv := 275*(rbs-1) + rb // TS 38.214 5.1.2.2.2
			if rbs-1 > 137 {
				riv = 275*(275-rbs+1) + 274 - rb
			}
			if got, err := rrc.BWPOf(riv); err != nil || got != (rrc.BWP{RB: rb, RBs: rbs}) {
				t.Fatalf("%d gives %+v, %v; want %d blocks from %d", riv, got, err, rbs, rb)
			}
		}
	}
	for _, riv := range []int{-1, 37950} {
		if _, err := rrc.BWPOf(riv); err == nil {
			t.Errorf("%d is accepted", riv)
		}
	}
}

func TestSSBsPerOccasion(t *testing.T) {
	for text, want := range map[string]string{
		"oneEighth": "1/8 24 64", "0.25": "1/4 12 64", "one_half": "1/2 6 64", "1": "1 3 64", "two": "2 2 32", "4": "4 1 16", "8": "8 1 8", "16": "16 1 4",
	} {
		var n rrc.SSBsPerOccasion
		if err := n.UnmarshalText([]byte(text)); err != nil || fmt.Sprint(n, n.Occasions(3), n.MaxPreambles()) != want {
			t.Errorf("%s: got %v, %v; want %s", text, n, err, want)
		}
	}
	if n := rrc.SSBsPerOccasion(5); n.UnmarshalText([]byte("3")) == nil || n.String() != "?" {
		t.Errorf("3 is read as %v", n)
	}
}
