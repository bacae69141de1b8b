package rrc

import (
	"errors"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

// Sizes of MasterInformationBlockSidelink.
const (
	SidelinkMIBBits = 32
	SidelinkTDDBits = 12
)

// SidelinkMIB is MasterInformationBlockSidelink.
type SidelinkMIB struct {
	TDDConfig  int // sl-TDD-Config, with a_0 of TS 38.213 16.1 most significant
	InCoverage bool
	Frame      int // directFrameNumber
	Slot       int // slotIndex, within the frame
}

// Where the fields lie. The lowest two bits are reserved.
const (
	tddConfigShift   = 20
	inCoverageShift  = 19
	directFrameShift = 9
	slotIndexShift   = 2
)

// Validate reports whether the MIB can be signalled.
func (m SidelinkMIB) Validate() error {
	return errors.Join(
		nr.InRange("tdd_config", m.TDDConfig, 0, 1<<SidelinkTDDBits-1),
		nr.InRange("direct_frame_number", m.Frame, 0, nr.FramesPerCycle-1),
		nr.InRange("slot_index", m.Slot, 0, 127),
	)
}

// Pack returns the bits that a PSBCH carries, the first most significant. They are the fields
// alone, without the two choices of the SBCCH-SL-BCH-Message around them. It does not allocate.
func (m SidelinkMIB) Pack() uint32 {
	return uint32(m.TDDConfig)<<tddConfigShift |
		uint32(packed.Bit(m.InCoverage)<<inCoverageShift|m.Frame&1023<<directFrameShift|m.Slot&127<<slotIndexShift)
}
