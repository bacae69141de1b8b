package modulation

import (
	"math"

	"github.com/nrtx/nrtx/nr/packed"
)

// Mapper maps bits to the symbols of one scheme at one amplitude. It never changes, so goroutines
// may share it.
type Mapper struct {
	scheme Scheme
	points [1 << 10]complex64 // by their bits, the first least significant
}

// NewMapper returns a mapper whose symbols have the given RMS amplitude, at no cost per symbol.
func NewMapper(s Scheme, amplitude float64) *Mapper {
	m := &Mapper{scheme: s}
	switch order := s.Order(); {
	case order == 1:
		// The second pair serves the odd symbols of π/2-BPSK.
		a := float32(amplitude / math.Sqrt2)
		copy(m.points[:], []complex64{complex(a, a), complex(-a, -a), complex(-a, a), complex(a, -a)})
	case order > 1:
		size := 1 << order
		scale := amplitude / math.Sqrt(2*float64(size-1)/3)
		for b := range size {
			m.points[b] = complex(float32(scale*level(b, order/2)), float32(scale*level(b>>1, order/2)))
		}
	}
	return m
}

// level returns the odd number that n bits, at the even places of b, select on one axis.
func level(b, n int) float64 {
	if n == 0 {
		return 0
	}
	return float64(1-2*(b&1)) * (float64(int(1)<<(n-1)) - level(b>>2, n-1))
}

var unitMappers = func() (mappers [len(schemes)]*Mapper) {
	for s := range mappers {
		mappers[s] = NewMapper(Scheme(s), 1)
	}
	return mappers
}()

// Map is [Mapper.Map] at amplitude 1.
func (s Scheme) Map(dst []complex64, src packed.Bits, from int) { unitMappers[s].Map(dst, src, from) }

// Map fills dst with the symbols of the len(dst)·Q_m bits of src from position from. For π/2-BPSK
// the position is also the index i that turns every other symbol, so a codeword may be mapped in
// pieces.
func (m *Mapper) Map(dst []complex64, src packed.Bits, from int) {
	if m.scheme == Pi2BPSK {
		for i := range dst {
			dst[i] = m.points[uint64(from+i)&1<<1|src.At(from+i)]
		}
		return
	}
	order := m.scheme.Order()
	if order == 0 {
		clear(dst)
		return
	}
	perWord, mask := 64/order, uint64(1)<<order-1
	for len(dst) > 0 {
		n := min(perWord, len(dst))
		word := src.Word(from, n*order)
		for i := range dst[:n] {
			dst[i] = m.points[word&mask&1023]
			word >>= order & 63
		}
		dst, from = dst[n:], from+n*order
	}
}
