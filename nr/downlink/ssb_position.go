package downlink

import "github.com/nrtx/nrtx/nr"

// Width returns the bandwidth of a block. SS_REF lies half of it above subcarrier 0.
func (c SSBCase) Width() nr.Hz { return SSBSubcarriers * c.Mu().Spacing() }

// UsualSSB returns the pattern and the subCarrierSpacingCommon that suit a carrier of μ at f0, if
// cases A to C serve it (TS 38.213 4.1).
func UsualSSB(f0 nr.Hz, mu nr.Mu) (pattern SSBCase, common nr.Mu, err error) {
	switch {
	case f0.Range() != nr.FR1 || mu > 2:
		return 0, 0, nr.Invalid("type", "cases A, B and C belong to FR1; use a carrier of 15 to 60 kHz below 24.25 GHz")
	case mu == 0:
		return CaseA, 0, nil
	}
	return CaseC, 1, nil
}

// SSBAbovePointA returns how far subcarrier 0 of a block lies above point A (7.4.3.1). It undoes
// [SSBOffsets].
func SSBAbovePointA(offsetToPointA, kSSB int) nr.Hz {
	return nr.Hz(offsetToPointA*nr.SubcarriersPerRB+kSSB) * nr.Mu(0).Spacing()
}
