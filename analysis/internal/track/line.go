package track

import "math"

// line is a Kalman filter for a quantity that moves at a rate which itself wanders: the phase of the
// carrier, or the delay of the sample clock. Time is in samples.
type line struct {
	at          float64 // the time of the value
	value, rate float64
	vv, vr, rr  float64 // their covariances
	wander      float64 // the growth of rr per sample
}

func (l *line) valueAt(t float64) float64 { return l.value + l.rate*(t-l.at) }

// moveTo changes the time of the value, and learns nothing.
func (l *line) moveTo(t float64) {
	dt := t - l.at
	l.at, l.value = t, l.valueAt(t)
	l.vv, l.vr = l.vv+dt*(2*l.vr+dt*l.rr), l.vr+dt*l.rr
}

// predict is moveTo, with the doubt that time brings.
func (l *line) predict(t float64) {
	dt := t - l.at
	l.moveTo(t)
	growth := l.wander * math.Abs(dt)
	l.vv, l.vr, l.rr = l.vv+growth*dt*dt/3, l.vr+growth*dt/2, l.rr+growth
}

// restart takes a new value that says nothing about the rate.
func (l *line) restart(t, value, variance float64) {
	l.at, l.value, l.vv, l.vr = t, value, variance, 0
}

// observe takes in a measurement. One that is far from what was expected is taken for a jump.
func (l *line) observe(t, value, variance float64) {
	l.moveTo(t)
	surprise, total := value-l.value, l.vv+variance
	if surprise*surprise > 36*total {
		l.restart(t, value, variance)
		return
	}
	l.value, l.rate = l.value+surprise*l.vv/total, l.rate+surprise*l.vr/total
	l.vv, l.vr, l.rr = l.vv*variance/total, l.vr*variance/total, max(l.rr-l.vr*l.vr/total, l.rr*1e-12)
}

// sure reports whether the rate is surely not zero.
func (l *line) sure() bool { return l.rate*l.rate > 16*l.rr }

// mean is a weighted mean.
type mean struct{ sum, weight float64 }

func (m *mean) add(value, weight float64) { m.sum, m.weight = m.sum+value*weight, m.weight+weight }

func (m *mean) value() float64 { return m.sum / m.weight }
