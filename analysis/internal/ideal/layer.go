package ideal

import (
	"fmt"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// Layer is a set of subcarriers, those of a carrier or of a PRACH, and its transform.
type Layer struct {
	Name            string
	Lowest, Spacing nr.Hz
	Subcarriers     int
	Size            int // samples in the useful part of a symbol

	bin         int     // of subcarrier 0
	rest        float64 // how far the subcarriers lie above their bins, in cycles per sample
	work, shift []complex64
	plan        *fft.Plan
	slow        *fourier.CmplxFFT // for the sizes of long preambles that have no plan
	wide        []complex128
}

func layersOf(s baseband.Signal) (layers []Layer) {
	add := func(name string, lowest, spacing nr.Hz, subcarriers int) {
		layers = append(layers, Layer{
			Name: name, Lowest: lowest, Spacing: spacing, Subcarriers: subcarriers, Size: int(s.SampleRate / spacing),
			bin: int(nr.FloorDiv(lowest, spacing)), rest: float64(nr.Mod(lowest, spacing)) / float64(s.SampleRate),
		})
	}
	for _, c := range s.Carriers {
		add(fmt.Sprintf("%v carrier", c.Mu.Spacing()), c.Lowest, c.Mu.Spacing(), c.Subcarriers())
	}
	for _, r := range s.RandomAccess {
		add(r.Name, r.Channel.Lowest, r.Channel.Spacing, r.Channel.Length)
	}
	return layers
}

func (l *Layer) prepare() {
	if l.work != nil {
		return
	}
	l.work, l.shift = make([]complex64, l.Size), make([]complex64, l.Size)
	vec.Tone(l.shift, 1, -l.rest)
	var err error
	if l.plan, err = fft.NewPlan(l.Size); err != nil {
		l.slow, l.wide = fourier.NewCmplxFFT(l.Size), make([]complex128, l.Size)
	}
}

// inverse sets work to the inverse transform of x, divided by its size.
func (l *Layer) inverse(x []complex64) {
	if l.plan != nil {
		l.plan.Inverse(l.work, x, 0, complex(1/float32(l.Size), 0))
		return
	}
	for i, v := range x {
		l.wide[i] = complex128(v)
	}
	for i, v := range l.slow.Sequence(l.wide, l.wide) {
		l.work[i] = complex64(v * complex(1/float64(l.Size), 0))
	}
}

// Transform sets dst to the amplitude of each subcarrier in Size samples.
func (l *Layer) Transform(dst, samples []complex64) {
	l.prepare()
	if l.rest != 0 {
		fft.Multiply(l.work, samples, l.shift)
		samples = l.work
	}
	l.inverse(samples)
	// An inverse transform gives the spectrum backwards.
	end := nr.Mod(-l.bin, l.Size) + 1
	first := min(end, l.Subcarriers)
	fft.Reverse(dst[:first], l.work[end-first:end], 1)
	fft.Reverse(dst[first:l.Subcarriers], l.work[l.Size-(l.Subcarriers-first):], 1)
}

// Response returns a filter's gain at each subcarrier. Its middle tap has no delay.
func (l *Layer) Response(taps []complex64) []complex64 {
	gains, samples, back := make([]complex64, l.Subcarriers), make([]complex64, l.Size), make([]complex64, l.Subcarriers)
	copy(samples, taps)
	l.Transform(gains, samples)
	turns := float64(len(taps)/2) / float64(l.Size) // at a subcarrier's spacing
	vec.Tone(back, vec.Turn(turns*float64(l.Lowest)/float64(l.Spacing))*complex(float64(l.Size), 0), turns)
	fft.Multiply(gains, gains, back)
	return gains
}

// Continue fills dst with the endless waveform of some runs of subcarriers, whose amplitudes are
// those that Transform gave. dst starts some samples after the samples that were transformed.
func (l *Layer) Continue(dst, amplitudes []complex64, runs []Run, after int) {
	l.prepare()
	clear(l.work)
	for _, r := range runs {
		for k := r.First; k < r.First+r.Count; k++ {
			l.work[nr.Mod(l.bin+k, l.Size)] = amplitudes[k]
		}
	}
	l.inverse(l.work)
	vec.Tone(dst, vec.Turn(l.rest*float64(after))*complex(float64(l.Size), 0), l.rest)
	for at := nr.Mod(after, l.Size); len(dst) > 0; at = 0 {
		n := min(len(dst), l.Size-at)
		fft.Multiply(dst[:n], dst[:n], l.work[at:at+n])
		dst = dst[n:]
	}
}
