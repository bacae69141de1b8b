package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// interleave takes 256 columns at a time. It transposes eight rows, the missing ones zero, into
// a byte for each column, and then squeezes out the bits of the missing rows.
func interleave(rows int) {
	TEXT(fmt.Sprintf("interleave%dAVX2", rows), NOSPLIT,
		"func(dst, src *uint64, rows *[8]struct{ word, right, left uint64 }, columns int)")
	dst, src, windows := pointer("dst"), pointer("src"), pointer("rows")
	columns := Load(Param("columns"), GP64())
	ADDQ(U32(255), columns)
	loop("columns", columns, 256, func() {
		var v [8]VecVirtual
		for i := range v {
			if i < rows {
				v[i] = loadWindow(windows.Offset(i*windowSize), src).read(0)
			} else {
				v[i] = zero()
			}
		}
		transposeBits(v)
		out := zip(v[:])
		// The low halves hold the first 128 columns. Each store overwrites the unused end of the last.
		for i, bytes := range out {
			squeeze(bytes, rows)
			VMOVDQU(bytes.AsX(), dst.Offset(2*rows*i))
		}
		for i, bytes := range out {
			VEXTRACTI128(U8(1), bytes, dst.Offset(2*rows*(8+i)))
		}
		advance(src, 32)
		advance(dst, 32*rows)
	})
	finish()
}

// transposeBits swaps bit k of v[i] with bit i of v[k], in every byte.
func transposeBits(v [8]VecVirtual) {
	for stage, mask := range []byte{0x55, 0x33, 0x0f} {
		span := 1 << stage
		for i := range v {
			if i&span != 0 {
				continue
			}
			differ := YMM()
			VPSRLQ(U8(span), v[i], differ)
			VPXOR(v[i+span], differ, differ)
			VPAND(repeated(mask), differ, differ)
			VPXOR(differ, v[i+span], v[i+span])
			VPSLLQ(U8(span), differ, differ)
			VPXOR(differ, v[i], v[i])
		}
	}
}

// zip returns byte 0 of every register, then byte 1, and so on, in each half by itself.
func zip(v []VecVirtual) (out []VecVirtual) {
	if len(v) == 1 {
		return v
	}
	unpack := map[int][]func(...Op){
		2: {VPUNPCKLBW, VPUNPCKHBW},
		4: {VPUNPCKLWD, VPUNPCKHWD},
		8: {VPUNPCKLDQ, VPUNPCKHDQ},
	}[len(v)]
	a, b := zip(v[:len(v)/2]), zip(v[len(v)/2:])
	for i := range a {
		for _, half := range unpack {
			merged := YMM()
			half(b[i], a[i], merged)
			out = append(out, merged)
		}
	}
	return out
}

// squeeze packs the lowest bits of the 16 bytes in each half of v.
func squeeze(v VecVirtual, bits int) {
	if bits == 8 {
		return
	}
	VPMADDUBSW(repeated(1, 1<<bits), v, v)
	pair := 1 << (2 * bits)
	VPMADDWD(repeated(1, 0, byte(pair), byte(pair>>8)), v, v)
	var full [16]byte // the bytes of each four that now hold bits
	for i := range 2 * bits {
		full[i] = byte(i/(bits/2)*4 + i%(bits/2))
	}
	VPSHUFB(repeated(full[:]...), v, v)
}
