package evm

import (
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// Layer is the errors of one set of subcarriers.
type Layer struct {
	BySymbol, BySubcarrier []Sum

	*ideal.Layer
	gains           []struct{ sum, energy float64 }
	heard, sent     [2][]complex64 // the symbols of this interval, one after another
	products        []complex64    // heard·conj(sent), summed over both ends of the window
	expected, plain []complex64    // scratch
	rows            []row
	equalisers      []*equaliser
}

// row is one transmission's part of a symbol.
type row struct {
	*ideal.Symbol
	*equaliser
	source int
	at     int // the index of the symbol's subcarrier 0, in heard, sent and products
	count  int // of its elements
	energy float64
	turn   complex64 // what the slot's phase and frequency still ask for
}

// Gain returns the magnitude of the response at a subcarrier, unsmoothed; NaN if nothing was sent there.
func (l *Layer) Gain(k int) float64 { return l.gains[k].sum / l.gains[k].energy }

// newEqualiser adds an equaliser to the interval.
func (l *Layer) newEqualiser() *equaliser {
	if l.BySubcarrier == nil {
		l.BySubcarrier, l.gains = make([]Sum, l.Subcarriers), make([]struct{ sum, energy float64 }, l.Subcarriers)
	}
	e := &equaliser{subcarriers: make([]subcarrier, l.Subcarriers)}
	l.equalisers = append(l.equalisers, e)
	return e
}

// take transforms the symbols of a slot that were heard whole, and shows them to an equaliser.
func (l *Layer) take(s *track.Slot, e *equaliser) {
	var response []complex64
	if s.Mixed {
		response = l.Response(s.Channel.Response)
	}
	transformed := map[ideal.Span]int{}
	for _, b := range s.Bursts {
		for i := range b.Symbols {
			symbol := &b.Symbols[i]
			if !s.Holds(l.window(symbol, 0).Hull(l.window(symbol, 1))) {
				continue
			}
			at, done := transformed[symbol.Span]
			if !done {
				at = l.transform(s, symbol, response)
				transformed[symbol.Span] = at
			}
			l.addRow(row{Symbol: symbol, equaliser: e, source: b.Source, at: at})
		}
	}
	e.slots++
}

// circularise takes out of a symbol what the channel does to another numerology's interference. That
// comes from other subcarriers, with their response, so no equaliser would turn it into the ideal one.
func (l *Layer) circularise(heard []complex64, s *track.Slot, window ideal.Span, response []complex64) {
	l.expected, l.plain = vec.Resize(l.expected, l.Subcarriers), vec.Resize(l.plain, l.Subcarriers)
	l.Transform(l.expected, s.Part(s.Expected, window))
	l.Transform(l.plain, s.Part(s.Sent, window))
	for k, h := range response {
		heard[k] += vec.Mul(h, l.plain[k]) - l.expected[k]
	}
}

// window returns the samples that are transformed at one end of a symbol's EVM window.
func (l *Layer) window(s *ideal.Symbol, end int) ideal.Span {
	return ideal.Span{Start: s.Windows[end], End: s.Windows[end] + nr.Samples(l.Size)}
}

// transform appends a symbol, and returns its place. The ideal signal goes through the same
// transform, so what the standard itself lets into a symbol, such as another numerology, is no error.
func (l *Layer) transform(s *track.Slot, symbol *ideal.Symbol, response []complex64) (at int) {
	at = len(l.products)
	l.products = slices.Grow(l.products, l.Subcarriers)[:at+l.Subcarriers]
	extend := func(x *[]complex64, samples []complex64) {
		*x = slices.Grow(*x, l.Subcarriers)[:at+l.Subcarriers]
		l.Transform((*x)[at:], samples)
	}
	for end := range symbol.Windows {
		extend(&l.heard[end], s.Part(s.Heard, l.window(symbol, end)))
		extend(&l.sent[end], s.Part(s.Standard, l.window(symbol, end)))
		if s.Mixed {
			l.circularise(l.heard[end][at:], s, l.window(symbol, end), response)
		}
	}
	return at
}

func (l *Layer) addRow(r row) {
	for _, run := range r.Runs {
		from, to := r.at+run.First, r.at+run.First+run.Count
		seen, products := r.subcarriers[run.First:][:run.Count], l.products[from:to]
		early, late, a, b := l.heard[0][from:to], l.heard[1][from:to], l.sent[0][from:to], l.sent[1][from:to]
		for k := range seen {
			energy := vec.Power32(a[k]) + vec.Power32(b[k])
			products[k] = vec.MulConj(early[k], a[k]) + vec.MulConj(late[k], b[k])
			seen[k].product += products[k]
			seen[k].energy += energy
			seen[k].count++
			r.energy += float64(energy)
		}
		r.count += run.Count
	}
	l.rows, r.elements = append(l.rows, r), r.elements+r.count
}

// errors compares the target of a row, after the equaliser, with the ideal one. It also returns the
// row's common phase error, in radians.
func (l *Layer) errors(r row) (sum Sum, phase float64) {
	for _, run := range r.Target {
		from, to := r.at+run.First, r.at+run.First+run.Count
		taps, by := r.subcarriers[run.First:][:run.Count], l.BySubcarrier[run.First:][:run.Count]
		early, late, a, b := l.heard[0][from:to], l.heard[1][from:to], l.sent[0][from:to], l.sent[1][from:to]
		for k := range taps {
			tap := &taps[k]
			inverse := vec.Mul(tap.inverse, r.turn)
			energy, off := float64(vec.Power32(a[k])), vec.Mul(early[k], inverse)-a[k]
			first := float64(tap.unbias * vec.Power32(off))
			second := float64(tap.unbias * vec.Power32(vec.Mul(late[k], inverse)-b[k]))
			sum.Ideal, sum.Error[0], sum.Error[1] = sum.Ideal+energy, sum.Error[0]+first, sum.Error[1]+second
			phase += float64(imag(vec.MulConj(off, a[k])))
			s := &by[k]
			s.Ideal, s.Error[0], s.Error[1] = s.Ideal+energy, s.Error[0]+first, s.Error[1]+second
		}
		sum.Elements += run.Count
	}
	return sum, phase / (sum.Ideal + 1e-60)
}
