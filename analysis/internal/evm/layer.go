package evm

import (
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
)

// Layer is the errors of one set of subcarriers.
type Layer struct {
	BySymbol, BySubcarrier []Sum

	*ideal.Layer
	heard, sent [2][]complex64 // the symbols of this interval, one after another
	rows        []row
	equaliser
}

// row is one transmission's part of a symbol.
type row struct {
	*ideal.Symbol
	source, subframe int
	at               int // the index of the symbol's subcarrier 0, in heard and sent
}

// take shows a row to the equaliser.
func (l *Layer) take(r row) {
	if l.BySubcarrier == nil {
		l.BySubcarrier, l.equaliser = make([]Sum, l.Subcarriers), newEqualiser(l.Subcarriers)
	}
	l.rows = append(l.rows, r)
	for _, run := range r.Runs {
		from, to := r.at+run.First, r.at+run.First+run.Count
		seen := l.seen[r.subframe][run.First:][:run.Count]
		early, late, a, b := l.heard[0][from:to], l.heard[1][from:to], l.sent[0][from:to], l.sent[1][from:to]
		for k := range seen {
			seen[k].product += vec.MulConj(early[k], a[k]) + vec.MulConj(late[k], b[k])
			seen[k].energy += vec.Power32(a[k]) + vec.Power32(b[k])
			seen[k].count++
		}
	}
}

// errors compares a row, after the zero-forcing equaliser, with the ideal one.
func (l *Layer) errors(r row) (sum Sum) {
	for _, run := range r.Runs {
		from, to := r.at+run.First, r.at+run.First+run.Count
		taps, by := l.taps[r.subframe][run.First:][:run.Count], l.BySubcarrier[run.First:][:run.Count]
		early, late, a, b := l.heard[0][from:to], l.heard[1][from:to], l.sent[0][from:to], l.sent[1][from:to]
		for k, tap := range taps {
			energy := float64(vec.Power32(a[k]))
			first := float64(tap.unbias * vec.Power32(vec.Mul(early[k], tap.inverse)-a[k]))
			second := float64(tap.unbias * vec.Power32(vec.Mul(late[k], tap.inverse)-b[k]))
			sum.Ideal, sum.Error[0], sum.Error[1] = sum.Ideal+energy, sum.Error[0]+first, sum.Error[1]+second
			s := &by[k]
			s.Ideal, s.Error[0], s.Error[1] = s.Ideal+energy, s.Error[0]+first, s.Error[1]+second
		}
		sum.Elements += run.Count
	}
	return sum
}
