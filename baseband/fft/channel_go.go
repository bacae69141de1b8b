package fft

import (
	"math"
	"math/cmplx"
)

func multiplyAddGo(dst, a, b []complex64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i, x := range a {
		dst[i] += mul(x, b[i])
	}
}

func reverseGo(dst, src []complex64, gain float32) {
	for i, x := range src {
		dst[len(src)-1-i] = scale(x, gain)
	}
}

// crossfadeGo fills each output from its end, since a spectrum is held backwards.
func crossfadeGo(dst [][]complex64, from, to []Spectrum, bins Spectrum, mean, first, second float32, add bool) {
	size := len(bins)/2 - 2*planeMargin
	for i := range size {
		x, k := bins.at(i), size-1-i
		rising := scale(x, mean) + timesJ(scale(bins.at(i-1)-bins.at(i+1), first)+scale(bins.at(i-2)-bins.at(i+2), second))
		for output, sum := range dst {
			y := mul(x-rising, from[output].at(i)) + mul(rising, to[output].at(i))
			if add {
				y += sum[k]
			}
			sum[k] = y
		}
	}
}

func addWindowedGo(dst, src []complex64, first, third, fifth float32) {
	for i := range dst {
		x := (*[WindowReach + 1]complex64)(src[i:])
		dst[i] += scale(x[2]-x[3], first) + scale(x[1]-x[4], third) + scale(x[0]-x[5], fifth)
	}
}

// rotateGo multiplies each vector by the phasors, and then those by step.
func rotateGo(dst, src []complex64, phasors *[maxLanes]complex64, step complex64) {
	for i, x := range src {
		phasor := &phasors[i%goLanes]
		dst[i], *phasor = mul(x, *phasor), mul(*phasor, step)
	}
}

// gaussianGo is the Box-Muller transform. The highest bit of a random word and its lowest four give the
// phase, and the rest the magnitude.
func gaussianGo(dst []complex64, state *[2][gaussianLanes / 2]uint64) {
	lanes := [...]int{0, 2, 1, 3} // as AVX2 interleaves two registers
	var words uint64
	for i := range dst {
		if words >>= 32; i%2 == 0 {
			words = xorshift(state, lanes[i/2%len(lanes)])
		}
		word := uint32(words)
		dst[i] = scale(phases[word>>31<<4|word&15], float32(math.Sqrt(minusLog(int32(word|1<<31|15)))))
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

// phases lie evenly around the circle, and none on an axis: a quadrant, and its three mirror images.
var phases = func() (points [32]complex64) {
	for i := range 8 {
		x := cmplx.Rect(1, math.Pi/16*(float64(i)+0.5))
		for mirror, image := range []complex128{x, cmplx.Conj(x), -cmplx.Conj(x), -x} {
			points[8*mirror+i] = complex64(image)
		}
	}
	return points
}()

// xorshift steps one lane's xorshift128+, the generator of Vigna.
func xorshift(s *[2][gaussianLanes / 2]uint64, lane int) uint64 {
	older, newer := s[0][lane], s[1][lane]
	t := older ^ older<<23
	s[0][lane], s[1][lane] = newer, t^t>>18^newer^newer>>5
	return older + newer
}
