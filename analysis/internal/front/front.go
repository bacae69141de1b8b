// Package front is the analyser's front end. It reads any stretch of a capture with its DC removed,
// moved in frequency, filtered, and at another sample rate.
//
// Each block is transformed, weighted, and evaluated at the new instants by a chirp-z transform. So
// the ratio of rates may be any number, the error is below -70 dB, and memory is constant.
package front

import (
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// Reader gives samples, as analysis.Reader does.
type Reader interface {
	ReadAt(dst []complex64, first nr.Samples) error
}

// Source is a capture. Samples before and after it count as zeros.
type Source struct {
	Reader
	Length nr.Samples
	Rate   float64
	DC     complex64 // is taken off each sample
}

// Read fills dst from sample first on, which may lie outside the capture.
func (s Source) Read(dst []complex64, first nr.Samples) error {
	size := nr.Samples(len(dst))
	from := min(max(-first, 0), size)
	to := max(min(s.Length-first, size), from)
	clear(dst[:from])
	clear(dst[to:])
	if dst = dst[from:to]; len(dst) == 0 {
		return nil
	}
	if err := s.ReadAt(dst, first+from); err != nil {
		return err
	}
	const wild = 1e20
	if !(vec.Energy(dst) < wild) {
		if i := slices.IndexFunc(dst, func(v complex64) bool { return !(vec.Power32(v) < wild) }); i >= 0 {
			return fmt.Errorf("sample %d is %v, which no radio gives; check the format of the file", first+from+nr.Samples(i), dst[i])
		}
	}
	vec.Offset(dst, -s.DC)
	return nil
}

// Mean returns the mean of up to a million samples from all over the capture: an estimate of DC.
func (s Source) Mean() (complex64, error) {
	const pieces, size = 64, 16384
	s.DC = 0
	piece := make([]complex64, size)
	var sum complex128
	var count nr.Samples
	for first := nr.Samples(0); first < s.Length; first += max(size, s.Length/pieces) {
		if err := s.Read(piece, first); err != nil {
			return 0, err
		}
		sum, count = sum+vec.Sum(piece), count+min(size, s.Length-first)
	}
	return complex64(sum / complex(float64(max(count, 1)), 0)), nil
}

// Tuning says what a [Tuner] makes of a source. All is in Hz.
type Tuning struct {
	Rate  float64 // of the output
	Shift float64 // the frequency of the source, from its centre, that becomes 0
	// Low and High bound the output frequencies that pass unchanged, as far as both rates allow.
	Low, High float64
	// Transition is how far beyond them nothing is left. It is cut to what the rates allow, which is
	// also what 0 means.
	Transition float64
}

// Tuner reads a source through a tuning. It serves one goroutine.
type Tuner struct {
	source       Source
	shift, step  float64 // in cycles per source sample, and source samples per output sample
	margin       int     // source samples at each end of a block that the filter spoils
	outputs      int     // of a block
	first        int     // the bin of weights[0], in the backward spectrum
	weights      []float32
	short, long  *fft.Plan
	before       []complex64 // the weights and the first chirp
	chirp, after []complex64
	block, ramp  []complex64
	work         []complex64
}

const (
	// reach is the length of the filter's response, times the width of its transition.
	reach = 6
	// The narrowest transition, as a part of the lower rate and of the source's rate.
	narrowest, narrowestOfSource = 1.0 / 256, reach / 24576.0
)

// New returns a tuner.
func New(source Source, t Tuning) (*Tuner, error) {
	step, shift := source.Rate/t.Rate, t.Shift/source.Rate
	if !(step >= 1.0/1024 && step <= 1024) {
		return nil, fmt.Errorf("a capture at %g samples a second cannot be brought to %g; check its rate", source.Rate, t.Rate)
	}
	// From here on, frequencies are in cycles per source sample, around the source's centre.
	floor, ceiling := max(-0.5, shift-0.5/step), min(0.5, shift+0.5/step)
	least := max(narrowest/max(step, 1), narrowestOfSource)
	low, high := max(shift+t.Low/source.Rate, floor+least), min(shift+t.High/source.Rate, ceiling-least)
	if !(low < high) {
		return nil, fmt.Errorf("the capture holds nothing from %.0f to %.0f Hz off its centre; check its frequency and rate", t.Shift+t.Low, t.Shift+t.High)
	}
	if t.Transition > 0 {
		width := max(t.Transition/source.Rate, least)
		floor, ceiling = max(floor, low-width), min(ceiling, high+width)
	}
	u := &Tuner{source: source, shift: shift, margin: int(reach/min(low-floor, ceiling-high)) + 1}
	u.short = vec.Plan(max(4096, min(8*u.margin, vec.MaxPlan/2)))
	size := float64(u.short.Size())
	u.first = int(math.Ceil(-ceiling * size))
	for bin := u.first; float64(bin) < -floor*size; bin++ {
		f := -float64(bin) / size
		u.weights = append(u.weights, float32(edge(f, floor, low)*edge(f, ceiling, high)/size))
	}
	u.outputs = int((size-float64(2*u.margin+2))/step/(1+MaxSkew)) + 1
	u.long = vec.Plan(len(u.weights) + u.outputs)
	u.outputs = min(u.outputs, u.long.Size()-len(u.weights))
	u.block, u.work, u.chirp = make([]complex64, u.short.Size()), make([]complex64, u.long.Size()), make([]complex64, u.long.Size())
	u.before, u.ramp, u.after = make([]complex64, len(u.weights)), make([]complex64, len(u.weights)), make([]complex64, u.outputs)
	u.SetStep(step)
	return u, nil
}

// edge rises from 0 at stop to 1 at pass, as a Gaussian's integral over ±4σ.
func edge(f, stop, pass float64) float64 {
	return math.Erfc((4-8*(f-stop)/(pass-stop))/math.Sqrt2) / 2
}

// Step returns the number of source samples from one output sample to the next.
func (u *Tuner) Step() float64 { return u.step }

// NoiseBandwidth returns the power that passes of white noise with a density of 1 in each Hz.
func (u *Tuner) NoiseBandwidth() (hz float64) {
	for _, w := range u.weights {
		hz += float64(w) * float64(w) * float64(u.short.Size()) * u.source.Rate
	}
	return hz
}

// MaxSkew is how far [Tuner.SetStep] may depart from the ratio of the rates, as a part of it.
const MaxSkew = 1e-3

// SetStep follows a sample clock that is slightly off.
func (u *Tuner) SetStep(step float64) {
	if math.Abs(step-u.step) < 1e-10*step { // over a millisecond of 100 MHz, an error of -90 dB
		return
	}
	u.step = step
	// Output m is Σ_k bin[k]·exp(-j2π(first+k)·m·α), and 2km = (k+m)² - k² - m².
	alpha := step / float64(u.short.Size())
	sweep(u.before, 0, alpha/2)
	for k, w := range u.weights {
		u.before[k] = complex(real(u.before[k])*w, imag(u.before[k])*w)
	}
	sweep(u.after, -float64(u.first)*alpha-u.shift*step, alpha/2)
	n := len(u.weights) + u.outputs
	sweep(u.chirp[:n], 0, -alpha/2)
	u.long.Inverse(u.chirp, u.chirp[:n], 0, complex(1/float32(u.long.Size()), 0))
	for i, j := 1, len(u.chirp)-1; i < j; i, j = i+1, j-1 { // which makes the convolution a correlation
		u.chirp[i], u.chirp[j] = u.chirp[j], u.chirp[i]
	}
}

// sweep sets dst[n] = exp(j2π(a·n + b·n²)).
func sweep(dst []complex64, a, b float64) {
	value, step, bend := complex(1, 0), vec.Turn(a+b), vec.Turn(2*b)
	for n := range dst {
		dst[n], value, step = complex64(value), value*step, step*bend
	}
}

// Read sets dst[m] to the tuned signal at position start + m·Step of the source. The phase of the
// shift is 0 at position 0, so stretches join without a seam, and may be read in any order.
func (u *Tuner) Read(dst []complex64, start float64) error {
	for done := 0; done < len(dst); done += u.outputs {
		at := start + float64(done)*u.step
		first := math.Floor(at) - float64(u.margin)
		if err := u.source.Read(u.block, nr.Samples(first)); err != nil {
			return err
		}
		u.short.Inverse(u.block, u.block, 0, 1)
		bins := u.work[:len(u.weights)]
		n := copy(bins, u.block[nr.Mod(u.first, len(u.block)):])
		copy(bins[n:], u.block)
		delay := (at - first) / float64(len(u.block))
		vec.Tone(u.ramp, vec.Turn(-delay*float64(u.first)-u.shift*at), -delay)
		fft.Multiply(bins, bins, u.ramp)
		fft.Multiply(bins, bins, u.before)
		u.long.Inverse(u.work, bins, 0, 1)
		fft.Multiply(u.work, u.work, u.chirp)
		u.long.Inverse(u.work, u.work, 0, 1)
		part := dst[done:min(done+u.outputs, len(dst))]
		fft.Multiply(part, u.work[:len(part)], u.after[:len(part)])
	}
	return nil
}
