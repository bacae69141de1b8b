package units_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

func accepts[T comparable](t *testing.T, parse func(string) (T, error), want T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if got, err := parse(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func refuses[T any](t *testing.T, parse func(string) (T, error), reason string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if got, err := parse(text); !strings.Contains(fmt.Sprint(err), reason) {
			t.Errorf("%q: got %v, %v; want %q", text, got, err, reason)
		}
	}
}

func frequency(customary nr.Hz) func(string) (nr.Hz, error) {
	return func(text string) (nr.Hz, error) { return units.Frequency(text, customary) }
}

func TestFrequency(t *testing.T) {
	accepts(t, frequency(0), 3500*nr.MHz, "3.5 GHz", "3500MHz", "3.5e9", "3.5E+09", "3,5 ghz", "3500000000", "3,500,000,000", "3 500 MHZ",
		"3_500_000 kHz", "3.5\u00a0GHz", " +3.5G ", "3'500 MHz", "3500,000 MHz", "3,500.0 MHz")
	accepts(t, frequency(nr.MHz), 23_040_000, "23.04M", "23.04 MS/s", "23.04 Msps", "23.04", "23,04", "23040000", "23.04e6")
	accepts(t, frequency(nr.KHz), 30_000, "30", "kHz30", "30k", "30000", "030")
	accepts(t, frequency(nr.MHz), -5*nr.MHz, "\u22125 MHz", "\u20135", "-5e6")
	refuses(t, frequency(0), "add the unit", "3500", "3.5", "630000")
	refuses(t, frequency(0), "decimals or thousands", "3,500 MHz")
	refuses(t, frequency(0), "no whole number of Hz", "1.0000000001 GHz")
	refuses(t, frequency(0), "too large", "1e99 Hz")
	refuses(t, frequency(0), "is not a frequency", "", "fast", "3 ms", "NaN", ".inf", "1e999", "1.2.3 MHz", "kHz30kHz", "3 5 GHz")
}

func TestDuration(t *testing.T) {
	accepts(t, units.Duration, 500*time.Microsecond, "500 µs", "500μs", "500 US", "0.5 ms", ".5ms", "0,5 ms", "5e-4 s", "0,500 ms")
	accepts(t, units.Duration, 20*time.Millisecond, "ms20", "20MS")
	accepts(t, units.Duration, 2500*time.Microsecond, "ms2p5", "MS2dot5")
	accepts(t, units.Duration, 90*time.Second, "1m30s", "1.5 min", "90 sec")
	accepts(t, units.Duration, 3690001*time.Millisecond, "1h1m30.001s", "61 m 30.001 s") // as messages print it
	refuses(t, units.Duration, "is not a time", "1m0.0000000001s", "1m0.5m")
	accepts(t, units.Duration, 0, "0", "0 s")
	refuses(t, units.Duration, "has no unit", "10")
	refuses(t, units.Duration, "no whole number of nanoseconds", "0.1 ns")
	refuses(t, units.Duration, "is not a time", "10 MHz", "soon")
}

func TestOtherQuantities(t *testing.T) {
	accepts(t, units.Decibels, -1.5, "-1.5 dB", "\u22121,5dBFS", "-1.5", "dB-1.5")
	refuses(t, units.Decibels, "is not a level", "-15 dBm", ".nan")
	accepts(t, units.Integer, 10, "10", "010", "0xA", "n10", "N10", "1e1", "10.0")
	refuses(t, units.Integer, "whole number", "1.5", "ten", "0x", "")
	accepts(t, units.Ticks, 25600, "25600", "n25600", "25600 Tc", "25 600")
	accepts(t, units.Slots, 20, "20 slots", "sl20")
	refuses(t, units.Slots, "not a number of slots", "20", "20 ms")
}

func TestFrequenciesReadBackAsPrinted(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		f := nr.Hz(rapid.Int64Range(-1e11, 1e11).Draw(t, "f"))
		if got, err := units.Frequency(f.String(), 0); got != f || err != nil {
			t.Fatalf("%v: got %v, %v", f, got, err)
		}
	})
}

func FuzzUnits(f *testing.F) {
	for _, seed := range []string{"3.5 GHz", "\u22121,5 dB", "kHz30", "1m30s", "0x1F", "1 000,5e3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if hz, err := units.Frequency(text, nr.MHz); err == nil && max(hz, -hz) < 1e15 {
			accepts(t, frequency(0), hz, hz.String())
		}
		if d, err := units.Duration(text); err == nil {
			accepts(t, units.Duration, d, fmt.Sprint(int64(d), " ns"))
		}
		if n, err := units.Integer(text); err == nil {
			accepts(t, units.Integer, n, fmt.Sprint(n))
		}
	})
}
