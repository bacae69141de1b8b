package main

import (
	"fmt"
	"log"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A width is an instruction set. All that differs between the two is in this file.
type width struct {
	name      string
	lanes     int // float32 values in a register
	registers int
	vector    func() VecVirtual
}

var (
	avx512 = width{"AVX512", 16, 32, ZMM}
	avx2   = width{"AVX2", 8, 16, YMM}
)

func (w width) wide() bool { return w.lanes == avx512.lanes }
func (w width) bytes() int { return 4 * w.lanes }

// function starts a kernel.
func (w width) function(name, signature string) { TEXT(name+w.name, 0, signature) }

// apply emits an instruction whose result goes to a new register.
func (w width) apply(instruction func(...Op), operands ...Op) Op {
	result := w.vector()
	instruction(append(operands, result)...)
	return result
}

func (w width) load(from Op) Op  { return w.apply(VMOVUPS, from) }
func (w width) plus(a, b Op) Op  { return w.apply(VADDPS, b, a) }
func (w width) minus(a, b Op) Op { return w.apply(VSUBPS, b, a) }
func (w width) times(a, b Op) Op { return w.apply(VMULPS, b, a) }
func (w width) xor(a, b Op) Op   { return w.apply(VXORPS, b, a) }

// plusMinus returns a + b·c and a - b·c. It overwrites a.
func (w width) plusMinus(a, b, c Op) (sum, difference Op) {
	sum = w.apply(VMOVAPS, a)
	VFMADD231PS(c, b, sum)
	VFNMADD231PS(c, b, a)
	return sum, a
}

// swap exchanges the two parts of each complex64.
func (w width) swap(a Op) Op { return w.apply(VSHUFPS, U8(0xb1), a, a) }

func (w width) zero() Op {
	z := w.vector()
	VXORPS(z, z, z)
	return z
}

// unzip returns the even and the odd lanes of a and b, within each 128 bits.
func (w width) unzip(a, b Op) (even, odd Op) {
	return w.apply(VSHUFPS, U8(0x88), b, a), w.apply(VSHUFPS, U8(0xdd), b, a)
}

// unzipBlocks returns the even and the odd 128-bit blocks of a and b.
func (w width) unzipBlocks(a, b Op) (even, odd Op) {
	if w.wide() {
		return w.apply(VSHUFF32X4, U8(0x88), b, a), w.apply(VSHUFF32X4, U8(0xdd), b, a)
	}
	even, odd = w.vector(), w.vector()
	VPERM2F128(U8(0x20), b, a, even)
	VPERM2F128(U8(0x31), b, a, odd)
	return even, odd
}

// jumpIfAbove jumps when any lane of a is greater than that of b.
func (w width) jumpIfAbove(a, b Op, label string) {
	const greater = U8(0x1e)
	if w.wide() {
		mask := K()
		VCMPPS(greater, b, a, mask)
		KORTESTW(mask, mask)
	} else {
		mask := w.apply(VCMPPS, greater, b, a)
		VTESTPS(mask, mask)
	}
	JNE(LabelRef(label))
}

// reduce folds the 32-bit lanes of v into one with an instruction. It overwrites v.
func (w width) reduce(instruction func(...Op), v Op) GPVirtual {
	all, upper, result := v.(VecVirtual), YMM(), GP64()
	if w.wide() {
		VEXTRACTF64X4(U8(1), all, upper)
		instruction(upper, all.AsY(), all.AsY())
	}
	VEXTRACTF128(U8(1), all.AsY(), upper.AsX())
	instruction(upper.AsX(), all.AsX(), all.AsX())
	for _, order := range []U8{0x4e, 0xb1} {
		VPSHUFD(order, all.AsX(), upper.AsX())
		instruction(upper.AsX(), all.AsX(), all.AsX())
	}
	VMOVD(all.AsX(), result.As32())
	return result
}

// repeat returns a constant vector that repeats the given 32-bit words.
func (w width) repeat(name string, words ...uint32) Mem {
	all := make([]uint32, w.lanes)
	for i := range all {
		all[i] = words[i%len(words)]
	}
	return data(name+w.name, all...)
}

// pair returns a register with a in the even lanes and b in the odd.
func (w width) pair(a, b float64) Op {
	x, y := bits(a), bits(b)
	return w.apply(VBROADCASTSD, data(fmt.Sprintf("pair%08x%08x", x, y), x, y))
}

func (w width) broadcast(a float64) Op { return w.pair(a, a) }

func (w width) broadcastArgument(argument gotypes.Component) Op {
	resolved, err := argument.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return w.apply(VBROADCASTSS, resolved.Addr)
}

// pairOrder returns the indices that make VPERMPS fill each pair of lanes i from pair source(i).
func (w width) pairOrder(name string, source func(i int) int) Mem {
	indices := make([]uint32, w.lanes)
	for i := range indices {
		indices[i] = uint32(2*source(i/2) + i%2)
	}
	return w.repeat(name, indices...)
}

// register returns v, loaded if it is in memory.
func (w width) register(v Op) Op {
	if IsMem(v) {
		return w.load(v)
	}
	return v
}

// alignedStack returns room for so many splits.
func (w width) alignedStack(splits int) Mem {
	room := GP64()
	LEAQ(AllocLocal(splits*w.splitBytes()+w.bytes()).Offset(w.bytes()), room)
	ANDQ(I8(-w.bytes()), room)
	return Mem{Base: room}
}
