package analysis

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Result is all that was measured. Its size does not depend on the length of the capture. Times are
// in seconds, and frequencies in Hz.
type Result struct {
	Spectrum    Spectrum
	Spectrogram Spectrogram
	// Absent says why there is no Measurement, when the capture does not hold the signal.
	Absent string
	*Measurement
}

// Passed reports whether the signal was found, and no check failed.
func (r *Result) Passed() bool {
	return r.Measurement != nil && !slices.ContainsFunc(r.Checks, Check.failed)
}

// Measurement holds the figures of a signal that was found.
type Measurement struct {
	Checks    []Check  // the verdict table
	Notes     []string // what else the user should know
	NotJudged []string // the names of the checks that have a limit, but could not be made
	Causes    []string // of a failure, where the figures show them, each with what may help

	Timing         Timing
	FrequencyError float64 // the signal's carrier less f0, as the receiver sees it
	ClockError     float64 // in ppm, positive if the transmitter's sample clock is the faster; NaN if too small to tell

	EVM           float64 // in percent, of all transmissions together
	Transmissions []Transmission
	Grids         []GridEVM

	// These tell the causes of an EVM apart.
	PhaseNoise       float64 // in degrees RMS, within a slot
	CommonPhaseError float64 // in degrees RMS: the part of it that turns whole symbols, and noise
	Compression      nr.DB   // the gain that peaks of 6 dB and more above the mean lose
	DelaySpread      float64 // RMS, in the band of the strongest slot
	Ripple           nr.DB   // from the highest to the lowest gain of a subcarrier
	Responses        []Response

	Power             nr.DB // dBFS, while the signal is on
	PAPR              nr.DB
	OccupiedBandwidth float64
	ACLR              [2]nr.DB // of the channels below and above; NaN for one that the capture does not cover
	Leakage, Image    nr.DB    // dBc

	Subframes, Missing int     // that should hold some signal, and that lack it
	Bursts             []Burst // the first MaxBursts
	Edge               *Edge   // of the first extended burst, or else of the first burst; nil if there is none
}

// Bounds on a [Measurement].
const (
	MaxBursts = 256
	MaxPoints = 2048
)

// Verdict is the outcome of a check.
type Verdict string

// The verdicts.
const (
	Pass     Verdict = "pass"
	Fail     Verdict = "FAIL"
	Reported Verdict = "not judged"
)

// Check is a row of the verdict table, written for people.
type Check struct {
	Name    string
	Value   string // with its unit
	Limit   string // empty if there is none
	Verdict Verdict
	Basis   string // the clause of the limit, or why the value is not judged
}

func (c Check) failed() bool { return c.Verdict == Fail }

// Timing says where the capture lies in the signal.
type Timing struct {
	SFN        int     // of the first frame that starts in the capture, or after it
	FrameStart float64 // from the first sample to that frame, on the downlink timeline
	Loop       int     // if the capture repeats the signal's first subframes: how many
	// Shared is whether the radios share a time. The rest is zero without it.
	Shared  bool
	Late    float64 // how much later than its device time the signal came
	Advance float64 // the timing advance at the receiver
	Delay   float64 // the radio.delay that would make Late zero
}

// Transmission is the figures of one transmission of the scenario.
type Transmission struct {
	Name       string
	Modulation string
	EVM, Limit float64     // in percent
	Elements   int         // resource elements measured
	Points     []complex64 // up to MaxPoints equalised elements from the whole capture, scaled to an RMS of 1
}

// GridEVM is the EVM over one carrier or one PRACH, in percent. It is NaN where nothing was sent.
type GridEVM struct {
	Name            string
	BySymbol        []float64 // by the symbol's number in its slot, or the repetition in its preamble
	BySubcarrier    []float64
	Lowest, Spacing nr.Hz // of the subcarriers, relative to f0
}

// Response is the channel's gain over one carrier or one PRACH.
type Response struct {
	Name            string
	Gain            []float64 // in dB against the mean, by subcarrier; NaN where nothing was sent
	Lowest, Spacing nr.Hz     // of the subcarriers, relative to f0
}

// Burst is the start of a transmission after a pause. Times count from the capture's first sample.
type Burst struct {
	Name                         string
	SFN, Subframe                int
	Start, ExpectedStart         float64 // of the first sample, extension included
	Extension, ExpectedExtension float64 // T_ext
}

// Edge is the power around the start of a burst.
type Edge struct {
	Burst
	First, Step float64   // the times of Power, from the start of the first symbol: the extension lies before 0
	Power       []float32 // dBFS
}

// Spectrum is the mean power over frequency.
type Spectrum struct {
	Lowest, Step float64   // the radio frequency of the first bin, and the width of each
	Power        []float32 // dBFS in each bin
}

// Spectrogram is the power over time and frequency.
type Spectrogram struct {
	Lowest, Step float64     // as in a Spectrum
	Interval     float64     // the time that a row covers
	Rows         [][]float32 // dBFS in each bin, earliest row first
}
