// Package nr holds the basics of 5G NR as values and pure functions: time, numerology,
// carriers, bands, resource grids and cyclic prefix extension. Clause numbers refer to
// TS 38.211 unless they name another specification.
//
// A Validate method takes any value. Other methods expect one that is valid: those that use a [Mu]
// panic if it is negative.
package nr

import "time"

// Tc is a time in the basic unit of 4.1, 1/(480000 · 4096) s.
type Tc int64

// Lengths of time (4.1, 4.3.1).
const (
	Kappa          Tc = 64
	Second         Tc = 480_000 * 4096
	FrameLength       = Second / 100
	SubframeLength    = Second / 1000
)

// The frame structure (4.3.1). The system frame number wraps after FramesPerCycle frames.
const (
	SubframesPerFrame = 10
	FramesPerCycle    = 1024
	SubframesPerCycle = SubframesPerFrame * FramesPerCycle
)

// Microseconds returns t for display.
func (t Tc) Microseconds() float64 { return float64(t) * 1e6 / float64(Second) }

// Samples returns t at a sample rate, rounded to the nearest sample and halves up.
// The rate is a whole number of kHz, as every NR rate is.
func (t Tc) Samples(rate Hz) Samples {
	perSubframe := Tc(rate / KHz) // whole subframes go apart, so that no product overflows
	return Samples(FloorDiv(t, SubframeLength)*perSubframe + (2*Mod(t, SubframeLength)*perSubframe+SubframeLength)/(2*SubframeLength))
}

// Samples is a number of samples of one port, or a position counted in them.
type Samples int64

// Subframe counts subframes from SFN 0. It does not wrap, and is negative before that.
type Subframe int64

// Duration returns the time that s subframes last.
func (s Subframe) Duration() time.Duration { return time.Duration(s) * time.Millisecond }

// Slot counts the slots of one numerology from SFN 0.
type Slot int64

// SFN returns the system frame number of the frame that holds s.
func (s Slot) SFN(mu Mu) int {
	return int(Mod(FloorDiv(s, mu.SlotsPerFrame()), FramesPerCycle))
}

// InFrame returns n_s,f, the number of s within its frame.
func (s Slot) InFrame(mu Mu) int { return int(Mod(s, mu.SlotsPerFrame())) }

// FloorDiv returns a/b rounded down, for b > 0. Times before SFN 0 need it.
func FloorDiv[T ~int | ~int64](a, b T) T { return (a - Mod(a, b)) / b }

// CeilDiv returns a/b rounded up, for b > 0.
func CeilDiv[T ~int | ~int64](a, b T) T { return -FloorDiv(-a, b) }

// Mod returns the standard's "a mod b", which is never negative, for b > 0.
func Mod[T ~int | ~int64](a, b T) T {
	a %= b
	if a < 0 {
		a += b
	}
	return a
}
