package rrc

import (
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

// SIB1 is the values of a SystemInformationBlockType1 that differ from cell to cell. The other
// fields that a phone needs are constants. No other SIB is scheduled.
type SIB1 struct {
	Access
	Band           nr.Band
	OffsetToPointA int
	Downlink       nr.Carrier
	ControlSymbols int // of CORESET0, after which the common PDSCH allocation starts

	Uplink        nr.Carrier
	UplinkPointA  nr.ARFCN // sent only in paired spectrum
	AdvanceOffset nr.Tc    // N_TA,offset; left out when it is the default of FR1
	RACH          RACH

	SSBPositions uint8 // inOneGroup: block 0 is the most significant bit
	SSBPeriod    time.Duration
	TDD          TDD

	DownlinkBWP, UplinkBWP BWP  // the initial ones
	UplinkShifted          bool // frequencyShift7p5khz
}

// Access is what SIB1 says of the network, and of who may camp on the cell. Powers are in dBm.
type Access struct {
	PLMNs        []PLMN
	TAC          int
	CellIdentity int64
	Reserved     bool // cellReservedForOperatorUse
	QRxLevMin    int  // in steps of 2 dBm
	QQualMin     int  // in dB
	PMax         int
	SSBPower     int // ss-PBCH-BlockPower
}

// Encode returns the BCCH-DL-SCH-Message. Its errors name the keys of a scenario's cell.
func (s *SIB1) Encode() ([]byte, error) {
	w := &writer{}
	w.index(0, 2) // c1
	w.index(1, 2) // systemInformationBlockType1
	w.sequence(
		present("cellSelectionInfo"), present("connEstFailureControl"), absent("si-SchedulingInfo"), present("servingCellConfigCommon"),
		absent("ims-EmergencySupport"), absent("eCallOverIMS-Support"), present("ue-TimersAndConstants"), absent("uac-BarringInfo"),
		absent("useFullResumeID"), absent("lateNonCriticalExtension"), absent("nonCriticalExtension"),
	)

	w.sequence(absent("q-RxLevMinOffset"), absent("q-RxLevMinSUL"), present("q-QualMin"), absent("q-QualMinOffset")) // cellSelectionInfo
	w.integer("q_rx_lev_min", s.QRxLevMin, -70, -22)
	w.integer("q_qual_min", s.QQualMin, -43, -12)
	s.writeCellAccess(w)

	w.sequence(present("connEstFailOffset")) // connEstFailureControl
	w.index(0, 4)                            // connEstFailCount: n1
	w.index(0, 8)                            // connEstFailOffsetValidity: s30
	w.fixed(1, 0, 15)                        // connEstFailOffset

	s.writeServingCell(w)

	w.extensible() // ue-TimersAndConstants
	w.index(5, 8)  // t300: ms1000
	w.index(5, 8)  // t301: ms1000
	w.index(5, 7)  // t310: ms1000
	w.index(0, 8)  // n310: n1
	w.index(6, 7)  // t311: ms30000
	w.index(0, 8)  // n311: n1
	w.index(5, 8)  // t319: ms1000
	return w.finish()
}

func (a *Access) writeCellAccess(w *writer) {
	const maxPLMN = 12
	if n := len(a.PLMNs); n < 1 || n > maxPLMN {
		w.errs = append(w.errs, nr.Invalid("plmn", "there are %d; give 1 to %d", n, maxPLMN))
		return
	}
	w.extensible(absent("cellReservedForOtherUse")) // CellAccessRelatedInfo
	w.fixed(1, 1, maxPLMN)                          // one PLMN-IdentityInfo
	w.extensible(present("trackingAreaCode"), absent("ranac"))
	w.fixed(len(a.PLMNs), 1, maxPLMN)
	for _, p := range a.PLMNs {
		var read PLMN
		if read.UnmarshalText([]byte(p.String())) != nil || read != p {
			w.errs = append(w.errs, nr.Invalid("plmn", "%v", errPLMN))
			return
		}
		w.sequence(present("mcc"))
		writeDigits(w, p.MCC)
		w.fixed(len(p.MNC), 2, 3)
		writeDigits(w, p.MNC)
	}
	w.integer("tac", a.TAC, 0, 1<<24-1)
	w.errs = append(w.errs, nr.InRange("cell_identity", a.CellIdentity, 0, 1<<36-1))
	w.field(36, uint64(a.CellIdentity)&(1<<36-1))
	w.index(packed.Bit(!a.Reserved), 2)
}

func writeDigits(w *writer, digits string) {
	for _, d := range digits {
		w.fixed(int(d-'0'), 0, 9)
	}
}

// writeServingCell writes a ServingCellConfigCommonSIB.
func (s *SIB1) writeServingCell(w *writer) {
	const ms = time.Millisecond
	offset := s.AdvanceOffset != nr.FR1.DefaultAdvanceOffset()
	w.extensible(
		present("uplinkConfigCommon"), absent("supplementaryUplink"),
		presentIf(offset, "n-TimingAdvanceOffset"), presentIf(s.TDD != nil, "tdd-UL-DL-ConfigurationCommon"),
	)
	s.writeDownlink(w)
	s.writeUplink(w)
	if offset {
		enumerated(w, "n_ta_offset", s.AdvanceOffset, 0, 25600, 39936)
	}
	w.sequence(absent("groupPresence")) // it is for FR2
	w.field(8, uint64(s.SSBPositions))
	enumerated(w, "ssb.period", s.SSBPeriod, 5*ms, 10*ms, 20*ms, 40*ms, 80*ms, 160*ms)
	if s.TDD != nil {
		s.TDD.write(w, s.Downlink.Mu)
	}
	w.integer("ssb.block_power", s.SSBPower, -60, 50)
}
