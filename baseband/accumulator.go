package baseband

import (
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// segment is a stretch of a periodic waveform. Symbols, extensions and preambles all are:
//
//	 extension   prefix   useful part
//	|.........|........|==============|
//	start     end      origin              an extension
//	          start    origin         end  its symbol
type segment struct {
	start, end     nr.Samples
	origin         nr.Samples // where cycle[0] falls
	cycle          []complex64
	frequencyShift []complex64 // if set, a further factor, with its middle at origin
}

// accumulator sums segments over a subframe and a margin on both sides.
type accumulator struct {
	margin  nr.Samples
	samples []complex64
	filled  nr.Samples  // so many hold the sum so far; the rest stand for zeros
	edges   spans       // of samples: where the segments so far rise and fall
	piece   []complex64 // scratch
	// rise and fall are the window. Each is centred on an edge of a segment, and they sum to 1, so
	// an extension still joins its symbol without a seam.
	rise, fall []complex64
}

// reach returns the samples of the accumulator that a segment from start to end changes.
func (a *accumulator) reach(start, end nr.Samples) (from, to nr.Samples) {
	half := nr.Samples(len(a.rise) / 2)
	return max(start-half, -a.margin), min(end+half, nr.Samples(len(a.samples))-a.margin)
}

func (a *accumulator) touches(start, end nr.Samples) bool {
	from, to := a.reach(start, end)
	return from < to
}

func (a *accumulator) add(s segment) {
	from, to := a.reach(s.start, s.end)
	if from >= to {
		return
	}
	for _, at := range [2]nr.Samples{s.start, s.end} {
		half := nr.Samples(len(a.rise) / 2)
		a.edges.join(iq.Span{Start: a.margin + at - half, End: a.margin + at + half})
	}
	// Most segments barely overlap the sum, so each is made in place, and what was there is added back.
	a.fill(from + a.margin)
	piece := a.samples[from+a.margin : to+a.margin]
	earlier := a.piece[:copy(a.piece, a.samples[from+a.margin:min(a.filled, to+a.margin)])]
	a.filled = max(a.filled, to+a.margin)
	cyclicCopy(piece, s.cycle, from-s.origin)
	if s.frequencyShift != nil {
		multiplyAt(piece, s.frequencyShift, s.origin-from)
	}
	if len(a.rise) > 0 {
		a.taper(piece, s.start-from, s.end-from)
	}
	fft.Add(piece, earlier)
}

// fill makes the first n samples hold the sum.
func (a *accumulator) fill(n nr.Samples) {
	if n > a.filled {
		clear(a.samples[a.filled:n])
		a.filled = n
	}
}

// taper applies the window to a piece whose segment has its edges at start and end.
func (a *accumulator) taper(piece []complex64, start, end nr.Samples) {
	if end-start >= nr.Samples(len(a.rise)) {
		multiplyAt(piece, a.rise, start)
		multiplyAt(piece, a.fall, end)
		return
	}
	// In a short extension the edges overlap: what has risen, less what has fallen.
	risen := func(n nr.Samples) complex64 {
		i := int(n) + len(a.rise)/2
		switch {
		case i < 0:
			return 0
		case i >= len(a.rise):
			return 1
		}
		return a.rise[i]
	}
	for n := range nr.Samples(len(piece)) {
		piece[n] *= risen(n-start) - risen(n-end)
	}
}

// multiplyAt multiplies dst by factors whose middle is at dst[middle], where the two overlap.
func multiplyAt(dst, factors []complex64, middle nr.Samples) {
	first := int(middle) - len(factors)/2
	if from, to := max(first, 0), min(first+len(factors), len(dst)); from < to {
		fft.Multiply(dst[from:to], dst[from:to], factors[from-first:to-first])
	}
}

// cyclicCopy fills dst with a cycle, from cycle[phase] on.
func cyclicCopy[T any](dst, cycle []T, phase nr.Samples) {
	n := copy(dst, cycle[nr.Mod(int(phase), len(cycle)):])
	for n < len(dst) {
		n += copy(dst[n:], cycle)
	}
}
