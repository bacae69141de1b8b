package calibration

import (
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Curve is the measurements at one frequency, in order of gain.
type Curve []measurement

// fullScale returns the power that 0 dBFS stands for.
func (m measurement) fullScale() nr.DBm { return m.power - nr.DBm(m.level) }

// Less returns the curve at the far end of a cable.
func (c Curve) Less(loss nr.DB) Curve {
	c = slices.Clone(c)
	for i := range c {
		c[i].power -= nr.DBm(loss)
	}
	return c
}

// UpTo returns the curve without the gains above one.
func (c Curve) UpTo(gain nr.DB) Curve {
	return slices.DeleteFunc(slices.Clone(c), func(m measurement) bool { return m.gain > gain })
}

// FullScale returns the power that 0 dBFS stands for at a gain.
func (c Curve) FullScale(gain nr.DB) (nr.DBm, error) {
	switch i, found := slices.BinarySearchFunc(c, gain, byGain); {
	case found:
		return c[i].fullScale(), nil
	case i == 0 || i == len(c):
		return 0, fmt.Errorf("the power table covers gains from %g to %g dB, not %g dB", c[0].gain, c[len(c)-1].gain, gain)
	default:
		return between(c[i-1].fullScale(), c[i].fullScale(), float64((gain-c[i-1].gain)/(c[i].gain-c[i-1].gain))), nil
	}
}

// Pick returns the lowest measured gain that gives a power with a digital level of at most ceiling,
// and that level. No gain is taken beyond the power that it was measured at, where it might compress.
func (c Curve) Pick(power nr.DBm, ceiling nr.DB) (gain, level nr.DB, err error) {
	const slack = 1e-9 // for the rounding of sums
	lowest, highest := nr.DBm(math.Inf(1)), nr.DBm(math.Inf(-1))
	for _, m := range c {
		reach := m.fullScale() + nr.DBm(min(ceiling, m.level))
		lowest, highest = min(lowest, reach), max(highest, reach)
		if lowest-slack <= power && power <= reach+slack {
			return m.gain, min(nr.DB(power-m.fullScale()), ceiling), nil
		}
	}
	return 0, 0, fmt.Errorf("%g dBm is outside the power table; at %v and a level of %g dBFS use %.2f to %.2f dBm",
		power, c[0].frequency, ceiling, math.Ceil(100*float64(lowest-slack))/100, math.Floor(100*float64(highest+slack))/100)
}
