// Package units reads quantities as people write them, in scenarios and flags alike. It never
// rounds, and refuses what could be read in two ways.
package units

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/nrtx/nrtx/nr"
)

var (
	frequency = kind{"a frequency", "3.5 GHz, 23.04 MHz or 30 kHz", " of Hz", frequencyScales()}
	duration  = kind{"a time", "10 ms, 16 us or 2 s", " of nanoseconds", map[string]int64{
		"": 0, "ns": 1, "us": 1e3, "usec": 1e3, "ms": 1e6, "msec": 1e6, "s": 1e9, "sec": 1e9, "m": 60e9, "min": 60e9, "h": 3600e9,
	}}
	decibels = kind{"a level in dB", "-3 dB", "", map[string]int64{"": 1, "db": 1, "dbfs": 1}}
	power    = kind{"a power in dBm", "-60 dBm", "", map[string]int64{"": 1, "dbm": 1}}
	integer  = kind{"a whole number", "12, or 0x1F in hex", "", map[string]int64{"": 1, "n": 1}}
	number   = kind{"a number", "0.5", "", map[string]int64{"": 1}}
	ticks    = kind{"a time in Tc", "25600", " of Tc", map[string]int64{"": 1, "n": 1, "tc": 1}}
	slots    = kind{"a number of slots", "20 slots", " of slots", map[string]int64{"sl": 1, "slot": 1, "slots": 1}}
)

func frequencyScales() map[string]int64 {
	scales := map[string]int64{}
	for prefix, scale := range map[string]int64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9} {
		for _, unit := range []string{"", "hz", "s/s", "sps", "sa/s"} {
			scales[prefix+unit] = scale
		}
	}
	return scales
}

// Frequency reads a frequency or a sample rate. A bare number is in Hz, unless it is too small for
// that: then it is in the customary unit, or refused if that is 0.
func Frequency(text string, customary nr.Hz) (nr.Hz, error) {
	value, unit, err := frequency.read(text)
	if err != nil {
		return 0, err
	}
	if size, _ := new(big.Rat).Abs(value).Float64(); unit == "" && size != 0 {
		switch {
		case customary == nr.KHz && size < 1e3, customary == nr.MHz && size < 1e4:
			value.Mul(value, big.NewRat(int64(customary), 1))
		case customary == 0 && size < 1e7:
			return 0, fmt.Errorf("%s could be in kHz, MHz or GHz; add the unit, as in %[1]s MHz", text)
		}
	}
	hz, err := frequency.whole(text, value)
	return nr.Hz(hz), err
}

// compoundDuration is a time such as 1m30.5s, in whole nanoseconds.
var compoundDuration = regexp.MustCompile(`^([0-9]+[hm])+[0-9]+(m|s|\.[0-9]{1,9}s)$`)

// rrcFraction is how RRC names a time such as 2.5 ms: ms2p5 or ms2dot5.
var rrcFraction = regexp.MustCompile(`^(ms[0-9]+)(?:p|dot)([0-9]+)$`)

// Duration reads a time. It needs a unit, unless it is 0.
func Duration(text string) (time.Duration, error) {
	if parts := rrcFraction.FindStringSubmatch(Plain(text)); parts != nil {
		text = parts[1] + "." + parts[2]
	}
	if compact := strings.ReplaceAll(Plain(text), " ", ""); compoundDuration.MatchString(compact) {
		if d, err := time.ParseDuration(compact); err == nil {
			return d, nil
		}
	}
	if bare, unit, err := split(text); err == nil && unit == "" && bare.Sign() != 0 {
		return 0, fmt.Errorf("%s has no unit; add one, as in %[1]s ms or %[1]s s", text)
	}
	value, _, err := duration.read(text)
	if err != nil {
		return 0, err
	}
	ns, err := duration.whole(text, value)
	return time.Duration(ns), err
}

// Decibels reads a level or a gain.
func Decibels(text string) (nr.DB, error) {
	db, err := decibels.float(text)
	return nr.DB(db), err
}

// Power reads a power in dBm.
func Power(text string) (nr.DBm, error) {
	dbm, err := power.float(text)
	return nr.DBm(dbm), err
}

// Number reads a number that has no unit.
func Number(text string) (float64, error) { return number.float(text) }

// Integer reads a whole number. Leading zeros do not make it octal; 0x makes it hexadecimal; and
// RRC's n4 is 4.
func Integer(text string) (int64, error) {
	if digits, hex := strings.CutPrefix(Plain(text), "0x"); hex {
		if n, err := strconv.ParseUint(digits, 16, 62); err == nil {
			return int64(n), nil
		}
	}
	return integer.integer(text)
}

// IntegerIn reads a whole number of a unit such as dBm, which may be left out.
func IntegerIn(text, unit string) (int64, error) {
	scales := map[string]int64{"": 1, "n": 1, strings.ToLower(unit): 1}
	return kind{"a number of " + unit, "4 " + unit, " of " + unit, scales}.integer(text)
}

// Ticks reads a time in Tc.
func Ticks(text string) (nr.Tc, error) {
	n, err := ticks.integer(text)
	return nr.Tc(n), err
}

// Slots reads a count such as "20 slots", or RRC's sl20.
func Slots(text string) (nr.Slot, error) {
	n, err := slots.integer(text)
	return nr.Slot(n), err
}

func (k kind) integer(text string) (int64, error) {
	value, _, err := k.read(text)
	if err != nil {
		return 0, err
	}
	return k.whole(text, value)
}

func (k kind) float(text string) (float64, error) {
	value, _, err := k.read(text)
	if err != nil {
		return 0, err
	}
	f, _ := value.Float64()
	return f, nil
}
