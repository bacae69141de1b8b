package track

import (
	"cmp"
	"math"
	"slices"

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
	// settled is that share for a channel. It may be larger, since the equaliser takes up the rest.
	settled = 4 * negligible
	// exact is the share of a signal's energy that counts as no error at all: the tuner's own.
	exact = 1e-7
	// maxDrift is the largest error of the sample clock that is followed.
	maxDrift = 3 * locate.MaxError
	// mostPasses bounds each fit. A drift of 30 ppm across 100 MHz takes four.
	mostPasses = 6
)

// place aligns a slot, and judges where it is present. With no channel to go by, it fits one.
func (t *Tracker) place(s *Slot) {
	known := s.Channel != nil
	if !known {
		s.Channel = &Channel{Response: t.filter.Direct(t.anchor.Gain), Band: s.allocation.band}
		t.expect(s)
		whole := s.compare(s.captured)
		s.Channel.centre = imag(whole.along) / whole.expected / (2 * math.Pi)
	}
	t.expect(s)
	t.pullIn(s)
	t.align(s)
	if !known {
		t.acquire(s)
	}
	t.judge(s)
	if isPresent(s) && slices.ContainsFunc(s.pieces, isAbsent) { // they took part in the fit
		t.align(s)
	}
}

// acquire fits a channel to one slot. If that explains no more than chance would, the slot is left
// with a single path, against which it shows as absent or as too weak to tell.
func (t *Tracker) acquire(s *Slot) {
	direct, before, inBand := *s.Channel, s.mark, make([]complex64, len(s.Heard))
	// Against a single path, the phases of two bands, one after the other, pass for a frequency, and a
	// channel that is fitted under it holds it there. So the last slot's stands, unless the pieces rule it out.
	if step, _ := s.coarse(s.pieces); math.Abs(s.frequency+step.frequency-t.latest.frequency) < significant*s.doubt.frequency {
		s.frequency = t.latest.frequency
		t.read(s)
	}
	t.train([]*Slot{s})
	t.filter.Pass(inBand, s.Heard, s.Channel.Band)
	if multipath.Explained(s.Part(inBand, s.captured), s.Part(s.Expected, s.captured)) < t.filter.Chance(s.elements, s.captured.Len()) {
		*s.Channel, s.mark = direct, before
		t.expect(s)
		t.read(s)
		t.align(s)
	}
}

// train fits the channel of some slots to all of them, and them to it, in turns. Extensions are left
// out, since they are yet to be judged.
func (t *Tracker) train(slots []*Slot) {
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
		if c.fitted && gain < settled {
			return
		}
		c.Response, c.fitted = better, true
		for _, s := range slots {
			t.expect(s)
			t.align(s)
		}
	}
}

// expect passes a slot's signal through its channel.
func (t *Tracker) expect(s *Slot) {
	t.filter.Apply(s.Expected, s.Sent, s.Channel.Response)
	t.filter.Differentiate(s.slope, s.Expected, s.Channel.Band, s.Channel.centre)
}

// read fills Heard by the slot's mark.
func (t *Tracker) read(s *Slot) {
	t.tuner.SetStep(s.step * (1 + s.drift))
	t.err = cmp.Or(t.err, t.tuner.Read(s.Heard, s.Position(s.Start)))
	s.rotate(s.Heard, s.mark)
}

// rotate takes the phase of a mark, and that which its delay gives to the centroid, off some
// samples of the slot.
func (s *Slot) rotate(x []complex64, m mark) {
	phase, rate := m.phase+s.Channel.centre*m.delay, m.frequency+s.Channel.centre*m.drift
	new(fft.Mixer).Rotate(x, x, -phase-rate*float64(s.Start-s.at), -rate)
}

// pullIn reads a slot, and finds its delay to the nearest sample if that is in too much doubt for align.
func (t *Tracker) pullIn(s *Slot) {
	const coherent = 8 // pieces over which the phase holds, whatever the error of the frequency
	t.read(s)
	if s.doubt.delay < s.Channel.Band.Resolution()/3 { // well within its linear range
		return
	}
	reach := min(nr.Samples(s.doubt.delay)+1, s.symbols.Start-s.Start, s.End-s.symbols.End)
	whole, best, lag := s.compare(s.captured), 0.0, nr.Samples(0)
	for try := -reach; try <= reach; try++ {
		power := 0.0
		for part := range s.captured.Cut(coherent * s.pieceLen) {
			// The slope takes up a fraction of a sample, which would favour a side peak of an interlace.
			heard := s.Heard[part.Start-s.Start+try:][:part.Len()]
			power += vec.Power(vec.Dot(heard, s.Part(s.Expected, part)))/whole.expected + vec.Power(vec.Dot(heard, s.Part(s.slope, part)))/whole.slope
		}
		if power > best {
			best, lag = power, try
		}
	}
	if lag != 0 {
		s.delay += float64(lag)
		t.read(s)
	}
}

// align corrects the phase, frequency, delay and drift of a slot until it fits what is expected.
func (t *Tracker) align(s *Slot) {
	for pass := 1; ; pass++ {
		for i, p := range s.pieces {
			s.pieces[i] = s.compare(p.Span)
			s.pieces[i].state = p.state
		}
		step := s.regress(slices.DeleteFunc(slices.Clone(s.pieces), isAbsent))
		s.phase, s.frequency, s.doubt = s.phase+step.phase, s.frequency+step.frequency, step.doubt
		if step.delay == 0 && step.drift == 0 || pass == mostPasses {
			s.rotate(s.Heard, mark{phase: step.phase, frequency: step.frequency})
			for i, p := range s.pieces {
				s.pieces[i].match *= vec.Turn(-step.phase - step.frequency*s.since(p))
			}
			return
		}
		limit := s.Channel.Band.Resolution() / 2 // as far as the linear model holds
		s.delay += min(max(step.delay, -limit), limit)
		s.drift = min(max(s.drift+step.drift, -maxDrift), maxDrift)
		t.read(s)
	}
}
