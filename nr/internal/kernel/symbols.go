package kernel

// Constellation maps groups of bits to symbols.
type Constellation struct {
	order  int
	points [1 << maxRows]complex64

	square     bool // the twin can do it
	magnitudes [8]float32
}

// NewConstellation returns the mapping of order bits to points, the first bit least significant.
// An even order must be laid out as in TS 38.211 5.1: even bits for the real part and odd bits for
// the imaginary part, on the same scale, with the sign first.
func NewConstellation(order int, point func(bits int) complex64) *Constellation {
	c := &Constellation{order: order, square: order%2 == 0 && order <= 8}
	for b := range 1 << order {
		c.points[b] = point(b)
	}
	for i := range c.magnitudes {
		bits := i&1<<2 | i&4<<2 | i&2<<5 // the twin reads bits 2, 6 and 4, in that order
		c.magnitudes[i] = real(c.points[bits&(1<<order-1)])
	}
	return c
}

// Map fills dst with the symbols of the bits of src from position from.
func (c *Constellation) Map(dst []complex64, src []uint64, from int) {
	order := c.order
	if vectors && c.square && from >= 0 && from%8+4*order <= 32 {
		// The twin loads 32 bits for each four symbols, and must stay inside src.
		if n := min(len(dst), (64*len(src)-from-32)/order) &^ 3; n > 0 {
			var signs [8]uint32
			for i := range signs {
				signs[i] = uint32(from%8 + i/2*order + i%2)
			}
			mapAVX2(dst[:n], &src[0], from/8, order/2, &signs, &c.magnitudes)
			dst, from = dst[n:], from+n*order
		}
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
