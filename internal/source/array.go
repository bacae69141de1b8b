// Package source holds the transmissions that are no channel of the standard.
package source

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/nr"
)

// Array sends resource elements that the user brings. Goroutines may share it.
type Array struct {
	Ports, Symbols, Subcarriers int
	rows                        []row // by port, then symbol
	symbol, subcarrier          int   // where it starts in its first slot
}

// row is a symbol without the zeros at its ends, so that an empty symbol is silence.
type row struct {
	first  int
	values []complex64
}

// NewArray places an array of [symbols, subcarriers] or [ports, symbols, subcarriers].
func NewArray(a npy.Array, c nr.Carrier, symbol, rb int) (*Array, error) {
	shape := a.Shape
	if len(shape) == 2 {
		shape = []int{1, shape[0], shape[1]}
	}
	if len(shape) != 3 || len(a.Values) == 0 {
		return nil, nr.Invalid("file", "the array has shape %v; use [symbols, subcarriers] or [ports, symbols, subcarriers]", a.Shape)
	}
	s := &Array{Ports: shape[0], Symbols: shape[1], Subcarriers: shape[2], symbol: symbol, subcarrier: rb * nr.SubcarriersPerRB}
	if err := s.checkShape(a.Shape, c); err != nil {
		return nil, err
	}
	for symbol := range slices.Chunk(a.Values, s.Subcarriers) {
		first, values := Occupied(symbol)
		s.rows = append(s.rows, row{first, values})
	}
	return s, nil
}

// Occupied returns a symbol without the zeros at its ends, and where that starts.
func Occupied(symbol []complex64) (first int, values []complex64) {
	for len(symbol) > 0 && symbol[len(symbol)-1] == 0 {
		symbol = symbol[:len(symbol)-1]
	}
	first = max(slices.IndexFunc(symbol, func(v complex64) bool { return v != 0 }), 0)
	return first, symbol[first:]
}

func (s *Array) checkShape(shape []int, c nr.Carrier) error {
	room := c.Subcarriers() - s.subcarrier
	if transposed(shape, c) {
		reversed := slices.Clone(shape)
		slices.Reverse(reversed)
		return nr.Invalid("file", "shape %v looks transposed, with subcarriers first as MATLAB holds a grid; "+
			"save grid.T, of shape %v, or if it is meant as it is, grid[None], with the ports first", shape, reversed)
	}
	if s.Ports > nr.MaxPorts {
		return nr.Invalid("file", "shape %v has %d ports; use at most %d", shape, s.Ports, nr.MaxPorts)
	}
	if s.Subcarriers > room {
		advice := "a wider carrier"
		if spare := c.Subcarriers() - s.Subcarriers; spare >= 0 {
			advice = fmt.Sprintf("an rb of at most %d", spare/nr.SubcarriersPerRB)
		}
		return nr.Invalid("file", "its %d subcarriers do not fit in the %d from RB %d to the top of the carrier; use %s",
			s.Subcarriers, room, s.subcarrier/nr.SubcarriersPerRB, advice)
	}
	return nil
}

// transposed reports whether a shape reads better as MATLAB's: subcarriers by symbols by ports.
func transposed(shape []int, c nr.Carrier) bool {
	blocks := func(n int) bool { return n%nr.SubcarriersPerRB == 0 }
	slots := func(n int) bool { return n%c.SymbolsPerSlot() == 0 }
	switch rows, columns := shape[0], shape[1]; {
	case !blocks(rows):
		return false
	case len(shape) == 3:
		return true
	case !blocks(columns):
		return rows > columns || slots(columns)
	default: // either could be subcarriers, so it takes more than four slots of symbols to doubt them
		return rows > max(columns, 4*c.SymbolsPerSlot()) && (rows == c.Subcarriers() || !slots(rows))
	}
}

// Slots returns how many slots the array runs over.
func (s *Array) Slots(n nr.Numerology) int { return (s.symbol+s.Symbols-1)/n.SymbolsPerSlot() + 1 }

// Fill adds the symbols that fall in one slot.
func (s *Array) Fill(grid *nr.Grid, at nr.Occasion) {
	for symbol := range grid.Symbols() {
		l := at.Offset*grid.Symbols() + symbol - s.symbol
		if l < 0 || l >= s.Symbols {
			continue
		}
		for port := range s.Ports {
			if r := s.rows[port*s.Symbols+l]; len(r.values) > 0 {
				grid.Share(port, symbol, s.subcarrier+r.first, r.values)
			}
		}
	}
}
