package npy

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/nrtx/nrtx/internal/array"
)

// Archive writes an .npz as a stream, one array after another. After an error it writes nothing,
// and [Archive.Close] returns that error.
type Archive struct {
	buffer *bufio.Writer
	zip    *zip.Writer
	err    error
}

// NewArchive starts an archive.
func NewArchive(w io.Writer) *Archive {
	buffer := bufio.NewWriterSize(w, 1<<18)
	return &Archive{buffer: buffer, zip: zip.NewWriter(buffer)}
}

// Number is what an array can hold.
type Number interface {
	uint8 | int64 | float64 | complex64
}

func dtypeOf[T Number]() string {
	switch any(*new(T)).(type) {
	case uint8:
		return "|u1"
	case int64:
		return "<i8"
	case float64:
		return "<f8"
	}
	return Complex64
}

// Add writes an array whose values come in pieces, in C order.
func Add[T Number](a *Archive, name string, shape []int, pieces iter.Seq[[]T]) {
	w, missing := a.begin(name, Header(dtypeOf[T](), shape...)), 1
	if a.err != nil {
		return
	}
	for _, n := range shape {
		missing *= n
	}
	for piece := range pieces {
		if _, a.err = w.Write(array.As[byte](piece)); a.err != nil {
			return
		}
		missing -= len(piece)
	}
	if missing != 0 {
		a.err = fmt.Errorf("the values of %s do not fill its shape %v", name, shape)
	}
}

// AddScalar writes an array of no dimensions.
func AddScalar[T Number](a *Archive, name string, value T) {
	Add(a, name, nil, func(yield func([]T) bool) { yield([]T{value}) })
}

// AddText writes a string.
func AddText(a *Archive, name, text string) {
	runes := append([]rune(text), 0) // NumPy drops it, and has no string of length 0
	if w := a.begin(name, Header(fmt.Sprintf("<U%d", len(runes)))); a.err == nil {
		a.err = binary.Write(w, binary.LittleEndian, runes)
	}
}

// zipEpoch is the date of every member, so that the same arrays make the same file.
var zipEpoch = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)

func (a *Archive) begin(name string, header []byte) (w io.Writer) {
	if a.err == nil {
		w, a.err = a.zip.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store, Modified: zipEpoch})
	}
	if a.err == nil {
		_, a.err = w.Write(header)
	}
	return w
}

// Close ends the archive.
func (a *Archive) Close() error {
	if a.err == nil {
		a.err = a.zip.Close()
	}
	if a.err == nil {
		a.err = a.buffer.Flush()
	}
	return a.err
}
