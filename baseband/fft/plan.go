package fft

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/nrtx/nrtx/baseband/iq"
)

// The transform decimates in time, and is laid out for vectors of W lanes.
//
// A split is W complex values: W real parts, then W imaginary parts. The scratch is size/(W·C)
// tiles, each of C = W/2 splits, its columns. Column c of all the tiles together becomes the
// transform of bins c, c+C, c+2C and so on, so lanes never meet after the first of these steps:
//
//	begin    sees the bins as W rows and reads them where they lie. A transform down
//	         the rows, C bins wide, is transposed into one tile.
//	combine  joins neighbouring transforms in place, until one spans all the tiles.
//	finish   joins the C columns, applies the gain and writes the samples.
//
// With AVX-512, 4096 points are 16 (begin) · 8 · 4 (combine) · 8 (finish).

const maxSize = 1 << 18

// Plan computes inverse transforms of one size. It owns its scratch, and serves one goroutine.
type Plan struct {
	kernel *kernel
	size   int

	places   []int32 // where in tiles begin puts each tile: digit-reversed order
	passes   []pass
	twiddles []float32 // for finish

	tiles []float32
	rows  [][]complex64
	empty []complex64    // a row of zeros
	edges [2][]complex64 // copies of the rows in which src starts and ends
}

type pass struct {
	combiner
	span     int // tiles in each of the transforms that it joins
	twiddles []float32
}

// NewPlan returns a plan for 128·2^a or 384·2^a points, up to 262144.
func NewPlan(size int) (*Plan, error) {
	twos := size
	if size%3 == 0 {
		twos /= 3
	}
	if twos < 128 || twos&(twos-1) != 0 || size > maxSize {
		return nil, fmt.Errorf("no transform has %d points; use 128·2^a or 384·2^a, up to %d", size, maxSize)
	}

	lanes := active.lanes
	count, row := size/(lanes*lanes/2), size/lanes
	p := &Plan{
		kernel:   active,
		size:     size,
		places:   []int32{0},
		twiddles: twiddles(lanes, count, 1, size),
		tiles:    aligned[float32](count * pitch(lanes)),
		rows:     make([][]complex64, lanes),
		empty:    aligned[complex64](row),
		edges:    [2][]complex64{aligned[complex64](row), aligned[complex64](row)},
	}
	for span := 1; span < count; span = len(p.places) {
		c := active.combinerFor(count / span)
		p.passes = append(p.passes, pass{c, span, twiddles(lanes, span, c.radix-1, lanes*span*c.radix)})
		places := make([]int32, span*c.radix)
		for t := range places {
			places[t] = p.places[t/c.radix] + int32(t%c.radix*span*pitch(lanes))
		}
		p.places = places
	}
	return p, nil
}

// Size returns the number of points.
func (p *Plan) Size() int { return p.size }

// Inverse sets dst[n] = gain · Σ_k src[k]·exp(+j2π(first+k)n/size) for each n < size.
// src holds at most size bins, and first is any integer. dst may overlap src.
func (p *Plan) Inverse(dst, src []complex64, first int, gain complex64) {
	p.transformColumns(src, first)
	p.kernel.finish(leading(dst, p.size), p.tiles, p.twiddles, gain)
}

// InverseSC16 writes what [Plan.Inverse] followed by [ToSC16] would, bit for bit, in less time.
// It reports whether anything saturated, and may say so too of a value of exactly ±1.0.
func (p *Plan) InverseSC16(dst []iq.SC16, src []complex64, first int, gain complex64) (saturated bool) {
	p.transformColumns(src, first)
	return p.kernel.finishSC16(leading(dst, p.size), p.tiles, p.twiddles, gain)
}

func (p *Plan) transformColumns(src []complex64, first int) {
	p.findRows(src, first)
	p.kernel.begin(p.tiles, p.rows, p.places)
	for i := range p.passes {
		pass := &p.passes[i]
		pass.combine(p.tiles, pass.twiddles, pass.span)
	}
}

// findRows points each row of bins at src or at zeros. Only a row that holds an end of src is copied.
func (p *Plan) findRows(src []complex64, first int) {
	if len(src) > p.size {
		panic("fft: more bins than points")
	}
	width, edges := len(p.empty), p.edges[:]
	k := -(first % p.size) // the index in src of the row's first bin
	if k < 0 {
		k += p.size
	}
	for r := range p.rows {
		switch wrap := p.size - k; { // bins until src starts again
		case k+width <= len(src):
			p.rows[r] = src[k : k+width]
		case k >= len(src) && wrap >= width:
			p.rows[r] = p.empty
		default:
			edge := edges[0]
			p.rows[r], edges = edge, edges[1:]
			wrap = min(wrap, width)
			fill(edge[:wrap], src[min(k, len(src)):])
			fill(edge[wrap:], src)
		}
		if k += width; k >= p.size {
			k -= p.size
		}
	}
}

// fill copies src to dst, and pads it with zeros.
func fill(dst, src []complex64) { clear(dst[copy(dst, src):]) }

// combinerFor picks the largest radix that divides n. It avoids leaving a 2, which is a whole pass for little work.
func (k *kernel) combinerFor(n int) combiner {
	for _, c := range k.combiners {
		if n%c.radix == 0 && n != 2*c.radix {
			return c
		}
	}
	return k.combiners[len(k.combiners)-1]
}

// pitch is the distance between tiles. One spare split keeps strides off multiples of 4 KiB, which collide in the cache.
func pitch(lanes int) int { return (lanes/2 + 1) * 2 * lanes }

// twiddles returns, for each tile t, the splits exp(j2π·r·(t·lanes + lane)/points) for r = 1 to powers.
func twiddles(lanes, tiles, powers, points int) []float32 {
	table := aligned[float32](tiles * powers * 2 * lanes)
	for i := range tiles * powers {
		t, r := i/powers, i%powers+1
		for lane := range lanes {
			sin, cos := math.Sincos(2 * math.Pi * float64(r*(t*lanes+lane)) / float64(points))
			table[2*i*lanes+lane], table[(2*i+1)*lanes+lane] = float32(cos), float32(sin)
		}
	}
	return table
}

// aligned returns n zeros that start on a cache line.
func aligned[T float32 | complex64](n int) []T {
	const line = 64
	s := make([]T, n+line)
	skip := -uintptr(unsafe.Pointer(&s[0])) % line / unsafe.Sizeof(s[0])
	return s[skip:][:n]
}
