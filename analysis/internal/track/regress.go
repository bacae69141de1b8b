package track

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
)

// piece is about half a symbol, and how the capture compares with what is expected there.
type piece struct {
	ideal.Span
	state                  presence
	heard, expected, slope float64    // energies
	match, late, along     complex128 // heard·expected*, heard·slope* and slope·expected*
}

func (s *Slot) compare(span ideal.Span) piece {
	heard, expected, slope := s.Part(s.Heard, span), s.Part(s.Expected, span), s.Part(s.slope, span)
	return piece{
		Span: span, heard: vec.Energy(heard), expected: vec.Energy(expected) + 1e-60, slope: vec.Energy(slope) + 1e-60,
		match: vec.Dot(heard, expected), late: vec.Dot(heard, slope), along: vec.Dot(slope, expected),
	}
}

// since returns the samples from a slot's mark to the middle of a piece.
func (s *Slot) since(p piece) float64 { return float64(p.Start-s.at) + float64(p.Len()-1)/2 }

// The unknowns of regress, in radians and samples; the rates are per length of the slot.
const (
	phaseTerm = iota
	frequencyTerm
	delayTerm
	driftTerm
	terms
)

// regress returns the change to a slot's mark that fits some of its pieces best. It leaves the delay
// and the drift alone unless they are worth reading the slot again for.
func (s *Slot) regress(pieces []piece) mark {
	step, gain := s.coarse(pieces)
	if gain == 0 {
		return step
	}
	normal, sums, length := mat.NewSymDense(terms, nil), mat.NewVecDense(terms, nil), float64(s.symbols.Len())
	observe := func(weight, weighted float64, row ...float64) {
		normal.SymRankOne(normal, weight, mat.NewVecDense(terms, row))
		sums.AddScaledVec(sums, weighted, mat.NewVecDense(terms, row))
	}
	// Each piece shows a phase and a delay. If it lies off the centroid, as a piece of a
	// chirp does, a delay turns its phase too.
	var residual, energy, samples float64
	for _, p := range pieces {
		at, back := s.since(p)/length, vec.Turn(-step.phase-step.frequency*s.since(p))/complex(gain, 0)
		turned, late := cmplx.Abs(p.match*back)*cmplx.Phase(p.match*back), real(p.along)-real(p.late*back)
		off := -imag(p.along) / p.expected
		observe(p.expected, turned, 1, at, off, off*at)
		observe(max(p.slope-off*off*p.expected, 0), late-off*turned, 0, 0, 1, at)
		residual += p.heard/(gain*gain) - 2*real(p.match*back) + p.expected
		energy, samples = energy+p.expected, samples+float64(p.Len())
	}
	for i := range terms { // one piece alone tells no rates
		normal.SetSym(i, i, normal.At(i, i)+1e-9*normal.At(i/2*2, i/2*2)+1e-30)
	}
	// Each fit frees one more unknown, and explains some more of the residual.
	var fits [terms + 1][terms]float64
	var explained [terms + 1]float64
	for n := delayTerm; n <= terms; n++ {
		fit := mat.NewVecDense(n, fits[n][:n])
		_ = fit.SolveVec(normal.SliceSym(0, n), sums.SliceVec(0, n)) // an ill-conditioned fit shows in its doubt
		explained[n] = mat.Dot(fit, sums.SliceVec(0, n))
	}
	residual = max(residual-explained[terms], exact*energy)

	// Phase noise and interference are not white, so each piece counts as one sample of the error.
	var inverse mat.Dense
	_ = inverse.Inverse(normal)
	doubt := func(term int) float64 {
		return math.Sqrt(math.Abs(inverse.At(term, term)) * residual / float64(len(pieces)))
	}
	step.doubt = doubts{doubt(phaseTerm) / (2 * math.Pi), doubt(frequencyTerm) / (2 * math.Pi * length), doubt(delayTerm), doubt(driftTerm) / length}
	s.left.delay, s.left.drift = fits[terms][delayTerm], fits[terms][driftTerm]/length

	// Only the noise on the elements counts towards the EVM.
	fit, worth := fits[delayTerm], negligible*residual*min(float64(s.elements)/samples, 1)
	switch {
	// Without a channel, the delays of two bands, one after the other, would pass for a drift.
	case s.Channel.fitted && explained[terms]-explained[driftTerm] > max(worth, significant*significant/2*residual/samples):
		fit = fits[terms]
	case explained[driftTerm]-explained[delayTerm] > worth:
		fit = fits[driftTerm]
	}
	step.phase += fit[phaseTerm] / (2 * math.Pi)
	step.frequency += fit[frequencyTerm] / (2 * math.Pi * length)
	step.delay, step.drift = fit[delayTerm], fit[driftTerm]/length
	return step
}

// coarse returns about the frequency that the phase from piece to piece shows, the phase under it, and the gain.
func (s *Slot) coarse(pieces []piece) (step mark, gain float64) {
	var turn, sum complex128
	var energy float64
	for i := 1; i < len(pieces); i++ {
		if a, b := pieces[i-1], pieces[i]; a.End == b.Start {
			turn += b.match * cmplx.Conj(a.match)
		}
	}
	step.frequency = vec.Turns(turn) / float64(s.pieceLen)
	for _, p := range pieces {
		sum, energy = sum+p.match*vec.Turn(-step.frequency*s.since(p)), energy+p.expected
	}
	step.phase, step.doubt = vec.Turns(sum), s.doubt
	return step, cmplx.Abs(sum) / (energy + 1e-60)
}
