package uplink

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
)

func noise(n int) ([]complex64, []complex128) {
	random, narrow, wide := rand.New(rand.NewPCG(1, 2)), make([]complex64, n), make([]complex128, n)
	for i := range n {
		narrow[i] = complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
		wide[i] = complex128(narrow[i]) / complex(math.Sqrt(float64(n)), 0)
	}
	return narrow, wide
}

func TestTransformAgreesWithGonumAtEverySize(t *testing.T) {
	for rbs := PrecodableRBs(nr.MaxCarrierSize); rbs > 0; rbs = PrecodableRBs(rbs - 1) {
		got, want := noise(rbs * width)
		newTransform(rbs).apply(got)
		reference.Match(t, got, fourier.NewCmplxFFT(len(want)).Coefficients(nil, want), 1e-6)
	}
}

// BenchmarkTransform takes one symbol of a loaded 20 MHz carrier, which lasts 36 µs.
func BenchmarkTransform(b *testing.B) {
	const rbs = 50
	narrow, wide := noise(rbs * width)
	b.Run("ours", func(b *testing.B) {
		for dft := newTransform(rbs); b.Loop(); {
			dft.apply(narrow)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for dft, dst := fourier.NewCmplxFFT(len(wide)), make([]complex128, len(wide)); b.Loop(); {
			dft.Coefficients(dst, wide)
		}
	})
}
