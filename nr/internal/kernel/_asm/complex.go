package main

import (
	"encoding/binary"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// apply emits an instruction whose result goes to a new register.
func apply(instruction func(...Op), operands ...Op) Op {
	result := YMM()
	instruction(append(operands, result)...)
	return result
}

func plus(a, b Op) Op  { return apply(VADDPS, b, a) }
func minus(a, b Op) Op { return apply(VSUBPS, b, a) }

// swap exchanges the two parts of each complex64.
func swap(a Op) Op { return apply(VSHUFPS, U8(0xb1), a, a) }

// product returns x·(re + j·im), where re and im hold each part twice.
func product(x, re, im Op) Op {
	result := apply(VMULPS, im, swap(x))
	VFMADDSUB231PS(re, x, result)
	return result
}

// parts returns a constant vector with a in the real parts and b in the imaginary.
func parts(a, b float64) Mem {
	word := uint64(math.Float32bits(float32(a))) | uint64(math.Float32bits(float32(b)))<<32
	return repeated(binary.LittleEndian.AppendUint64(nil, word)...)
}

func both(a float64) Mem { return parts(a, a) }

// lowPairs and highPairs interleave the even, or the odd, complex64 values of a and b.
func lowPairs(a, b Op) Op  { return apply(VUNPCKLPD, b, a) }
func highPairs(a, b Op) Op { return apply(VUNPCKHPD, b, a) }

// halves returns the low halves of a and b, and their high halves.
func halves(a, b Op) (low, high Op) {
	l, h := YMM(), YMM()
	VPERM2F128(U8(0x20), b, a, l)
	VPERM2F128(U8(0x31), b, a, h)
	return l, h
}

// rows returns the address of row r, at + r·stride, for r < 10. Call what it returns wherever at has moved.
func rows(at Mem, stride Register) func() func(r int) Mem {
	three, five := GP64(), GP64()
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, three)
	LEAQ(Mem{Base: stride, Index: stride, Scale: 4}, five)
	return func() func(int) Mem {
		bases := []Register{at.Base}
		return func(r int) Mem {
			if r/5 == len(bases) {
				bases = append(bases, GP64())
				LEAQ(at.Idx(five, 1), bases[1])
			}
			m := Mem{Base: bases[r/5]}
			return [...]Mem{m, m.Idx(stride, 1), m.Idx(stride, 2), m.Idx(three, 1), m.Idx(stride, 4)}[r%5]
		}
	}
}
