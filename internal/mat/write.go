package mat

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// MaxValues is how many complex singles fit in MATLAB's limit of 2 GiB for a variable.
const MaxValues = (math.MaxInt32 - 1<<10) / 8

var le = binary.LittleEndian

// Header starts a file. The description is cut to what fits.
func Header(description string) []byte {
	const textBytes = 116
	text := fmt.Appendf(nil, "%-*s", textBytes, "MATLAB 5.0 MAT-file, "+description)[:textBytes]
	return append(text, "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM"...)
}

// AppendScalar appends a variable that is one double.
func AppendScalar(b []byte, name string, value float64) []byte {
	b = appendMatrix(b, name, doubleClass, 1, 1, tagBytes+8)
	return le.AppendUint64(appendWords(b, miDouble, 8), math.Float64bits(value))
}

// appendMatrix appends all that goes before dataBytes of values, with their tags.
func appendMatrix(b []byte, name string, flags, rows, columns, dataBytes int) []byte {
	padded := (len(name) + 7) &^ 7
	b = appendWords(b, miMatrix, 5*tagBytes+padded+dataBytes, miUint32, 8, flags, 0, miInt32, 8, rows, columns, miInt8, len(name))
	return append(append(b, name...), make([]byte, padded-len(name))...)
}

func appendWords(b []byte, words ...int) []byte {
	for _, word := range words {
		b = le.AppendUint32(b, uint32(word))
	}
	return b
}

// Matrix takes a matrix of complex singles row by row, and stores it as MATLAB does: by columns,
// the real parts first.
type Matrix struct {
	file          io.WriterAt
	rows, columns int
	starts        [2]int64 // of the real and the imaginary parts
	done          int
	column        []byte
}

// NewMatrix starts the last variable of a file, of at most [MaxValues]. before is all that precedes it.
func NewMatrix(file io.WriterAt, before []byte, name string, rows, columns int) (*Matrix, error) {
	size := 4 * rows * columns
	padding := make([]byte, -size&7)
	part := tagBytes + size + len(padding)
	head := appendWords(appendMatrix(before, name, singleClass|complexFlag, rows, columns, 2*part), miSingle, size)
	re, im := int64(len(head)), int64(len(head)+part)
	for at, b := range map[int64][]byte{0: head, re + int64(size): appendWords(padding, miSingle, size), im + int64(size): padding} {
		if _, err := file.WriteAt(b, at); err != nil {
			return nil, err
		}
	}
	return &Matrix{file: file, rows: rows, columns: columns, starts: [2]int64{re, im}}, nil
}

// Write takes whole rows of little-endian values, each its real and then its imaginary part.
func (m *Matrix) Write(p []byte) (int, error) {
	rowBytes := 8 * m.columns
	for word := range 2 * m.columns {
		m.column = m.column[:0]
		for at := 4 * word; at < len(p); at += rowBytes {
			m.column = le.AppendUint32(m.column, le.Uint32(p[at:]))
		}
		if _, err := m.file.WriteAt(m.column, m.starts[word%2]+4*int64(word/2*m.rows+m.done)); err != nil {
			return 0, err
		}
	}
	m.done += len(p) / rowBytes
	return len(p), nil
}
