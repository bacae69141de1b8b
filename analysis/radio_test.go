package analysis_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/baseband/fft"
)

// These are models of what real radios and rooms do to a signal.

const degree = math.Pi / 180

const phaseSamples, phaseRate = 262144, 7.68e6

var (
	phasePlan, _ = fft.NewPlan(phaseSamples)
	planLock     sync.Mutex
)

// synthesiser is the amplitude spectrum of an integrated oscillator's phase, from 100 Hz up.
var synthesiser = sync.OnceValue(func() []float64 {
	levels := []float64{-80, -87, -92, -96, -118, -140} // dBc/Hz at 100 Hz to 10 MHz
	amplitudes := make([]float64, phaseSamples/2)
	for k := 4; k < len(amplitudes); k++ {
		decade, rest := math.Modf(math.Log10(float64(k)*phaseRate/phaseSamples) - 2)
		amplitudes[k] = math.Pow(10, (levels[int(decade)]*(1-rest)+levels[int(decade)+1]*rest)/20)
	}
	return amplitudes
})

// phaseNoise returns an oscillator's phase over time, with some RMS in radians. It repeats after 34 ms.
func phaseNoise(random *rand.Rand, rms float64) func(seconds float64) float64 {
	const size, rate = phaseSamples, phaseRate
	bins, power := make([]complex64, size), 0.0
	for k, amplitude := range synthesiser() {
		bins[k], power = complex64(complex(amplitude*random.NormFloat64(), amplitude*random.NormFloat64())), power+amplitude*amplitude
	}
	planLock.Lock()
	defer planLock.Unlock()
	phasePlan.Inverse(bins, bins, 0, complex(float32(rms/math.Sqrt(power)), 0))
	return func(seconds float64) float64 {
		whole, rest := math.Modf(seconds*rate + size)
		return float64(real(bins[int(whole)%size]))*(1-rest) + float64(real(bins[(int(whole)+1)%size]))*rest
	}
}

// turn returns exp(j·radians), and is quick for a few degrees.
func turn(radians float64) complex128 {
	if square := radians * radians; square < 0.04 {
		return complex(1-square/2*(1-square/12), radians*(1-square/6*(1-square/20)))
	}
	return cmplx.Rect(1, radians)
}

// pull returns a phase that jumps at a time, and dies away.
func pull(at, radians, constant float64) func(seconds float64) float64 {
	return func(seconds float64) float64 {
		if seconds < at || seconds > at+20*constant {
			return 0
		}
		return radians * math.Exp((at-seconds)/constant)
	}
}

// butterworth is a low-pass filter of the third order, with its corner in cycles per sample.
func butterworth(x []complex128, corner float64) {
	w := complex(math.Tan(math.Pi*corner), 0)
	for _, pole := range []complex128{-1, cmplx.Rect(1, 2*math.Pi/3), cmplx.Rect(1, -2*math.Pi/3)} {
		gain, feedback := w/(1-pole*w), (1+pole*w)/(1-pole*w)
		var in, out complex128
		for i, v := range x {
			in, out = v, gain*(v+in)+feedback*out+1e-30 // keeps denormal numbers out of a silence
			x[i] = out
		}
	}
}

// room returns Rayleigh taps with an exponential profile and a power of 1. spread is in samples.
func room(random *rand.Rand, spread float64) []complex128 {
	taps, power := make([]complex128, int(6*spread)+1), 0.0
	for i := range taps {
		taps[i] = complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Exp(-float64(i)/spread/2), 0)
		power += real(taps[i] * cmplx.Conj(taps[i]))
	}
	for i := range taps {
		taps[i] /= complex(math.Sqrt(power), 0)
	}
	return taps
}

func convolve(x, taps []complex128) {
	for i := len(x) - 1; i >= len(taps); i-- {
		var sum complex128
		for delay, tap := range taps {
			sum += tap * x[i-delay]
		}
		x[i] = sum
	}
}

// responseOf returns the power gain of a linear system at frequencies of k/bins cycles per sample.
func responseOf(linear func([]complex128), bins int) []float64 {
	impulse := make([]complex128, bins)
	impulse[bins/2] = 1
	linear(impulse)
	return powers(impulse, make([]float64, bins))
}

// powers adds the power in each bin of x to a sum.
func powers(x []complex128, sum []float64) []float64 {
	for k, v := range fourier.CoefficientsRadix2(x) {
		sum[k] += real(v)*real(v) + imag(v)*imag(v)
	}
	return sum
}

// rapp returns the model of a solid-state amplifier.
func rapp(saturation, smoothness float64) func([]complex128) {
	return func(x []complex128) {
		for i, v := range x {
			if level := (real(v)*real(v) + imag(v)*imag(v)) / (saturation * saturation); level > 0 {
				x[i] /= complex(math.Pow(1+math.Pow(level, smoothness), 0.5/smoothness), 0)
			}
		}
	}
}
