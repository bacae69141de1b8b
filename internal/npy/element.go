package npy

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

// element is a numeric dtype.
type element struct {
	order binary.ByteOrder
	kind  byte // NumPy's letter: c, f, i, u or b
	size  int  // in bytes
}

var numericType = regexp.MustCompile(`^[<>|=](c8|c16|f4|f8|[iu][1248]|b1)$`)

func parseElement(descr string) (element, error) {
	if !numericType.MatchString(descr) {
		return element{}, fmt.Errorf("dtype %q is not supported; use complex64, complex128, float32, float64 or integers", descr)
	}
	e := element{order: binary.LittleEndian, kind: descr[1]}
	if descr[0] == '>' {
		e.order = binary.BigEndian
	}
	e.size, _ = strconv.Atoi(descr[2:])
	return e, nil
}

func (e element) decodeAll(dst []complex64, data []byte) {
	if e != (element{binary.LittleEndian, 'c', 8}) {
		for i := range dst {
			dst[i] = e.decode(data[i*e.size:][:e.size])
		}
		return
	}
	for i := range dst { // the usual dtype, several times as fast
		word := binary.LittleEndian.Uint64(data[8*i:])
		dst[i] = complex(math.Float32frombits(uint32(word)), math.Float32frombits(uint32(word>>32)))
	}
}

func (e element) decode(b []byte) complex64 {
	switch e.kind {
	case 'c':
		return complex(e.float(b[:e.size/2]), e.float(b[e.size/2:]))
	case 'f':
		return complex(e.float(b), 0)
	case 'i':
		unused := 64 - 8*e.size
		return complex(float32(int64(e.word(b)<<unused)>>unused), 0)
	default:
		return complex(float32(e.word(b)), 0)
	}
}

func (e element) float(b []byte) float32 {
	if len(b) == 4 {
		return math.Float32frombits(e.order.Uint32(b))
	}
	return float32(math.Float64frombits(e.order.Uint64(b)))
}

func (e element) word(b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(e.order.Uint16(b))
	case 4:
		return uint64(e.order.Uint32(b))
	default:
		return e.order.Uint64(b)
	}
}
