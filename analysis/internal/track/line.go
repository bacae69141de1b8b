package track

import "math"

// ramp is a quantity that moves at a rate. Time is in samples.
type ramp struct{ at, value, rate float64 }

func (r ramp) valueAt(t float64) float64 { return r.value + r.rate*(t-r.at) }

// bands is how many parts the band in use is cut into.
const bands = 12

// spread says where in frequency a measurement was made: the share of each band in it, less that
// in the first measurement.
type spread [bands]float64

// The states of a line.
const (
	valueState = iota
	rateState
	firstBias
	states = firstBias + bands
)

// line is a Kalman filter for a ramp whose rate wanders: the phase of the carrier, or the delay of
// the sample clock. The radios' response adds to both a bias that depends on frequency. It is learnt
// too, or a step from one allocation to another would be taken for a drift.
type line struct {
	ramp
	bias       [bands]float64
	covariance [states][states]float64
	wander     float64 // the growth of the rate's variance in a sample
}

// newLine takes the standard deviations of the rate and of each bias.
func newLine(rate, bias, wander float64) line {
	l := line{wander: wander}
	l.covariance[rateState][rateState] = rate * rate
	for i := firstBias; i < states; i++ {
		l.covariance[i][i] = bias * bias
	}
	return l
}

// doubt returns the standard deviation of a state.
func (l *line) doubt(state int) float64 { return math.Sqrt(max(l.covariance[state][state], 1e-40)) }

// moveTo changes the time of the value, and learns nothing.
func (l *line) moveTo(t float64) {
	dt, p := t-l.at, &l.covariance
	l.at, l.value = t, l.valueAt(t)
	for i := range states {
		p[valueState][i] += dt * p[rateState][i]
	}
	for i := range states {
		p[i][valueState] += dt * p[i][rateState]
	}
}

// predict is moveTo, with the doubt that time brings.
func (l *line) predict(t float64) {
	dt, p := t-l.at, &l.covariance
	l.moveTo(t)
	growth := l.wander * math.Abs(dt)
	p[valueState][valueState] += growth * dt * dt / 3
	p[valueState][rateState] += growth * dt / 2
	p[rateState][valueState] += growth * dt / 2
	p[rateState][rateState] += growth
}

// expect returns what a measurement should read now.
func (l *line) expect(s *spread) float64 {
	value := l.value
	for b, share := range s {
		value += share * l.bias[b]
	}
	return value
}

// with returns the covariance of each state with the bias of a measurement, and that bias's variance.
func (l *line) with(s *spread) (cross [states]float64, variance float64) {
	for b, share := range s {
		for i := range states {
			cross[i] += share * l.covariance[firstBias+b][i]
		}
	}
	for b, share := range s {
		variance += share * cross[firstBias+b]
	}
	return cross, variance
}

// restart takes a measurement that says nothing about the rate.
func (l *line) restart(t, measured, variance float64, s *spread) {
	l.at = t
	l.value += measured - l.expect(s)
	cross, more := l.with(s)
	for i, c := range cross {
		l.covariance[valueState][i], l.covariance[i][valueState] = -c, -c
	}
	l.covariance[valueState][valueState] = variance + more
}

// observe takes in a measurement. One that is far from what was expected is taken for a jump.
func (l *line) observe(t, measured, variance float64, s *spread) {
	l.moveTo(t)
	cross, total := l.with(s)
	total = max(total+2*cross[valueState]+l.covariance[valueState][valueState], 0) + variance
	surprise := measured - l.expect(s)
	if surprise*surprise > 36*total {
		l.restart(t, measured, variance, s)
		return
	}
	for i := range cross {
		cross[i] += l.covariance[valueState][i]
	}
	l.value, l.rate = l.value+surprise*cross[valueState]/total, l.rate+surprise*cross[rateState]/total
	for b := range l.bias {
		l.bias[b] += surprise * cross[firstBias+b] / total
	}
	inverse := 1 / total
	for i := range states {
		for j := range states {
			l.covariance[i][j] -= cross[i] * cross[j] * inverse
		}
	}
}

// sure reports whether the rate is surely not zero.
func (l *line) sure() bool { return math.Abs(l.rate) > 4*l.doubt(rateState) }

// steady returns the ramp around a time, without a rate that may be only noise.
func (l *line) steady(t float64) ramp {
	if l.sure() {
		return l.ramp
	}
	return ramp{at: t, value: l.valueAt(t)}
}

// mean is a weighted mean.
type mean struct{ sum, weight float64 }

func (m *mean) add(value, weight float64) { m.sum, m.weight = m.sum+value*weight, m.weight+weight }

func (m *mean) value() float64 { return m.sum / m.weight }
