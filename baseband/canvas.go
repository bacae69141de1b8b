package baseband

import (
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// stroke is a stretch of a periodic waveform. Symbols, extensions and preambles all are:
//
//	 extension   prefix   useful part
//	|.........|........|==============|
//	start     end      origin              an extension
//	          start    origin         end  its symbol
type stroke struct {
	start, end nr.Samples
	origin     nr.Samples // where cycle[0] falls
	cycle      []complex64
	spin       []complex64 // if set, a further factor, with its middle at origin
}

// canvas sums strokes over a subframe and a margin on both sides.
type canvas struct {
	margin  nr.Samples
	samples []complex64
	piece   []complex64
	// rise and fall are the window. Each is centred on an edge of a stroke, and they sum to 1, so
	// an extension still joins its symbol without a seam.
	rise, fall []complex64
}

func newCanvas(d *design) canvas {
	n := d.subframe + 2*d.margin
	return canvas{d.margin, make([]complex64, n), make([]complex64, n), d.rise, d.fall}
}

// reach returns the samples of the canvas that a stroke from start to end changes.
func (c *canvas) reach(start, end nr.Samples) (from, to nr.Samples) {
	half := nr.Samples(len(c.rise) / 2)
	return max(start-half, -c.margin), min(end+half, nr.Samples(len(c.samples))-c.margin)
}

func (c *canvas) shows(start, end nr.Samples) bool {
	from, to := c.reach(start, end)
	return from < to
}

func (c *canvas) add(s stroke) {
	from, to := c.reach(s.start, s.end)
	if from >= to {
		return
	}
	piece := c.piece[:to-from]
	unroll(piece, s.cycle, from-s.origin)
	if s.spin != nil {
		multiplyAt(piece, s.spin, s.origin-from)
	}
	if len(c.rise) > 0 {
		c.taper(piece, s.start-from, s.end-from)
	}
	fft.Add(c.samples[from+c.margin:to+c.margin], piece)
}

// taper applies the window to a piece whose stroke has its edges at start and end.
func (c *canvas) taper(piece []complex64, start, end nr.Samples) {
	if end-start >= nr.Samples(len(c.rise)) {
		multiplyAt(piece, c.rise, start)
		multiplyAt(piece, c.fall, end)
		return
	}
	// In a short extension the edges overlap: what has risen, less what has fallen.
	risen := func(n nr.Samples) complex64 {
		i := int(n) + len(c.rise)/2
		switch {
		case i < 0:
			return 0
		case i >= len(c.rise):
			return 1
		}
		return c.rise[i]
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

// unroll fills dst with a cycle, from cycle[phase] on.
func unroll[T any](dst, cycle []T, phase nr.Samples) {
	n := copy(dst, cycle[nr.Mod(int(phase), len(cycle)):])
	for n < len(dst) {
		n += copy(dst[n:], cycle)
	}
}
