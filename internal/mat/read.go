// Package mat reads MATLAB's MAT-files of versions 4 to 7, and writes those of version 5.
//
// It follows MathWorks' "MAT-File Format". Values stay in the file until they are asked for.
package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

const (
	headerBytes = 128
	tagBytes    = 8
	maxDepth    = 8   // of structs and cells; what lies deeper is passed over
	maxText     = 256 // characters that are worth reading
	complexFlag = 1 << 11
)

// The types of data elements.
const (
	miInt8       = 1
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miMatrix     = 14
	miCompressed = 15
)

// The classes of arrays.
const (
	cellClass   = 1
	structClass = 2
	objectClass = 3
	charClass   = 4
	doubleClass = 6
	singleClass = 7
)

func signed(size int) array.Type   { return array.Type{Kind: array.Signed, Size: size} }
func unsigned(size int) array.Type { return array.Type{Kind: array.Unsigned, Size: size} }

var (
	double      = array.Type{Kind: array.Float, Size: 8}
	storedTypes = map[uint32]array.Type{
		miInt8: signed(1), 2: unsigned(1), 3: signed(2), 4: unsigned(2), miInt32: signed(4), miUint32: unsigned(4),
		miSingle: array.Float32, miDouble: double, 12: signed(8), 13: unsigned(8),
	}
	numericClasses = map[byte]array.Type{
		doubleClass: double, singleClass: array.Float32, 8: signed(1), 9: unsigned(1), 10: signed(2), 11: unsigned(2),
		12: signed(4), 13: unsigned(4), 14: signed(8), 15: unsigned(8),
	}
)

var errDamaged = errors.New("it starts as a MAT-file, but is damaged")

// Is reports whether a file starts as a MAT-file of version 5 or later does. Version 4 has no mark.
func Is(head []byte) bool {
	if len(head) < headerBytes || bytes.IndexByte(head[:4], 0) >= 0 {
		return false
	}
	mark := string(head[headerBytes-4 : headerBytes])
	return mark == "\x00\x01IM" || mark == "\x01\x00MI" || isHDF5(head)
}

func isHDF5(head []byte) bool {
	return bytes.HasPrefix(head, []byte("MATLAB 7.3")) || string(head[headerBytes-4:headerBytes]) == "\x00\x02IM"
}

// Parse describes the numeric arrays and short texts of a file. Those in structs and cells have the
// names that MATLAB would use: rx.iq, rx(2).iq, captures{3}.
func Parse(file *io.SectionReader, spool *array.Spool) ([]array.Variable, error) {
	head := make([]byte, headerBytes)
	n, _ := file.ReadAt(head, 0) // a short file has no header
	switch {
	case isHDF5(head):
		return nil, errors.New("it is a MAT-file of version 7.3, which is HDF5 and is not read; " +
			"in MATLAB, save a copy in version 7: s = load('old.mat'); save('new.mat', '-struct', 's', '-v7')")
	case !Is(head[:n]):
		return parseVersion4(file)
	}
	p := parser{order: binary.LittleEndian, spool: spool}
	if head[headerBytes-1] == 'I' {
		p.order = binary.BigEndian
	}
	for rest := p.elements(file, headerBytes); rest.more(); {
		if err := p.variable(rest); err != nil {
			return nil, err
		}
	}
	return p.variables, nil
}

type parser struct {
	order     binary.ByteOrder
	spool     *array.Spool
	variables []array.Variable
	visited   int
}

// variable reads an element of the top level.
func (p *parser) variable(rest *elements) error {
	kind, body := rest.next()
	if rest.err == nil && kind == miCompressed {
		packed := body
		open := func() (io.ReadCloser, error) { return zlib.NewReader(io.NewSectionReader(packed, 0, packed.Size())) }
		var tag [tagBytes]byte
		if err := array.ReadFull(p.spool.Unpack(tagBytes, open), tag[:], 0); err != nil {
			return err
		}
		rest = p.elements(p.spool.Unpack(tagBytes+int64(p.order.Uint32(tag[4:])), open), 0)
		kind, body = rest.next()
	}
	if rest.err != nil {
		return rest.err
	} else if kind != miMatrix {
		return errDamaged
	}
	return p.matrix(body, "", 0)
}

