package fft

import (
	"math"

	"github.com/nrtx/nrtx/baseband/iq"
)

func toSC16Go(dst []iq.SC16, src []complex64) (clipped int) {
	dst = dst[:len(src)]
	for n, x := range src {
		i, iFits := quantize(real(x))
		q, qFits := quantize(imag(x))
		dst[n] = iq.SC16{I: i, Q: q}
		if !iFits || !qFits {
			clipped++
		}
	}
	return clipped
}

// sumToSC16Go, like its twins, may leave wrong samples when it reports saturation.
func sumToSC16Go(dst []iq.SC16, a, b []complex64) (saturated bool) {
	for n, x := range a {
		if sum := [1]complex64{x + b[n]}; toSC16Go(dst[n:], sum[:]) > 0 {
			return true
		}
	}
	return false
}

func quantize(x float32) (_ int16, fits bool) {
	// A float32 near this has no fraction, so the addition rounds, and leaves the integer in the low bits.
	const magic = 3 << 22
	x = float32(x * iq.FullScale) // the conversion forbids fusing with the addition
	switch {
	case x < math.MinInt16-0.5:
		return math.MinInt16, false
	case x < math.MaxInt16+0.5:
		return int16(math.Float32bits(x + magic)), true
	default:
		return math.MaxInt16, false
	}
}

func addGo(dst, src []complex64) {
	dst = dst[:len(src)]
	for i, x := range src {
		dst[i] += x
	}
}

func addScaledGo(dst, src []complex64, weight complex64) {
	for i, x := range src {
		dst[i] += mul(x, weight)
	}
}

func interleaveGo(dst, a, b []iq.SC16) {
	for i, x := range a {
		dst[2*i], dst[2*i+1] = x, b[i]
	}
}

func multiplyGo(dst, a, b []complex64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i, x := range a {
		dst[i] = mul(x, b[i])
	}
}

// rotateSC16Go makes each part from I and Q with two weights in Q15, that of I in the low half.
func rotateSC16Go(dst, src []iq.SC16, forI, forQ uint32) {
	dst = dst[:len(src)]
	for n, x := range src {
		part := func(weights uint32) int16 {
			sum := int32(x.I)*int32(int16(weights)) + int32(x.Q)*int32(int16(weights>>16))
			return int16(min(max((sum+1<<14)>>15, math.MinInt16), math.MaxInt16))
		}
		dst[n] = iq.SC16{I: part(forI), Q: part(forQ)}
	}
}

func firstAboveGo(src []complex64, power float32) int {
	for i, x := range src {
		if float32(real(x)*real(x))+float32(imag(x)*imag(x)) > power {
			return i
		}
	}
	return len(src)
}

func powerGo(src []iq.SC16) (peak uint32, energy uint64) {
	for _, x := range src {
		power := uint32(int32(x.I)*int32(x.I)) + uint32(int32(x.Q)*int32(x.Q))
		peak, energy = max(peak, power), energy+uint64(power)
	}
	return peak, energy
}
