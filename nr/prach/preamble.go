package prach

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/nr"
)

// Preambles is the number of preambles in each occasion (6.3.3.1).
const Preambles = 64

const longLength = 839

// Preamble is a cyclic shift of a Zadoff-Chu sequence.
type Preamble struct {
	Root  int // u
	Shift int // C_v
}

// enumerate lists the preambles: by cyclic shift, then by logical root index, which wraps.
func (ch *Channel) enumerate(c Config) error {
	zones := shortZones[ch.Length]
	switch {
	case ch.Spacing == 1250:
		zones = zones1250Hz[c.Set]
	case ch.Spacing == 5000:
		zones = zones5kHz[c.Set]
	case c.Set != Unrestricted:
		return nr.Invalid("restricted_set", "format %s has no restricted sets; use unrestricted, or one of formats 0 to 3", ch.row.format)
	}
	roots := ch.Length - 1
	if err := errors.Join(
		nr.InRange("root_sequence_index", c.RootIndex, 0, roots-1),
		nr.InRange("zero_correlation_zone", c.ZeroCorrelationZone, 0, len(zones)-1),
	); err != nil {
		return err
	}
	ch.Zone = zones[c.ZeroCorrelationZone]
	var all []Preamble
	for i := c.RootIndex; len(all) < Preambles; i++ {
		u := root(ch.Length, i%roots)
		for _, shift := range c.Set.shifts(ch.Length, u, ch.Zone) {
			all = append(all, Preamble{u, shift})
		}
	}
	copy(ch.Preambles[:], all)
	return nil
}

// root returns u for a logical index (Tables 6.3.3.1-3 to -4B).
func root(length, index int) int {
	u := index/2 + 1
	if length == longLength {
		u = int(longRoots[index/2])
	}
	if index%2 == 1 {
		return length - u
	}
	return u
}

// Sequence returns y_u,v(n) of a preamble (6.3.3.1), scaled to magnitude 1, in a new slice. It panics
// unless the index is below [Preambles].
func (ch *Channel) Sequence(index int) []complex128 {
	p, length := ch.Preambles[index], ch.Length
	x := make([]complex128, length)
	for n := range x {
		i := (n + p.Shift) % length
		x[n] = cmplx.Rect(1/math.Sqrt(float64(length)), -math.Pi*float64(p.Root*i*(i+1)%(2*length))/float64(length))
	}
	return fourier.NewCmplxFFT(length).Coefficients(x, x)
}
