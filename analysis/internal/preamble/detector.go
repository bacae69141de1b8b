// Package preamble finds random-access preambles in a capture (TS 38.211 5.3.2 and 6.3.3).
//
// A correlation with each root shows that a preamble is there, but not which. To a Zadoff-Chu
// sequence, a delay and a carrier error of whole subcarriers both look like a cyclic shift. So a
// [Detection] keeps each way to read it, with a log-likelihood from three things: the ends of the
// preamble in frequency, its ends in time, and the frame timing if there is one. [Settle] then
// chooses, knowing that the preambles of a capture share a carrier error.
package preamble

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
)

// Config is one frequency occasion in a capture.
type Config struct {
	Source    front.Source
	Channel   *prach.Channel
	Number    int     // n_RA
	Shift     float64 // of the carrier's f0, in Hz from the centre of the capture
	Tolerance float64 // the carrier error to allow for, in Hz
}

const (
	// falseAlarmInterval is the mean time between false alarms in white noise, in seconds of one
	// frequency occasion, if every instant were searched.
	falseAlarmInterval = 36_000
	// doppler is how many subcarriers a preamble may be off even with no carrier error: as many
	// as restricted set B allows for.
	doppler = 2
)

// Detector listens to one frequency occasion. Within it, times are in samples of x, and frequencies
// in subcarriers.
type Detector struct {
	Config
	tuner          *front.Tuner
	rate           float64
	size, useful   int // of one sequence, and of all its repetitions
	margin         int // samples of x on each side of the window
	reach          int // the largest carrier error
	shapes         []prach.Occasion
	roots          []root
	threshold      float64
	short, long    *fft.Plan
	origin         float64 // the time of x[0], in seconds
	x              []complex64
	spectrum, bins []complex64
	work, wave     []complex64
}

// root is a Zadoff-Chu root, and the preambles that are shifts of it.
type root struct {
	sequence, conjugate []complex64 // y_u,v of its first preamble
	indices             []int
}

// New returns a detector.
func New(c Config) (*Detector, error) {
	ch := c.Channel
	spacing := float64(ch.Spacing)
	d := &Detector{Config: c, short: vec.Plan(ch.Length * 7 / 5)}
	d.size = d.short.Size()
	d.rate = float64(d.size) * spacing
	d.reach = min(max(int(c.Tolerance/spacing+1), doppler), (d.size-ch.Length)/3)
	for _, o := range ch.Occasions(ch.FramesUsed()[0]) {
		if !slices.ContainsFunc(d.shapes, func(other prach.Occasion) bool { return other.Prefix == o.Prefix }) {
			d.shapes = append(d.shapes, o)
			d.useful = int(math.Round(d.samples(o.Useful)))
			d.margin = max(d.margin, d.useful+int(d.samples(o.Prefix))+2)
		}
	}
	for index, p := range ch.Preambles {
		if index == 0 || p.Root != ch.Preambles[index-1].Root {
			var r root
			for _, v := range ch.Sequence(index) {
				r.sequence, r.conjugate = append(r.sequence, complex64(v)), append(r.conjugate, vec.MulConj(1, complex64(v)))
			}
			d.roots = append(d.roots, r)
		}
		last := &d.roots[len(d.roots)-1]
		last.indices = append(last.indices, index)
	}
	// In noise, the part of the power that matches a sequence exceeds t with probability (1-t)^(L-1).
	tries := falseAlarmInterval * d.rate / float64(d.useful/2) * float64(2*d.useful*len(d.roots))
	d.threshold = 1 - math.Pow(tries, -1/float64(ch.Length-1))

	d.long = vec.Plan(2 * d.useful)
	d.x, d.wave = make([]complex64, d.useful+2*d.margin), make([]complex64, d.useful+2*d.margin)
	d.spectrum, d.bins, d.work = make([]complex64, 2*d.useful), make([]complex64, ch.Length), make([]complex64, d.size)
	edge := float64(ch.Length/2+d.reach+2) * spacing
	var err error
	d.tuner, err = front.New(c.Source, front.Tuning{Rate: d.rate, Shift: c.Shift + float64(ch.Lowest) + float64(ch.Length/2)*spacing, Low: -edge, High: edge})
	return d, err
}

func (d *Detector) samples(t nr.Tc) float64 { return float64(t) / float64(nr.Second) * d.rate }

