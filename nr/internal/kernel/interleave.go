package kernel

// maxRows is the largest modulation order.
const maxRows = 10

// spread[rows] moves each bit j of a byte to bit j·rows.
var spread = func() (tables [maxRows + 1][256]uint64) {
	for rows := range tables {
		for b := range 256 {
			for j := range 8 {
				tables[rows][b] |= uint64(b>>j&1) << (j * rows)
			}
		}
	}
	return tables
}()

// Interleave sets bit i + j·rows of dst to bit i·columns + j of src, for 1 to 10 rows
// (TS 38.212 5.4.2.2). Both need [Slack].
func Interleave(dst, src []uint64, rows, columns int) {
	words := (rows*columns+63)/64 + Slack
	dst, src = dst[:words], src[:words]
	switch {
	case rows == 1:
		copy(dst, src)
	case available >= avx2 && rows%2 == 0 && rows <= 8:
		interleaveVectors(dst, src, rows, columns)
	default:
		interleaveWords(dst, src, rows, columns)
	}
}

func interleaveVectors(dst, src []uint64, rows, columns int) {
	var windows [8]Window
	for i := range rows {
		windows[i] = WindowAt(i * columns)
	}
	switch rows {
	case 2:
		interleave2AVX2(&dst[0], &src[0], &windows, columns)
	case 4:
		interleave4AVX2(&dst[0], &src[0], &windows, columns)
	case 6:
		interleave6AVX2(&dst[0], &src[0], &windows, columns)
	case 8:
		interleave8AVX2(&dst[0], &src[0], &windows, columns)
	}
}

func interleaveWords(dst, src []uint64, rows, columns int) {
	table := &spread[rows]
	step := 8 // columns that fit a word
	if rows > 8 {
		step = 6
	}
	width := step * rows
	var pending uint64
	used := 0
	for j := 0; j < columns; j += 8 * step {
		var g0, g1, g2, g3, g4, g5, g6, g7 uint64
		for i := rows - 1; i >= 0; i-- {
			at := i*columns + j
			w := funnel(src[at>>6], src[at>>6+1], uint64(at))
			if step < 8 {
				w = sixesToBytes(w)
			}
			g0, g1, g2, g3 = 2*g0+table[byte(w)], 2*g1+table[byte(w>>8)], 2*g2+table[byte(w>>16)], 2*g3+table[byte(w>>24)]
			g4, g5, g6, g7 = 2*g4+table[byte(w>>32)], 2*g5+table[byte(w>>40)], 2*g6+table[byte(w>>48)], 2*g7+table[w>>56]
		}
		for _, group := range &[...]uint64{g0, g1, g2, g3, g4, g5, g6, g7} {
			pending |= group << (used & 63)
			dst[0] = pending
			if used += width; used >= 64 {
				used -= 64
				dst, pending = dst[1:], group>>1>>((width-used-1)&63)
			}
		}
	}
	dst[0] = pending
}

// sixesToBytes puts each six of the lowest 48 bits in a byte of their own.
func sixesToBytes(w uint64) uint64 {
	w = w&0xffffff | w<<8&0xffffff00000000
	w = w&0xfff00000fff | w<<4&0xfff00000fff0000
	return w&0x3f003f003f003f | w<<2&0x3f003f003f003f00
}
