package modulation

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
)

func TestVectors(t *testing.T) {
	reference.Each(t, "vectors/modulation", func(t *testing.T, c reference.Case, keys struct{ Modulation string }) {
		i := slices.IndexFunc(Schemes(), func(s Scheme) bool { return s.String() == keys.Modulation })
		if i < 0 {
			t.Fatalf("no scheme is called %s", keys.Modulation)
		}
		s, bits := Schemes()[i], bittest.File(t, c, "bits")
		got := make([]complex64, bits.Len()/s.Order())
		s.Map(got, bits, 0)
		reference.Match(t, got, c.Array(t, "symbols").Values, 1e-6)
	})
}

// formula is d(i) as TS 38.211 5.1 writes it, for the bits from position at.
func formula(scheme Scheme, bits packed.Bits, at int) complex128 {
	s := func(i int) float64 { return 1 - 2*float64(bits.At(at+i)) }
	axis := func(i int) float64 {
		switch scheme {
		case QPSK:
			return s(i) / math.Sqrt(2)
		case QAM16:
			return s(i) * (2 - s(i+2)) / math.Sqrt(10)
		case QAM64:
			return s(i) * (4 - s(i+2)*(2-s(i+4))) / math.Sqrt(42)
		case QAM256:
			return s(i) * (8 - s(i+2)*(4-s(i+4)*(2-s(i+6)))) / math.Sqrt(170)
		case QAM1024:
			return s(i) * (16 - s(i+2)*(8-s(i+4)*(4-s(i+6)*(2-s(i+8))))) / math.Sqrt(682)
		default:
			return s(0) / math.Sqrt(2)
		}
	}
	d := complex(axis(0), axis(1))
	if scheme == Pi2BPSK && at%2 == 1 {
		d *= 1i
	}
	return d
}

func TestMapFollowsTheFormulas(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		for _, s := range Schemes() {
			from := rapid.IntRange(0, 130).Draw(r, "from") * rapid.SampledFrom([]int{1, s.Order()}).Draw(r, "unit")
			want := make([]complex128, rapid.IntRange(0, 300).Draw(r, "symbols")+1)
			bits := bittest.Draw(r, from+(len(want)-1)*s.Order())
			for i := range len(want) - 1 {
				want[i] = 3 * formula(s, bits, from+i*s.Order())
			}
			got := make([]complex64, len(want)) // the last must stay zero
			NewMapper(s, 3).Map(got[:len(got)-1], bits, from)
			reference.Match(t, got, want, 1e-7)
		}
	})
}

func TestMapDoesNotAllocate(t *testing.T) {
	dst, bits := make([]complex64, 100), packed.Make(1000)
	for _, s := range Schemes() {
		bittest.NoAllocs(t, func() { s.Map(dst, bits, 0) })
	}
}

func TestNoScheme(t *testing.T) {
	for s, name := range map[Scheme]string{0: "Scheme(0)", 99: "Scheme(99)"} {
		dst := []complex64{1}
		s.Map(dst, packed.Bits{}, 0)
		if s.Order() != 0 || s.String() != name || dst[0] != 0 {
			t.Errorf("%v has order %d and maps to %v", s, s.Order(), dst)
		}
	}
}

func BenchmarkMap(b *testing.B) {
	dst, bits := make([]complex64, 3276), bittest.Random(1, 32760)
	for _, s := range Schemes() {
		b.Run(s.String(), func(b *testing.B) {
			for b.Loop() {
				s.Map(dst, bits, 0)
			}
		})
	}
}
