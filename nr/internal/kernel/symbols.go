package kernel

// Constellation maps groups of bits to symbols.
type Constellation struct {
	order  int
	points [1 << maxRows]complex64

	// For the twins: the place of the sign of each part of eight symbols, for each first bit of a
	// byte, and the values of a part in the order in which each twin gathers their bits.
	signs              [8][16]uint32
	magnitudes, levels [16]float32
}

// NewConstellation returns the mapping of order bits to points, the first bit least significant.
// An even order must be laid out as in TS 38.211 5.1: even bits for the real part and odd bits for
// the imaginary part, on the same scale, with the sign first.
func NewConstellation(order int, point func(bits int) complex64) *Constellation {
	c := &Constellation{order: order}
	for b := range 1 << order {
		c.points[b] = point(b)
	}
	part := func(bits int) float32 { return real(c.points[bits&(1<<order-1)]) }
	for i := range c.levels {
		c.magnitudes[i] = part(i&1<<2 | i&2<<5 | i&4<<2)
		c.levels[i] = part(i&0b101 | i&0b1010<<3)
		for first := range c.signs {
			c.signs[first][i] = uint32(first + i/2*order + i%2)
		}
	}
	return c
}

// Map fills dst with the symbols of the bits of src from position from.
func (c *Constellation) Map(dst []complex64, src []uint64, from int) {
	order := c.order
	if available >= avx2 && from >= 0 && (order == 2 || order == 4 || order == 6 || order == 8 && from&7 == 0) {
		n := c.mapVectors(dst, src, from)
		dst, from = dst[n:], from+n*order
	}
	points, mask := &c.points, (uint64(1)<<order-1)&(1<<maxRows-1)
	for ; len(dst) >= 4; dst, from = dst[4:], from+4*order {
		w := funnel(src[from>>6], src[(from+4*order-1)>>6], uint64(from))
		half := w >> (2 * order & 63)
		dst[0], dst[1] = points[w&mask], points[w>>(order&63)&mask]
		dst[2], dst[3] = points[half&mask], points[half>>(order&63)&mask]
	}
	for i := range dst {
		dst[i] = points[funnel(src[from>>6], src[(from+order-1)>>6], uint64(from))&mask]
		from += order
	}
}

// mapVectors maps the first symbols, and returns how many. The twins load up to 64 bits at a time,
// and must stay inside src.
func (c *Constellation) mapVectors(dst []complex64, src []uint64, from int) int {
	n := len(dst)
	if room := 64*(len(src)-1) - from; n*c.order > room {
		n = room / c.order
	}
	switch {
	case n < 4:
		return 0
	case available >= avx512:
		n &^= 7
		mapAVX512(dst[:n], &src[0], from>>3, c.order, &c.signs[from&7], &c.levels)
	default:
		n &^= 3
		mapAVX2(dst[:n], &src[0], from>>3, c.order/2, &c.signs[from&7], &c.magnitudes)
	}
	return n
}
