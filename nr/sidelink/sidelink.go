package sidelink

import (
	"math/bits"

	"github.com/nrtx/nrtx/nr"
)

// highestMu is the last row of Table 8.2.2-1.
const highestMu nr.Mu = 3

func validateCarrier(c nr.Carrier, fewestRBs int) error {
	switch err := c.Validate(); {
	case err != nil:
		return err
	case c.Mu > highestMu:
		return nr.Invalid("scs", "a sidelink has no spacing of %v; use 15 to 120 kHz", c.Mu.Spacing())
	case c.Size < fewestRBs:
		return nr.Invalid("scs", "the carrier has %d RBs; use one of at least %d", c.Size, fewestRBs)
	}
	return nil
}

// checkLevel refuses a ratio that float32 elements cannot have, and NaN.
func checkLevel(param string, level nr.DB) error {
	const most = 300
	if level >= -most && level <= most {
		return nil
	}
	return nr.Invalid(param, "%v dB is out of range; use %d to %d dB", level, -most, most)
}

// fieldWidth returns ⌈log2(choices)⌉, and 0 for none.
func fieldWidth(choices int) int { return bits.Len(uint(max(choices, 1) - 1)) }
