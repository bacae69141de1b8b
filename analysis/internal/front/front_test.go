package front

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
)

// formula is a source that is known at every instant.
type formula func(position float64) complex128

func (f formula) ReadAt(dst []complex64, first nr.Samples) error {
	for i := range dst {
		dst[i] = complex64(f(float64(first) + float64(i)))
	}
	return nil
}

func tone(cycles float64) formula {
	return func(p float64) complex128 { return cmplx.Rect(1, 2*math.Pi*math.Mod(cycles*p, 1)) }
}

func TestTonesPassOrStop(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		const rate = 20e6
		out := rate * math.Exp2(rapid.Float64Range(-4, 3).Draw(t, "octaves"))
		half := min(rate, out) / 2 * rapid.Float64Range(0.3, 0.95).Draw(t, "width")
		shift := (0.95*rate/2 - half) * rapid.Float64Range(-1, 1).Draw(t, "shift")
		wanted := half * rapid.Float64Range(-1, 1).Draw(t, "tone")
		pass, stop := tone((shift+wanted)/rate), formula(func(float64) complex128 { return 0 })
		if beyond := math.Abs(shift) - 1.01*out/2; beyond > -rate/2 { // it would alias
			stop = tone(math.Copysign(1, shift) * beyond / rate)
		}
		const dc = 0.5 - 0.25i
		source := Source{formula(func(p float64) complex128 { return pass(p) + stop(p) + dc }), 1 << 40, rate, dc}
		u, err := New(source, Tuning{Rate: out, Shift: shift, Low: -half, High: half})
		if err != nil {
			t.Fatal(err)
		}
		u.SetStep(u.Step() * (1 + rapid.Float64Range(-MaxSkew, MaxSkew).Draw(t, "skew")))
		start, got := rapid.Float64Range(1e5, 1e9).Draw(t, "start"), make([]complex64, u.outputs+100)
		if err := u.Read(got, start); err != nil {
			t.Fatal(err)
		}
		for m, v := range got {
			if off := cmplx.Abs(complex128(v) - tone(wanted/rate)(start+float64(m)*u.Step())); off > 1e-4 {
				t.Fatalf("sample %d is off by %.1f dB", m, 20*math.Log10(off))
			}
		}
	})
}

func TestSourceEndsAndMean(t *testing.T) {
	s := Source{Reader: formula(func(p float64) complex128 { return complex(p, 1) }), Length: 3}
	var err error
	if s.DC, err = s.Mean(); err != nil || s.DC != 1+1i {
		t.Fatal(s.DC, err)
	}
	got := [5]complex64{9, 9, 9, 9, 9}
	if err := s.Read(got[:], -1); err != nil || got != [5]complex64{0, -1, 0, 1, 0} {
		t.Fatal(got, err)
	}
}

func TestRefusals(t *testing.T) {
	s := Source{Reader: formula(func(float64) complex128 { return cmplx.NaN() }), Length: 9, Rate: 1e6}
	_, far := New(s, Tuning{Rate: 1e6, Shift: 2e6, Low: -1e5, High: 1e5})
	_, fast := New(s, Tuning{Rate: 1e12, Low: -1e5, High: 1e5})
	for want, err := range map[string]error{"holds nothing": far, "check its rate": fast, "sample 0 is": s.Read(make([]complex64, 1), 0)} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

type silence struct{}

func (silence) ReadAt(dst []complex64, _ nr.Samples) error {
	clear(dst)
	return nil
}

func BenchmarkRead(b *testing.B) {
	u, err := New(Source{Reader: silence{}, Length: 1 << 40, Rate: 25e6}, Tuning{Rate: 23.04e6, Low: -10e6, High: 10e6})
	if err != nil {
		b.Fatal(err)
	}
	dst := make([]complex64, 23040)
	for b.Loop() {
		_ = u.Read(dst, 1e6)
	}
}
