// Package edge measures where bursts start, and so their cyclic prefix extension.
//
// A burst starts where the samples begin to follow its first symbol, continued backwards. All else
// that is on air is known, and is taken away first.
package edge

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// Edge is the start of one burst, in samples of the signal.
type Edge struct {
	*ideal.Burst
	Expected, Measured nr.Samples
	From               nr.Samples  // the first that was looked at
	Heard              []complex64 // from there on; valid until the next edge
	Wrong              bool        // a start within one sample of the expected one is ruled out
}

// Meter measures the edges of a capture.
type Meter struct {
	signal *ideal.Signal
	ends   []nr.Samples // of each source's last burst
	rise   []float64    // the window, centred on an edge

	symbol, amplitudes, heard, sent, own []complex64
	match, power, scores                 []float64
}

// New returns a meter.
func New(s *ideal.Signal) *Meter {
	m := &Meter{signal: s, ends: slices.Repeat([]nr.Samples{math.MinInt64}, len(s.Names()))}
	size := 2 * (s.Shaping.Window / 2).Samples(s.SampleRate)
	for i := range size {
		m.rise = append(m.rise, math.Pow(math.Sin(math.Pi/2*(float64(i)+0.5)/float64(size)), 2))
	}
	return m
}

// Add measures the bursts whose first symbol ends in a tape's newest subframe. One that goes straight
// on from the same transmission's last has no edge, unless it is extended.
func (m *Meter) Add(tape *track.Tape, visit func(Edge)) {
	n := tape.Last().Number
	for _, b := range m.signal.On(n) {
		if m.signal.Subframe(b.Symbols[0].End-1) != n {
			continue
		}
		joined := m.ends[b.Source] == b.Start
		if m.ends[b.Source] = b.End; joined && b.Extension == 0 {
			continue
		}
		if e, measured := m.measure(tape, b); measured {
			visit(e)
		}
	}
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

func (m *Meter) measure(tape *track.Tape, b *ideal.Burst) (e Edge, measured bool) {
	first, layer := b.Symbols[0], &m.signal.Layers[b.Layer]
	middle := (first.Windows[0] + first.Windows[1]) / 2
	end := middle + nr.Samples(layer.Size)
	e = Edge{Burst: b, Expected: b.Start - b.Extension.Samples(m.signal.SampleRate)}
	e.From = max(e.Expected-min(nr.Samples(2*layer.Size), m.signal.Size/4), tape.Since(end))
	if e.From > e.Expected-nr.Samples(len(m.rise)+8) {
		return e, false
	}
	size, expected := int(end-e.From), int(e.Expected-e.From)
	m.symbol, m.amplitudes = vec.Resize(m.symbol, layer.Size), vec.Resize(m.amplitudes, layer.Subcarriers)
	m.heard, m.sent, m.own = vec.Resize(m.heard, size), vec.Resize(m.sent, size), vec.Resize(m.own, size)
	layer.Transform(m.amplitudes, tape.Read(m.symbol, track.Sent, middle))
	layer.Continue(m.own, m.amplitudes, first.Runs, int(e.From-middle))
	e.Heard = tape.Read(m.heard, track.Heard, e.From)

	// rest is the capture without the other transmissions, and so gain·own from the true start on.
	gain, rest := tape.Last().Gain, m.sent
	for i, v := range tape.Read(m.sent, track.Sent, e.From) {
		others := v - m.own[i]*complex(float32(m.window(i-expected)), 0)
		rest[i] = e.Heard[i] - complex(float32(gain)*real(others), float32(gain)*imag(others))
	}
	body := int(middle - e.From)
	energy := vec.Energy(m.own[body:])
	if energy == 0 {
		return e, false
	}
	own := vec.Dot(rest[body:], m.own[body:]) / complex(energy, 0)
	m.match, m.power = vec.Resize(m.match, size), vec.Resize(m.power, size)
	for i, v := range m.own {
		m.own[i] = vec.Mul(v, complex64(own))
		m.match[i], m.power[i] = float64(real(vec.MulConj(rest[i], m.own[i]))), float64(vec.Power32(m.own[i]))
	}
	start := m.likeliest(size - layer.Size/2)
	e.Measured = e.From + nr.Samples(start)
	e.Wrong = m.score(start)-max(m.score(expected-1), m.score(expected), m.score(expected+1)) > certain*m.noise(rest, start)
	return e, true
}

// certain is the log-likelihood by which one start must beat another to rule it out.
const certain = 16

// likeliest returns the start, before last, that leaves the least unexplained.
func (m *Meter) likeliest(last int) (start int) {
	m.scores = vec.Resize(m.scores, len(m.match)+1)
	m.scores[len(m.match)] = 0
	for i := len(m.match) - 1; i >= 0; i-- {
		if m.scores[i] = m.scores[i+1] + 2*m.match[i] - m.power[i]; i >= last || m.scores[i] > m.scores[start] {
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

// noise returns the power of what a start leaves unexplained, near it or overall, whichever is more.
// The ringing of a filter, which is near, must not be taken for evidence.
func (m *Meter) noise(rest []complex64, start int) float64 {
	const reach = 8
	var near, all float64
	for i, v := range rest {
		w := float32(m.window(i - start))
		power := float64(vec.Power32(v - complex(w*real(m.own[i]), w*imag(m.own[i]))))
		if all += power; i >= start-reach && i < start+reach {
			near += power
		}
	}
	return max(near/(2*reach), all/float64(len(rest)))
}
