package polar

import (
	"math"

	"github.com/nrtx/nrtx/nr/packed"
)

// Decode recovers the rate and decodes by successive cancellation. It writes the K input bits to
// dst, given E soft bits that are positive for 0 and negative for 1, on any scale. It reports false
// if their number is wrong, if one is not finite or if all are zero.
func (c *Code) Decode(dst packed.Bits, soft []float32) bool {
	if len(soft) != len(c.outputs) {
		return false
	}
	var ratios [2 * maxLength]float64
	var total float64
	for k, i := range c.outputs {
		ratios[i] += float64(soft[k])
		total += math.Abs(float64(soft[k]))
	}
	if !(total > 0) || math.IsInf(total, 0) {
		return false
	}
	for _, i := range c.shortened {
		ratios[i] = 2 * total // outweighs all that was received
	}

	var d decoder
	for _, i := range c.inputs {
		d.roles[i] = information
	}
	for _, i := range c.checks {
		d.roles[i] = parityCheck
	}
	d.descend(ratios[:2*c.length], 0)
	for k, i := range c.inputs {
		dst.Set(k, d.u.at(i))
	}
	return true
}

type role uint8

const (
	frozen role = iota
	information
	parityCheck
)

type decoder struct {
	roles    [maxLength]role
	u        codeword
	encoded  [maxLength]uint8 // the decisions so far, encoded again
	register [5]uint8         // sums of every fifth information bit
}

// descend decides n bits of u from position first. The first half of ratios holds the n soft bits
// of their codeword, and the second half is scratch space.
func (d *decoder) descend(ratios []float64, first int) {
	if len(ratios) == 2 {
		d.decide(ratios[0], first)
		return
	}
	half := len(ratios) / 4
	upper, lower, next := ratios[:half], ratios[half:2*half], ratios[2*half:]
	for i, a := range upper {
		next[i] = math.Copysign(min(math.Abs(a), math.Abs(lower[i])), a*lower[i])
	}
	d.descend(next, first)
	for i, a := range upper {
		next[i] = lower[i] + a*(1-2*float64(d.encoded[first+i]))
	}
	d.descend(next, first+half)
	for i := range half {
		d.encoded[first+i] ^= d.encoded[first+half+i]
	}
}

func (d *decoder) decide(ratio float64, i int) {
	switch {
	case d.roles[i] == parityCheck:
		d.encoded[i] = d.register[i%5]
	case d.roles[i] == information && ratio < 0:
		d.encoded[i] = 1
		d.register[i%5] ^= 1
		d.u.add(i, 1)
	}
}
