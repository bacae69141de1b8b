// Package npy reads and writes numeric arrays in NumPy's .npy format.
package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"
)

// Array is an array of any numeric dtype, as complex values in C order.
type Array struct {
	Shape  []int
	Values []complex64
}

// Read reads an array of at most limit finite values. It checks the data before it takes memory
// for it, so a bad file costs little.
func Read(r io.ReadSeeker, limit int) (Array, error) {
	h, err := readHeader(r)
	if err != nil {
		return Array{}, err
	}
	count := 1
	for _, n := range h.shape {
		if count *= n; count > limit {
			return Array{}, fmt.Errorf("shape %v has more than the %d values that are allowed; use a smaller array", h.shape, limit)
		}
	}
	if err := h.scan(r, count, func(int, []complex64) {}); err != nil {
		return Array{}, err
	}
	if _, err := r.Seek(-int64(count*h.element.size), io.SeekCurrent); err != nil {
		return Array{}, err
	}
	a := Array{h.shape, allocate(count)}
	return a, h.scan(r, count, func(first int, values []complex64) {
		if !h.fortran {
			copy(a.Values[first:], values)
			return
		}
		for i, v := range values {
			a.Values[h.inCOrder(first+i)] = v
		}
	})
}

// scan checks count values and hands them over in pieces, in the order of the file.
func (h header) scan(r io.Reader, count int, take func(first int, values []complex64)) error {
	const piece = 1 << 12
	buffer, decoded := make([]byte, piece*h.element.size), make([]complex64, piece)
	for first := 0; first < count; first += piece {
		values := decoded[:min(piece, count-first)]
		if n, err := io.ReadFull(r, buffer[:len(values)*h.element.size]); err != nil {
			return fmt.Errorf("the header promises %d values, but the file ends after %d; save the array again", count, first+n/h.element.size)
		}
		h.element.decodeAll(values, buffer)
		for i, v := range values {
			if zero := real(v)*0 + imag(v)*0; zero != 0 { // NaN or infinity times 0 is NaN
				return fmt.Errorf("the value at %v is %v; every value must be finite", h.index(h.inCOrder(first+i)), v)
			}
		}
		take(first, values)
	}
	return nil
}

// inCOrder returns where value i of the file belongs. In Fortran order the first index runs fastest.
func (h header) inCOrder(i int) (at int) {
	if !h.fortran {
		return i
	}
	for _, n := range h.shape {
		at, i = at*n+i%n, i/n
	}
	return at
}

func (h header) index(i int) []int {
	index := make([]int, len(h.shape))
	for axis := len(index) - 1; axis >= 0; axis-- {
		index[axis], i = i%h.shape[axis], i/h.shape[axis]
	}
	return index
}

// Write writes a as complex64, in format version 1.
func Write(w io.Writer, a Array) error {
	var shape strings.Builder
	for _, n := range a.Shape {
		fmt.Fprintf(&shape, "%d, ", n)
	}
	text := fmt.Sprintf("{'descr': '<c8', 'fortran_order': False, 'shape': (%s), }", shape.String())
	text += strings.Repeat(" ", 63-(len(magic)+4+len(text))%64) + "\n"
	start := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text)))
	if _, err := w.Write(append(start, text...)); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, a.Values)
}
