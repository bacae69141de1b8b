package track

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

const (
	// negligible is the share of the residual below which a better fit is not worth reading the
	// capture again: it would lower the EVM by a four-hundredth.
	negligible = 1.0 / 200
	// exact is the share of a signal's energy that counts as no error at all: the tuner's own.
	exact = 1e-7
	// maxDrift is the largest error of the sample clock that is followed.
	maxDrift = 3 * locate.MaxError
	// mostPasses bounds each fit. A drift of 30 ppm across 100 MHz takes four.
	mostPasses = 6
)

// place aligns a slot, and judges where it is present. With no channel to go by, it fits one.
func (t *Tracker) place(s *Slot) error {
	known := s.Channel != nil
	if !known {
		s.Channel = &Channel{Response: t.filter.Direct(t.anchor.Gain)}
		t.expect(s)
		whole := s.sum(isOwn)
		s.Channel.centre = imag(whole.along) / whole.expected / (2 * math.Pi)
	}
	t.expect(s)
	if err := t.pullIn(s); err != nil {
		return err
	}
	if err := t.align(s); err != nil {
		return err
	}
	if !known {
		if err := t.acquire(s); err != nil {
			return err
		}
	}
	t.judge(s)
	if s.state == present && slices.ContainsFunc(s.pieces, isAbsent) { // they took part in the fit
		return t.align(s)
	}
	return nil
}

// acquire fits a channel to one slot. If that explains no more than chance would, the slot is left
// with a single path, against which it shows as absent or as too weak to tell.
func (t *Tracker) acquire(s *Slot) error {
	direct, before := *s.Channel, s.mark
	if err := t.train([]*Slot{s}); err != nil {
		return err
	}
	t.tone = vec.Resize(t.tone, len(s.Heard))
	t.filter.Pass(t.tone, s.Heard, s.allocation.band)
	own := s.own()
	if multipath.Explained(s.Part(t.tone, own), s.Part(s.Expected, own)) >= t.filter.Chance(s.elements, own.Len()) {
		return nil
	}
	*s.Channel, s.mark = direct, before
	t.expect(s)
	if err := t.read(s); err != nil {
		return err
	}
	return t.align(s)
}

// own returns the part of a slot's symbols that was captured.
func (s *Slot) own() ideal.Span {
	own := s.pieces[slices.IndexFunc(s.pieces, isOwn)].Span
	for _, p := range s.pieces {
		if p.own {
			own.End = p.End
		}
	}
	return own
}

// train fits the channel of some slots to all of them, and them to it, in turns. Extensions are left
// out, since they are yet to be judged.
func (t *Tracker) train(slots []*Slot) error {
	c, reach := slots[0].Channel, nr.Samples(t.filter.Reach)
	for range mostPasses {
		for _, s := range slots {
			for _, span := range s.Without(slices.Concat(s.Void, s.extensions)) {
				if inner := span.Widen(-reach); inner.Len() > 0 {
					t.filter.Observe(s.Part(s.Heard, inner), s.Part(s.Expected, inner), s.Part(s.Sent, span))
				}
			}
		}
		better, gain := t.filter.Improve(c.Response)
		if c.fitted && gain < 4*negligible { // the equaliser will take this up anyway
			break
		}
		c.Response, c.fitted = better, true
		for _, s := range slots {
			t.expect(s)
			if err := t.align(s); err != nil {
				return err
			}
		}
	}
	return nil
}

// expect passes a slot's signal through its channel.
func (t *Tracker) expect(s *Slot) {
	t.slope = vec.Resize(t.slope, len(s.Sent))
	t.filter.Apply(s.Expected, s.Sent, s.Channel.Response)
	t.filter.Differentiate(t.slope, s.Expected, s.allocation.band, s.Channel.centre)
	for i := range s.pieces {
		p := &s.pieces[i]
		expected, slope := s.Part(s.Expected, p.Span), s.Part(t.slope, p.Span)
		p.expected, p.slope, p.along = vec.Energy(expected)+1e-60, vec.Energy(slope), vec.Dot(slope, expected)
	}
}

// read fills Heard by the slot's mark.
func (t *Tracker) read(s *Slot) error {
	t.tuner.SetStep(s.step * (1 + s.drift))
	if err := t.tuner.Read(s.Heard, s.Position(s.Start)); err != nil {
		return err
	}
	phase, rate := s.rotation()
	t.rotate(s, phase, rate)
	return nil
}

// rotation returns the phase that is taken off at the slot's mark after the tuner's shift, and its rate.
func (s *Slot) rotation() (phase, rate float64) {
	return s.phase + s.Channel.centre*s.delay, s.frequency + s.Channel.centre*s.drift
}

// rotate takes a phase off Heard, which grows at a rate from the slot's mark.
func (t *Tracker) rotate(s *Slot, phase, rate float64) {
	t.tone = vec.Resize(t.tone, len(s.Heard))
	vec.Tone(t.tone, vec.Turn(-phase-rate*float64(s.Start-s.at)), -rate)
	fft.Multiply(s.Heard, s.Heard, t.tone)
}

// pullIn reads a slot, and finds its delay to the nearest sample if that is in too much doubt for align.
func (t *Tracker) pullIn(s *Slot) error {
	const pieces = 8 // over which the phase holds, whatever the error of the frequency
	if err := t.read(s); err != nil || s.doubt.delay < s.allocation.band.Resolution()/3 {
		return err
	}
	own := s.own()
	longest := s.pieces[len(s.pieces)/2].Len() * pieces
	reach := min(int(s.doubt.delay)+1, int(s.symbols.Start-s.Start), int(s.End-s.symbols.End))
	// The slope takes up a fraction of a sample, which would favour a side peak of an interlace.
	whole := s.sum(isOwn)
	best, lag := 0.0, 0
	for try := -reach; try <= reach; try++ {
		power := 0.0
		for part := range own.Cut(longest) {
			heard := s.Heard[int(part.Start-s.Start)+try:][:part.Len()]
			power += vec.Power(vec.Dot(heard, s.Part(s.Expected, part)))/whole.expected + vec.Power(vec.Dot(heard, s.Part(t.slope, part)))/(whole.slope+1e-60)
		}
		if power > best {
			best, lag = power, try
		}
	}
	if lag == 0 {
		return nil
	}
	s.delay += float64(lag)
	return t.read(s)
}

// align corrects the phase, frequency, delay and drift of a slot until it fits what is expected.
func (t *Tracker) align(s *Slot) error {
	for pass := 1; ; pass++ {
		for i := range s.pieces {
			p := &s.pieces[i]
			heard := s.Part(s.Heard, p.Span)
			p.heard, p.match, p.late = vec.Energy(heard), vec.Dot(heard, s.Part(s.Expected, p.Span)), vec.Dot(heard, s.Part(t.slope, p.Span))
		}
		step, again := s.regress()
		s.phase, s.frequency, s.doubt = s.phase+step.phase, s.frequency+step.frequency, step.doubt
		if !again || pass == mostPasses {
			t.rotate(s, step.phase, step.frequency)
			for i := range s.pieces {
				s.pieces[i].match *= vec.Turn(-step.phase - step.frequency*s.since(s.pieces[i]))
			}
			return nil
		}
		limit := s.allocation.band.Resolution() / 2 // as far as the linear model holds
		s.delay += min(max(step.delay, -limit), limit)
		s.drift = min(max(s.drift+step.drift, -maxDrift), maxDrift)
		if err := t.read(s); err != nil {
			return err
		}
	}
}
