// Package array reads numbers where they lie in a file, whatever its format.
package array

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Kind is a family of numbers, by the letter that NumPy and SigMF give it.
type Kind byte

// The kinds.
const (
	Float    Kind = 'f'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
)

// Type is how a real number is stored.
type Type struct {
	Kind      Kind
	Size      int // in bytes: 4 or 8 for a float, and else 1 to 8
	BigEndian bool
}

// The types that have fast paths.
var (
	Float32 = Type{Kind: Float, Size: 4}
	Int16   = Type{Kind: Signed, Size: 2}
)

// String returns a name such as f32, without the byte order.
func (t Type) String() string { return fmt.Sprintf("%c%d", t.Kind, 8*t.Size) }

var le = binary.LittleEndian

// value decodes the number at the start of b.
func (t Type) value(b []byte) float64 {
	var word uint64
	switch {
	case t.BigEndian:
		for _, octet := range b[:t.Size] {
			word = word<<8 | uint64(octet)
		}
	case t.Size == 8:
		word = le.Uint64(b)
	case t.Size == 4:
		word = uint64(le.Uint32(b))
	default:
		for i, octet := range b[:t.Size] {
			word |= uint64(octet) << (8 * i)
		}
	}
	switch unused := 64 - 8*t.Size; {
	case t.Kind == Signed:
		return float64(int64(word<<unused) >> unused)
	case t.Kind == Unsigned:
		return float64(word)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

// Scale maps a stored number v to (v - Zero) / Full. Its zero value changes nothing.
type Scale struct{ Zero, Full float64 }

// FullScale returns the scale that makes the largest value of an integer type 1.0, and the middle
// of an unsigned one 0. No converter gives 64 bits, so those count as they are, like floats.
func (t Type) FullScale() Scale {
	half := math.Ldexp(1, 8*t.Size-1)
	switch {
	case t.Kind == Float || t.Size == 8:
		return Scale{}
	case t.Kind == Signed:
		return Scale{Full: half - 1}
	}
	return Scale{Zero: half - 0.5, Full: half - 0.5}
}
