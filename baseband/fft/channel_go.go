package fft

import (
	"math"
	"math/bits"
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

// gaussianGo is the Box-Muller transform. The top bit of the phase is a sign, and the rest half a turn.
func gaussianGo(dst []complex64, state *[4][gaussianLanes]uint32) {
	lanes := [gaussianLanes]int{0, 1, 4, 5, 2, 3, 6, 7} // as AVX2 interleaves two registers
	for i := range dst {
		lane := lanes[i%gaussianLanes]
		uniform := float32(xoshiro(state, lane)>>1|1) / (1 << 31)
		radius, phase := math.Sqrt(-math.Log(float64(uniform))), xoshiro(state, lane)
		if phase >= 1<<31 {
			radius = -radius
		}
		sin, cos := math.Sincos(float64(int32(phase<<1)) * (math.Pi / (1 << 32)))
		dst[i] = complex(float32(radius*cos), float32(radius*sin))
	}
}

// xoshiro steps one lane's xoshiro128+, the generator of Blackman and Vigna.
func xoshiro(s *[4][gaussianLanes]uint32, lane int) uint32 {
	a, b, c, d := s[0][lane], s[1][lane], s[2][lane], s[3][lane]
	s[0][lane], s[1][lane], s[2][lane], s[3][lane] = a^b^d, a^b^c, a^c^b<<9, bits.RotateLeft32(b^d, 11)
	return a + d
}
