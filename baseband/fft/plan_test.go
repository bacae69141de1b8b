package fft

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	dsp "github.com/mjibson/go-dsp/fft"
	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/property"
)

const tolerance = 1e-6 // of the peak

type fataler interface{ Fatalf(string, ...any) }

func newPlan(t fataler, size int) *Plan {
	p, err := NewPlan(size)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return p
}

func sizesUpTo(limit int) (sizes []int) {
	for size := 128; size <= limit; size *= 2 {
		sizes = append(sizes, size)
		if 3*size <= limit {
			sizes = append(sizes, 3*size)
		}
	}
	return sizes
}

func expectClose(t fataler, got []complex64, want []complex128) {
	var worst, peak float64
	for n, x := range want {
		worst, peak = max(worst, cmplx.Abs(complex128(got[n])-x)), max(peak, cmplx.Abs(x))
	}
	if !(worst <= tolerance*peak) {
		t.Fatalf("%d points: the error is %.2g of the peak", len(want), worst/peak)
	}
}

func directSum(size int, src []complex64, first int, gain complex64) []complex128 {
	roots, sum := make([]complex128, size), make([]complex128, size)
	for n := range roots {
		roots[n] = complex128(gain) * cmplx.Rect(1, 2*math.Pi*float64(n)/float64(size))
	}
	for k, x := range src {
		bin, root := (first%size+size+k)%size, 0
		for n := range sum {
			sum[n] += complex128(x) * roots[root]
			root += bin
			if root >= size {
				root -= size
			}
		}
	}
	return sum
}

func TestEverySizeAgreesWithGoDSP(t *testing.T) {
	const gain = 0.6 - 0.3i
	for _, size := range sizesUpTo(maxSize) {
		src := noise(1, size*4/5, 1)
		first, bins := -len(src)/2, make([]complex128, size)
		for k, x := range src {
			bins[(size+first+k)%size] = complex128(x) * gain * complex(float64(size), 0)
		}
		want, got := dsp.IFFT(bins), make([]complex64, size)
		eachKernel(t, func(t *testing.T) {
			p := newPlan(t, size)
			if p.Size() != size {
				t.Errorf("Size is %d, want %d", p.Size(), size)
			}
			p.Inverse(got, src, first, gain)
			expectClose(t, got, want)
		})
	}
}

// A symbol is the arguments of a transform.
type symbol struct {
	src   []complex64
	first int
	gain  complex64
}

func drawSymbol(t *rapid.T, size int) symbol {
	bins := rapid.IntRange(0, size).Draw(t, "bins")
	if rapid.Bool().Draw(t, "count the empty bins instead") {
		bins = size - bins
	}
	return symbol{
		noise(rapid.Uint64().Draw(t, "seed"), bins, 1),
		rapid.OneOf(rapid.IntRange(-2*size, 2*size), rapid.Int()).Draw(t, "first"),
		complex64(cmplx.Rect(math.Pow(10, rapid.Float64Range(-3, 0).Draw(t, "level")), float64(rapid.IntRange(0, 6).Draw(t, "phase")))),
	}
}

func TestInverseAgreesWithDirectSum(t *testing.T) {
	eachKernel(t, property.Test(func(t *rapid.T) {
		size := rapid.SampledFrom(sizesUpTo(1536)).Draw(t, "size")
		p, got := newPlan(t, size), make([]complex64, size)
		one := drawSymbol(t, size)
		alike := symbol{noise(1, len(one.src), 1), one.first, 1i}
		for _, s := range []symbol{one, alike, drawSymbol(t, size)} { // nothing may be left over from the last
			before := slices.Clone(s.src)
			p.Inverse(got, s.src, s.first, s.gain)
			expectClose(t, got, directSum(size, before, s.first, s.gain))
			if !slices.Equal(s.src, before) {
				t.Fatalf("src was written")
			}
		}
	}))
}

func TestEveryPlacement(t *testing.T) {
	const size = 128
	got := make([]complex64, size)
	eachKernel(t, func(t *testing.T) {
		p := newPlan(t, size)
		for _, bins := range []int{0, 1, 7, 8, 9, 16, 17, 72, 113, 121, 127, 128} {
			src := noise(1, bins, 1)
			for first := -size; first <= 0; first++ {
				p.Inverse(got, src, first, 1)
				expectClose(t, got, directSum(size, src, first, 1))
			}
		}
	})
}

func TestInverseInPlace(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		s := noise(1, 384, 1)
		want := directSum(384, s, -5, 1)
		newPlan(t, 384).Inverse(s, s, -5, 1)
		expectClose(t, s, want)
	})
}

func expectFusedIsUnfused(t fataler, p *Plan, s symbol) (clipped int) {
	samples, want, got := make([]complex64, p.Size()), make([]iq.SC16, p.Size()), make([]iq.SC16, p.Size())
	p.Inverse(samples, s.src, s.first, s.gain)
	clipped = ToSC16(want, samples)
	const prefix = 9
	want, got = slices.Concat(want[p.Size()-prefix:], want), slices.Concat(got[:prefix], got)
	total := clipped + ToSC16(want[:prefix], samples[p.Size()-prefix:])
	for _, p.clipping = range []bool{false, true} {
		clear(got)
		if count := p.InverseSC16(got, s.src, s.first, s.gain); count != total {
			t.Fatalf("got %d clipped samples, want %d", count, total)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("the fused samples differ")
		}
	}
	return clipped
}

func TestInverseSC16IsInverseThenToSC16(t *testing.T) {
	eachKernel(t, property.Test(func(t *rapid.T) {
		size := rapid.SampledFrom(sizesUpTo(8192)).Draw(t, "size")
		s := drawSymbol(t, size)
		s.gain *= rapid.SampledFrom([]complex64{0.01, 1, 1e20}).Draw(t, "overdrive")
		expectFusedIsUnfused(t, newPlan(t, size), s)
	}))
}

func TestInverseSC16SeesOneSaturatedSample(t *testing.T) {
	const size = 256
	eachKernel(t, func(t *testing.T) {
		p, pulse := newPlan(t, size), make([]complex64, size)
		for n := range size {
			for k := range pulse {
				pulse[k] = complex64(cmplx.Rect(1.01/size, -2*math.Pi*float64(k*n)/size))
			}
			for _, gain := range []complex64{1, 1i, -1, -1i} {
				if clipped := expectFusedIsUnfused(t, p, symbol{pulse, 0, gain}); clipped != 1 {
					t.Fatalf("a pulse at %d clipped %d samples", n, clipped)
				}
			}
		}
	})
}

func TestFullScaleIsNotSaturation(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, gain := range []complex64{1, -1, 1i, -1i} {
			if clipped := expectFusedIsUnfused(t, newPlan(t, 512), symbol{[]complex64{1}, 0, gain}); clipped != 0 {
				t.Errorf("a constant %v clipped %d samples", gain, clipped)
			}
		}
	})
}

func TestNewPlanRefusesOtherSizes(t *testing.T) {
	for _, size := range []int{math.MinInt, -128, 0, 1, 64, 192, 129, 640, 1152, 3 << 17, 1 << 19} {
		if _, err := NewPlan(size); err == nil || !strings.Contains(err.Error(), "384·2^a") {
			t.Errorf("%d points: the error is %v", size, err)
		}
	}
}
