package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/baseband/iq"
)

// eachKernel runs a test or a benchmark with each kernel that this machine has.
func eachKernel[T interface{ Run(string, func(T)) bool }](t T, test func(T)) {
	defer func() { active = kernels[0] }()
	for _, active = range kernels {
		t.Run(Kernel(), test)
	}
}

// noise returns n samples with I and Q uniform in ±limit.
func noise(seed uint64, n int, limit float32) []complex64 {
	r, s := rand.New(rand.NewPCG(seed, 0)), make([]complex64, n)
	for i := range s {
		s[i] = complex(limit*(2*r.Float32()-1), limit*(2*r.Float32()-1))
	}
	return s
}

// everyLength runs test on lengths that cover no vector, several, and every tail.
func everyLength(t *testing.T, test func(t *testing.T, n int)) {
	eachKernel(t, func(t *testing.T) {
		for n := range 70 {
			test(t, n)
		}
		test(t, 1001)
	})
}

func TestToSC16(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		src, dst, want := noise(1, n, 1.2), make([]iq.SC16, n), 0
		clipped := ToSC16(dst, src)
		for k, x := range src {
			i, q := math.RoundToEven(float64(real(x)*32767)), math.RoundToEven(float64(imag(x)*32767))
			sample := iq.SC16{I: int16(max(-32768, min(i, 32767))), Q: int16(max(-32768, min(q, 32767)))}
			if dst[k] != sample {
				t.Fatalf("sample %d of %d: %v became %v, want %v", k, n, x, dst[k], sample)
			}
			if float64(sample.I) != i || float64(sample.Q) != q {
				want++
			}
		}
		if clipped != want {
			t.Fatalf("%d of %d clipped, want %d", clipped, n, want)
		}
	})
}

func TestToSC16AtTheLimits(t *testing.T) {
	inf := float32(math.Inf(1))
	cases := []struct {
		x       float32
		want    int16
		clipped int
	}{
		{1, 32767, 0}, {-1, -32767, 0},
		{0.5, 16384, 0}, {2.5 / 32767, 2, 0}, {-2.5 / 32767, -2, 0}, {0.49 / 32767, 0, 0},
		{32767.4 / 32767, 32767, 0}, {32767.5 / 32767, 32767, 1},
		{-32768.5 / 32767, -32768, 0}, {-32768.6 / 32767, -32768, 1},
		{2, 32767, 1}, {-2, -32768, 1}, {1e6, 32767, 1}, {-1e6, -32768, 1},
		{3e38, 32767, 1}, {-3e38, -32768, 1}, {inf, 32767, 1}, {-inf, -32768, 1},
		{float32(math.NaN()), 32767, 1},
	}
	eachKernel(t, func(t *testing.T) {
		for _, c := range cases {
			src := slices.Repeat([]complex64{complex(c.x, 0), complex(0, c.x), complex(c.x, c.x)}, 17)
			want := slices.Repeat([]iq.SC16{{I: c.want}, {Q: c.want}, {I: c.want, Q: c.want}}, 17)
			dst := make([]iq.SC16, len(src))
			if clipped := ToSC16(dst, src); clipped != c.clipped*len(src) || !slices.Equal(dst, want) {
				t.Errorf("%v became %v with %d clipped, want %d with %d", c.x, dst, clipped, c.want, c.clipped*len(src))
			}
		}
	})
}

func TestSumToSC16IsAddThenToSC16(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		for _, limit := range []float32{0.4, 0.55, 1e12} {
			a, b, got, want := noise(1, n, limit), noise(2, n, limit), make([]iq.SC16, n), make([]iq.SC16, n)
			clipped := SumToSC16(got, slices.Clone(a), b)
			Add(a, b)
			if wantClipped := ToSC16(want, a); clipped != wantClipped || !slices.Equal(got, want) {
				t.Fatalf("%d samples up to %g: %d clipped, want %d; or they differ", n, limit, clipped, wantClipped)
			}
		}
	})
}

