package fft

// rows presents a symbol's bins, the empty ones too, as rows of equal width. A row is a part of src
// itself, or zeros. Only the one or two that hold an end of src are copies.
type rows struct {
	all   [][]complex64
	empty []complex64
	edges [2][]complex64

	// The layout for the last symbol, which most often suits the next.
	first, bins int
	inside      []insideRow
	pieces      []piece
}

// An insideRow lies wholly in src, from index k on.
type insideRow struct{ row, k int }

// A piece is the part of an edge row that comes from src, from index k on.
type piece struct {
	dst []complex64
	k   int
}

func newRows(count, width int) rows {
	r := rows{
		all:    make([][]complex64, count),
		empty:  aligned[complex64](width),
		edges:  [2][]complex64{aligned[complex64](width), aligned[complex64](width)},
		inside: make([]insideRow, 0, count),
		pieces: make([]piece, 0, 2),
	}
	r.layOut(0, 0)
	return r
}

// of returns the rows in which src starts at bin first. They last until the next call.
func (r *rows) of(src []complex64, first int) [][]complex64 {
	if first != r.first || len(src) != r.bins {
		r.layOut(first, len(src))
	}
	for _, p := range r.pieces {
		copy(p.dst, src[p.k:])
	}
	all, width := r.all, len(r.empty)
	for _, in := range r.inside {
		all[in.row] = src[in.k : in.k+width]
	}
	return all
}

func (r *rows) layOut(first, bins int) {
	width, edges := len(r.empty), r.edges[:]
	size := width * len(r.all)
	if bins > size {
		panic("fft: more bins than points")
	}
	r.first, r.bins, r.inside, r.pieces = first, bins, r.inside[:0], r.pieces[:0]

	k := (size - first%size) % size // the index in src of the row's first bin
	for row := range r.all {
		switch wrap := size - k; { // bins until src starts again
		case k+width <= bins:
			r.inside = append(r.inside, insideRow{row, k})
		case k >= bins && wrap >= width:
			r.all[row] = r.empty
		default:
			edge := edges[0]
			r.all[row], edges = edge, edges[1:]
			clear(edge)
			if k < bins {
				r.pieces = append(r.pieces, piece{edge, k})
			}
			if wrap < width {
				r.pieces = append(r.pieces, piece{edge[wrap:], 0})
			}
		}
		k += width
		if k >= size {
			k -= size
		}
	}
}
