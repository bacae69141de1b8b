package locate

import (
	"cmp"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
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
	if !preamble {
		snippet.End = min(snippet.End, snippet.Start+nr.Samples(32768*stride)) // a drift of 20 ppm still fits
		first.End = min(snippet.End, snippet.Start+nr.Samples(2e6/reach))
	}
	// The signature of a preamble, or of a few symbols of a sequence, has peaks beside the true one.
	wide := max(reach, int(min(s.Size/16, snippet.Len()/4))/stride)
	if rank < 3 && !preamble && snippet.Len() < s.Size/4 {
		reach = wide
	}
	best, err := f.fit(first, position, stride, reach)
	if err == nil && rank < 3 && preamble && !best.flawless {
		best, err = f.fit(first, position, stride, wide)
	}
	if err != nil || best.fit < f.filter.Chance(s.Elements(first), first.Len())/2 {
		return nil, err
	}
	elements := s.Elements(snippet)
	if !preamble {
		defer func(phase ideal.Phase) { s.Phase = phase }(s.Phase)
		position = best.Position - float64(first.Len()/2)*f.tuner.Step()
		for s.Phase = ideal.Standard; s.Phase <= ideal.Omitted; s.Phase++ {
			a, err := f.fit(snippet, position, stride, 2)
			if err != nil {
				return nil, err
			}
			// A wrong phase term must do better than phase noise of 3°, and than 20 elements of noise.
			if s.Phase == ideal.Standard || a.fit > best.fit+0.003+20*max(1-best.fit, 0)/float64(elements) {
				best = a
			}
		}
	}
	if best.fit < f.filter.Chance(elements, snippet.Len()) {
		return nil, nil
	}
	return &best, nil
}

// snippet returns the samples to try a candidate on: a preamble with the silence around it, or the
// longest run of symbols in a subframe whose signature agrees.
func (f *Finder) snippet(c candidate) (snippet ideal.Span, preamble bool) {
	s := f.signal
	end := c.sample + min(s.Start(f.subframes()), nr.Samples((f.length-f.from)/f.tuner.Step()))
	captured := ideal.Span{Start: c.sample - nr.Samples(f.from/f.tuner.Step()), End: end}
	n := f.agreeing(c)
	subframe := ideal.Span{Start: s.Start(n), End: s.Start(n + 1)}
	for _, span := range s.Active(subframe) {
		if span.Within(captured).Len() > snippet.Len() {
			snippet = span.Within(captured)
		}
	}
	for _, b := range s.During(subframe) {
		if b.Source >= len(s.Transmissions) && b.Within(captured).Len() >= snippet.Len() {
			return b.Widen(s.Size / 16).Within(captured), true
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
	var paths []Anchor
	for _, p := range fits.peaks() {
		a := Anchor{
			Sample: span.Start + span.Len()/2, Position: position + ((p.row-float64(reach))*float64(stride)+float64(size/2))*f.tuner.Step(),
			Offset: (p.column - float64(bins)) * resolution, Phase: s.Phase,
		}
		if err := f.read(heard[:size], a); err != nil {
			return a, err
		}
		a.fit = multipath.Explained(heard[:size], sent)
		paths = append(paths, a)
	}
	// At each frequency the strongest path stands for all. In a Zadoff-Chu sequence a delay can stand
	// in for a frequency, so only the whole channel tells one frequency from another.
	slices.SortFunc(paths, func(a, b Anchor) int { return cmp.Compare(b.fit, a.fit) })
	var best Anchor
	var tried []float64
	for _, a := range paths {
		if len(tried) == mostTried || slices.ContainsFunc(tried, func(offset float64) bool { return math.Abs(a.Offset-offset) < resolution }) {
			continue
		}
		tried = append(tried, a.Offset)
		if err := f.read(heard[:size], a); err != nil {
			return a, err
		}
		f.settle(&a, span, heard[:size])
		if a.fit > best.fit {
			best = a
		}
	}
	return best, nil
}

// read fills dst with the samples around an anchor, without the carrier's error.
func (f *Finder) read(dst []complex64, a Anchor) error {
	tone := make([]complex64, len(dst))
	vec.Tone(tone, 1, -a.Offset/f.signal.Rate)
	err := f.tuner.Read(dst, a.Position-float64(len(dst)/2)*f.tuner.Step())
	fft.Multiply(dst, dst, tone)
	return err
}

// settle sets an anchor's fit and gain, through the best channel around its path.
func (f *Finder) settle(a *Anchor, span ideal.Span, heard []complex64) {
	const passes = 3 // each leaves a tenth of the echoes, or less
	size, reach := len(heard), f.filter.Reach
	sent, passed := make([]complex64, size+2*reach), make([]complex64, size+2*reach)
	f.signal.ReadSent(sent, span.Start-nr.Samples(reach))
	expected, energy := passed[reach:][:size], vec.Energy(sent[reach:][:size])+1e-60
	h := f.filter.Direct(0)
	h[reach] = complex64(vec.Dot(heard, sent[reach:]) / complex(energy, 0))
	f.filter.Apply(passed, sent, h)
	for range passes {
		f.filter.Observe(heard, expected, sent)
		better, gain := f.filter.Improve(h)
		h = better
		f.filter.Apply(passed, sent, h)
		if gain < 0.5 {
			break
		}
	}
	a.fit, a.Gain = multipath.Explained(heard, expected), math.Sqrt(vec.Energy(expected)/energy)
	a.flawless = a.fit > 0.99 && f.matchesThroughout(heard, expected)
}

// matchesThroughout reports whether the error stays well below the signal at every moment and at
// every frequency. Another cyclic shift of a preamble differs by two chips at an end of it, or by a
// subcarrier at an edge.
func (f *Finder) matchesThroughout(heard, expected []complex64) bool {
	const share = 0.25
	residual := make([]complex64, min(len(heard), vec.MaxPlan))
	for i := range residual {
		residual[i] = heard[i] - expected[i]
	}
	energy, chip := vec.Energy(expected), f.signal.Rate/f.signal.Narrowest
	moment := int(2*chip) + 1
	for at := 0; at+moment <= len(residual); at += (moment + 1) / 2 {
		if vec.Energy(residual[at:at+moment]) > share*energy*float64(moment)/float64(len(heard)) {
			return false
		}
	}
	plan := vec.Plan(2 * len(residual))
	spectrum := make([]complex64, plan.Size())
	plan.Inverse(spectrum, residual, 0, 1)
	return vec.Peak(spectrum) < share*energy*chip
}
