package track

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// piece is about 30 µs of symbols, and how the capture compares with it.
type piece struct {
	ideal.Span   // what is compared: a filter rings at the ends of a burst, so they are left out
	whole        ideal.Span
	spread       spread
	gain         complex128
	sent, heard  float64 // energies
	residual     float64 // what gain and delay leave unexplained
	late, weight float64 // the delay, and the energy that it was measured with
	aside        float64 // its centroid, in cycles per sample above the middle of the band
	present      bool
	absent       bool // neither, if the piece is too weak to tell
}

// prepareDerivative makes the response that differentiate applies. A transform is at most MaxPlan
// long, so a longer subframe is taken in parts.
func (t *Tracker) prepareDerivative() {
	size := t.plan.Size()
	t.derivative, t.work, t.slope = make([]complex64, size), make([]complex64, size), make([]complex64, t.signal.Size)
	for bin := -size / 2; bin < size/2; bin++ {
		if f := -float64(bin) / float64(size); f*t.signal.Rate >= t.signal.Low && f*t.signal.Rate <= t.signal.High {
			t.derivative[nr.Mod(bin, size)] = complex(0, float32(2*math.Pi*(f-t.centre)/float64(size)))
		}
	}
}

// cut divides the symbols of a subframe, as far as they were captured, into pieces.
func (t *Tracker) cut(a *alignment, n nr.Subframe) {
	a.pieces = a.pieces[:0]
	lost, ringing := t.lost(n), t.signal.Size/1000
	for _, span := range t.signal.Active(n) {
		count := (span.Len()*32 + t.signal.Size - 1) / t.signal.Size
		for i := range count {
			part := ideal.Span{Start: span.Start + i*span.Len()/count, End: span.Start + (i+1)*span.Len()/count}
			inner := ideal.Span{Start: max(part.Start, span.Start+ringing), End: min(part.End, span.End-ringing)}
			if inner.Len() >= 16 && !meets(lost, part) {
				a.pieces = append(a.pieces, piece{Span: inner, whole: part})
			}
		}
	}
	t.spreadOut(a.pieces, n)
}

// spreadOut says where in frequency each piece lies.
func (t *Tracker) spreadOut(pieces []piece, n nr.Subframe) {
	s := t.signal
	for _, b := range s.On(n) {
		layer := &s.Layers[b.Layer]
		edge := func(k int) float64 { // of a subcarrier, in bands
			return (float64(layer.Lowest+nr.Hz(k)*layer.Spacing-layer.Spacing/2) - s.Low) / (s.High - s.Low) * bands
		}
		for _, symbol := range b.Symbols {
			var own spread
			for _, run := range symbol.Runs {
				low, high := edge(run.First), edge(run.First+run.Count)
				for band := max(int(low), 0); band < bands && float64(band) < high; band++ {
					own[band] += min(high, float64(band+1)) - max(low, float64(band))
				}
			}
			for i := range pieces {
				if p := &pieces[i]; p.Meets(symbol.Span) {
					floats.AddScaled(p.spread[:], float64(min(p.End, symbol.End)-max(p.Start, symbol.Start)), own[:])
				}
			}
		}
	}
	for i := range pieces {
		own := pieces[i].spread[:]
		if floats.Scale(1/(floats.Sum(own)+1e-30), own); t.base == nil {
			t.base = slices.Clone(own)
		}
		floats.Sub(own, t.base)
	}
}

// differentiate sets slope to the derivative of the part of x that lies in the band in use, as seen
// from the middle of that band.
func (t *Tracker) differentiate(x []complex64) {
	for done := 0; done < len(x); done += len(t.work) {
		part := t.slope[done:min(done+len(t.work), len(x))]
		t.plan.Inverse(t.work, x[done:done+len(part)], 0, 1)
		fft.Multiply(t.work, t.work, t.derivative)
		t.plan.Inverse(t.work, t.work, 0, 1)
		part[0] = t.work[0]
		for i := 1; i < len(part); i++ { // two inverse transforms run time backwards
			part[i] = t.work[len(t.work)-i]
		}
	}
}

// compare fits heard ≈ gain·(sent - late·slope) to each piece.
func (t *Tracker) compare(a *alignment, start nr.Samples) {
	a.present, a.absent = 0, 0
	for i := range a.pieces {
		p := &a.pieces[i]
		heard, sent, slope := a.heard[p.Start-start:p.End-start], a.sent[p.Start-start:p.End-start], t.slope[p.Start-start:p.End-start]
		*p = piece{Span: p.Span, whole: p.whole, spread: p.spread, sent: vec.Energy(sent) + 1e-60, heard: vec.Energy(heard)}
		p.gain = vec.Dot(heard, sent) / complex(p.sent, 0)
		along := vec.Dot(slope, sent) / complex(p.sent, 0) // the part of the slope that a gain explains too
		across := vec.Energy(slope) - vec.Power(along)*p.sent + 1e-60
		pull := (vec.Dot(heard, slope) - p.gain*cmplx.Conj(along)*complex(p.sent, 0)) / complex(across, 0)
		p.aside = imag(along) / (2 * math.Pi)
		explained := vec.Power(p.gain) * p.sent
		p.late, p.weight = -real(pull*cmplx.Conj(p.gain))/(vec.Power(p.gain)+1e-60), vec.Power(p.gain)*across
		p.residual = max(p.heard-explained-p.late*p.late*p.weight, 1e-7*p.heard)
		expected, unexplained := t.gain*t.gain*p.sent, p.residual/float64(p.Len())
		switch {
		case explained > p.heard/2 && explained > expected/100,
			explained > expected/4 && explained > 25*unexplained && unexplained < 4*t.noise:
			p.present = true
			a.present++
		case (explained < expected/4 || unexplained >= 4*t.noise) && expected > 50*unexplained:
			p.absent = true
			a.absent++
		}
	}
	// In the wrong subframe, reference signals may still fit.
	if a.absent > 4*a.present && t.foreignIn(a) {
		for i := range a.pieces {
			a.pieces[i].present = false
		}
		a.present = 0
	}
}
