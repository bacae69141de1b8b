// Package track walks through a capture, a subframe of the signal at a time. It follows the drift of
// the carrier and of the sample clock, and notices where the signal is absent or out of place.
//
// Over a subframe, delay and phase each follow one straight line. So an error that changes from
// symbol to symbol stays in the samples.
package track

import (
	"context"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// maxDrift is the largest error of the sample clock that is followed.
const maxDrift = front.MaxSkew / 2

// Config is a capture, and a signal that was found in it.
type Config struct {
	Source    front.Source
	Gaps      []ideal.Span // in samples of the capture, in order
	Signal    *ideal.Signal
	Shift     float64 // f0, in Hz from the capture's centre
	Bandwidth float64 // of the channel
	Finder    *locate.Finder
}

// Tracker follows a signal through a capture.
type Tracker struct {
	config Config
	signal *ideal.Signal
	tuner  *front.Tuner
	step   float64 // nominal samples of the capture for one of the signal
	centre float64 // of the band in use, in cycles per sample
	shift  float64 // of the tuner, in Hz

	anchor locate.Anchor
	lock
	base       []float64 // the spread that has no bias
	next       nr.Subframe
	now, trial *alignment
	means
	tones
	watch

	plan             *fft.Plan
	derivative, work []complex64
	slope, tone      []complex64
}

// means is what the errors of carrier and clock follow from.
type means struct {
	offset, drift mean // the rates of the phase and of the delay
	applied       mean // the drift that the phase was measured under
	aside         mean // how far above the middle of the band it was measured, in cycles per sample
}

// New returns a tracker that starts at a position of the capture, shortly before an anchor.
func New(ctx context.Context, c Config, anchor locate.Anchor, from float64) (*Tracker, error) {
	s := c.Signal
	t := &Tracker{
		config: c, signal: s, step: c.Source.Rate / s.Rate, centre: (s.Low + s.High) / 2 / s.Rate, shift: c.Shift + anchor.Offset,
		plan: vec.Plan(int(s.Size)), tone: make([]complex64, s.Size), watch: newWatch(),
	}
	var err error
	half := c.Bandwidth / 2
	if t.tuner, err = front.New(c.Source, front.Tuning{Rate: s.Rate, Shift: t.shift, Low: -half, High: half}); err != nil {
		return nil, err
	}
	t.now, t.trial = t.newAlignment(), t.newAlignment()
	t.prepareDerivative()
	s.Phase = anchor.Phase
	t.phase, t.delay = t.newPhase(anchor), t.newDelay(locate.MaxError)
	t.gain, t.noise = anchor.Gain, math.Inf(1)
	// The anchor's own subframe surely holds the signal, so it shows what a good fit is.
	t.adopt(anchor, anchor.Position)
	if err := t.align(t.now, t.next); err != nil {
		return nil, err
	}
	t.accept(t.now)
	t.again(anchor, from)
	return t, t.identify(ctx, from)
}

func (t *Tracker) newAlignment() *alignment {
	return &alignment{heard: make([]complex64, t.signal.Size), sent: make([]complex64, t.signal.Size)}
}

// adopt goes on from a position of the capture, by a new anchor.
func (t *Tracker) adopt(a locate.Anchor, from float64) {
	t.anchor = a
	resolution := t.signal.Rate / (t.signal.High - t.signal.Low)
	t.delay.restart(float64(a.Sample), 0, resolution*resolution, &spread{})
	t.phase.restart(float64(a.Sample), 0, 1, &spread{})
	t.next = t.signal.Subframe(nr.Samples(math.Floor(t.sample(from) + 0.5)))
}

// newPhase returns a phase whose frequency wanders by 1 Hz in 1 ms.
func (t *Tracker) newPhase(a locate.Anchor) line {
	rate := t.signal.Rate
	return newLine(a.Doubt/rate, 0.03, 1000/(rate*rate*rate))
}

// newDelay returns a delay whose drift is in some doubt, and wanders by 0.001 ppm in 1 ms.
func (t *Tracker) newDelay(doubt float64) line {
	return newLine(doubt, 30e-9*t.signal.Rate, 1e-15/t.signal.Rate)
}

// again goes back to samples that the tracker has learnt from, and that must not count twice. It
// keeps the drift; the phase was learnt without that, and serves only as a first guess.
func (t *Tracker) again(a locate.Anchor, from float64) {
	rate := t.phase.rate
	t.phase, t.means = t.newPhase(a), means{}
	t.phase.rate = rate
	t.delay.covariance[rateState][rateState] *= 2
	t.adopt(a, from)
}

// sample returns the sample of the signal at a position of the capture.
func (t *Tracker) sample(position float64) float64 {
	nominal := float64(t.anchor.Sample) + (position-t.anchor.Position)/t.step
	return nominal - t.delay.steady(t.delay.at).valueAt(nominal)
}

// lost returns the parts of subframe n that lie outside the capture, or in its gaps.
func (t *Tracker) lost(n nr.Subframe) (lost []ideal.Span) {
	subframe := ideal.Span{Start: t.signal.Start(n), End: t.signal.Start(n + 1)}
	at := func(position nr.Samples) nr.Samples { return nr.Samples(math.Round(t.sample(float64(position)))) }
	add := func(span ideal.Span) {
		if span.Meets(subframe) {
			lost = append(lost, span)
		}
	}
	add(ideal.Span{Start: math.MinInt64, End: at(0) - 1})
	add(ideal.Span{Start: at(t.config.Source.Length) + 1, End: math.MaxInt64})
	gaps := t.config.Gaps
	first, _ := slices.BinarySearchFunc(gaps, subframe.Start, func(g ideal.Span, start nr.Samples) int { return int(at(g.End) - start) })
	for _, g := range gaps[first:] {
		if at(g.Start) >= subframe.End {
			break
		}
		add(ideal.Span{Start: at(g.Start) - 1, End: at(g.End) + 1})
	}
	return lost
}

func meets(spans []ideal.Span, span ideal.Span) bool { return slices.ContainsFunc(spans, span.Meets) }

// Subframe is a millisecond of the capture on the signal's own samples, without its carrier's error,
// its DC and its carrier leakage. It is valid until the next one is asked for.
type Subframe struct {
	Number      nr.Subframe
	Heard, Sent []complex64
	Gain        float64      // Heard ≈ Gain·Sent
	Present     []ideal.Span // where symbols were heard
	Void        []ideal.Span // what was not captured, and where symbols were not heard
	Position    float64      // of its first sample, in the capture
	Step        float64      // from one sample to the next
}

// Next returns the next subframe, or nil at the end of the capture. Its number may jump.
func (t *Tracker) Next(ctx context.Context) (*Subframe, error) {
	if t.ended() {
		return nil, ctx.Err()
	}
	if err := t.align(t.now, t.next); err != nil {
		return nil, err
	}
	if err := t.recover(ctx); err != nil {
		return nil, err
	}
	a, n := t.now, t.next
	t.accept(a)
	sub := &Subframe{
		Number: n, Heard: a.heard, Sent: a.sent, Gain: a.gain, Void: t.lost(n),
		Position: t.position(t.signal.Start(n), a.read), Step: t.step * (1 + a.read.rate),
	}
	t.sortPieces(sub)
	t.removeTones(sub)
	return sub, ctx.Err()
}

func (t *Tracker) ended() bool {
	return float64(t.signal.Start(t.next))+1 >= t.sample(float64(t.config.Source.Length))
}

// accept makes an alignment the tracker's lock, and moves on.
func (t *Tracker) accept(a *alignment) {
	t.next++
	if a.present == 0 {
		return
	}
	t.delay, t.phase, t.noise, t.gain = a.delay, a.phase, a.noise, t.gain+(a.gain-t.gain)/8
	weight := math.Pow(a.phase.doubt(rateState), -2)
	t.offset.add(a.phase.rate, weight)
	t.applied.add(a.read.rate, weight)
	for _, p := range a.pieces {
		t.aside.add(p.aside, p.sent)
	}
	t.drift.add(a.delay.rate, math.Pow(a.delay.doubt(rateState), -2))
}

// Errors returns the mean error of the carrier in Hz, and that of the sample clock as a part of its
// rate, which is NaN if it cannot be told from 0.
func (t *Tracker) Errors() (carrier, clock float64) {
	under := func(drift float64) float64 {
		rate := t.offset.value() + t.centre*drift + t.aside.value()*(drift-t.applied.value())
		return t.shift - t.config.Shift + rate*t.signal.Rate/(1+drift)
	}
	// Away from f0, drift shifts the frequency too, and a short burst tells it only roughly. But mostly
	// one crystal drives both carrier and clock, and then it is known.
	drift, doubt := t.drift.value(), t.delay.doubt(rateState)
	crystal := -under(drift) / float64(t.signal.Frequency)
	none, same := drift/doubt, (drift-crystal)/doubt // in standard deviations
	switch {
	case math.Abs(same) < 4 && none*none > same*same+4:
		drift = crystal
	case !t.delay.sure():
		return under(0), math.NaN()
	}
	return under(drift), 1/(1+drift) - 1
}