func TestAdd(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		a, b := noise(1, n, 1), noise(2, n, 1)
		dst := slices.Clone(a)
		Add(dst, b)
		for i := range dst {
			if dst[i] != a[i]+b[i] {
				t.Fatalf("sample %d of %d is %v, want %v", i, n, dst[i], a[i]+b[i])
			}
		}
	})
}

func TestMultiply(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		a, b, dst := noise(1, n, 1), noise(2, n, 1), make([]complex64, n)
		Multiply(dst, a, b)
		for i := range dst {
			if want := complex128(a[i]) * complex128(b[i]); !(cmplx.Abs(complex128(dst[i])-want) < 2e-7) {
				t.Fatalf("sample %d of %d is %v, want %v", i, n, dst[i], want)
			}
		}
		if Multiply(a, a, b); !slices.Equal(a, dst) {
			t.Fatalf("%d samples differ in place", n)
		}
	})
}

func TestFirstAbove(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		// Neighbours' parts add up to more than the limit, but no sample's own do.
		src := slices.Repeat([]complex64{5i, 5, -3 + 4i}, n)[:n]
		if got := FirstAbove(src, 25); got != n {
			t.Fatalf("found %d among %d samples that are all at the limit", got, n)
		}
		for want := n - 1; want >= 0; want-- {
			src[want] = 3.01 - 4i
			if got := FirstAbove(src, 25); got != want {
				t.Fatalf("found %d of %d, want %d", got, n, want)
			}
		}
	})
}

func TestNothingAllocates(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		p, src, dst, sc16 := newPlan(t, 768), noise(1, 612, 1), make([]complex64, 768), make([]iq.SC16, 768)
		allocations := testing.AllocsPerRun(10, func() {
			p.Inverse(dst, src, -306, 1)
			p.InverseSC16(sc16, src, -306, 1)
			ToSC16(sc16, src)
			Add(dst, src)
			Multiply(dst, src, src)
			FirstAbove(src, 2)
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

func TestWrongLengthsPanic(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		p, full := newPlan(t, 128), make([]complex64, 128)
		short, shortSC16 := make([]complex64, 127, 128), make([]iq.SC16, 127, 128)
		for name, call := range map[string]func(){
			"Inverse dst":  func() { p.Inverse(short, full, 0, 1) },
			"Inverse src":  func() { p.Inverse(full, make([]complex64, 129), 0, 1) },
			"InverseSC16":  func() { p.InverseSC16(shortSC16, full, 0, 1) },
			"ToSC16":       func() { ToSC16(shortSC16, full) },
			"Add":          func() { Add(short, full) },
			"Multiply dst": func() { Multiply(short, full, full) },
			"Multiply b":   func() { Multiply(full, full, short) },
		} {
			t.Run(name, func(t *testing.T) {
				defer func() {
					if recover() == nil {
						t.Error("no panic")
					}
				}()
				call()
			})
		}
	})
}

// A bias would be a line at the carrier.
func TestRotateSC16RoundsWithoutBias(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const n, phase = 8192, 0.7
		src, dst := make([]iq.SC16, n), make([]iq.SC16, n)
		ToSC16(src, noise(3, n, 0.1))
		RotateSC16(dst, src, phase)
		var bias complex128
		for k, x := range src {
			bias += complex128(dst[k].Complex()) - complex128(x.Complex())*cmplx.Rect(1, phase)
		}
		if steps := cmplx.Abs(bias) * iq.FullScale / n; steps > 0.02 {
			t.Errorf("the mean error is %.2f steps", steps)
		}
	})
}

func TestRotateSC16(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		src, dst, phase := make([]iq.SC16, n), make([]iq.SC16, n), float64(n)
		ToSC16(src, noise(2, n, 1.1))
		RotateSC16(dst, src, phase)
		for k, x := range src {
			exact := complex(float64(x.I), float64(x.Q)) * cmplx.Rect(1, phase)
			off := func(got int16, want float64) float64 { return math.Abs(float64(got) - max(-32768, min(want, 32767))) }
			if max(off(dst[k].I, real(exact)), off(dst[k].Q, imag(exact))) > 2.5 {
				t.Fatalf("sample %d of %d: %v became %v, want %.1f", k, n, x, dst[k], exact)
			}
		}
	})
}