// matrix reads an array. One inside another has the name that it is given.
func (p *parser) matrix(body *io.SectionReader, name string, depth int) error {
	p.visited++
	if p.visited > array.MaxVariables {
		return fmt.Errorf("it holds more than %d variables, fields and cells; save the signal to a file of its own", array.MaxVariables)
	}
	if body.Size() == 0 || depth > maxDepth {
		return nil
	}
	rest := p.elements(body, 0)
	flags := rest.ints(2)
	if len(flags) == 0 {
		return rest.failure()
	}
	class := byte(flags[0])
	number, isNumeric := numericClasses[class]
	if !isNumeric && (class < cellClass || class > charClass) {
		return nil // sparse, a function, or an object of a class
	}
	v := array.Variable{Shape: rest.ints(64), ColumnMajor: true, Complex: flags[0]&complexFlag != 0, Type: number}
	v.Name = name + string(rest.bytes(maxText))
	switch {
	case rest.err != nil:
		return rest.err
	case v.Name == "" || len(v.Shape) > array.MaxDimensions: // MATLAB's own store for objects has no name
		return nil
	case isNumeric:
		v.Open = func() (array.Pair, error) { return values(*rest, v) }
	case class == charClass && v.Count() <= maxText:
		v.Text = strings.ReplaceAll(string(rest.bytes(4*maxText)), "\x00", "") // ASCII, in any width
	case class == charClass:
		return nil
	default:
		return p.members(rest, v, class, depth)
	}
	p.variables = append(p.variables, v)
	return nil
}

// members reads what a cell, a struct or an object of the old kind holds.
func (p *parser) members(rest *elements, v array.Variable, class byte, depth int) error {
	index, fields := "{%d}", []string{""}
	if class == objectClass {
		rest.next() // the name of its class
	}
	if class != cellClass {
		index, fields = "(%d)", rest.fieldNames()
	}
	for i := int64(0); i < v.Count() && len(fields) > 0; i++ {
		name := v.Name
		if class == cellClass || v.Count() > 1 {
			name += fmt.Sprintf(index, i+1)
		}
		for _, field := range fields {
			kind, body := rest.next()
			if rest.err != nil || kind != miMatrix {
				return rest.failure()
			}
			if err := p.matrix(body, name+field, depth+1); err != nil {
				return err
			}
		}
	}
	return rest.err
}

// values finds the parts of a numeric array. MATLAB stores each in the least type that holds it.
func values(rest elements, v array.Variable) (pair array.Pair, err error) {
	part := func() (array.Series, error) {
		kind, body := rest.next()
		stored, known := storedTypes[kind]
		if rest.err != nil || !known || body.Size()/int64(stored.Size) < v.Count() {
			return array.Series{}, rest.failure()
		}
		stored.BigEndian = rest.order == binary.BigEndian
		return array.Packed(body, stored, 0), nil
	}
	pair.Re, err = part()
	if err == nil && v.Complex {
		pair.Im, err = part()
	}
	return pair, err
}

// elements reads data elements in turn. After an error, it gives nothing.
type elements struct {
	order binary.ByteOrder
	data  *io.SectionReader
	at    int64
	err   error
}

func (p *parser) elements(data *io.SectionReader, at int64) *elements {
	return &elements{order: p.order, data: data, at: at}
}

func (e *elements) more() bool { return e.at+tagBytes <= e.data.Size() }

// failure returns why an element was not what it should be.
func (e *elements) failure() error {
	if e.err != nil {
		return e.err
	}
	return errDamaged
}

func (e *elements) next() (kind uint32, body *io.SectionReader) {
	var tag [tagBytes]byte
	if e.err == nil {
		e.err = array.ReadFull(e.data, tag[:], e.at)
	}
	kind = e.order.Uint32(tag[:])
	start, size := e.at+tagBytes, int64(e.order.Uint32(tag[4:]))
	e.at = start
	switch {
	case kind>>16 != 0: // up to four bytes lie in the tag itself
		kind, start, size = kind&math.MaxUint16, start-4, int64(min(kind>>16, 4))
	case kind == miCompressed:
		e.at += size
	default:
		e.at += (size + 7) &^ 7
	}
	if e.err == nil && start+size > e.data.Size() {
		e.err = array.ErrCutShort
	}
	return kind, io.NewSectionReader(e.data, start, size)
}

// bytes reads an element that may have a size of at most limit.
func (e *elements) bytes(limit int64) []byte {
	_, body := e.next()
	if e.err != nil || body.Size() > limit {
		e.err = e.failure()
		return nil
	}
	b := make([]byte, body.Size())
	e.err = array.ReadFull(body, b, 0)
	return b
}

func (e *elements) ints(limit int64) (values []int) {
	for b := e.bytes(4 * limit); len(b) >= 4 && e.err == nil; b = b[4:] {
		values = append(values, int(e.order.Uint32(b)))
	}
	return values
}

// fieldNames returns each with a dot before it.
func (e *elements) fieldNames() (names []string) {
	width, table := e.ints(1), e.bytes(1<<20)
	if len(width) == 0 || width[0] > maxText {
		e.err = e.failure()
		return nil
	}
	for ; width[0] > 0 && len(table) >= width[0]; table = table[width[0]:] {
		name, _, _ := bytes.Cut(table[:width[0]], []byte{0})
		names = append(names, "."+string(name))
	}
	return names
}
