// Package npy reads and writes numeric arrays in NumPy's .npy format.
package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
)

// Array is an array of any numeric dtype, as complex values in C order.
type Array struct {
	Shape  []int
	Values []complex64
}

// Read reads an array of at most limit finite values. It takes memory as data arrives, not as
// the header promises.
func Read(r io.Reader, limit int) (Array, error) {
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
	values, err := readValues(r, h.element, count)
	if err != nil {
		return Array{}, err
	}
	if h.fortran {
		values = toCOrder(values, h.shape)
	}
	a := Array{h.shape, values}
	return a, a.checkFinite()
}

func readValues(r io.Reader, e element, count int) ([]complex64, error) {
	const chunk = 1 << 13
	var values []complex64
	buffer := make([]byte, chunk*e.size)
	for len(values) < count {
		data := buffer[:min(chunk, count-len(values))*e.size]
		if n, err := io.ReadFull(r, data); err != nil {
			return nil, fmt.Errorf("the header promises %d values, but the file ends after %d; save the array again", count, len(values)+n/e.size)
		}
		if len(values) == cap(values) {
			values = append(make([]complex64, 0, min(count, 8*max(len(values), chunk))), values...)
		}
		for ; len(data) > 0; data = data[e.size:] {
			values = append(values, e.decode(data[:e.size]))
		}
	}
	return values, nil
}

// toCOrder reorders values whose first index runs fastest.
func toCOrder(values []complex64, shape []int) []complex64 {
	ordered := make([]complex64, len(values))
	for i, v := range values {
		at := 0
		for _, n := range shape {
			at, i = at*n+i%n, i/n
		}
		ordered[at] = v
	}
	return ordered
}

func (a Array) checkFinite() error {
	for i, v := range a.Values {
		if sum := float64(real(v)) + float64(imag(v)); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return fmt.Errorf("the value at %v is %v; every value must be finite", a.index(i), v)
		}
	}
	return nil
}

func (a Array) index(i int) []int {
	index := make([]int, len(a.Shape))
	for axis := len(index) - 1; axis >= 0; axis-- {
		index[axis], i = i%a.Shape[axis], i/a.Shape[axis]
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
