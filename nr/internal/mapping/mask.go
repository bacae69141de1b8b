// Package mapping takes the data of a channel from its payload to resource elements: transport
// blocks, scrambling, modulation, layers, and the way around elements that are taken.
//
// A channel marks its elements in a [Mask], and turns that into a [Layout] once. A [Writer] then
// puts each codeword on the layout. RBs count from the carrier's first.
package mapping

import (
	"math/bits"

	"github.com/nrtx/nrtx/nr"
)

const (
	width      = nr.SubcarriersPerRB
	maxSymbols = 14
)

// Comb is some of the subcarriers of a resource block: bit k stands for subcarrier k.
type Comb = uint16

// Whole is all twelve subcarriers.
const Whole Comb = 1<<width - 1

// Offsets returns the subcarriers of a comb, lowest first, in the caller's storage.
func Offsets(comb Comb, storage *[width]uint8) []uint8 {
	offsets := storage[:0]
	for comb &= Whole; comb != 0; comb &= comb - 1 {
		offsets = append(offsets, uint8(bits.TrailingZeros16(comb)))
	}
	return offsets
}

// Mask is a set of the resource elements of a slot, by symbol and RB.
type Mask [maxSymbols][nr.MaxCarrierSize]Comb

// Set adds a comb of rbs RBs from rb.
func (m *Mask) Set(symbol, rb, rbs int, comb Comb) {
	for i := range m[symbol][rb : rb+rbs] {
		m[symbol][rb+i] |= comb
	}
}

// Clear removes a comb of rbs RBs from rb.
func (m *Mask) Clear(symbol, rb, rbs int, comb Comb) {
	for i := range m[symbol][rb : rb+rbs] {
		m[symbol][rb+i] &^= comb
	}
}

// Run is neighbouring RBs of one symbol that use the same subcarriers.
type Run struct {
	Symbol, RB, RBs int
	Comb            Comb
}

// Elements returns how many resource elements the run has.
func (r Run) Elements() int { return r.RBs * bits.OnesCount16(r.Comb) }

// Span returns all subcarriers of the run's RBs, for the caller to add to.
func (r Run) Span(grid *nr.Grid, port int) []complex64 {
	return grid.Span(port, r.Symbol, r.RB*width, r.RBs*width)
}

// Add adds the first [Run.Elements] values to the run's elements.
func (r Run) Add(grid *nr.Grid, port int, values []complex64) {
	if r.Comb == Whole {
		grid.Add(port, r.Symbol, r.RB*width, values[:r.Elements()])
		return
	}
	var storage [width]uint8
	offsets, next := Offsets(r.Comb, &storage), 0
	for dst := r.Span(grid, port); len(dst) >= width; dst = dst[width:] {
		for _, k := range offsets {
			dst[k] += values[next]
			next++
		}
	}
}

// Layout is a mask in the order in which it is filled: by subcarrier, and then by symbol.
type Layout []Run

// NewLayout returns an empty layout with room for any mask within so many symbols and RBs.
func NewLayout(symbols, rbs int) Layout { return make(Layout, 0, symbols*rbs) }

// Layout returns the layout of the mask in the storage of dst, which may be nil. It allocates only
// if that is too small.
func (m *Mask) Layout(dst Layout) Layout {
	dst = dst[:0]
	for symbol := range m {
		row := &m[symbol]
		for rb, end := 0, 0; rb < len(row); rb = end {
			for end = rb + 1; end < len(row) && row[end] == row[rb]; {
				end++
			}
			if row[rb] != 0 {
				dst = append(dst, Run{symbol, rb, end - rb, row[rb]})
			}
		}
	}
	return dst
}

// Elements returns how many resource elements the layout has.
func (l Layout) Elements() (n int) {
	for _, r := range l {
		n += r.Elements()
	}
	return n
}

// Add adds the first [Layout.Elements] values to the layout's elements.
func (l Layout) Add(grid *nr.Grid, port int, values []complex64) {
	for _, r := range l {
		r.Add(grid, port, values)
		values = values[r.Elements():]
	}
}
