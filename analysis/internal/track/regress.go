package track

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nrtx/nrtx/analysis/internal/vec"
)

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

// regress returns the change to a slot's mark that fits its pieces best, and whether the slot should
// be read again with it. If not, only the phase and the frequency change.
func (s *Slot) regress() (step mark, again bool) {
	pieces := slices.DeleteFunc(slices.Clone(s.pieces), func(p piece) bool { return !p.own || p.state == absent })
	step, gain := s.coarse(pieces)
	if gain == 0 {
		return step, false
	}
	normal, sums, length := mat.NewSymDense(terms, nil), mat.NewVecDense(terms, nil), float64(s.symbols.Len())
	var residual, energy, samples float64
	for _, p := range pieces {
		at, back := s.since(p)/length, vec.Turn(-step.phase-step.frequency*s.since(p))/complex(gain, 0)
		turned, late := cmplx.Abs(p.match*back)*cmplx.Phase(p.match*back), real(p.along)-real(p.late*back)
		products, powers := [2][2]float64{{p.expected, -imag(p.along)}, {-imag(p.along), p.slope}}, [2]float64{1, at}
		for i := range terms {
			sums.SetVec(i, sums.AtVec(i)+powers[i%2]*[2]float64{turned, late}[i/2])
			for j := i; j < terms; j++ {
				normal.SetSym(i, j, normal.At(i, j)+powers[i%2]*powers[j%2]*products[i/2][j/2])
			}
		}
		residual += p.heard/(gain*gain) - 2*real(p.match*back) + p.expected
		energy, samples = energy+p.expected, samples+float64(p.Len())
	}
	for i := range terms { // one piece alone tells no rates
		normal.SetSym(i, i, normal.At(i, i)+1e-9*normal.At(i/2*2, i/2*2)+1e-30)
	}
	// Each fit frees one more unknown, and explains some more of the residual.
	var fits [terms + 1]mat.VecDense
	var explained [terms + 1]float64
	var factors mat.Cholesky
	for n := delayTerm; n <= terms; n++ {
		factors.Reset()
		if !factors.Factorize(normal.SliceSym(0, n)) {
			return step, false
		}
		_ = factors.SolveVecTo(&fits[n], sums.SliceVec(0, n)) // an ill-conditioned fit shows in its doubt
		explained[n] = mat.Dot(&fits[n], sums.SliceVec(0, n))
	}
	residual = max(residual-explained[terms], exact*energy)

	// Phase noise and interference are not white, so each piece counts as one sample of the error.
	var inverse mat.SymDense
	_ = factors.InverseTo(&inverse)
	doubt := func(term int) float64 {
		return math.Sqrt(math.Abs(inverse.At(term, term)) * residual / float64(len(pieces)))
	}
	step.doubt = doubts{doubt(phaseTerm) / (2 * math.Pi), doubt(frequencyTerm) / (2 * math.Pi * length), doubt(delayTerm), doubt(driftTerm) / length}
	s.left.delay, s.left.drift = fits[terms].AtVec(delayTerm), fits[terms].AtVec(driftTerm)/length

	// Only the noise on the elements counts towards the EVM.
	fit, worth := &fits[delayTerm], negligible*residual*min(float64(s.elements)/samples, 1)
	switch {
	// Without a channel, the delays of two bands, one after the other, would pass for a drift.
	case s.Channel.fitted && explained[terms]-explained[driftTerm] > max(worth, significant*significant/2*residual/samples):
		fit, again = &fits[terms], true
		step.delay, step.drift = fit.AtVec(delayTerm), fit.AtVec(driftTerm)/length
	case explained[driftTerm]-explained[delayTerm] > worth:
		fit, again = &fits[driftTerm], true
		step.delay = fit.AtVec(delayTerm)
	}
	step.phase += fit.AtVec(phaseTerm) / (2 * math.Pi)
	step.frequency += fit.AtVec(frequencyTerm) / (2 * math.Pi * length)
	return step, again
}

// coarse returns the frequency that the phase from piece to piece shows, the phase under it, and the gain.
func (s *Slot) coarse(pieces []piece) (step mark, gain float64) {
	var turn, sum complex128
	var apart, weight, energy float64
	for i := 1; i < len(pieces); i++ {
		if a, b := pieces[i-1], pieces[i]; a.End == b.Start {
			product := b.match * cmplx.Conj(a.match)
			turn, apart, weight = turn+product, apart+cmplx.Abs(product)*(s.since(b)-s.since(a)), weight+cmplx.Abs(product)
		}
	}
	if weight > 0 {
		step.frequency = vec.Turns(turn) * weight / apart
	}
	for _, p := range pieces {
		sum, energy = sum+p.match*vec.Turn(-step.frequency*s.since(p)), energy+p.expected
	}
	step.phase, step.doubt = vec.Turns(sum), s.doubt
	return step, cmplx.Abs(sum) / (energy + 1e-60)
}
