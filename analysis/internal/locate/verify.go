package locate

import (
	"cmp"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// verify tries a candidate on the samples. It returns nil if they do not fit.
func (f *Finder) verify(c candidate) (*Anchor, error) {
	s := f.signal
	snippet, preamble := f.snippet(c)
	if snippet.Len() < 16 {
		return nil, nil
	}
	stride := max(int(s.Rate/(s.High-s.Low)/4), 1)
	reach := int(2.5e-6*s.Rate)/stride + 2 // the signature's blur, and the drift over a window
	position := f.from + float64(snippet.Start-c.sample)*f.tuner.Step()
	first := snippet
	if !preamble {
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
	lag, bin, fit := fits.peak()
	return Anchor{
		Sample: span.Start + span.Len()/2, Position: position + ((lag-float64(reach))*float64(stride)+float64(size/2))*f.tuner.Step(),
		Offset: (bin - float64(bins)) * resolution, Doubt: 0.2 * s.Rate / float64(size),
		Gain: math.Sqrt(min(fit, 1) * max(power, 0) / energy), Phase: s.Phase, fit: fit,
	}, nil
}

// surface is positive values on a grid.
type surface [][]float64

// peak returns the highest point, also between those of the grid.
func (s surface) peak() (row, column, height float64) {
	for i := 1; i < len(s)-1; i++ {
		for j := 1; j < len(s[i])-1; j++ {
			v := s[i][j]
			if v < height/2 || v < max(s[i-1][j], s[i+1][j], s[i][j-1], s[i][j+1]) {
				continue
			}
			down, rise := vertex(s[i-1][j], v, s[i+1][j])
			across, more := vertex(s[i][j-1], v, s[i][j+1])
			if v*rise*more > height {
				row, column, height = float64(i)+down, float64(j)+across, v*rise*more
			}
		}
	}
	return row, column, height
}

// vertex fits a Gaussian to three values, and returns its place and height against the middle one.
func vertex(before, middle, after float64) (place, height float64) {
	a, b := math.Log(max(before/middle, 0.02)), math.Log(max(after/middle, 0.02))
	if a+b == 0 {
		return 0, 1
	}
	place = (a - b) / (a + b) / 2
	return place, math.Exp((b - a) * place / 4)
}
