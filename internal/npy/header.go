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
)

const (
	magic           = "\x93NUMPY"
	maxHeaderLength = 1 << 16
	maxDimensions   = 8
)

// header is the dictionary at the start of a file.
type header struct {
	element element
	fortran bool
	shape   []int
}

var (
	descrField   = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([^'"]*)['"]`)
	fortranField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

func readHeader(r io.Reader) (header, error) {
	text, err := readHeaderText(r)
	if err != nil {
		return header{}, err
	}
	descr, fortran, shape := descrField.FindSubmatch(text), fortranField.FindSubmatch(text), shapeField.FindSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return header{}, errors.New("the header does not describe a plain array; save a complex or real array with numpy.save")
	}
	h := header{fortran: string(fortran[1]) == "True"}
	if h.element, err = parseElement(string(descr[1])); err != nil {
		return header{}, err
	}
	h.shape, err = parseShape(string(shape[1]))
	return h, err
}

func readHeaderText(r io.Reader) ([]byte, error) {
	var start [len(magic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil || !bytes.HasPrefix(start[:], []byte(magic)) {
		return nil, fmt.Errorf("%s; save the array with numpy.save", otherFormat(start[:]))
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
		return nil, fmt.Errorf("the header claims %d bytes, and the limit is %d; save the array again", n, maxHeaderLength)
	}
	text := make([]byte, n)
	if _, err := io.ReadFull(r, text); err != nil {
		return nil, errCutHeader
	}
	return text, nil
}

var errCutHeader = errors.New("the file ends inside its header; save the array again")

// otherFormat names what people mistake for a .npy file.
func otherFormat(start []byte) string {
	switch {
	case bytes.HasPrefix(start, []byte("PK")):
		return "this is an .npz archive, not a single array"
	case bytes.HasPrefix(start, []byte("MATLAB")):
		return "this is a MATLAB file"
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return "this file is compressed with gzip"
	}
	return "this is not a NumPy file"
}

func parseShape(text string) ([]int, error) {
	fields := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' })
	if len(fields) > maxDimensions {
		return nil, fmt.Errorf("the array has %d dimensions, and the limit is %d", len(fields), maxDimensions)
	}
	shape := make([]int, len(fields))
	for i, field := range fields {
		n, err := strconv.ParseUint(strings.TrimSuffix(field, "L"), 10, 31) // Python 2 wrote 14L
		if err != nil {
			return nil, fmt.Errorf("the shape (%s) is damaged or too large; save the array again", text)
		}
		shape[i] = int(n)
	}
	return shape, nil
}
