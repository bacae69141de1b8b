package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/baseband/iq"
)

func near(got complex64, want complex128, limit float64) bool {
	return cmplx.Abs(complex128(got)-want) < limit
}

func TestMultiplyAdd(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		a, b, c := noise(1, n, 1), noise(2, n, 1), noise(3, n, 1)
		dst := slices.Clone(c)
		MultiplyAdd(dst, a, b)
		for i := range dst {
			if want := complex128(c[i]) + complex128(a[i])*complex128(b[i]); !near(dst[i], want, 4e-7) {
				t.Fatalf("sample %d of %d is %v, want %v", i, n, dst[i], want)
			}
		}
	})
}

func TestAddScaled(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		src, old := noise(1, n, 1), noise(2, n, 1)
		dst := slices.Clone(old)
		AddScaled(dst, src, 0.5-0.25i)
		for i := range dst {
			if want := complex128(old[i]) + complex128(src[i])*(0.5-0.25i); !near(dst[i], want, 4e-7) {
				t.Fatalf("sample %d of %d is %v, want %v", i, n, dst[i], want)
			}
		}
	})
}

func TestInterleave(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		a, b, dst := make([]iq.SC16, n), make([]iq.SC16, n), make([]iq.SC16, 2*n+1)
		ToSC16(a, noise(1, n, 1))
		ToSC16(b, noise(2, n, 1))
		Interleave(dst, a, b)
		for i := range n {
			if dst[2*i] != a[i] || dst[2*i+1] != b[i] || dst[2*n] != (iq.SC16{}) {
				t.Fatalf("pair %d of %d is %v, want %v and %v", i, n, dst[2*i:2*i+2], a[i], b[i])
			}
		}
	})
}

func TestReverse(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		src, dst := noise(1, n, 1), make([]complex64, n+1)
		Reverse(dst, src, 0.75)
		for i, x := range src {
			if want := complex128(x) * 0.75; !near(dst[n-1-i], want, 3e-7) || dst[n] != 0 {
				t.Fatalf("sample %d of %d is %v, want %v", i, n, dst[n-1-i], want)
			}
		}
	})
}

func TestCrossfadeAgreesWithDirectSum(t *testing.T) {
	const size, first = 384, -170
	src, ramp := noise(1, 333, 0.1), Ramp{Mean: 0.3, Sines: [2]float32{0.2, -0.07}}
	rows := func(seed uint64) [][]complex64 {
		return [][]complex64{noise(seed, size, 1), noise(seed+1, size, 1), noise(seed+2, size, 1)}
	}
	from, to, old := rows(10), rows(20), rows(30)
	forward := func(samples []complex64, first, k int) (bin complex128) {
		for n, x := range samples {
			bin += complex128(x) * cmplx.Rect(1, -2*math.Pi*float64((first+n)*k)/size)
		}
		return bin
	}
	eachKernel(t, func(t *testing.T) {
		set, added, p := rows(30), rows(30), newPlan(t, size)
		responses := func(impulses [][]complex64) (spectra []Spectrum) {
			for i, impulse := range impulses {
				spectra = append(spectra, p.NewSpectrum())
				p.Forward(spectra[i], impulse[:4], 7, 0.5i)
			}
			return spectra
		}
		p.Crossfade(set, responses(from), responses(to), src, first, ramp, false)
		p.Crossfade(added, responses(from), responses(to), src, first, ramp, true)
		for k := range size {
			var falling, rising complex128
			for i, x := range src {
				angle := 2 * math.Pi * float64(first+i) / size
				term := complex128(x) * cmplx.Rect(1, -angle*float64(k))
				weight := complex(0.3+0.2*math.Sin(angle)-0.07*math.Sin(2*angle), 0)
				falling, rising = falling+(1-weight)*term, rising+weight*term
			}
			for i := range set {
				want := 0.5i * (falling*forward(from[i][:4], 7, k) + rising*forward(to[i][:4], 7, k))
				if !near(set[i][k], want, 3e-6) || !near(added[i][k], want+complex128(old[i][k]), 3e-6) {
					t.Fatalf("bin %d of output %d is %v, and added %v; want %v", k, i, set[i][k], added[i][k]-old[i][k], want)
				}
			}
		}
	})
}