// chip returns the samples in one step of a cyclic shift.
func (d *Detector) chip() float64 { return float64(d.size) / float64(d.Channel.Length) }

func (d *Detector) window() []complex64 { return d.x[d.margin:][:d.useful] }

// probe reads the window that starts at a time. If a root is in it, it reads all around it too.
func (d *Detector) probe(at float64) (t tone, found bool, err error) {
	if err := d.tuner.Read(d.window(), at*d.Source.Rate); err != nil {
		return t, false, err
	}
	if t, found = d.strongest(); found {
		d.origin = at - float64(d.margin)/d.rate
		err = d.tuner.Read(d.x, d.origin*d.Source.Rate)
	}
	return t, found, err
}

// strongest returns the best match in the window, if it is above the threshold. The repetitions are
// added in phase, so it tries each fraction of a subcarrier that they can tell apart, and between.
func (d *Detector) strongest() (best tone, found bool) {
	if vec.Energy(d.window()) == 0 {
		return best, false
	}
	d.long.Inverse(d.spectrum, d.window(), 0, complex(1/float32(d.useful), 0))
	length, fractions := d.Channel.Length, len(d.spectrum)/d.size
	power := float32(0)
	for j := -fractions / 2; j < fractions/2; j++ {
		vec.Bins(d.bins, d.spectrum, j-length/2*fractions, fractions)
		least := float32(d.threshold * float64(length) * vec.Energy(d.bins))
		for i := range d.roots {
			fft.Multiply(d.work[:length], d.bins, d.roots[i].conjugate)
			d.short.Inverse(d.work, d.work[:length], 0, 1)
			for n := fft.FirstAbove(d.work, max(least, power)); n < d.size; n += 1 + fft.FirstAbove(d.work[n+1:], power) {
				power, found = vec.Power32(d.work[n]), true
				best = tone{root: &d.roots[i], fraction: float64(j) / float64(fractions), position: float64(n)}
			}
		}
	}
	return best, found
}

// At returns what is heard in an occasion, whose preambles would start at a time if they had no delay.
func (d *Detector) At(o prach.Occasion, start float64) ([]Detection, error) {
	t, found, err := d.probe(start + d.samples(o.Prefix)*15/16/d.rate)
	if err != nil || !found {
		return nil, err
	}
	return d.separate(t, &Slot{o, start}), nil
}

// Sweep returns what is heard anywhere in the capture, without frame timing. It stops at a number
// of detections.
func (d *Detector) Sweep(ctx context.Context, most int) (all []Detection, err error) {
	useful, prefix := float64(d.useful)/d.rate, d.samples(d.shapes[0].Prefix)/d.rate
	for at := 0.0; at+useful/2 < float64(d.Source.Length)/d.Source.Rate && len(all) < most; at += useful / 2 {
		t, found, err := d.probe(at)
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		} else if !found {
			continue
		}
		start := d.roughStart(t)
		if t, found, err = d.probe(start + prefix/2); err != nil {
			return nil, err
		} else if !found {
			continue
		}
		if heard := d.separate(t, nil); len(heard) > 0 {
			all, at = append(all, heard...), max(at, start+prefix+useful/2)
		}
	}
	return all, nil
}

// roughStart returns the time at which a preamble starts that the window may hold only a part of.
// Its frequency is then rough too, so that is searched again.
func (d *Detector) roughStart(t tone) float64 {
	step := d.size / 32
	d.synthesise(t)
	sums, turned := make([]complex64, len(d.x)/step), make([]complex64, len(d.x)/step)
	for i := range sums {
		sums[i] = complex64(vec.Dot(d.x[i*step:][:step], d.wave[i*step:]))
	}
	length := (d.useful + int(d.samples(d.shapes[0].Prefix)) + step/2) / step
	best, start := 0.0, 0
	for shift := -1.0; shift <= 1; shift += float64(d.size) / float64(4*d.useful) {
		vec.Tone(turned, 1, shift/32)
		fft.Multiply(turned, turned, sums)
		sum := vec.Sum(turned[:length])
		for i := 0; i+length < len(turned); i++ {
			if vec.Power(sum) > best {
				best, start = vec.Power(sum), i
			}
			sum += complex128(turned[i+length] - turned[i])
		}
	}
	return d.origin + float64(start*step)/d.rate
}
