// Package track brings a capture onto the samples of its signal, as a vector signal analyser does.
//
// Each slot gets its own timing, frequency and phase, by least squares against the signal as the
// channel passes it (TS 38.104 B.4), so an error that changes from symbol to symbol stays in the
// samples. The channel is fitted to 10 ms at a time. A slot hands on to the next only a place to
// start looking: the errors of carrier and clock are means over the whole capture.
package track

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/nr"
)

// These bound what the tuner passes on each side: as a part of the channel, and of the sample rate.
const skirts, usable = 0.55, 0.475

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
	filter *multipath.Filter
	step   float64 // nominal samples of the capture for one of the signal
	shift  float64 // of the tuner, in Hz
	err    error   // the first from the capture, which ends it

	lock
	tally
	budget
	loudest *Channel // the one that has carried the most energy

	tone, residual []complex64 // scratch
}

// lock is what the slots so far say about the next.
type lock struct {
	anchor locate.Anchor
	next   nr.Subframe
	latest mark // of any slot
	trails map[allocation]trail
	noise  float64  // the power that the signal does not explain
	offset estimate // of the frequency at the slots' centroids, in cycles per sample
	centre estimate // those centroids, with the same weights
	drift  estimate // the samples by which the signal comes later with each sample
}

// New returns a tracker that starts at a position of the capture, shortly before an anchor.
func New(ctx context.Context, c Config, anchor locate.Anchor, from float64) (*Tracker, error) {
	s := c.Signal
	t := &Tracker{
		config: c, signal: s, filter: multipath.NewFilter(s.Reach()), step: c.Source.Rate / s.Rate, shift: c.Shift + anchor.Offset,
		lock: lock{noise: math.Inf(1)}, tally: tally{lastHeard: math.MinInt64, lastLacking: math.MinInt64}, budget: budget{pause: shortestPause},
	}
	// An unfiltered signal keeps its nearest skirts, since cutting them smears its
	// symbols. A filtered one has none to lose, so a carrier in the next channel is kept out.
	half, transition := max(c.Bandwidth/2, min(skirts*c.Bandwidth, usable*min(s.Rate, c.Source.Rate))), 0.0
	if s.Shaping.Filter {
		half, transition = c.Bandwidth/2, (c.Bandwidth-float64(s.Span()))/2
	}
	tuning := front.Tuning{Rate: s.Rate, Shift: t.shift, Low: -half, High: half, Transition: transition}
	if t.tuner, t.err = front.New(c.Source, tuning); t.err != nil {
		return nil, t.err
	}
	s.Phase = anchor.Phase
	anchor.Sample += s.Start(t.identify(ctx, anchor, from))
	t.restart(anchor, from)
	return t, t.err
}

// restart forgets all but the noise, so that nothing counts twice.
func (t *Tracker) restart(a locate.Anchor, from float64) {
	t.lock = lock{noise: t.noise}
	t.adopt(a, from)
	t.next -= ideal.LongestBurst
}

// adopt goes on from a position of the capture by a new anchor, and learns the channel anew.
func (t *Tracker) adopt(a locate.Anchor, from float64) {
	t.anchor, t.trails = a, map[allocation]trail{}
	t.latest.at, t.latest.delay = a.Sample, 0
	t.next = t.signal.Subframe(t.sample(from))
}

// sample returns the sample of the signal at a position of the capture.
func (t *Tracker) sample(position float64) nr.Samples {
	since := (position - t.anchor.Position) / t.step
	delay := t.predict(t.latest, t.anchor.Sample+nr.Samples(since)).delay
	return t.anchor.Sample + nr.Samples(math.Round(since-delay))
}

// position returns where a sample of the signal lies in the capture, under some delay.
func (t *Tracker) position(sample nr.Samples, delay float64) float64 {
	return t.anchor.Position + (float64(sample-t.anchor.Sample)+delay)*t.step
}

func (t *Tracker) ended() bool {
	return t.err != nil || t.signal.Start(t.next)-t.signal.Early() >= t.sample(float64(t.config.Source.Length))
}

// Next returns the slots that were heard in the next 10 ms that have any, or none at the end of the
// capture. In a lone burst nothing tells a slow phase error from the channel, so it waits a while for a second.
func (t *Tracker) Next(ctx context.Context) (stretch []*Slot, err error) {
	const shortest, longest = nr.SubframesPerFrame, 4 * nr.SubframesPerFrame
	for subframes := 0; (subframes < shortest || len(stretch) == 1 && subframes < longest) && !t.ended() && ctx.Err() == nil; t.next++ {
		for _, s := range t.follow(ctx) {
			t.count(s)
			if isPresent(s) {
				stretch = append(stretch, s)
			}
		}
		if len(stretch) > 0 {
			subframes++
		}
	}
	for _, slots := range ByChannel(stretch) {
		t.train(slots)
	}
	for _, s := range stretch {
		t.removeTones(s)
	}
	return stretch, cmp.Or(t.err, ctx.Err())
}

// ByChannel groups slots by their channel, and keeps their order.
func ByChannel(slots []*Slot) (groups [][]*Slot) {
	for _, s := range slots {
		i := slices.IndexFunc(groups, func(g []*Slot) bool { return g[0].Channel == s.Channel })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], s)
	}
	return groups
}

// load aligns the slots that are scheduled in the next subframe, as far as they were captured, and
// learns from those that are present.
func (t *Tracker) load() (slots []*Slot) {
	for _, bursts := range t.signal.Slots(t.next) {
		if s := t.newSlot(bursts); s != nil {
			t.place(s)
			if isPresent(s) {
				t.learn(s)
			}
			slots = append(slots, s)
		}
	}
	return slots
}
