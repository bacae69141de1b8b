package sidelink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Each Warnings method returns, as [nr.ParamError]s, what can be sent though no receiver expects it.

// Warnings is for a PSFCH with a valid CP extension.
func (m *PSFCHMapper) Warnings(e nr.Extension) error {
	var guard error
	if m.Shared && m.Structure == PlainPSFCH && !m.carrier.InOneRBSet(m.RB, 1) {
		guard = nr.Invalid("rb", "%d lies in a guard band, which carries no PSFCH (TS 38.213 16.3.0); use an RB of an RB set", m.RB)
	}
	return errors.Join(guard, longExtension(e, m.carrier.Numerology, "16.3.0"))
}

// Warnings is for an S-SSB with a valid CP extension.
func (m *SSBMapper) Warnings(e nr.Extension) error {
	return longExtension(e, m.carrier.Numerology, "16.1")
}

func longExtension(e nr.Extension, n nr.Numerology, clause string) error {
	if _, symbols := e.Length(n, 0, nr.TimingAdvance{}); symbols > 1 {
		return nr.Invalid("cp_extension.index", "it counts from two symbols back, and TS 38.213 %s keeps this extension within one", clause)
	}
	return nil
}

// SSBCountWarning is for sl-NumSSB-WithinPeriod, which TS 38.331 limits by the spacing.
func SSBCountWarning(count int, mu nr.Mu, r nr.FrequencyRange) error {
	most := 1 << mu
	if r == nr.FR2 {
		most *= 8
	}
	if count > most {
		return nr.Invalid("num_ssb_within_period", "a receiver can be set up for at most %d at %v in %v", most, mu.Spacing(), r)
	}
	return nil
}

// Warnings is for a PSSCH and its pool.
func (m *PSSCHMapper) Warnings() error {
	pool := &m.p.Pool
	var periods, start, guard error
	if len(pool.ReservePeriods) > 0 && !slices.Contains(pool.ReservePeriods, 0) {
		periods = nr.Invalid("pool.resource_reserve_period_list", "a receiver's pool always lists 0 ms (TS 38.331), so it may misread SCI 1-A; give its whole list")
	}
	aligned := slices.ContainsFunc(m.carrier.RBSets(), func(s nr.RBSet) bool { return s.First == pool.RB })
	if pool.Structure == ContiguousRB && !aligned {
		start = nr.Invalid("rb", "on shared spectrum a pool starts with an RB set (TS 38.214 8), and RB %d starts none; move the PSSCH with subchannel", pool.RB)
	}
	inSets := m.carrier.InOneRBSet(m.controlRBs[0], len(m.controlRBs)) && m.carrier.InOneRBSet(m.rbs[len(m.rbs)-1], 1)
	if m.p.Shared && pool.Structure == PlainPool && !inSets {
		guard = nr.Invalid("subchannel", "the PSCCH or the top of the PSSCH lies in a guard band; move it, or use `pool: {structure: contiguous_rb}`")
	}
	return errors.Join(periods, start, guard)
}
