package track

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// lock is what is known of the way from the signal to the capture.
type lock struct {
	delay line // in samples of the signal
	phase line // in turns, at the middle of the band in use, where an error of delay does not move it
	gain  float64
	noise float64 // the power that the signal does not explain
}

// alignment is one subframe of the capture, brought onto the signal's samples.
type alignment struct {
	lock
	heard, sent []complex64
	pieces      []piece
	read, turn  ramp // the delay and the phase that heard was made with
	present     int
	absent      int
	misfit      float64 // the part of the power, in the symbols, that one gain does not explain
}

// weigh sets the misfit, from the phase that each piece will have under the new lock.
func (a *alignment) weigh() {
	var product complex128
	heard, sent := 1e-60, 1e-60
	for _, p := range a.pieces {
		at := float64(p.Start+p.End-1) / 2
		product += p.gain * complex(p.sent, 0) * vec.Turn(a.turn.valueAt(at)-a.phase.valueAt(at))
		heard, sent = heard+p.heard, sent+p.sent
	}
	a.misfit = max(1-vec.Power(product)/sent/heard, 1e-9)
}

// align reads subframe n, and corrects delay and phase until they fit it. The tracker keeps its lock.
func (t *Tracker) align(a *alignment, n nr.Subframe) error {
	s := t.signal
	start := s.Start(n)
	copy(a.sent, s.Sent(n))
	t.cut(a, n)
	prior, middle := t.lock, float64(start+s.Size/2)
	if len(a.pieces) > 0 {
		middle = float64(a.pieces[0].Start+a.pieces[len(a.pieces)-1].End) / 2
	}
	prior.delay.predict(middle)
	prior.phase.predict(middle)
	a.lock, a.present, a.absent, a.misfit = t.lock, 0, 0, 1
	a.read, a.turn = prior.delay.steady(middle), prior.phase.ramp
	if len(a.pieces) == 0 {
		return t.read(a, start)
	}
	t.differentiate(a.sent)
	if err := t.pullIn(a, start, &prior.delay); err != nil {
		return err
	}
	for pass := 0; ; pass++ {
		if err := t.read(a, start); err != nil {
			return err
		}
		if t.compare(a, start); a.present == 0 {
			a.lock = t.lock
			return nil
		}
		a.lock = a.update(prior)
		if next := a.delay.steady(middle); pass < 5 && a.worthReading(next) {
			a.read, a.turn = next, a.phase.ramp
			continue
		}
		a.weigh()
		t.rotate(a.heard, a.phase.valueAt(float64(start))-a.turn.valueAt(float64(start)), a.phase.rate-a.turn.rate)
		a.turn = a.phase.ramp
		return nil
	}
}

// position returns where a sample of the signal lies in the capture, under some delay.
func (t *Tracker) position(sample nr.Samples, delay ramp) float64 {
	return t.anchor.Position + (float64(sample-t.anchor.Sample)+delay.valueAt(float64(sample)))*t.step
}

// turns returns the phase that is taken off at a sample after the tuner's shift, and its rate.
func (t *Tracker) turns(a *alignment, sample nr.Samples) (phase, rate float64) {
	return a.turn.valueAt(float64(sample)) + t.centre*a.read.valueAt(float64(sample)), a.turn.rate + t.centre*a.read.rate
}

func (t *Tracker) read(a *alignment, start nr.Samples) error {
	a.read.rate = min(max(a.read.rate, -maxDrift), maxDrift)
	t.tuner.SetStep(t.step * (1 + a.read.rate))
	if err := t.tuner.Read(a.heard, t.position(start, a.read)); err != nil {
		return err
	}
	phase, rate := t.turns(a, start)
	t.rotate(a.heard, phase, rate)
	return nil
}

// rotate takes off a phase that grows at a rate.
func (t *Tracker) rotate(x []complex64, phase, rate float64) {
	vec.Tone(t.tone, vec.Turn(-phase), -rate)
	fft.Multiply(x, x, t.tone)
}

// pullIn finds the delay to the nearest sample, when it is in too much doubt for compare to find it.
func (t *Tracker) pullIn(a *alignment, start nr.Samples, prior *line) error {
	unsure := math.Abs(prior.value-a.read.value) + 3*prior.doubt(valueState)
	if unsure*(t.signal.High-t.signal.Low)/t.signal.Rate < 0.4 {
		return nil
	}
	if err := t.read(a, start); err != nil {
		return err
	}
	reach := int(min(unsure, t.signal.Rate*4e-6)) + 1
	best, lag := 0.0, 0
	for try := -reach; try <= reach; try++ {
		power := 0.0
		for i := 0; i < len(a.pieces); i += len(a.pieces)/8 + 1 {
			p := a.pieces[i]
			if from, to := max(int(p.Start-start), reach), min(int(p.End-start), len(a.sent)-reach); from < to {
				power += vec.Power(vec.Dot(a.heard[from+try:to+try], a.sent[from:to]))
			}
		}
		if power > best {
			best, lag = power, try
		}
	}
	a.read.value += float64(lag)
	return nil
}

// update returns the lock that follows from the pieces.
func (a *alignment) update(l lock) lock {
	var gain, unexplained mean
	for i := range a.pieces {
		p := &a.pieces[i]
		if !p.present {
			continue
		}
		// The variances are twice those of white noise, since the noise may be narrower than the rate.
		at, noise := float64(p.Start+p.End-1)/2, p.residual/float64(p.Len())
		l.delay.observe(at, a.read.valueAt(at)+min(max(p.late, -8), 8), noise/(p.weight+1e-60), &p.spread)
		l.phase.moveTo(at)
		phase := a.turn.valueAt(at) + vec.Turns(p.gain)
		phase += math.Round(l.phase.expect(&p.spread) - phase)
		if variance := noise / (vec.Power(p.gain) * p.sent * 4 * math.Pi * math.Pi); l.phase.doubt(valueState) > 0.1 {
			l.phase.restart(at, phase, variance, &p.spread) // whole turns may have been lost
		} else {
			l.phase.observe(at, phase, variance, &p.spread)
		}
		gain.add(cmplx.Abs(p.gain), p.sent)
		unexplained.add(noise, float64(p.Len()))
	}
	l.gain, l.noise = gain.value(), min(unexplained.value(), 1.25*l.noise)
	return l
}

// worthReading reports whether reading again with another delay and the new frequency would lessen the error by enough to show.
func (a *alignment) worthReading(next ramp) bool {
	var excess, residual float64
	for _, p := range a.pieces {
		if at := float64(p.Start+p.End) / 2; p.present {
			change := next.valueAt(at) - a.read.valueAt(at)
			smear := 2 * math.Pi * (a.phase.rate - a.turn.rate) * float64(p.Len())
			excess, residual = excess+change*change*p.weight+smear*smear/12*p.heard, residual+p.residual+1e-6*p.heard
		}
	}
	return excess > residual/200
}
