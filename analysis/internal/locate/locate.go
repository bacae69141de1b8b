// Package locate finds where in its period a signal is, in a stretch of a capture.
//
// It needs no pilots. Both the capture and the ideal signal are reduced to a signature that does not
// depend on the carrier's error, and the signatures are correlated. Each likely place is then tried
// on the samples themselves, over delay and frequency, and through whatever channel fits them best.
package locate

import (
	"cmp"
	"context"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// Longest is the most subframes of a capture that one search looks at.
const Longest = 40

// MaxError is the largest error of the carrier that is looked for, as a part of f0.
const MaxError = 30e-6

// Anchor ties a place of the capture to the signal.
type Anchor struct {
	Sample   nr.Samples // of the signal
	Position float64    // in the capture, by the strongest path
	Offset   float64    // the carrier's error, in Hz
	Gain     float64    // of all paths together
	Phase    ideal.Phase
	fit      float64 // the part of the capture's power that the signal explains
	flawless bool    // no other preamble could fit better
}

// Query says where to look.
type Query struct {
	From       float64    // the position in the capture
	Hint       nr.Samples // the signal's likeliest sample there; it settles ties
	Quiet      float64    // a millisecond whose power stays below this is taken for silence
	Subframes  int        // how many that are not silent to use
	Everywhere bool       // and not only around the hint and SFN 0
}

// Finder searches one capture for one signal.
type Finder struct {
	signal    *ideal.Signal
	tuner     *front.Tuner
	filter    *multipath.Filter
	length    float64 // of the capture
	maxOffset float64
	correlator
	from    float64 // the position of the window
	samples []complex64
}

// New returns a finder. f0 lies shift Hz above the capture's centre.
func New(source front.Source, signal *ideal.Signal, shift float64) (*Finder, error) {
	maxOffset := max(MaxError*float64(signal.Frequency), 5e3)
	tuner, err := front.New(source, front.Tuning{
		Rate: signal.Rate, Shift: shift, Low: signal.Low - maxOffset, High: signal.High + maxOffset,
		Transition: max(200e3, (signal.High-signal.Low)/20),
	})
	if err != nil {
		return nil, err
	}
	return &Finder{
		signal: signal, tuner: tuner, filter: multipath.NewFilter(signal.Reach()), length: float64(source.Length), maxOffset: maxOffset,
		correlator: correlator{signer: newSigner(signal)}, samples: make([]complex64, signal.Size),
	}, nil
}

// Find returns the anchor that is nearest to the hint, or nil if the signal is not there.
func (f *Finder) Find(ctx context.Context, q Query) (*Anchor, error) {
	if err := f.readWindow(q); err != nil || f.energy == 0 {
		return nil, err
	}
	hint := q.Hint + nr.Samples((f.from-q.From)/f.tuner.Step())
	// One preamble is another's cyclic shift, and fits nearly as well: so unless one is flawless, all
	// must be compared.
	hasPreambles := len(f.signal.RandomAccess) > 0
	var all []candidate
	tried := significant / float64(len(f.window[0]))
	for _, b := range f.blocks(hint, q.Everywhere) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		found := f.rank(f.correlate(f.signal, b), hint)
		if b.stride == 1 {
			all = append(all, found...)
		}
		if len(found) > 0 && found[0].score > tried {
			tried = found[0].score
			if a, err := f.verify(found[0], 0); err != nil || a != nil && (a.flawless || a.fit > convincing && !hasPreambles) {
				return f.nearest(a, hint), err
			}
		}
	}
	var best *Anchor
	for i, c := range f.rank(all, hint) {
		if !hasPreambles && (best != nil || i == mostTried) {
			break
		}
		a, err := f.verify(c, i)
		if err != nil {
			return nil, err
		}
		if a != nil && (best == nil || a.fit > best.fit+1e-5) {
			best = a
		}
		if best != nil && best.flawless {
			break
		}
	}
	return f.nearest(best, hint), nil
}

const (
	significant = 30  // a score, times the length of the window, that chance seldom reaches
	convincing  = 0.6 // a fit that ends the search: reference signals alone do not reach it
	hinted      = 8   // subframes around the hint that are tried first, since that is cheap
	mostTried   = 8   // places, if none is convincing; and frequencies at each
)

// readWindow takes the signature of the capture, from its first millisecond that is not silent.
func (f *Finder) readWindow(q Query) error {
	var halves []complex64
	f.signer.restart()
	span := float64(f.signal.Size) * f.tuner.Step()
	for i, loud := 0, 0; i < Longest && loud < q.Subframes && q.From+float64(i)*span < f.length; i++ {
		at := q.From + float64(i)*span
		if err := f.tuner.Read(f.samples, at); err != nil {
			return err
		}
		if loud == 0 {
			f.from = at
		}
		for piece := range slices.Chunk(f.samples, len(f.samples)/32) {
			if vec.Energy(piece) > q.Quiet*float64(len(piece)) {
				loud++
				break
			}
		}
		if loud > 0 {
			halves = append(halves, f.signer.halves(f.samples)...)
		}
	}
	f.setWindow(halves)
	return nil
}

// blocks returns the stretches of the cycle to search, likeliest first.
func (f *Finder) blocks(hint nr.Samples, everywhere bool) []block {
	lags, near := f.lags(), f.signal.Subframe(hint)
	blocks := []block{{near - hinted/2, hinted, 1}, {near - lags/2, lags, 1}}
	if f.distance(hint, 0) > f.signal.Start(lags/4) {
		blocks = append(blocks, block{-lags / 2, lags, 1})
	}
	period := f.signal.Searched()
	if !everywhere || period <= lags {
		return blocks
	}
	strides := []nr.Subframe{1}
	if stride := f.subframes() - 2; f.signal.Dense && stride > 3 && len(f.signal.RandomAccess) == 0 {
		strides = []nr.Subframe{stride, 1} // the window holds one of every so many, and that is mostly enough
	}
	for _, stride := range strides {
		for first := near + lags/2; first < near+period; first += lags {
			blocks = append(blocks, block{first, lags, stride})
		}
	}
	return blocks
}

// rank returns the best candidates, best first. Of those that score the same, because the signal
// repeats, it keeps the one that is nearest to the hint.
func (f *Finder) rank(all []candidate, hint nr.Samples) (best []candidate) {
	slices.SortFunc(all, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	for _, c := range all {
		switch last := len(best) - 1; {
		case last >= 0 && c.score > best[last].score*(1-2e-5):
			if f.distance(c.sample, hint) < f.distance(best[last].sample, hint) {
				best[last].sample, best[last].half = c.sample, c.half
			}
		case len(best) == 72: // the 64 preambles, and some to spare
			return best
		default:
			best = append(best, c)
		}
	}
	return best
}

// distance is the shorter way round the signal's period.
func (f *Finder) distance(a, b nr.Samples) nr.Samples {
	period := f.signal.Start(f.signal.Period())
	return min(nr.Mod(a-b, period), nr.Mod(b-a, period))
}

// nearest moves an anchor by whole periods, to where it is nearest to a sample.
func (f *Finder) nearest(a *Anchor, sample nr.Samples) *Anchor {
	if period := f.signal.Start(f.signal.Period()); a != nil {
		a.Sample = sample + nr.Mod(a.Sample-sample+period/2, period) - period/2
	}
	return a
}
