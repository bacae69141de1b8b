package usrp

import (
	"math"

	"github.com/nrtx/nrtx/cgo/uhd"
)

// tickRate counts a device's time in ticks or samples. A B200's rates are no whole numbers of hertz,
// and a float64 alone would lose samples at GPS-sized times.
type tickRate struct {
	whole int64
	rest  float64
}

func tickRateOf(hertz float64) tickRate {
	whole, rest := math.Modf(hertz)
	return tickRate{int64(whole), rest}
}

func (r tickRate) hertz() float64 { return float64(r.whole) + r.rest }

// ticks rounds a time to the nearest tick, as UHD does.
func (r tickRate) ticks(t uhd.Time) int64 {
	return t.Seconds*r.whole + int64(math.Round(float64(t.Seconds)*r.rest+t.Fraction*r.hertz()))
}

func (r tickRate) time(ticks int64) uhd.Time {
	seconds := ticks / r.whole
	carry, fraction := math.Modf((float64(ticks%r.whole) - float64(seconds)*r.rest) / r.hertz())
	if fraction < 0 {
		carry, fraction = carry-1, fraction+1
	}
	return uhd.Time{Seconds: seconds + int64(carry), Fraction: fraction}
}
