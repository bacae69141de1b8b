package modulation

import (
	"math"

	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/packed"
)

// Mapper maps bits to the symbols of one scheme at one amplitude. It never changes, so goroutines
// may share it.
type Mapper struct {
	scheme Scheme
	points *kernel.Constellation
}

// NewMapper returns a mapper whose symbols have the given RMS amplitude, at no cost per symbol.
func NewMapper(s Scheme, amplitude float64) *Mapper {
	order := s.Order()
	if order == 0 {
		return &Mapper{}
	}
	axis := (order + 1) / 2 // BPSK has its one bit on both axes
	scale := amplitude / math.Sqrt(2*float64(int(1)<<(2*axis)-1)/3)
	return &Mapper{s, kernel.NewConstellation(order, func(b int) complex64 {
		return complex(float32(scale*level(b, axis)), float32(scale*level(b>>min(1, order-1), axis)))
	})}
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
func (s Scheme) Map(dst []complex64, src packed.Bits, from int) {
	if s.Order() == 0 {
		s = 0
	}
	unitMappers[s].Map(dst, src, from)
}

// Map fills dst with the symbols of the len(dst)·Q_m bits of src from position from. For π/2-BPSK
// the position is also the index i that turns every other symbol, so a codeword may be mapped in
// pieces.
func (m *Mapper) Map(dst []complex64, src packed.Bits, from int) {
	if m.points == nil {
		clear(dst)
		return
	}
	m.points.Map(dst, src.Words(), from)
	if m.scheme == Pi2BPSK {
		for i := ^from & 1; i < len(dst); i += 2 {
			dst[i] = complex(-imag(dst[i]), real(dst[i]))
		}
	}
}
