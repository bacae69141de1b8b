package rrc

import (
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/riv"
)

// writeDownlink writes a DownlinkConfigCommonSIB.
func (s *SIB1) writeDownlink(w *writer) {
	w.extensible()
	writeBand(w, s.Band) // frequencyInfoDL
	w.integer("ssb.offset_to_point_a", s.OffsetToPointA, 0, 2199)
	writeCarrier(w, s.Downlink)

	w.extensible(present, present) // initialDownlinkBWP
	writeBWP(w, s.Downlink)
	writePDCCH(w)
	w.setup(present)   // pdsch-ConfigCommon
	w.fixed(1, 1, 16)  // one allocation
	w.sequence(absent) // in the slot of the PDCCH
	w.errs = append(w.errs, nr.InRange("mib.coreset_zero", s.ControlSymbols, 1, 3))
	writeSymbols(w, s.ControlSymbols)

	w.extensible()       // bcch-Config
	w.index(1, 4)        // modificationPeriodCoeff: n4
	w.extensible(absent) // pcch-Config, which is mandatory
	w.index(2, 4)        // defaultPagingCycle: rf128
	w.index(0, 5)        // nAndPagingFrameOffset: oneT
	w.index(2, 3)        // ns: one
}

// writePDCCH writes a pdcch-ConfigCommon. SIB1 has search space 0, and all else search space 1,
// which is on CORESET0 at the start of every slot.
func writePDCCH(w *writer) {
	const lastSearchSpace = 39
	w.setup(absent, absent, absent, present, present, present, present, present)
	w.fixed(1, 1, 4) // one search space
	w.sequence(present, present, absent, present, present, present)
	w.fixed(1, 0, lastSearchSpace)
	w.fixed(0, 0, 11)  // controlResourceSetId
	w.index(0, 15)     // monitoringSlotPeriodicityAndOffset: sl1
	w.field(14, 1<<13) // monitoringSymbolsWithinSlot
	for _, candidates := range []int{0, 0, 1, 0, 0} {
		w.index(candidates, 8) // at levels 1 to 16
	}
	w.index(0, 2) // searchSpaceType: common
	w.sequence(present, absent, absent, absent, absent)
	w.extensible() // dci-Format0-0-AndFormat1-0
	for _, id := range []int{0, 1, 1, 1} {
		w.fixed(id, 0, lastSearchSpace) // for SIB1, other system information, paging and random access
	}
}

// writeUplink writes an UplinkConfigCommonSIB.
func (s *SIB1) writeUplink(w *writer) {
	paired := flag(s.TDD == nil)
	w.extensible(paired, paired, present, absent) // frequencyInfoUL
	if paired {
		writeBand(w, s.Band)
		w.integer("uplink.arfcn", int(s.UplinkPointA), 0, int(nr.MaxARFCN))
	}
	writeCarrier(w, s.Uplink)
	w.integer("p_max", s.PMax, -30, 33)

	w.extensible(present, present, present) // initialUplinkBWP
	writeBWP(w, s.Uplink)
	s.RACH.write(w)

	w.setup(absent, present, absent, present) // pusch-ConfigCommon
	w.fixed(2, 1, 16)
	for _, k2 := range []int{4, 5} {
		w.sequence(present)
		w.fixed(k2, 0, 32)
		writeSymbols(w, 0)
	}
	w.fixed(-90, -202, 24) // p0-NominalWithGrant

	w.setup(present, absent, present) // pucch-ConfigCommon
	w.fixed(11, 0, 15)                // pucch-ResourceCommon
	w.index(0, 3)                     // pucch-GroupHopping: neither
	w.fixed(-90, -202, 24)            // p0-nominal

	w.index(7, 8) // timeAlignmentTimerCommon: infinity
}

func (r *RACH) write(w *writer) {
	short := r.Length != 839
	w.setup(absent, present, absent, absent, absent, flag(short), absent)
	w.extensible() // rach-ConfigGeneric
	w.integer("prach.configuration_index", r.Index, 0, 255)
	enumerated(w, "prach.fdm", r.FDM, 1, 2, 4, 8)
	w.integer("prach.frequency_start", r.FrequencyStart, 0, nr.MaxCarrierSize-1)
	w.integer("prach.zero_correlation_zone", r.ZeroCorrelationZone, 0, 15)
	w.integer("prach.target_power", r.TargetPower, -202, -60)
	enumerated(w, "prach.max_attempts", r.MaxAttempts, 3, 4, 5, 6, 7, 8, 10, 20, 50, 100, 200)
	enumerated(w, "prach.ramping_step", r.RampingStep, 0, 2, 4, 6)
	w.index(4, 8) // ra-ResponseWindow: sl10

	w.index(3, 8) // ssb-perRACH-OccasionAndCB-PreamblesPerSSB: one
	enumerated(w, "prach.preambles", r.Preambles, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64)
	w.index(7, 8) // ra-ContentionResolutionTimer: sf64
	enumerated(w, "prach.length", r.Length, 839, 139)
	if short {
		w.integer("prach.root_sequence_index", r.RootIndex, 0, 137)
		w.errs = append(w.errs, nr.OneOf("prach.prach_scs", r.Spacing, 15*nr.KHz, 30*nr.KHz))
		mu, _ := nr.MuOf(r.Spacing)
		writeSpacing(w, mu)
	} else {
		w.integer("prach.root_sequence_index", r.RootIndex, 0, 837)
	}
	w.integer("prach.restricted_set", int(r.Set), 0, 2)
}

// writeBand writes a MultiFrequencyBandListNR-SIB of one band.
func writeBand(w *writer, band nr.Band) {
	w.fixed(1, 1, 8)
	w.sequence(present, absent)
	w.integer("band", int(band), 1, 1024)
}

func writeSpacing(w *writer, mu nr.Mu) { w.integer("scs", int(mu), 0, int(nr.MaxMu)) }

// writeCarrier writes an scs-SpecificCarrierList of one carrier.
func writeCarrier(w *writer, c nr.Carrier) {
	w.fixed(1, 1, 5)
	w.extensible()
	w.integer("start", c.Start, 0, nr.MaxCarrierStart)
	writeSpacing(w, c.Mu)
	w.integer("size", c.Size, 1, nr.MaxCarrierSize)
}

// writeBWP writes a BWP that spans a carrier, with the normal prefix.
func writeBWP(w *writer, c nr.Carrier) {
	w.sequence(absent)
	w.fixed(riv.Of(0, c.Size, nr.MaxCarrierSize), 0, 37949)
	writeSpacing(w, c.Mu)
}

// writeSymbols writes mapping type A, from a symbol to the end of the slot.
func writeSymbols(w *writer, first int) {
	w.index(0, 2)
	w.fixed(riv.Of(first, symbolsPerSlot-first, symbolsPerSlot), 0, 127)
}
