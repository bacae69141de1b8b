package evm

import (
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

const (
	// smoothing is how many subcarriers each way the response is smoothed over. B.6 takes 19
	// reference subcarriers, which are every second one. Those of a long preamble are so close that
	// it takes as many hertz instead: a shorter window would take phase noise for an echo.
	smoothing     = 18
	leastSmoothed = smoothing * 15 * nr.KHz
	// fewestForBend is the subcarriers that a window needs before a bend is fitted, and not only a slope.
	fewestForBend = 8
	// perSlot is the elements' worth of noise that the phase, frequency and timing of a slot take up.
	perSlot = 1.5
)

// equaliser holds the response that the slots of one channel see over an interval: averaged over
// time and smoothed over frequency (B.6). Every element serves as a reference.
type equaliser struct {
	slots, elements int
	subcarriers     []subcarrier
}

type subcarrier struct {
	product       complex64 // heard·conj(ideal)
	energy, count float32

	response complex128
	fitted   float64 // the share of its noise that the response took up
	inverse  complex64
	unbias   float32 // puts back the noise that all the fits took up
}

// smooth fits a parabola to the neighbours of each subcarrier. That is the moving average of B.6,
// but it needs no narrower window at the edge of an allocation, and follows the ripple of a room.
func (e *equaliser) smooth(spacing nr.Hz) {
	reach := max(smoothing, int(leastSmoothed/spacing))
	for k := range e.subcarriers {
		own := &e.subcarriers[k]
		if own.count == 0 {
			continue
		}
		var m0, m1, m2, m3, m4 float64 // moments of the weights
		var s0, s1, s2 complex128
		used := 0
		for i := max(k-reach, 0); i <= min(k+reach, len(e.subcarriers)-1); i++ {
			if s := &e.subcarriers[i]; s.count > 0 {
				x, w, p := float64(i-k), float64(s.energy), complex128(s.product)
				m0, m1, m2, m3, m4 = m0+w, m1+w*x, m2+w*x*x, m3+w*x*x*x, m4+w*x*x*x*x
				s0, s1, s2, used = s0+p, s1+scale(p, x), s2+scale(p, x*x), used+1
			}
		}
		m2 += m0 / 1000 // one subcarrier alone has no slope
		c0, c1, c2 := m2, -m1, 0.0
		if used >= fewestForBend {
			c0, c1, c2 = m2*m4-m3*m3, m2*m3-m1*m4, m1*m3-m2*m2
		}
		determinant := m0*c0 + m1*c1 + m2*c2 + 1e-300
		own.response = scale(s0, c0/determinant) + scale(s1, c1/determinant) + scale(s2, c2/determinant)
		own.fitted = float64(own.energy/own.count) * c0 / determinant
	}
}

func scale(z complex128, by float64) complex128 { return complex(by*real(z), by*imag(z)) }

// invert sets the zero-forcing taps of a layer's equalisers. Each keeps its own phase, since its
// slots were aligned to that, but they share the magnitude: a slot at the wrong level is an error.
func (l *Layer) invert() {
	for k := range l.Subcarriers {
		var magnitude, energy float64
		for _, e := range l.equalisers {
			if s := &e.subcarriers[k]; s.count > 0 {
				magnitude, energy = magnitude+float64(s.energy)*cmplx.Abs(s.response), energy+float64(s.energy)
				l.gains[k].sum += cmplx.Abs(complex128(s.product))
			}
		}
		l.gains[k].energy += energy
		for _, e := range l.equalisers {
			if s := &e.subcarriers[k]; s.count > 0 {
				s.inverse = complex64(scale(vec.Turn(-vec.Turns(s.response)), energy/(magnitude+1e-30*energy+1e-60)))
				taken := s.fitted*(1+float64(s.energy)/(energy+1e-60))/2 + (perSlot*float64(e.slots)-1)/float64(e.elements)
				s.unbias = float32(1 / max(1-taken, 0.25))
			}
		}
	}
}
