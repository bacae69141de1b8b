package kernel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/kernel"
)

func noise(n int) []complex64 {
	random, values := rand.New(rand.NewPCG(1, uint64(n))), make([]complex64, n)
	for i := range values {
		values[i] = complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
	}
	return values
}

// fenced runs write on a copy of some values, and fails if it changes one on either side of them.
func fenced(t *testing.T, values []complex64, write func([]complex64)) []complex64 {
	t.Helper()
	fence := []complex64{7}
	all := slices.Concat(fence, values, fence)
	write(all[1 : len(all)-1])
	if all[0] != fence[0] || all[len(all)-1] != fence[0] {
		t.Fatal("a value out of bounds has changed")
	}
	return all[1 : len(all)-1]
}

func TestDFTAgreesWithGonumAtEverySize(t *testing.T) {
	const smooth = 256 * 243 * 125 // every product of 2s, 3s and 5s up to 275 divides it
	kernel.EachSet(t, func(t *testing.T) {
		for rbs := 1; rbs <= nr.MaxCarrierSize; rbs++ {
			if smooth%rbs != 0 {
				continue
			}
			src, wide := noise(12*rbs), make([]complex128, 12*rbs)
			for i, v := range src {
				wide[i] = complex128(v) / complex(math.Sqrt(float64(len(src))), 0)
			}
			dft, want := kernel.NewDFT(len(src)), fourier.NewCmplxFFT(len(wide)).Coefficients(nil, wide)
			reference.Match(t, fenced(t, src, func(x []complex64) { dft.Forward(x, x) }), want, 1e-6)
			reference.Match(t, fenced(t, make([]complex64, len(src)), func(x []complex64) { dft.Forward(x, src) }), want, 1e-6)
		}
	})
}

func TestPrecodeAndAddScaled(t *testing.T) {
	kernel.EachSet(t, func(t *testing.T) {
		for n := 1; n < 20; n++ {
			for layers := 1; layers <= 4; layers++ {
				// What follows the symbols must not show, even times a weight of 0.
				symbols := append(noise(n*layers), complex(float32(math.NaN()), 0))[:n*layers]
				weights, old := noise(layers), noise(n + 1)[:n]
				port, sum := make([]complex128, n), make([]complex128, n)
				for i, v := range symbols {
					port[i/layers] += complex128(v * weights[i%layers])
				}
				for i, v := range old {
					sum[i] = complex128(v + symbols[i]*weights[0])
				}
				reference.Match(t, fenced(t, old, func(x []complex64) { kernel.Precode(x, symbols, weights) }), port, 1e-6)
				reference.Match(t, fenced(t, old, func(x []complex64) { kernel.AddScaled(x, symbols[:n], weights[0]) }), sum, 1e-6)
			}
		}
	})
}

// BenchmarkDFT takes one symbol of a loaded 100 MHz carrier, which lasts 36 µs.
func BenchmarkDFT(b *testing.B) {
	values := noise(12 * 270)
	for dft := kernel.NewDFT(len(values)); b.Loop(); {
		dft.Forward(values, values)
	}
}
