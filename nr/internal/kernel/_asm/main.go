// Command _asm writes the AVX2 and AVX-512 twins of the loops in package kernel.
//
// Operands are in Go's order: the destination comes last, and VPSRLQ(n, a, d) is d = a >> n.
package main

import (
	"encoding/binary"
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!purego")
	shift()
	sumWindowsAVX2()
	sumWindowsAVX512()
	fold("foldAVX2", narrow)
	fold("foldAVX512", wide)
	for rows := 2; rows <= 8; rows += 2 {
		interleave(rows)
	}
	mapAVX2()
	mapAVX512()
	scramble()
	pn23()
	firstPass()
	for _, radix := range []int{2, 3, 4, 5, 6, 9, 10} {
		pass(radix)
	}
	for layers := 2; layers <= 4; layers++ {
		precode(layers)
	}
	addScaled()
	Generate()
}

// slice loads the start and the length of a slice parameter.
func slice(name string) (start Mem, length Register) {
	return Mem{Base: Load(Param(name).Base(), GP64())}, Load(Param(name).Len(), GP64())
}

func pointer(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }

// loop repeats body, taking step from count each time, as long as count has that much left.
func loop(name string, count Register, step int, body func()) {
	JMP(LabelRef(name + "Test"))
	Label(name)
	body()
	Label(name + "Test")
	SUBQ(U32(step), count)
	JGE(LabelRef(name))
	ADDQ(U32(step), count)
}

func advance(m Mem, bytes int) { ADDQ(U32(bytes), m.Base) }

func broadcast(word Op) VecVirtual {
	v := YMM()
	VPBROADCASTQ(word, v)
	return v
}

func load(m Mem, v VecVirtual) VecVirtual {
	VMOVDQU(m, v)
	return v
}

func finish() {
	VZEROUPPER()
	RET()
}

var constants = map[string]Mem{}

// repeated returns a constant vector that holds the pattern over and over.
func repeated(pattern ...byte) Mem {
	name := fmt.Sprintf("x%x", pattern)
	if _, exists := constants[name]; !exists {
		constants[name] = GLOBL(name, RODATA|NOPTR)
		bytes := slices.Repeat(pattern, 32/len(pattern))
		for i := 0; i < len(bytes); i += 8 {
			DATA(i, U64(binary.LittleEndian.Uint64(bytes[i:])))
		}
	}
	return constants[name]
}

// parameter returns a vector with a 64-bit parameter in its first word.
func parameter(name string) VecVirtual {
	v := XMM()
	VMOVQ(Load(Param(name), GP64()), v)
	return v
}
