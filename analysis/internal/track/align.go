package track

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// lock is what is known of the way from the signal to the capture.
type lock struct {
	delay line // in samples of the signal
	phase line // in turns, at the middle of the band in use, where an error of delay does not move it
	gain  float64
}

// piece is about 30 µs of symbols, and how the capture compares with it.
type piece struct {
	ideal.Span
	gain         complex128
	sent, heard  float64 // energies
	residual     float64 // what gain and delay leave unexplained
	late, weight float64 // the delay, and the energy that it was measured with
	present      bool
	absent       bool // neither, if the piece is too weak to tell
}

// alignment is one subframe of the capture, brought onto the signal's samples.
type alignment struct {
	lock
	heard, sent []complex64
	pieces      []piece
	read, turn  line // the delay and the phase that heard was made with
	present     int
	absent      int
}

// misfit returns the part of the power, in the symbols, that the signal does not explain.
func (a *alignment) misfit() float64 {
	heard, residual := 1e-60, 1e-60
	for _, p := range a.pieces {
		heard, residual = heard+p.heard, residual+p.residual
	}
	return residual / heard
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
	a.lock, a.present, a.absent = t.lock, 0, 0
	a.read, a.turn = steadied(prior.delay, middle), prior.phase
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
		if next := steadied(a.delay, middle); pass < 5 && a.worthReading(next) {
			a.read, a.turn = next, a.phase
			continue
		}
		t.rotate(a.heard, a.phase.valueAt(float64(start))-a.turn.valueAt(float64(start)), a.phase.rate-a.turn.rate)
		a.turn = a.phase
		return nil
	}
}

// steadied leaves out a drift that may be only noise.
func steadied(delay line, t float64) line {
	if delay.moveTo(t); !delay.sure() {
		delay.rate = 0
	}
	return delay
}

// cut divides the symbols of a subframe, as far as they were captured, into pieces.
func (t *Tracker) cut(a *alignment, n nr.Subframe) {
	a.pieces = a.pieces[:0]
	lost := t.lost(n)
	for _, span := range t.signal.Active(n) {
		count := (span.Len()*32 + t.signal.Size - 1) / t.signal.Size
		for i := range count {
			part := ideal.Span{Start: span.Start + i*span.Len()/count, End: span.Start + (i+1)*span.Len()/count}
			if part.Len() >= 16 && !meets(lost, part) {
				a.pieces = append(a.pieces, piece{Span: part})
			}
		}
	}
}

// position returns where a sample of the signal lies in the capture, under some delay.
func (t *Tracker) position(sample nr.Samples, delay line) float64 {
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

// differentiate sets slope to the derivative of the part of x that lies in the band in use, as seen
// from the middle of that band.
func (t *Tracker) differentiate(x []complex64) {
	for done := 0; done < len(x); done += len(t.work) {
		part := t.slope[done:min(done+len(t.work), len(x))]
		t.plan.Inverse(t.work, x[done:done+len(part)], 0, 1)
		fft.Multiply(t.work, t.work, t.derivative)
		t.plan.Inverse(t.work, t.work, 0, 1)
		part[0] = t.work[0]
		for i := 1; i < len(part); i++ { // two inverse transforms run time backwards
			part[i] = t.work[len(t.work)-i]
		}
	}
}

// pullIn finds the delay to the nearest sample, when it is in too much doubt for compare to find it.
func (t *Tracker) pullIn(a *alignment, start nr.Samples, prior *line) error {
	unsure := math.Abs(prior.value-a.read.value) + 3*math.Sqrt(prior.vv)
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

// compare fits heard ≈ gain·(sent - late·slope) to each piece.
func (t *Tracker) compare(a *alignment, start nr.Samples) {
	a.present, a.absent = 0, 0
	for i := range a.pieces {
		p := &a.pieces[i]
		heard, sent, slope := a.heard[p.Start-start:p.End-start], a.sent[p.Start-start:p.End-start], t.slope[p.Start-start:p.End-start]
		*p = piece{Span: p.Span, sent: vec.Energy(sent) + 1e-60, heard: vec.Energy(heard)}
		p.gain = vec.Dot(heard, sent) / complex(p.sent, 0)
		along := vec.Dot(slope, sent) / complex(p.sent, 0) // the part of the slope that a gain explains too
		across := vec.Energy(slope) - vec.Power(along)*p.sent + 1e-60
		pull := (vec.Dot(heard, slope) - p.gain*cmplx.Conj(along)*complex(p.sent, 0)) / complex(across, 0)
		explained := vec.Power(p.gain) * p.sent
		p.late, p.weight = -real(pull*cmplx.Conj(p.gain))/(vec.Power(p.gain)+1e-60), vec.Power(p.gain)*across
		p.residual = max(p.heard-explained-p.late*p.late*p.weight, 1e-7*p.heard)
		expected := t.gain * t.gain * p.sent
		switch {
		case explained > p.heard/2 && explained > expected/100, explained > expected/4 && explained > 25*p.residual/float64(p.Len()):
			p.present = true
			a.present++
		case explained < expected/4 && expected > 50*p.residual/float64(p.Len()):
			p.absent = true
			a.absent++
		}
	}
}

// update returns the lock that follows from the pieces.
func (a *alignment) update(l lock) lock {
	var gain mean
	for _, p := range a.pieces {
		if !p.present {
			continue
		}
		// Noise is narrower than the sample rate, so its samples count for less than their number.
		at, noise := float64(p.Start+p.End-1)/2, p.residual/float64(p.Len())
		l.delay.observe(at, a.read.valueAt(at)+min(max(p.late, -8), 8), noise/(p.weight+1e-60))
		l.phase.moveTo(at)
		phase := a.turn.valueAt(at) + vec.Turns(p.gain)
		phase += math.Round(l.phase.value - phase)
		if variance := noise / (vec.Power(p.gain) * p.sent * 4 * math.Pi * math.Pi); l.phase.vv > 0.01 {
			l.phase.restart(at, phase, variance) // whole turns may have been lost
		} else {
			l.phase.observe(at, phase, variance)
		}
		gain.add(cmplx.Abs(p.gain), p.sent)
	}
	l.gain = gain.value()
	return l
}

// worthReading reports whether reading again with another delay would lessen the error by enough to show.
func (a *alignment) worthReading(next line) bool {
	var excess, residual float64
	for _, p := range a.pieces {
		if at := float64(p.Start+p.End) / 2; p.present {
			change := next.valueAt(at) - a.read.valueAt(at)
			excess, residual = excess+change*change*p.weight, residual+p.residual+1e-6*p.heard
		}
	}
	return excess > residual/200
}
