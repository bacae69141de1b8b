package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// crossfade has a loop that sets the outputs, and one that adds to them.
func (w width) crossfade() {
	w.function("crossfade", "func(dst [][]complex64, from, to [][]float32, bins []float32, mean, first, second float32, add bool)")
	add := Load(Param("add"), GP8())
	TESTB(add, add)
	JNE(LabelRef("add"))
	w.crossfadeLoop("set", func(y Op, _ Mem) Op { return y })
	Label("add")
	w.crossfadeLoop("add", func(y Op, old Mem) Op { return w.plus(y, old) })
}

// crossfadeLoop keeps a step of both weighted spectra in registers for all the outputs.
func (w width) crossfadeLoop(label string, result func(y Op, old Mem) Op) {
	const margin = 4 * 16 // planeMargin of package fft, in bytes
	dst, from, to, bins, outputs := base("dst"), base("from"), base("to"), base("bins"), length("dst")
	IMUL3Q(U8(sliceBytes), outputs, outputs)
	re, im, end := GP64(), length("bins"), GP64() // offsets in a spectrum's two planes, and in an output
	MOVQ(U32(margin), re)
	LEAQ(Mem{Base: re, Index: im, Scale: 2}, im)
	IMUL3Q(U8(4), length("bins"), end)
	SUBQ(U32(4*margin), end)
	at := func(planes Register, bin int) split {
		return split{re: Mem{Base: planes, Index: re, Scale: 1, Disp: 4 * bin}, im: Mem{Base: planes, Index: im, Scale: 1, Disp: 4 * bin}}
	}
	mean, first, second := w.broadcastArgument(Param("mean")), w.broadcastArgument(Param("first")), w.broadcastArgument(Param("second"))
	zip := w.zipperOf("zipBackwards", func(lane int) int { return w.lanes - 1 - lane })

	Label(label + "Step")
	x := w.fetch(at(bins, 0))
	rising := split{re: w.times(mean, x.re), im: w.times(mean, x.im)}
	for i, sine := range []Op{first, second} {
		below, above := w.fetch(at(bins, -1-i)), at(bins, 1+i)
		VFNMADD231PS(w.minus(below.im, above.im), sine, rising.re)
		VFMADD231PS(w.minus(below.re, above.re), sine, rising.im)
	}
	falling := split{re: w.minus(x.re, rising.re), im: w.minus(x.im, rising.im)}
	output := GP64()
	XORQ(output, output)
	Label(label + "Output")
	row := func(rows Register) Register {
		start := GP64()
		MOVQ(Mem{Base: rows, Index: output, Scale: 1}, start)
		return start
	}
	y, late := w.fetch(falling.times(w.fetch(at(row(from), 0)))), w.fetch(at(row(to), 0))
	VFMADD231PS(late.re, rising.re, y.re)
	VFMADD231PS(late.im, rising.re, y.im)
	VFNMADD231PS(late.im, rising.im, y.re)
	VFMADD231PS(late.re, rising.im, y.im)
	sum := row(dst)
	for h, part := range zip(y.re, y.im) {
		place := Mem{Base: sum, Index: end, Scale: 1, Disp: (h - 2) * w.bytes()}
		VMOVUPS(result(part, place), place)
	}
	ADDQ(U8(sliceBytes), output)
	CMPQ(output, outputs)
	JB(LabelRef(label + "Output"))
	ADDQ(U8(w.bytes()), re)
	ADDQ(U8(w.bytes()), im)
	SUBQ(U32(2*w.bytes()), end)
	JNE(LabelRef(label + "Step"))
	ret()
}
