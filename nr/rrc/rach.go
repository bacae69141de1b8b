package rrc

import (
	"errors"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
)

// RACH is a RACH-ConfigCommon.
type RACH struct {
	prach.Config     // Length is 839 or 139, and Spacing is sent for 139
	FDM          int // msg1-FDM
	Preambles    int // contention-based, for each SSB
	TargetPower  int // preambleReceivedTargetPower, in dBm
	MaxAttempts  int // preambleTransMax
	RampingStep  int // powerRampingStep, in dB

	SSBsPerOccasion SSBsPerOccasion
}

// SSBsPerOccasion is the choice of ssb-perRACH-OccasionAndCB-PreamblesPerSSB, as a power of two:
// -3 is an eighth of an SSB for each PRACH occasion, 0 is one, and 4 is sixteen.
type SSBsPerOccasion int

const fewestSSBs, mostSSBs SSBsPerOccasion = -3, 4

// ssbSpellings has those of each choice, from the fewest. The second is RRC's.
var ssbSpellings = [][]string{
	{"1/8", "oneeighth", "0.125"}, {"1/4", "onefourth", "0.25"}, {"1/2", "onehalf", "0.5", "half"},
	{"1", "one"}, {"2", "two"}, {"4", "four"}, {"8", "eight"}, {"16", "sixteen"},
}

// String returns a fraction or a whole number, and "?" for no choice of RRC's.
func (n SSBsPerOccasion) String() string {
	if n.Validate() != nil {
		return "?"
	}
	return ssbSpellings[n-fewestSSBs][0]
}

const ssbChoices = "use 1/8, 1/4, 1/2, 1, 2, 4, 8 or 16"

// Validate reports whether RRC has this choice.
func (n SSBsPerOccasion) Validate() error {
	if n < fewestSSBs || n > mostSSBs {
		return nr.Invalid("prach.ssbs_per_occasion", "RRC has no 2^%d; %s", int(n), ssbChoices)
	}
	return nil
}

// UnmarshalText reads forms such as 1/2, 0.5, oneHalf and 4.
func (n *SSBsPerOccasion) UnmarshalText(text []byte) error {
	word := strings.NewReplacer("_", "", " ", "").Replace(strings.ToLower(string(text)))
	i := slices.IndexFunc(ssbSpellings, func(spellings []string) bool { return slices.Contains(spellings, word) })
	if i < 0 {
		return errors.New("RRC has no such number; " + ssbChoices)
	}
	*n = fewestSSBs + SSBsPerOccasion(i)
	return nil
}

// Occasions returns how many PRACH occasions it takes to map so many SSBs once (TS 38.213 8.1).
func (n SSBsPerOccasion) Occasions(ssbs int) int {
	return nr.CeilDiv(ssbs<<max(-n, 0), 1<<max(n, 0))
}

// MaxPreambles returns the share of an occasion's preambles that each SSB has.
func (n SSBsPerOccasion) MaxPreambles() int { return prach.Preambles >> max(n, 0) }

func (r *RACH) write(w *writer) {
	short := r.Length != 839
	w.setup(
		absent("totalNumberOfRA-Preambles"), present("ssb-perRACH-OccasionAndCB-PreamblesPerSSB"), absent("groupBconfigured"),
		absent("rsrp-ThresholdSSB"), absent("rsrp-ThresholdSSB-SUL"), presentIf(short, "msg1-SubcarrierSpacing"), absent("msg3-transformPrecoder"),
	)
	w.extensible() // rach-ConfigGeneric
	w.integer("prach.configuration_index", r.Index, 0, 255)
	enumerated(w, "prach.fdm", r.FDM, 1, 2, 4, 8)
	w.integer("prach.frequency_start", r.FrequencyStart, 0, nr.MaxCarrierSize-1)
	w.integer("prach.zero_correlation_zone", r.ZeroCorrelationZone, 0, 15)
	w.integer("prach.target_power", r.TargetPower, -202, -60)
	enumerated(w, "prach.max_attempts", r.MaxAttempts, 3, 4, 5, 6, 7, 8, 10, 20, 50, 100, 200)
	enumerated(w, "prach.ramping_step", r.RampingStep, 0, 2, 4, 6)
	w.index(4, 8) // ra-ResponseWindow: sl10

	r.writePreambles(w)
	w.index(7, 8) // ra-ContentionResolutionTimer: sf64
	enumerated(w, "prach.length", r.Length, 839, 139)
	w.integer("prach.root_sequence_index", r.RootIndex, 0, max(r.Length-2, 0))
	if short {
		w.errs = append(w.errs, nr.OneOf("prach.prach_scs", r.Spacing, 15*nr.KHz, 30*nr.KHz))
		mu, _ := nr.MuOf(r.Spacing)
		writeSpacing(w, mu)
	}
	w.integer("prach.restricted_set", int(r.Set), 0, 2)
}

// writePreambles writes ssb-perRACH-OccasionAndCB-PreamblesPerSSB. With up to two SSBs, the
// preambles go in fours.
func (r *RACH) writePreambles(w *writer) {
	n := r.SSBsPerOccasion
	if err := n.Validate(); err != nil {
		w.errs = append(w.errs, err)
		return
	}
	w.fixed(int(n), int(fewestSSBs), int(mostSSBs))
	if n > 1 {
		w.integer("prach.preambles", r.Preambles, 1, n.MaxPreambles())
		return
	}
	if r.Preambles%4 != 0 || r.Preambles < 4 || r.Preambles > n.MaxPreambles() {
		w.errs = append(w.errs, nr.Invalid("prach.preambles", "%d is not allowed; use a multiple of 4 from 4 to %d", r.Preambles, n.MaxPreambles()))
		return
	}
	w.fixed(r.Preambles/4, 1, n.MaxPreambles()/4)
}
