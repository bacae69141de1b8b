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

	w.extensible(present("pdcch-ConfigCommon"), present("pdsch-ConfigCommon")) // initialDownlinkBWP
	writeBWP(w, "", s.DownlinkBWP, s.Downlink)
	writePDCCH(w)
	w.setup(present("pdsch-TimeDomainAllocationList")) // pdsch-ConfigCommon
	w.fixed(1, 1, 16)                                  // one allocation
	w.sequence(absent("k0"))                           // in the slot of the PDCCH
	w.errs = append(w.errs, nr.InRange("mib.coreset_zero", s.ControlSymbols, 1, 3))
	writeSymbols(w, s.ControlSymbols)

	w.extensible()                                            // bcch-Config
	w.index(1, 4)                                             // modificationPeriodCoeff: n4
	w.extensible(absent("firstPDCCH-MonitoringOccasionOfPO")) // pcch-Config, which is mandatory
	w.index(2, 4)                                             // defaultPagingCycle: rf128
	w.index(0, 5)                                             // nAndPagingFrameOffset: oneT
	w.index(2, 3)                                             // ns: one
}

// writePDCCH writes a pdcch-ConfigCommon. SIB1 has search space 0, and all else search space 1,
// which is on CORESET0 at the start of every slot.
func writePDCCH(w *writer) {
	const lastSearchSpace = 39
	w.setup(
		absent("controlResourceSetZero"), absent("commonControlResourceSet"), absent("searchSpaceZero"), present("commonSearchSpaceList"),
		present("searchSpaceSIB1"), present("searchSpaceOtherSystemInformation"), present("pagingSearchSpace"), present("ra-SearchSpace"),
	)
	w.fixed(1, 1, 4) // one search space
	w.sequence(
		present("controlResourceSetId"), present("monitoringSlotPeriodicityAndOffset"), absent("duration"),
		present("monitoringSymbolsWithinSlot"), present("nrofCandidates"), present("searchSpaceType"),
	)
	w.fixed(1, 0, lastSearchSpace)
	w.fixed(0, 0, 11)  // controlResourceSetId
	w.index(0, 15)     // monitoringSlotPeriodicityAndOffset: sl1
	w.field(14, 1<<13) // monitoringSymbolsWithinSlot
	for _, candidates := range []int{0, 0, 1, 0, 0} {
		w.index(candidates, 8) // at levels 1 to 16
	}
	w.index(0, 2) // searchSpaceType: common
	w.sequence(present("dci-Format0-0-AndFormat1-0"), absent("dci-Format2-0"), absent("dci-Format2-1"), absent("dci-Format2-2"), absent("dci-Format2-3"))
	w.extensible() // dci-Format0-0-AndFormat1-0
	for _, id := range []int{0, 1, 1, 1} {
		w.fixed(id, 0, lastSearchSpace) // for SIB1, other system information, paging and random access
	}
}

// writeUplink writes an UplinkConfigCommonSIB.
func (s *SIB1) writeUplink(w *writer) {
	paired := s.TDD == nil
	w.extensible( // frequencyInfoUL
		presentIf(paired, "frequencyBandList"), presentIf(paired, "absoluteFrequencyPointA"),
		present("p-Max"), presentIf(s.UplinkShifted, "frequencyShift7p5khz"),
	)
	if paired {
		writeBand(w, s.Band)
		w.integer("uplink.arfcn", int(s.UplinkPointA), 0, int(nr.MaxARFCN))
	}
	writeCarrier(w, s.Uplink)
	w.integer("p_max", s.PMax, -30, 33)

	w.extensible(present("rach-ConfigCommon"), present("pusch-ConfigCommon"), present("pucch-ConfigCommon")) // initialUplinkBWP
	writeBWP(w, "uplink", s.UplinkBWP, s.Uplink)
	s.RACH.write(w)

	w.setup( // pusch-ConfigCommon
		absent("groupHoppingEnabledTransformPrecoding"), present("pusch-TimeDomainAllocationList"),
		absent("msg3-DeltaPreamble"), present("p0-NominalWithGrant"),
	)
	w.fixed(2, 1, 16)
	for _, k2 := range []int{4, 5} {
		w.sequence(present("k2"))
		w.fixed(k2, 0, 32)
		writeSymbols(w, 0)
	}
	w.fixed(-90, -202, 24) // p0-NominalWithGrant

	w.setup(present("pucch-ResourceCommon"), absent("hoppingId"), present("p0-nominal")) // pucch-ConfigCommon
	w.fixed(11, 0, 15)                                                                   // pucch-ResourceCommon
	w.index(0, 3)                                                                        // pucch-GroupHopping: neither
	w.fixed(-90, -202, 24)                                                               // p0-nominal

	w.index(7, 8) // timeAlignmentTimerCommon: infinity
}

// writeBand writes a MultiFrequencyBandListNR-SIB of one band.
func writeBand(w *writer, band nr.Band) {
	w.fixed(1, 1, 8)
	w.sequence(present("freqBandIndicatorNR"), absent("nr-NS-PmaxList"))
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

// writeBWP writes a BWP with the normal prefix. Its errors name a key below parent.
func writeBWP(w *writer, parent string, b BWP, c nr.Carrier) {
	b, err := b.In(c)
	if err != nil || c.Size > nr.MaxCarrierSize {
		w.errs = append(w.errs, nr.Within(parent, err))
		return
	}
	w.sequence(absent("cyclicPrefix"))
	w.fixed(riv.Of(b.RB, b.RBs, nr.MaxCarrierSize), 0, maxLocationAndBandwidth)
	writeSpacing(w, c.Mu)
}

// writeSymbols writes mapping type A, from a symbol to the end of the slot.
func writeSymbols(w *writer, first int) {
	w.index(0, 2)
	w.fixed(riv.Of(first, symbolsPerSlot-first, symbolsPerSlot), 0, 127)
}
