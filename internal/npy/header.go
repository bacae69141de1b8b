package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

const (
	magic           = "\x93NUMPY"
	maxHeaderLength = 1 << 16
)

var (
	// A dtype is a string, or a record of I and Q as UHD's Python API has for sc16.
	descrField   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[\('(?i:re|real|r|i)', '([^']+)'\), \('(?i:im|imag|i|q)', '([^']+)'\)\])`)
	fortranField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

var errNotNumeric = errors.New("it holds no plain numbers")

func readHeader(r io.Reader) (v array.Variable, err error) {
	text, err := readHeaderText(r)
	if err != nil {
		return v, err
	}
	descr, fortran, shape := descrField.FindSubmatch(text), fortranField.FindSubmatch(text), shapeField.FindSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return v, fmt.Errorf("%w: the header does not describe a plain array; save a copy of the values as complex64", errNotNumeric)
	}
	v.ColumnMajor = string(fortran[1]) == "True"
	if v.Type, v.Complex, err = parseDtype(string(descr[1]) + string(descr[2])); err != nil {
		return v, err
	}
	if record := len(descr[2]) > 0; record && (v.Complex || !bytes.Equal(descr[2], descr[3])) {
		return v, fmt.Errorf("%w: the fields of its records differ", errNotNumeric)
	} else if record {
		v.Complex = true
	}
	v.Shape, err = parseShape(string(shape[1]))
	return v, err
}

var numericType = regexp.MustCompile(`^[<>|=](c8|c16|f4|f8|[iu][1248]|b1)$`)

// parseDtype returns the type of a real value, or of each part of a complex one.
func parseDtype(descr string) (t array.Type, isComplex bool, err error) {
	if !numericType.MatchString(descr) {
		return t, false, fmt.Errorf("%w: dtype %.24q is not supported; use complex64, complex128, float32, float64 or integers", errNotNumeric, descr)
	}
	t = array.Type{Kind: array.Kind(descr[1]), BigEndian: descr[0] == '>'}
	t.Size, _ = strconv.Atoi(descr[2:])
	switch t.Kind {
	case 'c':
		t.Kind, t.Size = array.Float, t.Size/2
		return t, true, nil
	case 'b':
		t.Kind = array.Unsigned
	}
	return t, false, nil
}

func readHeaderText(r io.Reader) ([]byte, error) {
	var start [len(magic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil || !bytes.HasPrefix(start[:], []byte(magic)) {
		return nil, errors.New("this is not a NumPy file, as numpy.save writes them")
	}
	var length [4]byte
	var width int
	switch major := start[len(magic)]; major {
	case 1:
		width = 2
	case 2, 3:
		width = 4
	default:
		return nil, fmt.Errorf("NumPy format version %d is unknown; use 1, 2 or 3", major)
	}
	if _, err := io.ReadFull(r, length[:width]); err != nil {
		return nil, errCutHeader
	}
	n := binary.LittleEndian.Uint32(length[:])
	if n > maxHeaderLength {
		return nil, fmt.Errorf("the header claims %d bytes, and the limit is %d", n, maxHeaderLength)
	}
	text := make([]byte, n)
	if _, err := io.ReadFull(r, text); err != nil {
		return nil, errCutHeader
	}
	return text, nil
}

var errCutHeader = errors.New("the file ends inside its header")

func parseShape(text string) ([]int, error) {
	fields := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' })
	if len(fields) > array.MaxDimensions {
		return nil, fmt.Errorf("the array has %d dimensions, and the limit is %d", len(fields), array.MaxDimensions)
	}
	shape := make([]int, len(fields))
	for i, field := range fields {
		n, err := strconv.ParseUint(strings.TrimSuffix(field, "L"), 10, 53) // Python 2 wrote 14L
		if err != nil {
			return nil, fmt.Errorf("the shape (%s) is damaged or too large", text)
		}
		shape[i] = int(n)
	}
	return shape, nil
}
