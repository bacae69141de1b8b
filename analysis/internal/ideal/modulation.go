package ideal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/modulation"
)

// Modulation returns the densest constellation on the target of a source's first slots, or 0 if it has none
// that the standard knows, as a Zadoff-Chu sequence has not. It is read off the grid, so that it
// also holds for a `grid` file and for a test model.
func (s *Signal) Modulation(source int) (densest modulation.Scheme) {
	if source >= len(s.Transmissions) {
		return 0
	}
	t := &s.Transmissions[source]
	grid, fill := nr.NewGrid(s.Carriers[t.Carrier].Carrier, s.Ports), t.NewSource()
	starts := t.Starts
	if len(starts) == 0 {
		starts = []nr.Slot{0}
	}
	for number, start := range starts[:min(len(starts), 4)] {
		for offset := range min(max(t.Length, 1), 4) {
			grid.Reset()
			fill.Fill(grid, nr.Occasion{Slot: start + nr.Slot(offset), Offset: offset, Number: number})
			for symbol := range grid.Symbols() {
				first, row := grid.Row(s.port, symbol)
				var target []complex64
				for _, run := range onBlocks([]Run{{first, len(row)}}, t.Target) {
					target = append(target, row[run.First-first:][:run.Count]...)
				}
				densest = max(densest, schemeOfRow(target))
			}
		}
	}
	return densest
}

// schemeOfRow also looks behind transform precoding (TS 38.211 6.3.1.4).
func schemeOfRow(row []complex64) modulation.Scheme {
	var values []complex128
	for _, v := range row {
		if v != 0 {
			values = append(values, complex128(v))
		}
	}
	if len(values) < nr.SubcarriersPerRB {
		return 0
	}
	if scheme := schemeOf(values); scheme != 0 {
		return scheme
	}
	return schemeOf(fourier.NewCmplxFFT(len(values)).Sequence(nil, values))
}

// schemeOf returns the smallest square constellation that holds the values at some scale.
func schemeOf(values []complex128) modulation.Scheme {
	largest := 0.0
	for _, v := range values {
		largest = max(largest, math.Abs(real(v)), math.Abs(imag(v)))
	}
	for top := 1.0; top <= 31; top += 2 { // the largest level that was drawn
		off := func(x float64) bool { return !(math.Abs(math.Mod(math.Abs(x)*top/largest, 2)-1) < 0.01) }
		if slices.ContainsFunc(values, func(v complex128) bool { return off(real(v)) || off(imag(v)) }) {
			continue
		}
		if top == 1 && alternates(values) {
			return modulation.Pi2BPSK
		}
		for _, scheme := range modulation.Schemes() {
			if order := scheme.Order(); order >= 2 && math.Exp2(float64(order/2)) > top {
				return scheme
			}
		}
	}
	return 0
}

// alternates reports whether each value lies on the other diagonal than the one before.
func alternates(values []complex128) bool {
	for i, v := range values[1:] {
		if (real(v)*imag(v) > 0) == (real(values[i])*imag(values[i]) > 0) {
			return false
		}
	}
	return true
}
