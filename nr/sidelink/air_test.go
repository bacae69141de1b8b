package sidelink_test

import (
	"math"
	"math/cmplx"
	"slices"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/internal/polar"
	"github.com/nrtx/nrtx/nr/packed"
)

// The parts of a receiver that its channels share. They follow the text element by element and bit
// by bit, and share only the polar code with the mappers.

// element is (k, l), with k counted from the carrier's first subcarrier.
type element struct{ k, l int }

// air is one slot, and which of its elements a receiver has explained.
type air struct {
	t       rapid.TB
	carrier nr.Carrier
	slot    nr.Slot
	grid    *nr.Grid
	used    [2]map[element]bool
}

func transmit(t rapid.TB, s gridtest.Source, c nr.Carrier, at nr.Occasion) *air {
	a := &air{t, c, at.Slot, nr.NewGrid(c, 2), [2]map[element]bool{{}, {}}}
	s.Fill(a.grid, at)
	return a
}

func (a *air) peek(port int, e element) complex128 { return complex128(a.grid.At(port, e.l, e.k)) }

func (a *air) take(port int, e element) complex128 {
	if a.used[port][e] {
		a.t.Fatalf("%v of port %d has two uses", e, port)
	}
	a.used[port][e] = true
	return a.peek(port, e)
}

func near(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-5 }

func (a *air) expect(what string, port int, e element, want complex128) {
	if got := a.take(port, e); !near(got, want) {
		a.t.Fatalf("%s at %v of port %d is %v, want %v", what, e, port, got, want)
	}
}

// expectSilence fails unless all that is unexplained is zero, the guard symbol among it.
func (a *air) expectSilence() {
	for port := range a.used {
		for l := range a.grid.Symbols() {
			for k := range a.carrier.Subcarriers() {
				if e := (element{k, l}); a.peek(port, e) != 0 && !a.used[port][e] {
					a.t.Fatalf("%v of port %d is not silent", e, port)
				}
			}
		}
	}
}

// demodulate returns the bits of elements, layer by layer within each (7.3.1.3). Each must be a
// point of its constellation (5.1) at an amplitude.
func (a *air) demodulate(elements []element, layers, order int, amplitude float64) (b []byte) {
	scale := math.Sqrt(2*(math.Exp2(float64(order))-1)/3) / amplitude
	for _, e := range elements {
		for port := range layers {
			d := a.take(port, e)
			axes := [2]float64{real(d) * scale, imag(d) * scale}
			for i := range order {
				x := &axes[i%2]
				b = append(b, byte(math.Float64bits(*x)>>63))
				*x = math.Exp2(float64(order/2-1-i/2)) - math.Abs(*x)
			}
			if math.Hypot(axes[0], axes[1]) > 1e-4 {
				a.t.Fatalf("%v of port %d is %v, which is no symbol of %d bits", e, port, d, order)
			}
		}
	}
	return b
}

// gold returns c(0) to c(n-1) of 5.2.1.
func gold(cInit int64, n int) []byte {
	const nc = 1600
	x1, x2 := make([]byte, nc+n+31), make([]byte, nc+n+31)
	x1[0] = 1
	for i := range 31 {
		x2[i] = byte(cInit >> i & 1)
	}
	for i := range nc + n {
		x1[i+31], x2[i+31] = x1[i+3]^x1[i], x2[i+3]^x2[i+2]^x2[i+1]^x2[i]
	}
	return xor(x1[nc:nc+n], x2[nc:])
}

func xor(b, c []byte) []byte {
	sum := slices.Clone(b)
	for i := range sum {
		sum[i] ^= c[i]
	}
	return sum
}

// pilot returns r(m).
func pilot(c []byte, m int) complex128 {
	return complex(1-2*float64(c[2*m]), 1-2*float64(c[2*m+1])) / math.Sqrt2
}

// message is bits that are read field by field, the most significant first.
type message []byte

func (m *message) read(width int) (value int) {
	for _, b := range (*m)[:width] {
		value = value<<1 | int(b)
	}
	*m = (*m)[width:]
	return value
}

// decodePolar undoes TS 38.212 7.3.2 to 7.3.4 or 7.1.3 to 7.1.5, where the CRC covers so many ones
// before the payload. It returns the payload, and the CRC as a number.
func (a *air) decodePolar(coded []byte, size, ones int, p polar.Params) (payload message, crc int) {
	p.K, p.E, p.MaxOrder, p.InterleaveInput = size+24, len(coded), 9, true
	soft := make([]float32, len(coded))
	for i, b := range coded {
		soft[i] = 1 - 2*float32(b)
	}
	code, block, again := polar.New(p), packed.Make(p.K), packed.Make(p.E)
	code.Decode(block, soft)
	code.Encode(again, 0, block)
	remainder, all := 0, message(block.Unpack())
	for _, b := range append(slices.Repeat([]byte{1}, ones), all...) {
		if remainder = remainder<<1 | int(b); remainder>>24 == 1 {
			remainder ^= 0x1B2B117 // g_CRC24C of 5.1
		}
	}
	if remainder != 0 || !slices.Equal(again.Unpack(), coded) {
		a.t.Fatalf("%d bits in %d do not decode", size, len(coded))
	}
	parity := all[size:]
	return all[:size], parity.read(24)
}
