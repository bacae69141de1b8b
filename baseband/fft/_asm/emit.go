package main

import (
	"math"
	mathbits "math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// sliceBytes is the size of a slice's header, and so the step through a slice of slices.
const sliceBytes = 24

// ret ends a kernel. Go's own code is SSE, which is slow while the upper halves of the registers are in use.
func ret() {
	VZEROUPPER()
	RET()
}

func bits(a float64) uint32 { return math.Float32bits(float32(a)) }

var declared = map[string]Mem{}

// data declares read-only words, once for each name.
func data(name string, words ...uint32) Mem {
	if _, ok := declared[name]; !ok {
		declared[name] = GLOBL(name, RODATA|NOPTR)
		for i := 0; i < len(words); i += 2 {
			DATA(4*i, U64(words[i])|U64(words[i+1])<<32)
		}
	}
	return declared[name]
}

// base and length read a slice argument.
func base(name string) Register   { return Load(Param(name).Base(), GP64()) }
func length(name string) Register { return Load(Param(name).Len(), GP64()) }

// loop emits body, to be run count times. count is a register or a constant, and at least 1.
func loop(label string, count Op, body func()) {
	left := GP64()
	MOVQ(count, left)
	Label(label)
	body()
	DECQ(left)
	JNE(LabelRef(label))
}

// strided returns the address of row r, at + r·stride, for r < rows. Only the odd multiples take a register.
func strided(at, stride Register, rows int) func(r int) Mem {
	multiples := map[int]Register{1: stride}
	for r := 3; r < rows; r += 2 {
		multiples[r] = GP64()
		IMUL3Q(U8(r), stride, multiples[r])
	}
	return func(r int) Mem {
		if r == 0 {
			return Mem{Base: at}
		}
		twos := mathbits.TrailingZeros(uint(r))
		return Mem{Base: at, Index: multiples[r>>twos], Scale: 1 << twos}
	}
}

// prefetch asks for the next bytes from ahead. They stay out of the nearest cache, which the tiles need.
func prefetch(ahead Register, bytes int) {
	for line := 0; line < bytes; line += 64 {
		PREFETCHT1(Mem{Base: ahead, Disp: line})
	}
	ADDQ(U32(bytes), ahead)
}
