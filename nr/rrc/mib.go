// Package rrc encodes what a cell broadcasts, the MIB and SIB1 of TS 38.331, in the unaligned
// packed encoding rules (UPER) of ITU-T X.691.
package rrc

import (
	"errors"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

// MIB is the master information block. SFN and KSSB are whole: the message holds only part of each,
// and the PBCH payload the rest (TS 38.212 7.1.1).
type MIB struct {
	SFN               int   // the message holds the highest six of its ten bits
	CommonMu          nr.Mu // subCarrierSpacingCommon; the message holds its lowest bit
	KSSB              int   // the message holds its lowest four bits: ssb-SubcarrierOffset
	DMRSTypeAPosition int   // 2 or 3
	CORESETZero       int   // controlResourceSetZero, the upper half of pdcch-ConfigSIB1
	SearchSpaceZero   int   // the lower half
	Barred            bool  // cellBarred
	NoReselection     bool  // intraFreqReselection is notAllowed
}

// Where the fields lie in the 24 bits of a BCCH-BCH-Message. The lowest bit is spare.
const (
	choiceShift      = 23
	sfnShift         = 17
	spacingShift     = 16
	kSSBShift        = 12
	dmrsShift        = 11
	coresetShift     = 7
	searchSpaceShift = 3
	notBarredShift   = 2
	reselectionShift = 1
)

// Validate reports whether the MIB can be signalled.
func (m MIB) Validate() error {
	var spacing error
	if m.CommonMu < 0 || m.CommonMu > 3 {
		spacing = nr.Invalid("scs_common", "the MIB has no μ = %d; use 15, 30, 60 or 120 kHz", m.CommonMu)
	}
	return errors.Join(
		nr.InRange("sfn", m.SFN, 0, nr.FramesPerCycle-1),
		spacing,
		nr.InRange("k_ssb", m.KSSB, 0, 31),
		nr.OneOf("dmrs_type_a_position", m.DMRSTypeAPosition, 2, 3),
		nr.InRange("coreset_zero", m.CORESETZero, 0, 15),
		nr.InRange("search_space_zero", m.SearchSpaceZero, 0, 15),
	)
}

// Pack returns the 24 bits of the BCCH-BCH-Message, the first most significant. It does not allocate.
func (m MIB) Pack() uint32 {
	return uint32(m.SFN>>4&63<<sfnShift |
		int(m.CommonMu)&1<<spacingShift |
		m.KSSB&15<<kSSBShift |
		m.DMRSTypeAPosition&1<<dmrsShift |
		m.CORESETZero&15<<coresetShift |
		m.SearchSpaceZero&15<<searchSpaceShift |
		packed.Bit(!m.Barred)<<notBarredShift |
		packed.Bit(m.NoReselection)<<reselectionShift)
}

// Bytes returns the message as three bytes.
func (m MIB) Bytes() []byte {
	message := m.Pack()
	return []byte{byte(message >> 16), byte(message >> 8), byte(message)}
}

// UnpackMIB is the inverse of [MIB.Pack]. The bits of SFN and KSSB that the message lacks are zero,
// and CommonMu is that of FR1. It reports false for a messageClassExtension, which is no MIB.
func UnpackMIB(message uint32) (m MIB, ok bool) {
	field := func(shift, size int) int { return int(message >> shift & (1<<size - 1)) }
	if message>>choiceShift != 0 {
		return MIB{}, false
	}
	return MIB{
		SFN:               field(sfnShift, 6) << 4,
		CommonMu:          nr.Mu(field(spacingShift, 1)),
		KSSB:              field(kSSBShift, 4),
		DMRSTypeAPosition: 2 + field(dmrsShift, 1),
		CORESETZero:       field(coresetShift, 4),
		SearchSpaceZero:   field(searchSpaceShift, 4),
		Barred:            field(notBarredShift, 1) == 0,
		NoReselection:     field(reselectionShift, 1) == 1,
	}, true
}
