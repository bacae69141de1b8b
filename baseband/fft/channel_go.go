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

// crossfadeGo takes the bins backwards, with two more at each end.
func crossfadeGo(dst, from, to [][]complex64, bins []complex64, mean, first, second float32, add bool) {
	for i := range len(bins) - 4 {
		x, k := (*[5]complex64)(bins[i:]), len(bins)-5-i
		rising := scale(x[2], mean) + timesJ(scale(x[1]-x[3], first)+scale(x[0]-x[4], second))
		for output, sum := range dst {
			y := mul(x[2]-rising, from[output][k]) + mul(rising, to[output][k])
			if add {
				y += sum[k]
			}
			sum[k] = y
		}
	}
}

// rotateGo multiplies each vector by the phasors, and then those by step.
func rotateGo(dst, src []complex64, phasors *[maxLanes]complex64, step complex64) {
	for i, x := range src {
		phasor := &phasors[i%goLanes]
		dst[i], *phasor = mul(x, *phasor), mul(*phasor, step)
	}
}

// gaussianGo is the Box-Muller transform. The sign of a random word and its lowest four bits give the
// phase, and the rest the magnitude.
func gaussianGo(dst []complex64, state *[4][gaussianLanes]uint32) {
	lanes := [gaussianLanes]int{0, 1, 4, 5, 2, 3, 6, 7} // as AVX2 interleaves two registers
	for i := range dst {
		word := xoshiro(state, lanes[i%gaussianLanes])
		dst[i] = scale(phases[word>>31<<4|word&15], float32(math.Sqrt(minusLog(int32(word|15)))))
	}
}

// minusLog returns -ln(|n|/2^31), to 1e-4. The bits of a float are its logarithm but for a bend in
// each octave, to which a polynomial was fitted with no mean error.
func minusLog(n int32) float64 {
	const octave = 1 << 23
	below := math.Float32bits(1<<31) - math.Float32bits(float32(n))&^(1<<31)
	x := float64(below%octave) / octave
	return math.Ln2/octave*float64(below) + x*(-0.19526973+x*(0.14259318+x*(-0.00304549+x*0.05572204)))
}

// phases lie evenly around the circle, and none on an axis.
var phases = func() (points [32]complex64) {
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
