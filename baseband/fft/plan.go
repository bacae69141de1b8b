package fft

import (
	"fmt"
	"math"
	"slices"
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
//	weigh    joins each few tiles into one transform, in place, and applies the gain.
//	combine  joins each four transforms in place, as often as it takes to span all the tiles.
//	finish   joins the C columns and writes the samples.
//
// With AVX-512, 4096 points are 16 (begin) · 8 (weigh) · 4 (combine) · 8 (finish).

const maxSize = 1 << 18

// Plan computes transforms of one size. It owns its scratch, and serves one goroutine.
type Plan struct {
	kernel *kernel
	size   int

	rows   rows
	places []int32 // where in tiles begin puts each tile: digit-reversed order
	tiles  []float32
	next   uintptr // what the next transform prefetches; 0 for what follows its bins

	// The fused last pass sees saturation but cannot count it, so such a symbol goes through spare.
	spare    []complex64
	clipping bool // the last symbol did, so the next likely will

	weigh          weigher
	weighTwiddles  []float32
	combines       []combination
	finishTwiddles []float32
}

type combination struct {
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

	lanes, count := active.lanes, 2*size/(active.lanes*active.lanes)
	radix := count
	for active.weigh[radix] == nil {
		radix /= 4
	}
	p := &Plan{
		kernel:         active,
		size:           size,
		rows:           newRows(lanes, size/lanes),
		places:         spread([]int32{0}, radix, lanes),
		tiles:          aligned[float32](count * pitch(lanes)),
		spare:          aligned[complex64](size + 2*planeMargin),
		weigh:          active.weigh[radix],
		weighTwiddles:  twiddles(lanes, 1, radix, func(r int, x float64) float64 { return float64(r) * x / float64(radix) }),
		finishTwiddles: twiddles(lanes, count, lanes/4, finishTurns),
	}
	for span := radix; span < count; span *= 4 {
		table := twiddles(lanes, span, 3, func(i int, x float64) float64 { return float64(i+1) * x / 4 })
		p.combines, p.places = append(p.combines, combination{span, table}), spread(p.places, 4, lanes)
	}
	return p, nil
}

// Size returns the number of points.
func (p *Plan) Size() int { return p.size }

// Inverse sets dst[n] = gain · Σ_k src[k]·exp(+j2π(first+k)n/size) for each n < size.
// src holds at most size bins, and first is any integer. dst may overlap src.
//
// It is fastest when first and len(src) are as they were last time, and src follows the last one in memory.
func (p *Plan) Inverse(dst, src []complex64, first int, gain complex64) {
	dst = leading(dst, p.size)
	ahead := p.transformColumns(src, first, gain)
	p.kernel.finish(dst, p.tiles, p.finishTwiddles, ahead)
}

// Prefetch makes the next transform fetch as many values as it has points into the cache, from the
// start of next, in place of those that follow its bins. With nil it fetches nothing.
func (p *Plan) Prefetch(next []complex64) {
	p.next = address(p.tiles)
	if len(next) > 0 {
		p.next = address(next)
	}
}

// InverseSC16 writes what [Plan.Inverse] followed by [ToSC16] would, bit for bit, in less time, at
// the end of dst. Any room before that, up to size, gets a cyclic prefix. It returns how many
// samples of dst saturated.
func (p *Plan) InverseSC16(dst []iq.SC16, src []complex64, first int, gain complex64) (clipped int) {
	prefix := len(dst) - p.size
	ahead := p.transformColumns(src, first, gain)
	if p.clipping || p.kernel.finishSC16(dst[prefix:], p.tiles, p.finishTwiddles, ahead) {
		samples := p.spare[:p.size]
		p.kernel.finish(samples, p.tiles, p.finishTwiddles, ahead)
		clipped = ToSC16(dst[:prefix], samples[p.size-prefix:]) + ToSC16(dst[prefix:], samples)
		p.clipping = clipped > 0
		return clipped
	}
	copy(dst, dst[p.size:])
	return 0
}

// transformColumns runs every pass but finish, and returns the address from which that should prefetch.
//
// A grid is too large for the nearer caches, and begin reads it in a pattern that the processor does not
// foresee. So the passes share out fetching what follows src, which is likely to be the next symbol.
// A prefetch is only a hint: it cannot fault, wherever it points.
func (p *Plan) transformColumns(src []complex64, first int, gain complex64) (ahead uintptr) {
	const outerPrefetch, innerPrefetch = 3, 1 // bytes a point: by begin, and by weigh and each combine
	switch {
	case p.next != 0:
		ahead, p.next = p.next, 0
	case len(src) < p.size/2:
		ahead = address(p.tiles) // too narrow to be worth the traffic
	default:
		ahead = address(src) + uintptr(len(src))*unsafe.Sizeof(src[0])
	}
	p.kernel.begin(p.tiles, p.rows.of(src, first), p.places, ahead)
	ahead += uintptr(outerPrefetch * p.size)
	return p.join(p.tiles, p.combines, gain, ahead, uintptr(innerPrefetch*p.size))
}

// join runs weigh and some combines, each of which prefetches so many bytes. Tiles that overflow the
// nearest cache go depth first: each quarter is done while it is there.
func (p *Plan) join(tiles []float32, combines []combination, gain complex64, ahead, share uintptr) uintptr {
	const cached = 48 << 10 / 4 // float32 values
	if last := len(combines) - 1; len(tiles) > cached && last > 0 {
		for quarter := range slices.Chunk(tiles, len(tiles)/4) {
			ahead = p.join(quarter, combines[:last], gain, ahead, share/4)
		}
		combines = combines[last:]
	} else {
		p.weigh(tiles, p.weighTwiddles, gain, ahead)
		ahead += share
	}
	for _, c := range combines {
		p.kernel.combine(tiles, c.twiddles, c.span, ahead)
		ahead += share
	}
	return ahead
}

// pitch is the distance between tiles. One spare split keeps strides off multiples of 4 KiB, which collide in the cache.
func pitch(lanes int) int { return (lanes/2 + 1) * 2 * lanes }

// spread returns the places for a transform radix times as long: its tile t belongs to part t mod radix.
func spread(places []int32, radix, lanes int) []int32 {
	longer := make([]int32, radix*len(places))
	for t := range longer {
		longer[t] = places[t/radix] + int32(t%radix*len(places)*pitch(lanes))
	}
	return longer
}

// twiddles returns a table of so many splits for each tile. Split i holds exp(j2π·turns(i, x)),
// where x runs from 0 towards 1 over all the lanes of all the tiles.
func twiddles(lanes, tiles, splits int, turns func(i int, x float64) float64) []float32 {
	table := aligned[float32](tiles * splits * 2 * lanes)
	for s := range tiles * splits {
		for lane := range lanes {
			x := float64(s/splits*lanes+lane) / float64(tiles*lanes)
			sin, cos := math.Sincos(2 * math.Pi * turns(s%splits, x))
			table[2*s*lanes+lane], table[(2*s+1)*lanes+lane] = float32(cos), float32(sin)
		}
	}
	return table
}

// finish joins in twos, up to 8 columns. Butterfly k of a transform of n columns turns by (x+k)/n;
// those from k = n/4 on are the earlier ones times j, and need no entry.
func finishTurns(i int, x float64) float64 { return [...]float64{x / 2, x / 4, x / 8, (x + 1) / 8}[i] }

func address[T any](s []T) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(s))) }

// aligned returns n zeros that start on a cache line, with a page unused on each side. The processor
// prefetches beyond a pass, and would take the neighbouring plan's scratch from the core that works on it.
func aligned[T float32 | complex64](n int) []T {
	const line, page = 64, 4096
	size := unsafe.Sizeof(*new(T))
	s := make([]T, n+int((line+2*page)/size))
	skip := (page + -address(s)%line) / size
	return s[skip:][:n]
}
