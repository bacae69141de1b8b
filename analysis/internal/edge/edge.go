// Package edge measures where bursts start, and so their cyclic prefix extension.
//
// A burst starts where the samples begin to follow its first symbol, continued backwards and passed
// through the channel. All else that is on air is known, and is taken away first.
package edge

import (
	"math"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// Edge is the start of one burst, in samples of the signal.
type Edge struct {
	*ideal.Burst
	Expected, Measured nr.Samples
	Seen               ideal.Span // what was looked at
	Wrong              bool       // a start within one sample of the expected one is ruled out
}

// Meter measures the edges of a capture.
type Meter struct {
	signal *ideal.Signal
	filter *multipath.Filter
	rise   []float64 // the window, centred on an edge

	amplitudes, own, rest, work, passed []complex64
	match, power, scores                []float64
}

// New returns a meter.
func New(s *ideal.Signal) *Meter {
	m := &Meter{signal: s, filter: multipath.NewFilter(s.Reach())}
	size := 2 * (s.Shaping.Window / 2).Samples(s.SampleRate)
	for i := range size {
		m.rise = append(m.rise, math.Pow(math.Sin(math.Pi/2*(float64(i)+0.5)/float64(size)), 2))
	}
	return m
}

// window returns how far a burst has risen, some samples after its start.
func (m *Meter) window(after int) float64 {
	switch i := after + len(m.rise)/2; {
	case i < 0:
		return 0
	case i < len(m.rise):
		return m.rise[i]
	}
	return 1
}

// Measure measures the start of one of a slot's bursts, if it has one that was heard.
func (m *Meter) Measure(s *track.Slot, b *ideal.Burst) (e Edge, measured bool) {
	first, layer, h := b.Symbols[0], &m.signal.Layers[b.Layer], s.Channel.Response
	middle, lead := (first.Windows[0]+first.Windows[1])/2, m.signal.Lead(b)
	body := ideal.Span{Start: middle, End: middle + nr.Samples(layer.Size)}
	e = Edge{Burst: b, Expected: m.signal.Onset(b), Seen: lead.Hull(body)}
	for _, void := range s.Void {
		if void.Meets(e.Seen) {
			e.Seen.Start = void.End
		}
	}
	expected := int(e.Expected - e.Seen.Start)
	if lead.Len() == 0 || expected < len(m.rise)+near {
		return e, false
	}
	// The symbol runs on for as long as the channel may look ahead.
	size := int(e.Seen.Len())
	m.amplitudes, m.rest = vec.Resize(m.amplitudes, layer.Subcarriers), vec.Resize(m.rest, size)
	m.own, m.work, m.passed = vec.Resize(m.own, size+h.Reach()), vec.Resize(m.work, size+h.Reach()), vec.Resize(m.passed, size+h.Reach())
	layer.Transform(m.amplitudes, s.Part(s.Sent, body))
	layer.Continue(m.own, m.amplitudes, first.Runs, int(e.Seen.Start-middle))

	// rest is the capture without the other transmissions.
	own, all := m.pass(h, expected), s.Part(s.Expected, e.Seen)
	for i, v := range s.Part(s.Heard, e.Seen) {
		m.rest[i] = v - all[i] + own[i]
	}
	energy := vec.Energy(own[size-layer.Size:])
	if energy == 0 {
		return e, false
	}
	gain := complex64(vec.Dot(m.rest[size-layer.Size:], own[size-layer.Size:]) / complex(energy, 0))
	for i, v := range m.own {
		m.own[i] = vec.Mul(v, gain)
	}
	m.weigh(h)
	start := m.likeliest(size - layer.Size/2)
	e.Measured = e.Seen.Start + nr.Samples(start)
	if beaten := m.score(start) - max(m.score(expected-1), m.score(expected), m.score(expected+1)); beaten > 0 {
		e.Wrong = beaten > certain*m.noise(h, start, int(m.signal.Rate/(b.High-b.Low))+1)
	}
	return e, true
}

const (
	// certain is the log-likelihood by which one start must beat another to rule it out.
	certain = 16
	// near is the samples on each side of an edge in which a filter rings.
	near = 8
)

// pass returns the symbol from some start on, as the channel passes it.
func (m *Meter) pass(h multipath.Response, start int) []complex64 {
	for i, v := range m.own {
		w := float32(m.window(i - start))
		m.work[i] = complex(w*real(v), w*imag(v))
	}
	m.filter.Apply(m.passed, m.work, h)
	return m.passed[:len(m.rest)]
}

// weigh sets what each sample of the symbol adds, if all after it are sent too: to its match with
// the capture, and to its own energy after the channel.
func (m *Meter) weigh(h multipath.Response) {
	m.match, m.power = vec.Resize(m.match, len(m.rest)), vec.Resize(m.power, len(m.rest))
	m.filter.Apply(m.passed, m.rest, h.Matched())
	for i := range m.match {
		m.match[i] = float64(real(vec.MulConj(m.passed[i], m.own[i])))
	}
	later := make(multipath.Response, 2*len(h)-1) // one side of the channel's autocorrelation
	for lag := range h {
		later[len(h)-1-lag] = complex64(vec.Dot(h[:len(h)-lag], h[lag:])) * complex(float32(min(lag+1, 2)), 0)
	}
	m.filter.Apply(m.passed, m.own, later)
	for i := range m.power {
		m.power[i] = float64(real(vec.MulConj(m.passed[i], m.own[i])))
	}
}

// likeliest returns the start, before last, that leaves the least unexplained.
func (m *Meter) likeliest(last int) (start int) {
	m.scores = vec.Resize(m.scores, len(m.match)+1)
	m.scores[len(m.match)] = 0
	for i := len(m.match) - 1; i >= 0; i-- {
		m.scores[i] = m.scores[i+1] + 2*m.match[i] - m.power[i]
		if i >= last || m.scores[i] > m.scores[start] {
			start = i
		}
	}
	for sharp, best, i := start, math.Inf(-1), max(start-len(m.rise), 0); i <= min(sharp+len(m.rise), last); i++ {
		if score := m.score(i); score > best {
			start, best = i, score
		}
	}
	return start
}

// score returns the energy that a start explains, with the window on its edge.
func (m *Meter) score(start int) float64 {
	risen := min(start+len(m.rise)/2, len(m.match))
	score := m.scores[risen]
	for i := max(start-len(m.rise)/2, 0); i < risen; i++ {
		w := m.window(i - start)
		score += w * (2*m.match[i] - w*m.power[i])
	}
	return score
}

// noise returns the power of what a start leaves unexplained: near it, overall, or as it adds up along
// the symbol over its coherence time, whichever is most. Neither a filter's ringing nor an error that
// looks like the signal must be taken for evidence.
func (m *Meter) noise(h multipath.Response, start, coherence int) float64 {
	for i, v := range m.pass(h, start) {
		m.rest[i] -= v
	}
	var along, energy float64
	own := m.pass(h, 0)
	for i := 0; i+coherence <= len(own); i += coherence {
		along, energy = along+vec.Power(vec.Dot(m.rest[i:i+coherence], own[i:])), energy+vec.Energy(own[i:i+coherence])
	}
	around := m.rest[max(start-near, 0):min(start+near, len(m.rest))]
	return max(vec.Energy(around)/float64(len(around)), vec.Energy(m.rest)/float64(len(m.rest)), along/(energy+1e-60))
}
