package fft

import (
	"math"
	"math/bits"
	"math/cmplx"
)

func multiplyAddGo(dst, a, b []complex64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i, x := range a {
		dst[i] += mul(x, b[i])
	}
}

func reverseRampGo(dst, src []complex64, first, step float32) {
	for i, x := range src {
		dst[len(src)-1-i] = scale(x, first+float32(i)*step)
	}
}

// rotateGo multiplies each vector by the phasors, and then those by step.
func rotateGo(dst, src []complex64, phasors *[maxLanes]complex64, step complex64) {
	for i, x := range src {
		phasor := &phasors[i%goLanes]
		dst[i], *phasor = mul(x, *phasor), mul(*phasor, step)
	}
}

// gaussianGo is the Box-Muller transform. The top seven bits of a random word are the phase, and the
// rest give the magnitude.
func gaussianGo(dst []complex64, state *[4][gaussianLanes]uint32) {
	const magnitudes = 1 << 25
	lanes := [gaussianLanes]int{0, 1, 4, 5, 2, 3, 6, 7} // as AVX2 interleaves two registers
	for i := range dst {
		word := xoshiro(state, lanes[i%gaussianLanes])
		uniform := float32(magnitudes-word%magnitudes) / magnitudes
		dst[i] = scale(phases[word/magnitudes], float32(math.Sqrt(-math.Log(float64(uniform)))))
	}
}

// phases lie evenly around the circle, and none on an axis.
var phases = func() (points [128]complex64) {
	for i := range points {
		points[i] = complex64(cmplx.Rect(1, 2*math.Pi*(float64(i)+0.5)/float64(len(points))))
	}
	return points
}()

// xoshiro steps one lane's xoshiro128+, the generator of Blackman and Vigna.
func xoshiro(s *[4][gaussianLanes]uint32, lane int) uint32 {
	a, b, c, d := s[0][lane], s[1][lane], s[2][lane], s[3][lane]
	s[0][lane], s[1][lane], s[2][lane], s[3][lane] = a^b^d, a^b^c, a^c^b<<9, bits.RotateLeft32(b^d, 11)
	return a + d
}
