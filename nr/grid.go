package nr

import "sync/atomic"

// MaxPorts is the most antenna ports that a signal may have.
const MaxPorts = 4

// Occasion says which slot a transmission is asked for. A transmission is a pure function of
// it, and it repeats every 1024 frames.
type Occasion struct {
	Slot   Slot // from 0 up to the last slot of SFN 1023
	Offset int  // slots since the transmission started: 0 unless it lasts several
	Number int  // how often the transmission had started before, since SFN 0
}

// Grid holds the resource elements a_k,l of one slot of one carrier. Subcarriers count from the
// carrier's lowest. Transmissions add to it, so those that overlap sum. It never allocates.
//
// Its methods panic if a port, a symbol or, but for [Grid.At], a subcarrier is outside it. The
// slices that they return are the grid's own, and hold until it next changes.
type Grid struct {
	rows    []row
	symbols int
}

// row is one symbol of one port. Only storage[first:end] is meaningful, and the rest stands for
// zeros, so that an idle or narrow symbol costs nothing to clear or to modulate.
type row struct {
	storage    []complex64
	shared     []complex64   // when set, stands for storage[first:end]
	loans      *atomic.Int32 // counts this row, if shared is only lent
	first, end int
}

// NewGrid returns an empty grid. It panics if the carrier's size or ports is negative.
func NewGrid(c Carrier, ports int) *Grid {
	g := &Grid{rows: make([]row, ports*c.SymbolsPerSlot()), symbols: c.SymbolsPerSlot()}
	width := c.Subcarriers()
	storage := make([]complex64, len(g.rows)*width)
	for i := range g.rows {
		g.rows[i].storage = storage[i*width : (i+1)*width : (i+1)*width]
	}
	return g
}

// Ports returns the number of antenna ports.
func (g *Grid) Ports() int { return len(g.rows) / g.symbols }

// Symbols returns the number of symbols.
func (g *Grid) Symbols() int { return g.symbols }

// Reset empties the grid.
func (g *Grid) Reset() {
	for i := range g.rows {
		r := &g.rows[i]
		r.unshare()
		r.first, r.end = 0, 0
	}
}

// Row returns the occupied part of a symbol, for reading, and the subcarrier that it starts at.
func (g *Grid) Row(port, symbol int) (first int, values []complex64) {
	r := g.row(port, symbol)
	if r.shared != nil {
		return r.first, r.shared
	}
	return r.first, r.storage[r.first:r.end]
}

// At returns one resource element.
func (g *Grid) At(port, symbol, subcarrier int) complex64 {
	first, values := g.Row(port, symbol)
	if i := subcarrier - first; i >= 0 && i < len(values) {
		return values[i]
	}
	return 0
}

// Span returns n resource elements from subcarrier first, for the caller to add to with +=.
func (g *Grid) Span(port, symbol, first, n int) []complex64 {
	r := g.row(port, symbol)
	r.cover(first, first+n)
	return r.storage[first : first+n]
}

// Claim returns n resource elements from subcarrier first, for the caller to overwrite, all of
// them. It returns nil if they meet the occupied part of the symbol; use Add then.
func (g *Grid) Claim(port, symbol, first, n int) []complex64 {
	r, end := g.row(port, symbol), first+n
	switch {
	case r.first == r.end:
		r.shared, r.first, r.end = nil, first, end
	case first >= r.end:
		r.cover(r.first, first)
		r.end = end
	case end <= r.first:
		r.cover(end, r.end)
		r.first = first
	default:
		return nil
	}
	return r.storage[first:end]
}

// Add adds values to the resource elements from subcarrier first.
func (g *Grid) Add(port, symbol, first int, values []complex64) {
	if vacant := g.Claim(port, symbol, first, len(values)); vacant != nil {
		copy(vacant, values)
		return
	}
	for i, sum := 0, g.Span(port, symbol, first, len(values)); i < len(sum); i++ {
		sum[i] += values[i]
	}
}

// Share is Add for values that never change. It keeps them, and copies them only if the symbol gets more.
func (g *Grid) Share(port, symbol, first int, values []complex64) {
	if r := g.row(port, symbol); r.first == r.end {
		_ = r.storage[first : first+len(values)] // must fit the carrier, as for Add
		r.shared, r.first, r.end = values, first, first+len(values)
		return
	}
	g.Add(port, symbol, first, values)
}

// Lend is Share for values that their owner will write again, which it may once loans is back at 0. The
// grid adds 1 to that for as long as it keeps them, which is until Reset at the latest.
func (g *Grid) Lend(port, symbol, first int, values []complex64, loans *atomic.Int32) {
	r := g.row(port, symbol)
	kept := r.first == r.end && len(values) > 0
	g.Share(port, symbol, first, values)
	if kept {
		r.loans = loans
		loans.Add(1)
	}
}

// Scale multiplies every resource element by gain.
func (g *Grid) Scale(gain float32) {
	for i := range g.rows {
		r := &g.rows[i]
		r.cover(r.first, r.end)
		values := r.storage[r.first:r.end]
		for k, v := range values {
			values[k] = complex(real(v)*gain, imag(v)*gain)
		}
	}
}

// Merge adds another grid of the same size to g.
func (g *Grid) Merge(other *Grid) {
	for port := range g.Ports() {
		for symbol := range g.symbols {
			if first, values := other.Row(port, symbol); len(values) > 0 {
				g.Add(port, symbol, first, values)
			}
		}
	}
}

func (g *Grid) row(port, symbol int) *row {
	return &g.rows[port*g.symbols : (port+1)*g.symbols][symbol]
}

// cover makes storage[first:end] meaningful and writable.
func (r *row) cover(first, end int) {
	if r.first == r.end {
		r.first, r.end = first, first
	}
	if r.shared != nil {
		copy(r.storage[r.first:r.end], r.shared)
		r.unshare()
	}
	if first < r.first {
		clear(r.storage[first:r.first])
		r.first = first
	}
	if end > r.end {
		clear(r.storage[r.end:end])
		r.end = end
	}
}

func (r *row) unshare() {
	if r.loans != nil {
		r.loans.Add(-1)
	}
	r.shared, r.loans = nil, nil
}
