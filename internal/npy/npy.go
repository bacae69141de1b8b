// Package npy reads and writes numeric arrays in NumPy's .npy and .npz formats.
package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

// Array is an array of any numeric dtype, as complex values in C order.
type Array = array.Dense

// File is bytes that can be read in any order.
type File interface {
	io.ReaderAt
	Size() int64
}

// Is reports whether a file starts as an .npy does.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// IsArchive reports whether a file starts as an .npz does, or any other zip.
func IsArchive(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

// Parse describes the array of an .npy file.
func Parse(file File) (array.Variable, error) {
	r := io.NewSectionReader(file, 0, file.Size())
	v, err := readHeader(r)
	if err != nil {
		return v, err
	}
	start, _ := r.Seek(0, io.SeekCurrent) // which cannot fail
	values := array.Pair{Re: array.Packed(r, v.Type, start)}
	if v.Complex {
		values = values.Re.Interleaved()
	}
	if held := (file.Size() - start) / values.Re.Stride; held < v.Count() {
		return v, fmt.Errorf("the header promises %d values, but the file ends after %d; it is cut short", v.Count(), held)
	}
	v.Open = func() (array.Pair, error) { return values, nil }
	return v, nil
}

// Read reads an array of at most limit finite values.
func Read(file File, limit int) (Array, error) {
	v, err := Parse(file)
	if err != nil {
		return Array{}, err
	}
	return v.Load(limit)
}

// ParseArchive describes the numeric arrays of an .npz file.
func ParseArchive(file File, spool *array.Spool) (variables []array.Variable, err error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no name is used as a path
		return nil, fmt.Errorf("it starts as a zip archive, but is cut short or damaged (%w)", err)
	}
	if len(archive.File) > array.MaxVariables {
		return nil, fmt.Errorf("it holds more than %d files", array.MaxVariables)
	}
	skipped := errors.New("it is a zip archive, but no .npz; unpack it, and name the file inside")
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if !isArray || strings.HasPrefix(name, "__MACOSX/") {
			continue
		}
		v, err := parseMember(file, member, spool)
		if err != nil {
			err = fmt.Errorf("%s: %w", array.Quote(name), err)
		}
		switch {
		case errors.Is(err, errNotNumeric):
			skipped = err
		case err != nil:
			return nil, err
		default:
			v.Name = name
			variables = append(variables, v)
		}
	}
	if variables == nil {
		return nil, skipped
	}
	return variables, nil
}

func parseMember(file File, member *zip.File, spool *array.Spool) (array.Variable, error) {
	size := int64(min(member.UncompressedSize64, 1<<60))
	if member.Method != zip.Store {
		return Parse(spool.Unpack(size, member.Open))
	}
	start, err := member.DataOffset()
	if err != nil || start < 0 || size > file.Size()-start {
		return array.Variable{}, array.ErrCutShort
	}
	return Parse(io.NewSectionReader(file, start, size))
}

// Complex64 is the dtype of cf32.
const Complex64 = "<c8"

// Header returns what goes before the values of an array in C order, in format version 1.
func Header(dtype string, shape ...int) []byte {
	var sizes strings.Builder
	for _, n := range shape {
		fmt.Fprintf(&sizes, "%d, ", n)
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", dtype, sizes.String())
	text += strings.Repeat(" ", 63-(len(magic)+4+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text))), text...)
}

// Write writes a as complex64.
func Write(w io.Writer, a Array) error {
	if _, err := w.Write(Header(Complex64, a.Shape...)); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, a.Values)
}
