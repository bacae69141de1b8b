package cell

import (
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
)

// Config is what a user says of a cell. A pointer that is nil is derived.
type Config struct {
	Band      nr.Band
	Frequency nr.Hz // f0
	Carrier   nr.Placement
	PCI       int

	InitialBWP rrc.BWP // of the downlink; it holds CORESET0

	SSB               SSBConfig
	CORESETZero       *int
	SearchSpaceZero   *int
	DMRSTypeAPosition *int
	Barred            bool
	NoReselection     bool

	Access rrc.Access
	SIB1   SIB1Config
	TDD    rrc.TDD // nil takes a pattern of 5 ms in a TDD band
	Uplink UplinkConfig
	PRACH  PRACHConfig
}

// SSBConfig says where and when the SS/PBCH blocks are. Each pointer narrows the choice of place.
type SSBConfig struct {
	Spacing        *nr.Hz
	GSCN           *GSCN
	ARFCN          *nr.ARFCN
	OffsetToPointA *int
	KSSB           *int
	Indices        []int // of the blocks that are sent, in order
	Period         time.Duration
	PSSPower       nr.DB
	OffRaster      bool // allows an ARFCN that is no GSCN of the band
}

// SIB1Config says how SIB1 is delivered.
type SIB1Config struct {
	Message    []byte        // in place of the message that the rest would give
	Period     time.Duration // 20 to 160 ms
	Slot       *int          // 0 for n0, or 1 for n0+1
	Level      int           // of aggregation: 4, 8 or 16
	Candidate  int
	TimeDomain *int // the row of default table A, from 0
	MCS        *int
	RB, RBs    *int // counted from the first of CORESET0
	RV         int
}

// UplinkConfig is the uplink that SIB1 announces. Only a paired band has a place and a size.
type UplinkConfig struct {
	Frequency     *nr.Hz // of its centre
	Size          *int
	AdvanceOffset nr.Tc

	PointA     *nr.Hz   // in place of Frequency
	Start      int      // offsetToCarrier
	Shifted    bool     // by [nr.FrequencyShift], as it also is if Frequency or PointA includes that
	InitialBWP *rrc.BWP // by default the downlink's in TDD, and the whole carrier in FDD
}

// PRACHConfig is the random access that SIB1 announces; see [rrc.RACH].
type PRACHConfig struct {
	Index, FrequencyStart          *int
	FDM                            int
	RootIndex, ZeroCorrelationZone int
	Set                            prach.RestrictedSet
	Spacing                        nr.Hz // of a short format; 0 takes the carrier's
	Preambles, TargetPower         int   // with 0 preambles, an SSB gets its whole share
	MaxAttempts, RampingStep       int
	SSBsPerOccasion                rrc.SSBsPerOccasion
}
