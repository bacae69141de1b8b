package evm

import (
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"github.com/nrtx/nrtx/analysis/internal/vec"
)

// steady keeps the common phase errors of a slot's rows out of their equaliser. It would take them
// for the channel wherever a row has subcarriers to itself, as a PDCCH has beside a narrow PDSCH. The
// slot's phase and frequency were fitted under the same mistake, so they are fitted again (B.4).
func (l *Layer) steady(slot []row) {
	times, phases, weights := make([]float64, len(slot)), make([]float64, len(slot)), make([]float64, len(slot))
	for i, r := range slot {
		times[i], phases[i], weights[i] = float64(r.Start-slot[0].Start), l.turnToOthers(r), r.energy+1e-60
	}
	offset, slope := stat.Mean(phases, weights), 0.0
	if stat.PopVariance(times, weights) > 0 {
		offset, slope = stat.LinearRegression(times, phases, weights, false)
	}
	for i := range slot {
		slot[i].turn = complex64(cmplx.Rect(1, -offset-slope*times[i]))
	}
}

// turnToOthers turns a row's part in its equaliser to the phase of the other rows on its subcarriers,
// and returns by how many radians it was off. The row itself counts as one element, in case there are none.
func (l *Layer) turnToOthers(r row) (phase float64) {
	var others, itself complex64
	for _, run := range r.Runs {
		seen := r.subcarriers[run.First:][:run.Count]
		for k, own := range l.products[r.at+run.First:][:run.Count] {
			weighted := vec.Mul(own, complex(1/(seen[k].energy+1e-30), 0))
			others, itself = others+vec.MulConj(weighted, seen[k].product-own), itself+vec.MulConj(weighted, own)
		}
	}
	phase = cmplx.Phase(complex128(others) + scale(complex128(itself), 1/float64(r.count)))
	change := complex64(cmplx.Rect(1, -phase) - 1)
	for _, run := range r.Runs {
		seen := r.subcarriers[run.First:][:run.Count]
		for k, own := range l.products[r.at+run.First:][:run.Count] {
			seen[k].product += vec.Mul(own, change)
		}
	}
	return phase
}
