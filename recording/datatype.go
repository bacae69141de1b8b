package recording

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

// datatype is how a complex sample is stored: I, then Q.
type datatype struct {
	name      string
	part      int // bytes of I or Q
	bigEndian bool
	// decode reads a little-endian sample from every stride bytes of src.
	decode func(dst []complex64, src []byte, stride int)
}

var le = binary.LittleEndian

// The largest positive value of an integer type is 1.0.
var datatypes = []datatype{
	{name: "cf32", part: 4, decode: func(dst []complex64, src []byte, stride int) {
		for i := range dst {
			b := src[i*stride:][:8]
			dst[i] = complex(math.Float32frombits(le.Uint32(b)), math.Float32frombits(le.Uint32(b[4:])))
		}
	}},
	{name: "ci16", part: 2, decode: func(dst []complex64, src []byte, stride int) {
		for i := range dst {
			b := src[i*stride:][:4]
			dst[i] = complex(float32(int16(le.Uint16(b)))/math.MaxInt16, float32(int16(le.Uint16(b[2:])))/math.MaxInt16)
		}
	}},
	// A call for each part is fast enough for the rarer types.
	plain("cf64", 8, func(b []byte) float32 { return float32(math.Float64frombits(le.Uint64(b))) }),
	plain("ci32", 4, func(b []byte) float32 { return float32(int32(le.Uint32(b))) / math.MaxInt32 }),
	plain("ci8", 1, func(b []byte) float32 { return float32(int8(b[0])) / math.MaxInt8 }),
	plain("cu32", 4, func(b []byte) float32 { return float32(float64(le.Uint32(b))/(math.MaxUint32/2.0) - 1) }),
	plain("cu16", 2, func(b []byte) float32 { return float32(le.Uint16(b))/(math.MaxUint16/2.0) - 1 }),
	plain("cu8", 1, func(b []byte) float32 { return float32(b[0])/(math.MaxUint8/2.0) - 1 }),
}

func plain(name string, part int, value func([]byte) float32) datatype {
	return datatype{name: name, part: part, decode: func(dst []complex64, src []byte, stride int) {
		for i := range dst {
			dst[i] = complex(value(src[i*stride:]), value(src[i*stride+part:]))
		}
	}}
}

// otherNames are what UHD, GNU Radio, inspectrum and rtl_sdr call the datatypes.
var otherNames = map[string]string{
	"fc32": "cf32", "cfile": "cf32", "complex": "cf32", "fc64": "cf64", "sc32": "ci32", "cs32": "ci32",
	"sc16": "ci16", "cs16": "ci16", "c16": "ci16", "sc8": "ci8", "cs8": "ci8", "c8": "ci8", "uc8": "cu8",
}

// parseDatatype reads a SigMF datatype, a format or a file's ending. It is little-endian unless
// it ends in _be.
func parseDatatype(text string) (datatype, error) {
	name, order, _ := strings.Cut(strings.ToLower(text), "_")
	if ours, ok := otherNames[name]; ok {
		name = ours
	}
	i := slices.IndexFunc(datatypes, func(d datatype) bool { return d.name == name })
	if i < 0 || order != "" && order != "le" && order != "be" {
		return datatype{}, fmt.Errorf("%.24q is not supported; use complex samples: cf32, cf64, ci32, ci16 (sc16), ci8 (cs8), cu32, cu16 or cu8", text)
	}
	d := datatypes[i]
	d.bigEndian = order == "be"
	return d, nil
}

func (d datatype) floating() bool { return d.name[1] == 'f' }

// read decodes a sample from every stride bytes of src, which it may change.
func (d datatype) read(dst []complex64, src []byte, stride int) {
	if d.bigEndian {
		for i := range dst {
			b := src[i*stride:]
			slices.Reverse(b[:d.part])
			slices.Reverse(b[d.part : 2*d.part])
		}
	}
	d.decode(dst, src, stride)
}
