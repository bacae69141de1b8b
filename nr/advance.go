package nr

import "errors"

// Limits of the timing advance.
const (
	// MaxTimingAdvanceCommand is the largest T_A of a random-access response (TS 38.213 4.2).
	MaxTimingAdvanceCommand = 3846
	// MaxAdjustment is more than the round trip through a geostationary satellite, 542 ms.
	MaxAdjustment = Second
)

// TimingAdvance holds the terms of T_TA (4.3.1).
type TimingAdvance struct {
	NTA        Tc // N_TA
	Offset     Tc // N_TA,offset
	Adjustment Tc // N_TA,adj^common + N_TA,adj^UE, which only a satellite's UE has
}

// Total returns T_TA.
func (a TimingAdvance) Total() Tc { return a.NTA + a.PRACH() }

// PRACH returns the advance of a preamble, which takes N_TA = 0 (5.3.2).
func (a TimingAdvance) PRACH() Tc { return a.Offset + a.Adjustment }

// CommandedAdvance returns the N_TA that T_A of a random-access response stands for, where the
// UE's next transmission has μ (TS 38.213 4.2). It panics if μ is negative.
func CommandedAdvance(command int, mu Mu) Tc { return Tc(command) * 16 * Kappa >> mu }

// DefaultAdvanceOffset returns the N_TA,offset that holds when the cell signals none
// (TS 38.133 Table 7.1.2-2).
func (r FrequencyRange) DefaultAdvanceOffset() Tc {
	if r == FR2 {
		return 13792
	}
	return 25600
}

// DefaultAdvanceOffset returns the N_TA,offset of a link that is told of none. A sidelink has one
// only where it shares its band with a cell's uplink (TS 38.133 12.2).
func (l Link) DefaultAdvanceOffset(r FrequencyRange) Tc {
	if l != Uplink {
		return 0
	}
	return r.DefaultAdvanceOffset()
}

// Validate reports whether the standard has this advance on a link.
func (a TimingAdvance) Validate(link Link) error {
	if link == Downlink && a != (TimingAdvance{}) {
		return Invalid("", "a downlink is not advanced; leave it out, or use `link: uplink`")
	}
	nta := InRange("n_ta", a.NTA, 0, CommandedAdvance(MaxTimingAdvanceCommand, 0))
	adjustment := InRange("n_ta_adj", a.Adjustment, 0, MaxAdjustment)
	if link == Sidelink && a.NTA != 0 {
		nta = Invalid("n_ta", "N_TA is 0 on a sidelink; leave it out")
	}
	if link == Sidelink && a.Adjustment != 0 {
		adjustment = Invalid("n_ta_adj", "a sidelink has no satellite to allow for; leave it out")
	}
	return errors.Join(nta, OneOf("n_ta_offset", a.Offset, 0, 25600, 39936, 13792), adjustment)
}
