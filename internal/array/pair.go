package array

import (
	"cmp"
	"errors"
	"io"
	"math"
	"sync"
)

// Series is numbers at even steps through a file.
type Series struct {
	Data           io.ReaderAt
	Type           Type
	Offset, Stride int64 // in bytes
}

// Pair is complex numbers. If Im has no Data, they are real.
type Pair struct {
	Re, Im Series
	Scale  Scale
}

// Packed returns numbers that follow each other from an offset.
func Packed(data io.ReaderAt, t Type, offset int64) Series {
	return Series{Data: data, Type: t, Offset: offset, Stride: int64(t.Size)}
}

// Every returns every step-th number, from the first-th.
func (s Series) Every(step, first int64) Series {
	s.Offset += first * s.Stride
	s.Stride *= step
	return s
}

// Interleaved takes the numbers as real and imaginary parts in turn.
func (s Series) Interleaved() Pair { return Pair{Re: s.Every(2, 0), Im: s.Every(2, 1)} }

// Every returns every step-th value, from the first-th.
func (p Pair) Every(step, first int64) Pair {
	p.Re, p.Im = p.Re.Every(step, first), p.Im.Every(step, first)
	return p
}

// First returns the first number, in full precision.
func (s Series) First() (float64, error) {
	b := make([]byte, s.Type.Size)
	if err := ReadFull(s.Data, b, s.Offset); err != nil {
		return 0, err
	}
	return s.Type.value(b), nil
}

// ErrCutShort says that a file ends before what it promises.
var ErrCutShort = errors.New("the file is cut short")

// ReadFull fills b from an offset.
func ReadFull(r io.ReaderAt, b []byte, offset int64) error {
	n, err := r.ReadAt(b, offset)
	switch {
	case n == len(b):
		return nil
	case errors.Is(err, io.EOF):
		return ErrCutShort
	}
	return err
}

const scratchBytes = 128 << 10

var scratches = sync.Pool{New: func() any { return new([2][scratchBytes]byte) }}

// Read fills dst from value first on. Several goroutines may call it.
func (p Pair) Read(dst []complex64, first int64) error {
	scratch := scratches.Get().(*[2][scratchBytes]byte)
	defer scratches.Put(scratch)
	size := int64(p.Re.Type.Size)
	adjacent := p.Im.Data == p.Re.Data && p.Im.Type == p.Re.Type && p.Im.Stride == p.Re.Stride && p.Im.Offset == p.Re.Offset+size
	for len(dst) > 0 {
		n := min(int64(len(dst)), max(scratchBytes/max(p.Re.Stride, p.Im.Stride), 1))
		var re, im []byte
		var err error
		if adjacent {
			re, err = p.Re.bytes(scratch[0][:], first, n, 2*size)
			im = re[size:]
		} else {
			re, err = p.Re.bytes(scratch[0][:], first, n, size)
			if err == nil && p.Im.Data != nil {
				im, err = p.Im.bytes(scratch[1][:], first, n, int64(p.Im.Type.Size))
			}
		}
		if err != nil {
			return err
		}
		if !adjacent || !p.decodeUsual(dst[:n], re) {
			p.decode(dst[:n], re, im)
		}
		dst, first = dst[n:], first+n
	}
	return nil
}

// bytes reads from the start of one number to some width into the last of n.
func (s Series) bytes(buffer []byte, first, n, width int64) ([]byte, error) {
	buffer = buffer[:(n-1)*s.Stride+width]
	return buffer, ReadFull(s.Data, buffer, s.Offset+first*s.Stride)
}

func (p Pair) decode(dst []complex64, re, im []byte) {
	zero, gain := p.Scale.Zero, 1/cmp.Or(p.Scale.Full, 1)
	for i := range dst {
		var q float64
		if im != nil {
			q = p.Im.Type.value(im[int64(i)*p.Im.Stride:]) - zero
		}
		dst[i] = complex(float32((p.Re.Type.value(re[int64(i)*p.Re.Stride:])-zero)*gain), float32(q*gain))
	}
}

// decodeUsual decodes cf32 and sc16, several times as fast, and reports whether it was either.
func (p Pair) decodeUsual(dst []complex64, src []byte) bool {
	stride := int(p.Re.Stride)
	switch {
	case p.Re.Type == Float32 && p.Scale == Scale{} && stride == 8:
		copy(As[byte](dst), src)
	case p.Re.Type == Float32 && p.Scale == Scale{}:
		for i := range dst {
			b := src[i*stride:][:8]
			dst[i] = complex(math.Float32frombits(le.Uint32(b)), math.Float32frombits(le.Uint32(b[4:])))
		}
	case p.Re.Type == Int16 && p.Scale == Int16.FullScale():
		for i := range dst {
			b := src[i*stride:][:4]
			dst[i] = complex(float32(int16(le.Uint16(b)))/math.MaxInt16, float32(int16(le.Uint16(b[2:])))/math.MaxInt16)
		}
	default:
		return false
	}
	return true
}