func TestAddWindowedWeighsTheSamples(t *testing.T) {
	const size = 128
	sines := [3]float32{0.5, -0.3, 0.2}
	samples := func(bins []complex64, first float64, n int) (sum complex128) {
		for k, x := range bins {
			sum += complex128(x) * cmplx.Rect(1, 2*math.Pi*(first+float64(k))*float64(n)/size)
		}
		return sum
	}
	eachKernel(t, func(t *testing.T) {
		for count := range 50 {
			src, old := padded(noise(1, count, 0.1), WindowReach, WindowReach), noise(2, count+WindowReach, 0.1)
			dst := slices.Clone(old)
			AddWindowed(dst, src, sines)
			for n := range size {
				angle := math.Pi * float64(n) / size
				window := complex(0, 2*(0.5*math.Sin(angle)-0.3*math.Sin(3*angle)+0.2*math.Sin(5*angle)))
				if got, want := samples(dst, 0, n), samples(old, 0, n)+window*samples(src, -2.5, n); cmplx.Abs(got-want) > 1e-6 {
					t.Fatalf("sample %d from %d bins is %v, want %v", n, count, got, want)
				}
			}
		}
	})
}

func TestRotate(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		n *= 1 + n/1000*30
		src, step := noise(1, n, 0.7), -0.4+float64(n%70)/87
		dst := slices.Clone(src)
		new(Mixer).Rotate(dst, dst, 0.3, step)
		for i, x := range src {
			if want := complex128(x) * cmplx.Rect(1, 2*math.Pi*(0.3+step*float64(i))); !near(dst[i], want, 1e-5) {
				t.Fatalf("sample %d of %d is %v, want %v", i, n, dst[i], want)
			}
		}
	})
}

func TestPower(t *testing.T) {
	everyLength(t, func(t *testing.T, n int) {
		for _, limit := range []float32{0.5, 3} { // 3 saturates both parts of some samples
			src := make([]iq.SC16, n)
			ToSC16(src, noise(uint64(n), n, limit))
			var peak, energy float64
			for _, x := range src {
				power := float64(x.I)*float64(x.I) + float64(x.Q)*float64(x.Q)
				peak, energy = max(peak, power), energy+power
			}
			if p, e := Power(src); p != peak/(32767*32767) || e != energy/(32767*32767) {
				t.Fatalf("%d samples: got %v and %v", n, p, e)
			}
		}
	})
}

func gaussians(n int, seed uint64) []complex64 {
	values := make([]complex64, n)
	new(Gaussian).Fill(values, *rand.NewPCG(seed, 7))
	return values
}

func TestEveryKernelDrawsTheSameGaussians(t *testing.T) {
	active = &goKernel
	want := gaussians(20000, 1)
	everyLength(t, func(t *testing.T, n int) {
		for i, got := range gaussians(n*(1+n/1000*18), 1) {
			if !near(got, complex128(want[i]), 2e-5) {
				t.Fatalf("value %d is %v, want %v", i, got, want[i])
			}
		}
	})
}

func TestMinusLog(t *testing.T) {
	for n := 1.0; n < 1<<31; n = math.Ceil(n * 1.001) {
		want := -math.Log(n / (1 << 31))
		if got := minusLog(int32(n)); math.Abs(got-want) > 1.1e-4 || got < 0 || got != minusLog(-int32(n)) {
			t.Fatalf("got %v for %v, want %v", got, n, want)
		}
	}
}

// Each limit is five standard deviations.
func TestGaussiansAreNormalAndIndependent(t *testing.T) {
	const n = 1 << 19
	values, others := gaussians(n, 1), gaussians(n, 2)
	for _, sigmas := range []float64{-4, -2, -1, 0, 0.5, 1, 3, 4} {
		p, re, im := math.Erfc(sigmas/math.Sqrt2)/2, 0.0, 0.0
		for _, v := range values {
			if float64(real(v))*math.Sqrt2 > sigmas {
				re++
			}
			if float64(imag(v))*math.Sqrt2 > sigmas {
				im++
			}
		}
		if limit := 5 * math.Sqrt(n*p*(1-p)); math.Abs(re-n*p) > limit || math.Abs(im-n*p) > limit {
			t.Errorf("%v and %v lie above %v σ, want %.0f", re, im, sigmas, n*p)
		}
	}
	for lag := range 34 {
		var own, square, cross complex128
		for i := range n - lag {
			a, b := complex128(values[i]), complex128(values[i+lag])
			own, square, cross = own+a*cmplx.Conj(b), square+a*b, cross+a*cmplx.Conj(complex128(others[i+lag]))
		}
		if lag == 0 {
			own -= n
		}
		if limit := 5 * math.Sqrt(n); cmplx.Abs(own) > limit || cmplx.Abs(square) > limit || cmplx.Abs(cross) > limit {
			t.Errorf("lag %d: correlations are %v, %v and %v", lag, own/n, square/n, cross/n)
		}
	}
}
