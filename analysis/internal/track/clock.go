package track

import (
	"math"

	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/nr"
)

// significant is the number of standard deviations that chance reaches once in 16,000 tries.
const significant = 4

// mark is where a slot lay in the capture. Its phase is that at the centroid of its band, which an
// error of the delay does not move.
type mark struct {
	at               nr.Samples
	phase, frequency float64 // in turns, and turns per sample
	delay, drift     float64 // in samples against the anchor, and samples per sample
	doubt            doubts
}

// trail is the marks of the slots that came through one channel.
type trail struct {
	mark           // the last
	channel        *Channel
	delays, phases series
}

// doubts is the standard deviations of a mark.
type doubts struct{ phase, frequency, delay, drift float64 }

// estimate is a mean of measurements, each weighted by the inverse of its variance.
type estimate struct{ sum, weight float64 }

func (e *estimate) add(value, doubt float64) {
	if weight := 1 / (doubt * doubt); weight > 0 && !math.IsInf(weight, 0) { // and not NaN
		e.sum, e.weight = e.sum+value*weight, e.weight+weight
	}
}

func (e estimate) value() float64 { return e.sum / (e.weight + 1e-300) }

// margin returns how far the value may be off.
func (e estimate) margin() float64 { return significant / math.Sqrt(e.weight) }

// refine returns the estimate in place of one measurement, if it is surer and the two agree.
func (e estimate) refine(value, doubt float64) float64 {
	if e.margin() < significant*doubt/2 && math.Abs(e.value()-value) < significant*doubt {
		return e.value()
	}
	return value
}

// series is the means of some values and of their times.
type series struct{ time, value estimate }

// add returns the slope from the means to one more value. The mean of all such slopes is that of
// the least-squares line, so no value needs to be kept.
func (s *series) add(time, value, doubt float64) (slope, slopeDoubt float64) {
	apart := time - s.time.value()
	slope, slopeDoubt = (value-s.value.value())/apart, math.Sqrt(doubt*doubt+1/s.value.weight)/math.Abs(apart)
	s.time.add(time, doubt)
	s.value.add(value, doubt)
	return slope, slopeDoubt
}

// predict returns the mark at a sample, with the delay carried on from an earlier mark. The doubt of
// that delay is how far it may be off.
func (t *Tracker) predict(from mark, at nr.Samples) mark {
	const wander = 0.5e-6 // of a crystal that warms up, against its mean
	since, drift, margin := float64(at-from.at), t.drift.value(), t.drift.margin()+wander
	if margin > locate.MaxError {
		drift, margin = 0, locate.MaxError
	}
	return mark{at: at, frequency: t.latest.frequency, delay: from.delay + since*drift, drift: t.latest.drift, doubt: doubts{delay: math.Abs(since) * margin}}
}

// learn takes in what a slot shows of the carrier and the clock: on its own, and against the slots
// that came through the same channel. Between two channels, phase and delay mean nothing.
func (t *Tracker) learn(s *Slot) {
	const rise = 1.25 // of the noise with each slot, at most: so that one that does not fit stands out
	m, before := s.mark, t.trails[s.allocation]
	m.delay += s.left.delay
	// The phase from slot to slot is known but for whole turns. A transmitter need not keep it from
	// burst to burst, so it counts only if it agrees with what each of the two shows alone.
	apart := float64(m.at - before.at)
	carried := before.phase + (m.frequency+before.frequency)/2*apart
	m.phase = carried + math.Remainder(m.phase-carried, 1)
	if before.channel != s.Channel {
		before = trail{}
	} else if math.Abs(m.phase-carried) > significant*math.Hypot(m.doubt.frequency, before.doubt.frequency)*apart {
		before.phases = series{}
	}
	since := float64(m.at - t.anchor.Sample)
	t.drift.add(m.drift+s.left.drift, m.doubt.drift)
	t.drift.add(before.delays.add(since, m.delay, m.doubt.delay))
	addOffset := func(frequency, doubt float64) {
		t.offset.add(frequency, doubt)
		t.centre.add(s.Channel.centre, doubt)
	}
	addOffset(m.frequency/(1+m.drift), m.doubt.frequency)
	addOffset(before.phases.add(since+m.delay, m.phase, m.doubt.phase))
	t.trails[s.allocation], t.latest = trail{m, s.Channel, before.delays, before.phases}, m
	t.latest.frequency, t.latest.drift = t.offset.refine(m.frequency, m.doubt.frequency), t.drift.refine(m.drift, m.doubt.drift)
	t.noise = min(s.noise(), rise*t.noise)
	s.Channel.whole = s.Channel.whole || s.Holds(s.symbols)
}

// Errors returns the mean error of the carrier in Hz, and that of the sample clock as a part of its
// rate, which is NaN if it cannot be told from 0.
func (t *Tracker) Errors() (carrier, clock float64) {
	offset, centre := t.shift-t.config.Shift+t.offset.value()*t.signal.Rate, t.centre.value()*t.signal.Rate
	clock = 1/(1+t.drift.value()) - 1
	if math.Abs(t.drift.value()) > t.drift.margin() {
		return offset - centre*clock, clock
	}
	// Away from f0 the clock moves the frequency too. Mostly one crystal drives it and the carrier.
	if crystal := offset / (float64(t.signal.Frequency) + centre); math.Abs(clock-crystal) < math.Abs(clock) {
		offset -= centre * crystal
	}
	return offset, math.NaN()
}
