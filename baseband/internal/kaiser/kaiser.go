// Package kaiser designs low-pass filters with a stopband of 80 dB, by Kaiser's method.
// Frequencies are in radians a sample.
package kaiser

import "math"

const (
	stopbandDB = 80.0
	beta       = 0.1102 * (stopbandDB - 8.7)
)

// HalfLength returns how many taps a filter needs on each side of its middle one.
func HalfLength(transition float64) int {
	return int(math.Ceil((stopbandDB - 7.95) / (2.285 * transition) / 2))
}

// Sinc returns the impulse response at t samples from the middle, for |t| ≤ half.
func Sinc(t, cutoff float64, half int) float64 {
	if t == 0 {
		return cutoff / math.Pi
	}
	x := t / float64(half)
	return math.Sin(cutoff*t) / (math.Pi * t) * besselI0(beta*math.Sqrt(1-x*x)) / besselI0(beta)
}

func besselI0(x float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-16*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
