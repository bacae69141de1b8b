package evm

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/vec"
)

// smoothing is how many subcarriers each way the response is smoothed over. B.6 takes 19 reference
// subcarriers, which are every second one.
const smoothing = 18

// equaliser finds the response over an interval: averaged over time and smoothed over frequency (B.6),
// with one phase and one delay for each subframe (B.4 and B.5). Every element serves as a reference.
type equaliser struct {
	seen     [interval][]tally
	taps     [interval][]tap
	turns    [interval][]complex64 // each subframe's phase and delay, by subcarrier
	sums     []tally
	response []complex128
	fitted   []float64 // the share of each subcarrier's noise that the response took up
}

// tally sums the elements of one subcarrier.
type tally struct {
	product       complex64 // heard·conj(ideal)
	energy, count float32
}

// tap equalises one subcarrier of one subframe.
type tap struct {
	inverse complex64
	// A fit to noisy elements takes up some of their noise. unbias puts that back.
	unbias float32
}

func newEqualiser(subcarriers int) (e equaliser) {
	for i := range interval {
		e.seen[i], e.taps[i], e.turns[i] = make([]tally, subcarriers), make([]tap, subcarriers), make([]complex64, subcarriers)
	}
	e.sums, e.response, e.fitted = make([]tally, subcarriers), make([]complex128, subcarriers), make([]float64, subcarriers)
	return e
}

func (e *equaliser) reset() {
	for _, seen := range e.seen {
		clear(seen)
	}
}

// solve sets the taps. The response and the subframes' turns are fitted to each other in rounds.
func (e *equaliser) solve() {
	var counts [interval]float64
	total := 0.0
	for i, seen := range e.seen {
		vec.Tone(e.turns[i], 1, 0)
		for _, t := range seen {
			counts[i] += float64(t.count)
		}
		total += counts[i]
	}
	for round := range 4 {
		clear(e.sums)
		for i, seen := range e.seen {
			if counts[i] == 0 {
				continue
			}
			if round > 0 {
				e.turn(i)
			}
			for k, t := range seen {
				s := &e.sums[k]
				*s = tally{s.product + vec.MulConj(t.product, e.turns[i][k]), s.energy + t.energy, s.count + t.count}
			}
		}
		e.smooth()
	}
	for i, seen := range e.seen {
		for k, t := range seen {
			if t.count > 0 { // a phase and a delay take up one element's noise
				h := e.response[k] * complex128(e.turns[i][k])
				left := max(1-e.fitted[k]-1/counts[i]+1/total, 0.25)
				e.taps[i][k] = tap{complex64(cmplx.Conj(h) / complex(vec.Power(h)+1e-30, 0)), float32(1 / left)}
			}
		}
	}
}

// moments holds the sums for a weighted fit of a straight line.
type moments struct {
	weight, first, second float64
	sum, tilted           complex128
}

func (m *moments) add(x, weight float64, weighted complex128) {
	m.weight, m.first, m.second = m.weight+weight, m.first+weight*x, m.second+weight*x*x
	m.sum, m.tilted = m.sum+weighted, m.tilted+complex(x*real(weighted), x*imag(weighted))
}

// line returns the fit as its value and slope at the centre of the weights, and their spread around it.
func (m *moments) line() (centre, spread float64, value, slope complex128) {
	m.weight += 1e-60
	centre = m.first / m.weight
	spread = m.second - centre*m.first + 0.01*m.weight
	value, slope = m.sum*complex(1/m.weight, 0), (m.tilted-m.sum*complex(centre, 0))*complex(1/spread, 0)
	return centre, spread, value, slope
}

// smooth fits a line to the neighbours of each subcarrier. That is the moving average of B.6, and at
// the edge of an allocation it needs no narrower window.
func (e *equaliser) smooth() {
	for k, own := range e.sums {
		if own.count == 0 {
			continue
		}
		var m moments
		for i := max(k-smoothing, 0); i <= min(k+smoothing, len(e.sums)-1); i++ {
			m.add(float64(i-k), float64(e.sums[i].energy), complex128(e.sums[i].product))
		}
		centre, spread, value, slope := m.line()
		e.response[k] = value - slope*complex(centre, 0)
		e.fitted[k] = float64(own.energy/own.count) * (1/m.weight + centre*centre/spread)
	}
}

// turn fits a subframe's phase and delay to the response.
func (e *equaliser) turn(subframe int) {
	var m moments
	for k, t := range e.seen[subframe] {
		if t.count > 0 {
			m.add(float64(k), float64(t.energy)*vec.Power(e.response[k]), complex128(t.product)*cmplx.Conj(e.response[k]))
		}
	}
	if centre, _, value, slope := m.line(); value != 0 {
		step := imag(slope/value) / (2 * math.Pi)
		vec.Tone(e.turns[subframe], vec.Turn(vec.Turns(value)-step*centre), step)
	}
}
