package nr

import (
	"math"
	"strconv"
)

// Hz is a frequency or a sample rate.
type Hz int64

// Multiples of Hz.
const (
	KHz Hz = 1000
	MHz    = 1000 * KHz
	GHz    = 1000 * MHz
)

// String writes f exactly, in the unit that engineers use for its size.
func (f Hz) String() string {
	unit, name := Hz(1), " Hz"
	switch size := max(f, -f); {
	case size >= MHz:
		unit, name = MHz, " MHz"
	case size >= KHz:
		unit, name = KHz, " kHz"
	}
	return strconv.FormatFloat(float64(f)/float64(unit), 'f', -1, 64) + name
}

// DB is a ratio of powers, in decibels.
type DB float64

// Amplitude returns the ratio of amplitudes.
func (d DB) Amplitude() float64 { return math.Pow(10, float64(d)/20) }

// DBm is a power, in decibels above a milliwatt.
type DBm float64

// FrequencyRange is a range of TS 38.104 Table 5.1-1.
type FrequencyRange int

// The frequency ranges.
const (
	FR1 FrequencyRange = iota + 1
	FR2
)

// Range returns FR2 from 24.25 GHz, and FR1 below.
func (f Hz) Range() FrequencyRange {
	if f >= 24_250*MHz {
		return FR2
	}
	return FR1
}

// String returns "FR1" or "FR2".
func (r FrequencyRange) String() string { return "FR" + strconv.Itoa(int(r)) }

// ARFCN is a point of the global frequency raster (TS 38.104 5.4.2.1).
type ARFCN int

// MaxARFCN is the last point of the raster.
const MaxARFCN ARFCN = 3279165

// rasterSegment is a row of TS 38.104 Table 5.4.2.1-1.
type rasterSegment struct {
	first     ARFCN
	frequency Hz
	step      Hz
}

var globalRaster = []rasterSegment{
	{2016667, 24_250_080 * KHz, 60 * KHz},
	{600000, 3000 * MHz, 15 * KHz},
	{0, 0, 5 * KHz},
}

// Frequency returns F_REF.
func (a ARFCN) Frequency() Hz {
	for _, s := range globalRaster {
		if a >= s.first {
			return s.frequency + Hz(a-s.first)*s.step
		}
	}
	return 0
}

// ARFCN returns the last raster point at or below f, and whether it is f itself.
func (f Hz) ARFCN() (a ARFCN, exact bool) {
	for _, s := range globalRaster {
		if f >= s.frequency {
			a = min(s.first+ARFCN((f-s.frequency)/s.step), MaxARFCN)
			return a, a.Frequency() == f
		}
	}
	return 0, false
}
