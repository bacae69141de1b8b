package kaiser

import (
	"math"
	"testing"
)

// The values are those of Abramowitz and Stegun, Table 9.8, as exp(-x)·I0(x).
func TestBesselI0(t *testing.T) {
	for x, want := range map[float64]float64{0: 1, 1: 0.4657596076, 5: 0.1835408126, 10: 0.1278333372} {
		if got := math.Exp(-x) * besselI0(x); math.Abs(got-want) > 1e-9 {
			t.Errorf("at %v it is %v, want %v", x, got, want)
		}
	}
}

// Kaiser's formulas are a fit, and are good to a decibel or so.
func TestRippleIsAsDesigned(t *testing.T) {
	for _, c := range []struct{ cutoff, transition float64 }{{1, 0.1}, {2.5, 0.3}, {0.2, 0.02}} {
		half, worst := HalfLength(c.transition), 0.0
		for frequency := 0.0; frequency < math.Pi; frequency += c.transition / 50 {
			off := 0.0
			for n := -half; n <= half; n++ {
				off += Sinc(float64(n), c.cutoff, half) * math.Cos(frequency*float64(n))
			}
			if frequency < c.cutoff {
				off--
			}
			if math.Abs(frequency-c.cutoff) >= c.transition/2 {
				worst = max(worst, math.Abs(off))
			}
		}
		if ripple := 20 * math.Log10(worst); math.Abs(ripple+80) > 1.5 {
			t.Errorf("%+v: the ripple is %.1f dB, want -80", c, ripple)
		}
	}
}
