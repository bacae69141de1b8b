package locate

import (
	"cmp"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// verify tries a candidate, the rank-th best, on the samples. It returns nil if they do not fit.
func (f *Finder) verify(c candidate, rank int) (*Anchor, error) {
	s := f.signal
	snippet, preamble := f.snippet(c)
	if snippet.Len() < 16 {
		return nil, nil
	}
	stride := max(int(s.Rate/(s.High-s.Low)/4), 1)
	reach := int(2.5e-6*s.Rate)/stride + 2 // the signature's blur, and the drift over a window
	position := f.from + float64(snippet.Start-c.sample)*f.tuner.Step()
	first := snippet
	if preamble && rank < 3 { // its signature has peaks beside the true one
		reach = max(reach, int(min(s.Size/16, snippet.Len()/4))/stride)
	} else if !preamble {
		snippet.End = min(snippet.End, snippet.Start+nr.Samples(32768*stride)) // a drift of 20 ppm still fits
		first.End = min(snippet.End, snippet.Start+nr.Samples(2e6/reach))
	}
	best, err := f.fit(first, position, stride, reach)
	if err != nil || best.fit < 0.1 {
		return nil, err
	}
	elements := f.elements(snippet)
	if !preamble {
		defer func(phase ideal.Phase) { s.Phase = phase }(s.Phase)
		position = best.Position - float64(first.Len()/2)*f.tuner.Step()
		for s.Phase = ideal.Standard; s.Phase <= ideal.Omitted; s.Phase++ {
			a, err := f.fit(snippet, position, stride, 2)
			if err != nil {
				return nil, err
			}
			if s.Phase == ideal.Standard || a.fit > best.fit+0.003+20*max(1-best.fit, 0)/float64(elements) {
				best = a
			}
		}
	}
	if best.fit < needed(elements) {
		return nil, nil
	}
	return &best, nil
}

// snippet returns the samples to try a candidate on: a preamble with the silence around it, or the
// longest run of symbols in a subframe whose signature agrees.
func (f *Finder) snippet(c candidate) (snippet ideal.Span, preamble bool) {
	s := f.signal
	end := c.sample + min(s.Start(f.subframes()), nr.Samples((f.length-f.from)/f.tuner.Step()))
	inside := func(span ideal.Span) ideal.Span {
		return ideal.Span{Start: max(span.Start, c.sample-nr.Samples(f.from/f.tuner.Step())), End: min(span.End, end)}
	}
	n := f.agreeing(c)
	for _, span := range s.Active(n) {
		snippet = slices.MaxFunc([]ideal.Span{snippet, inside(span)}, func(a, b ideal.Span) int { return cmp.Compare(a.Len(), b.Len()) })
	}
	for _, b := range s.On(n) {
		if pad := s.Size / 16; b.Source >= len(s.Transmissions) && inside(b.Span).Len() >= snippet.Len() {
			return inside(ideal.Span{Start: b.Start - pad, End: b.End + pad}), true
		}
	}
	return snippet, false
}

// agreeing returns the first subframe under a candidate's window that agrees with it about as well as any.
func (f *Finder) agreeing(c candidate) nr.Subframe {
	s, window := f.signal, f.window[c.half]
	first, signature := s.Subframe(c.sample), make([]complex64, perSubframe)
	scores := make([]float64, f.subframes()+1)
	f.signer.restart()
	for i := range scores {
		n := first + nr.Subframe(i)
		join(signature, f.signer.halves(s.Sent(n)))
		at := (int(s.Start(n)-c.sample)/f.signer.half - c.half) / 2
		if from, to := max(at, 0), min(at+perSubframe, len(window)); from < to {
			part := signature[from-at : to-at]
			normalise(signature)
			scores[i] = vec.Power(vec.Dot(window[from:to], part))
			scores[i] *= scores[i] / (vec.Energy(window[from:to]) + 1e-12)
		}
	}
	best := slices.Max(scores)
	return first + nr.Subframe(slices.IndexFunc(scores, func(score float64) bool { return score >= best/2 }))
}

// elements counts the resource elements of a span, and at least one.
func (f *Finder) elements(span ideal.Span) int {
	count := 1
	for _, b := range f.signal.On(f.signal.Subframe(span.Start + span.Len()/2)) {
		for _, symbol := range b.Symbols {
			for _, run := range symbol.Runs {
				if symbol.Meets(span) {
					count += run.Count
				}
			}
		}
	}
	return count
}

// fit correlates a span of the signal with the capture at every frequency, and at reach strides
// either side of a position. Its anchor is the middle of the span.
func (f *Finder) fit(span ideal.Span, position float64, stride, reach int) (Anchor, error) {
	s, size := f.signal, int(span.Len())
	sent, heard := make([]complex64, size), make([]complex64, size+2*reach*stride)
	s.ReadSent(sent, span.Start)
	if err := f.tuner.Read(heard, position-float64(reach*stride)*f.tuner.Step()); err != nil {
		return Anchor{}, err
	}
	// Short sums of heard·conj(sent) hold a tone at the carrier's error.
	group := max(int(s.Rate/f.maxOffset/8), 4*size/vec.MaxPlan+1)
	sums := make([]complex64, (size+group-1)/group)
	plan := vec.Plan(4 * len(sums))
	spectrum, resolution := make([]complex64, plan.Size()), s.Rate/float64(group*plan.Size())
	bins := min(int(f.maxOffset/resolution)+2, plan.Size()/2)
	droop := make([]float64, 2*bins+1)
	for i := range droop {
		angle := math.Pi * (float64(i-bins) + 1e-9) / float64(plan.Size())
		droop[i] = math.Pow(math.Sin(angle)/math.Sin(angle/float64(group))/float64(group), 2)
	}
	energy, power := vec.Energy(sent), vec.Energy(heard[:size])
	fits := make(surface, 2*reach+1)
	for lag := range fits {
		part := heard[lag*stride:]
		if lag > 0 {
			power += vec.Energy(part[size-min(stride, size):size]) - vec.Energy(heard[(lag-1)*stride:][:min(stride, size)])
		}
		for i := range sums {
			to := min((i+1)*group, size)
			sums[i] = complex64(vec.Dot(part[i*group:to], sent[i*group:to]))
		}
		plan.Inverse(spectrum, sums, 0, 1)
		fits[lag] = make([]float64, len(droop))
		for i := range droop {
			fits[lag][i] = vec.Power(complex128(spectrum[nr.Mod(bins-i, len(spectrum))]))/(droop[i]*energy*max(power, 0)+1e-60) + 1e-12
		}
	}
	var best Anchor
	peaks := fits.peaks()
	for _, p := range peaks {
		a := Anchor{
			Sample: span.Start + span.Len()/2, Position: position + ((p.row-float64(reach))*float64(stride)+float64(size/2))*f.tuner.Step(),
			Offset: (p.column - float64(bins)) * resolution, Doubt: 0.2 * s.Rate / float64(size), Phase: s.Phase,
		}
		if len(peaks) > 1 && p.height > 0.5 {
			if err := f.sharpen(&a, sent, heard[:size]); err != nil {
				return a, err
			}
		}
		if err := f.settle(&a, sent, heard[:size]); err != nil {
			return a, err
		} else if a.fit > best.fit {
			best = a
		}
	}
	return best, nil
}

// settle sets an anchor's fit and gain exactly. In a Zadoff-Chu sequence a delay can stand in for a
// frequency, so peaks may differ by less than the error of interpolating them.
func (f *Finder) settle(a *Anchor, sent, heard []complex64) error {
	if err := f.tuner.Read(heard, a.Position-float64(len(sent)/2)*f.tuner.Step()); err != nil {
		return err
	}
	turned := make([]complex64, len(sent))
	vec.Tone(turned, 1, a.Offset/f.signal.Rate)
	fft.Multiply(turned, turned, sent)
	match, energy := vec.Power(vec.Dot(heard, turned)), vec.Energy(sent)+1e-60
	a.fit, a.Gain = match/energy/(vec.Energy(heard)+1e-60), math.Sqrt(match)/energy
	return nil
}

// sharpen moves an anchor to the position, and then the frequency, at which it fits best.
func (f *Finder) sharpen(a *Anchor, sent, heard []complex64) error {
	climb := func(value *float64, step float64) error {
		var fits [3]float64
		middle := *value
		for i := range fits {
			*value = middle + float64(i-1)*step
			if err := f.settle(a, sent, heard); err != nil {
				return err
			}
			fits[i] = a.fit + 1e-12
		}
		place, _ := vertex(fits[0], fits[1], fits[2])
		*value = middle + min(max(place, -2), 2)*step
		return nil
	}
	s := f.signal
	return cmp.Or(climb(&a.Position, 0.1*f.tuner.Step()*s.Rate/(s.High-s.Low)), climb(&a.Offset, 0.1*s.Rate/float64(len(sent))))
}
