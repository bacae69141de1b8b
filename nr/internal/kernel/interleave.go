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
	case vectors && rows%2 == 0 && rows <= 8:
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
	step := min(8, 64/rows) // columns that fit a word
	width, mask := step*rows, uint64(1)<<step-1
	var pending uint64
	used := 0
	for j := 0; j < columns; j += 8 * step {
		var groups [8]uint64
		for i := range rows {
			at := i*columns + j
			w := funnel(src[at>>6], src[at>>6+1], uint64(at))
			for k := range groups {
				groups[k] |= table[byte(w&mask)] << (i & 63)
				w >>= step & 63
			}
		}
		for _, group := range &groups {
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
