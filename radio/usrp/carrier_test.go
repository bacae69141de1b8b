package usrp

import (
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/internal/test/property"
)

// anyRate is within 0.1 ppm of an NR rate.
var anyRate = rapid.Custom(func(t *rapid.T) float64 {
	return float64(rapid.SampledFrom(nrRates()[:14]).Draw(t, "rate")) * (1 + 1e-9*float64(rapid.IntRange(-100, 100).Draw(t, "ppb")))
})

func TestTicksAreExactAtGPSTimes(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		hertz := anyRate.Draw(t, "hertz")
		ticks := rapid.Int64Range(-1e9, 2e9).Draw(t, "seconds")*int64(hertz) + rapid.Int64Range(0, 1e9).Draw(t, "rest")
		rate := tickRateOf(hertz)
		at := rate.time(ticks)
		exact := new(big.Float).SetPrec(200).SetInt64(at.Seconds)
		exact.Add(exact, big.NewFloat(at.Fraction)).Mul(exact, big.NewFloat(hertz)).Sub(exact, new(big.Float).SetInt64(ticks))
		if off, _ := exact.Float64(); math.Abs(off) > 1e-3 || at.Fraction < 0 || at.Fraction > 1 || rate.ticks(at) != ticks {
			t.Fatalf("%d is %v, which is %g off and comes back as %d", ticks, at, off, rate.ticks(at))
		}
	})
}

// The FPGA adds a 32-bit word to the phase in each tick.
func TestTheMixersPhaseIsThatOfOneThatNeverStopped(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		hertz, word := anyRate.Draw(t, "hertz"), rapid.Int32().Draw(t, "word")
		first, later := rapid.Int64Range(0, 1e17).Draw(t, "first"), rapid.Int64Range(0, 1e12).Draw(t, "later")
		clock := tickRateOf(hertz)
		m := newMixer(math.Ldexp(float64(word), -32)*hertz, clock)
		want := 2 * math.Pi * math.Ldexp(float64(word*int32(later)), -32)
		if zero, got := m.phase(clock.time(first)), m.phase(clock.time(first+later)); zero != 0 || math.Abs(math.Remainder(got-want, 2*math.Pi)) > 1e-3 {
			t.Fatalf("got %v and then %v, want 0 and %v", zero, got, want)
		}
	})
	still := newMixer(0, tickRateOf(1e6))
	if still.phase(uhd.Time{}) != 0 || still.phase(uhd.Time{Seconds: 1e9, Fraction: 0.123}) != 0 {
		t.Error("there is a phase with no shift")
	}
}
