// Package iq holds the sample types that the baseband makes and a radio sends.
package iq

import "github.com/nrtx/nrtx/nr"

// FullScale is the value that 1.0 has in an [SC16].
const FullScale = 32767

// SC16 is a sample as UHD's format of that name holds it.
type SC16 struct{ I, Q int16 }

// Complex returns s on the scale where 1.0 is full.
func (s SC16) Complex() complex64 {
	return complex(float32(s.I)/FullScale, float32(s.Q)/FullScale)
}

// Span is the samples from Start up to, but without, End.
type Span struct{ Start, End nr.Samples }

// Block is one subframe of the signal on the downlink timeline: timing advance and CP extension
// are already in its samples.
type Block struct {
	Subframe nr.Subframe
	Ports    [][]SC16 // one whole subframe each
	Active   []Span   // in order and never touching; every sample outside them is zero
	Clipped  int      // samples that were saturated, over all ports
	Off      bool     // the signal has no transmissions, so a radio need not even send zeros

	PeakPower, Energy float64 // the highest |x|² of all ports, and the sum of them all, where full scale is 1
}
