// Package polar is the polar code of TS 38.212: encoding (5.3.1), rate matching (5.4.1) and their inverse.
package polar

import (
	"math/bits"
	"slices"

	"github.com/nrtx/nrtx/nr/packed"
)

const (
	// MaxInterleaved is the most bits that the input interleaver takes.
	MaxInterleaved = 164
	// MaxCoded is the most bits that rate matching gives.
	MaxCoded = 8192

	maxLength = 1024
)

// Params selects a code. It needs K + ParityChecks ≤ min(E, 2^MaxOrder).
type Params struct {
	K, E             int
	MaxOrder         int  // n_max: 9 or 10
	InterleaveInput  bool // I_IL
	InterleaveOutput bool // I_BIL
	ParityChecks     int  // n_PC
	MinWeightChecks  int  // n_PC^wm: 0 or 1
}

// Code is a polar code with its rate matching. It never changes.
type Code struct {
	length    int   // N
	inputs    []int // where in u each input bit goes
	checks    []int // the parity-check bits of u
	outputs   []int // where in d each output bit comes from
	shortened []int // the bits of d that are not sent because they are always zero
}

// New returns a code.
func New(p Params) *Code {
	c := &Code{length: p.length()}
	unusable := c.matchRate(p)
	var usable []int // Q_I, from the least reliable
	for _, i := range reliability {
		if int(i) < c.length && !unusable[i] {
			usable = append(usable, int(i))
		}
	}
	usable = usable[len(usable)-p.K-p.ParityChecks:]

	c.checks = slices.Clone(usable[:p.ParityChecks-p.MinWeightChecks])
	if p.MinWeightChecks > 0 {
		best := slices.Clone(usable[p.ParityChecks:])
		slices.Reverse(best)
		// Row i of G_N weighs 2 to the number of ones in i.
		lighter := func(a, b int) int { return bits.OnesCount(uint(a)) - bits.OnesCount(uint(b)) }
		c.checks = append(c.checks, slices.MinFunc(best, lighter))
	}
	c.inputs = slices.DeleteFunc(usable, func(i int) bool { return slices.Contains(c.checks, i) })
	slices.Sort(c.inputs)
	if p.InterleaveInput {
		c.inputs = interleaveInputs(c.inputs)
	}
	return c
}

// length returns N (5.3.1).
func (p Params) length() int {
	n1, n2 := bits.Len(uint(p.E-1)), bits.Len(uint(8*p.K-1))
	if 16*p.E <= 9<<n1 && 16*p.K < 9*p.E {
		n1--
	}
	return 1 << max(min(n1, n2, p.MaxOrder), 5)
}

// matchRate sets the outputs, and returns the bits of u that rate matching makes useless (5.4.1).
func (c *Code) matchRate(p Params) (unusable [maxLength]bool) {
	n, size := c.length, c.length/32
	order := make([]int, n) // J
	for i := range order {
		order[i] = subBlocks[i/size]*size + i%size
	}
	var dropped []int
	switch {
	case p.E >= n:
	case 16*p.K <= 7*p.E:
		dropped, order = order[:n-p.E], order[n-p.E:]
		weak := (9*n - 4*p.E + 15) / 16
		if 4*p.E >= 3*n {
			weak = (3*n - 2*p.E + 3) / 4
		}
		for i := range weak {
			unusable[i] = true
		}
	default:
		dropped = order[p.E:]
		c.shortened = dropped
	}
	for _, i := range dropped {
		unusable[i] = true
	}
	c.outputs = make([]int, p.E)
	for k := range c.outputs {
		c.outputs[k] = order[k%n]
	}
	if p.InterleaveOutput {
		c.outputs = interleaveOutputs(c.outputs)
	}
	return unusable
}

// interleaveInputs returns the places of the bits c, given those of the bits c' (5.3.1.1).
func interleaveInputs(places []int) []int {
	inputs, absent := make([]int, len(places)), MaxInterleaved-len(places)
	for _, m := range inputPattern {
		if int(m) >= absent {
			inputs[int(m)-absent], places = places[0], places[1:]
		}
	}
	return inputs
}

// interleaveOutputs writes e into the rows of a triangle and reads its columns (5.4.1.3).
func interleaveOutputs(e []int) []int {
	side := 0
	for side*(side+1)/2 < len(e) {
		side++
	}
	f := make([]int, 0, len(e))
	for column := range side {
		for row, k := 0, column; row < side-column && k < len(e); row, k = row+1, k+side-row {
			f = append(f, e[k])
		}
	}
	return f
}

// Encode writes the E coded bits of the K bits of src to dst, from position at.
func (c *Code) Encode(dst packed.Bits, at int, src packed.Bits) {
	d := c.codeword(src)
	c.selectBits(dst, at, &d)
}

// codeword holds u or d.
type codeword [maxLength / 64]uint64

func (w *codeword) at(i int) uint64       { return w[i>>6&15] >> (i & 63) & 1 }
func (w *codeword) add(i int, bit uint64) { w[i>>6&15] ^= bit << (i & 63) }

// codeword returns d = u·G_N (5.3.1.2).
func (c *Code) codeword(src packed.Bits) (u codeword) {
	for k, i := range c.inputs {
		u.add(i, src.At(k))
	}
	// The cyclic register of five bits sums every fifth information bit.
	for _, check := range c.checks {
		for k, i := range c.inputs {
			if i < check && (check-i)%5 == 0 {
				u.add(check, src.At(k))
			}
		}
	}
	words := u[:(c.length+63)/64]
	for i, w := range words {
		w ^= w >> 1 & 0x5555555555555555
		w ^= w >> 2 & 0x3333333333333333
		w ^= w >> 4 & 0x0f0f0f0f0f0f0f0f
		w ^= w >> 8 & 0x00ff00ff00ff00ff
		w ^= w >> 16 & 0x0000ffff0000ffff
		words[i] = w ^ w>>32
	}
	for span := 1; span < len(words); span *= 2 {
		for i := range words {
			if i&span == 0 {
				words[i] ^= words[i+span]
			}
		}
	}
	return u
}

func (c *Code) selectBits(dst packed.Bits, at int, d *codeword) {
	for outputs := range slices.Chunk(c.outputs, 64) {
		var word uint64
		for k, i := range outputs {
			word |= d.at(i) << (k & 63)
		}
		dst.SetWord(at, len(outputs), word)
		at += len(outputs)
	}
}
