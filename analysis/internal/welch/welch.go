// Package welch estimates the spectrum of a capture from windowed segments that overlap by half.
package welch

import (
	"math"

	"github.com/mjibson/go-dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// Segments reads the spectra of the segments of a source. Segment i starts at sample i·Hop.
type Segments struct {
	Hop, Count            nr.Samples
	source                front.Source
	plan                  *fft.Plan
	window, samples, work []complex64
	power                 Density
	end                   nr.Samples // of those in samples; 0 if there are none
}

// New returns the segments of a source. They have 2048 samples, or fewer if it is short.
func New(source front.Source) *Segments {
	size := 2048
	for size > 128 && nr.Samples(4*size) > source.Length {
		size /= 2
	}
	s := &Segments{Hop: nr.Samples(size / 2), source: source, plan: vec.Plan(size), power: NewDensity(size, source.Rate)}
	s.Count = max(source.Length/s.Hop-1, 1)
	s.samples, s.work = make([]complex64, size), make([]complex64, size)
	for i, w := range window.Hann(size) { // signs that alternate put the lowest frequency first
		s.window = append(s.window, complex(float32(w)*float32(1-i%2*2), 0))
	}
	return s
}

// Read returns the power in each bin of a segment, valid until the next call.
func (s *Segments) Read(i nr.Samples) (Density, error) {
	size, kept := len(s.work), 0
	if s.end == (i+1)*s.Hop { // the segment before shares a half
		kept = copy(s.samples, s.samples[s.Hop:])
	}
	s.end = 0
	if err := s.source.Read(s.samples[kept:], i*s.Hop+nr.Samples(kept)); err != nil {
		return Density{}, err
	}
	s.end = (i + 2) * s.Hop
	// An inverse transform of reversed samples is their forward transform.
	fft.Reverse(s.work, s.samples, float32(1/math.Sqrt(0.375*float64(size*(size-1))))) // Σw² = 3(size-1)/8
	fft.Multiply(s.work, s.work, s.window)
	s.plan.Inverse(s.work, s.work, 0, 1)
	bins := s.power.Bins[:size]
	for k, v := range s.work {
		bins[k] = float64(vec.Power32(v))
	}
	return s.power, nil
}

// Empty returns a density of the segments' size, to sum into.
func (s *Segments) Empty() Density { return NewDensity(len(s.work), s.source.Rate) }

// Density is power by frequency, lowest first. Frequencies are in Hz from the capture's centre.
type Density struct {
	Bins []float64
	Step float64
}

// NewDensity returns a density without power.
func NewDensity(size int, rate float64) Density {
	return Density{make([]float64, size), rate / float64(size)}
}

// Add adds another density of the same size.
func (d Density) Add(other Density) { floats.Add(d.Bins, other.Bins) }

// Lowest returns the centre of the first bin.
func (d Density) Lowest() float64 { return -d.Step * float64(len(d.Bins)/2) }

// Band returns the power between two frequencies.
func (d Density) Band(low, high float64) float64 {
	from, to := max((low-d.Lowest())/d.Step+0.5, 0), min((high-d.Lowest())/d.Step+0.5, float64(len(d.Bins)))
	if from >= to {
		return 0
	}
	bins := d.Bins[int(from):int(math.Ceil(to))]
	return max(floats.Sum(bins)-bins[0]*(from-math.Floor(from))-bins[len(bins)-1]*(math.Ceil(to)-to), 0)
}

// Occupied returns the width that leaves 0.5% of the power on each side (TS 38.104 6.6.2.1).
func (d Density) Occupied() float64 {
	total := d.Band(d.Lowest()-d.Step, -d.Lowest())
	below := func(part float64) float64 {
		rest := part * total
		for k, p := range d.Bins {
			if p > rest {
				return float64(k) + rest/p
			}
			rest -= p
		}
		return 0
	}
	return (below(0.995) - below(0.005)) * d.Step
}

// Floor returns the power in each Hz of the quietest 32nd of the band. The outer 10% on each side
// are passed over, since a receiver's own filter falls there.
func (d Density) Floor() float64 {
	floor, width := math.Inf(1), -d.Lowest()/16
	for low := 0.8 * d.Lowest(); low+width <= -0.8*d.Lowest(); low += width / 2 {
		floor = min(floor, d.Band(low, low+width)/width)
	}
	return floor
}
