package preamble

import (
	"cmp"
	"math"
	"slices"
)

// Preamble is a detection, and the reading that was chosen.
type Preamble struct {
	Detection
	Reading
	Doubtful bool // another index is nearly as likely
}

// Carrier is what is known of the carrier error beforehand.
type Carrier int

// The states of the carrier.
const (
	Free   Carrier = iota // it may be anywhere within the tolerance, though less is likelier
	Locked                // there is none but a phone's own
)

const (
	// Log-likelihoods: what it takes for one preamble to be off the others' frequency, and how near
	// another index must come to be a doubt.
	stray, doubt = 12, 3
	// leak is the power, as a part of a preamble's, below which it may show in another frequency occasion.
	leak = 1e-5
)

// Settle chooses a reading for each detection, and returns the distinct preambles in order of time.
func Settle(heard []Detection, carrier Carrier) []Preamble {
	if len(heard) == 0 {
		return nil
	}
	// The support for each carrier error that the clearest detection leaves open.
	errors := []float64{0}
	if carrier == Free {
		errors = nil
		for _, r := range slices.MaxFunc(heard, func(a, b Detection) int { return cmp.Compare(a.SNR, b.SNR) }).readings {
			if !slices.Contains(errors, r.Error) {
				errors = append(errors, r.Error)
			}
		}
	}
	support := make([]float64, len(errors))
	for i, e := range errors {
		if math.Abs(e) > 0.5 {
			support[i] = -2 - 2*math.Log(math.Abs(e)+0.5)
		}
		for _, h := range heard {
			support[i] += h.given(e)
		}
	}
	var all []Preamble
	for _, h := range heard {
		all = append(all, h.choose(errors, support))
	}
	return distinct(all)
}

// given returns the log-likelihood of a reading, if the capture has some carrier error.
func (r Reading) given(carrierError float64) float64 {
	if math.Abs(r.Error-carrierError) > 0.5 {
		return r.likelihood - stray
	}
	return r.likelihood
}

// given returns that of the best reading.
func (h Detection) given(carrierError float64) float64 {
	best := math.Inf(-1)
	for _, r := range h.readings {
		best = max(best, r.given(carrierError))
	}
	return best
}

func (h Detection) choose(errors, support []float64) Preamble {
	scores := slices.Repeat([]float64{math.Inf(-1)}, len(h.readings))
	for i, e := range errors {
		others := support[i] - h.given(e)
		for j, r := range h.readings {
			scores[j] = max(scores[j], others+r.given(e))
		}
	}
	best := slices.Max(scores)
	p := Preamble{Detection: h, Reading: h.readings[slices.Index(scores, best)]}
	for j, r := range h.readings {
		p.Doubtful = p.Doubtful || r.Index != p.Index && scores[j] > best-doubt
	}
	return p
}

// distinct drops a preamble that belongs to another slot, is another path of a stronger one, or
// has leaked from another frequency occasion.
func distinct(all []Preamble) (kept []Preamble) {
	all = slices.DeleteFunc(all, func(p Preamble) bool {
		return p.Slot != nil && math.Abs(p.Start-p.Slot.Expected) > (p.End-p.Start)/2
	})
	slices.SortStableFunc(all, func(a, b Preamble) int { return cmp.Compare(a.Start, b.Start) })
	from := 0
	for i, p := range all {
		near := (p.End - p.Start) / 2
		for all[from].Start < p.Start-near {
			from++
		}
		hidden := false
		for j := from; j < len(all) && all[j].Start < p.Start+near; j++ {
			other := all[j]
			stronger := other.Power > p.Power || other.Power == p.Power && j < i
			hidden = hidden || stronger && other.Index == p.Index && other.Number == p.Number || p.Power < leak*other.Power
		}
		if !hidden {
			kept = append(kept, p)
		}
	}
	return kept
}
