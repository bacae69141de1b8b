package main

import (
	"fmt"
	mathbits "math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// Bytes that a pass prefetches for each point, roughly in step with its time. plan.go has the same figures.
const (
	outerPrefetch = 3 // begin and finish
	innerPrefetch = 1 // weigh and combine
)

// columns is the number of splits in a tile, and pitch the bytes from one tile to the next.
func (w width) columns() int { return w.lanes / 2 }
func (w width) pitch() int   { return (w.columns() + 1) * w.splitBytes() }

// begin transforms down the rows, a register from each, and transposes the results into a tile.
func (w width) begin() {
	w.function("begin", "func(tiles []float32, rows [][]complex64, places []int32, ahead uintptr)")
	tiles, rows, places, offset := base("tiles"), base("rows"), base("places"), GP64()
	ahead, dft := Load(Param("ahead"), GP64()), w.interleavedDFT()
	XORQ(offset, offset)
	loop("tile", length("places"), func() {
		x := make([]Op, w.lanes)
		for r := range x {
			row := GP64()
			MOVQ(Mem{Base: rows, Disp: r * sliceBytes}, row)
			x[r] = w.load(Mem{Base: row, Index: offset, Scale: 1})
		}
		tile := GP64()
		MOVLQSX(Mem{Base: places}, tile)
		LEAQ(Mem{Base: tiles, Index: tile, Scale: 4}, tile)
		for i, v := range w.transpose(dft.of(x)) {
			VMOVUPS(v, Mem{Base: tile, Disp: i * w.bytes()})
		}
		prefetch(ahead, outerPrefetch*w.columns()*w.lanes)
		ADDQ(U8(4), places)
		ADDQ(U8(w.bytes()), offset)
	})
	ret()
}

// transpose turns a square of float32 values. Each round trades one bit of the lane for one of the register.
func (w width) transpose(square []Op) []Op {
	for step := 1; step < w.lanes; step *= 2 {
		unzip := w.unzip
		if step >= 4 {
			unzip = w.unzipBlocks
		}
		next := make([]Op, w.lanes)
		for i := range w.lanes / 2 {
			next[i], next[w.lanes/2+i] = unzip(square[2*i], square[2*i+1])
		}
		square = next
	}
	return square
}

// weigh joins each radix tiles into one transform. They all have the same few twiddles, so the gain goes into those.
func (w width) weigh(radix int) {
	w.function(fmt.Sprint("weigh", radix), "func(tiles, twiddles []float32, gain complex64, ahead uintptr)")
	stack := w.alignedStack(radix + radix/2)
	gain := split{re: w.broadcastArgument(Param("gain").Real()), im: w.broadcastArgument(Param("gain").Imag())}
	twiddles, weights := Mem{Base: base("twiddles")}, make([]split, radix)
	for r := range weights {
		weights[r] = w.splitAt(stack, r)
		store(w.fetch(w.splitAt(twiddles, r).times(gain)), weights[r])
	}

	at, end, ahead, m := base("tiles"), length("tiles"), Load(Param("ahead"), GP64()), w.splitMath()
	LEAQ(Mem{Base: at, Index: end, Scale: 4}, end)
	row := func(r int) split { return w.splitAt(Mem{Base: at, Disp: r * w.pitch()}, 0) }
	Label("transform")
	loop("column", U32(w.columns()), func() {
		x := make([]split, radix)
		for r := range x {
			x[r] = row(r).times(weights[r])
		}
		m.transform(x, stack.Offset(radix*w.splitBytes()), row)
		prefetch(ahead, innerPrefetch*radix*w.lanes)
		ADDQ(U32(w.splitBytes()), at)
	})
	ADDQ(U32(radix*w.pitch()-w.columns()*w.splitBytes()), at)
	CMPQ(at, end)
	JB(LabelRef("transform"))
	ret()
}

// transform stores the transform of x in rows. If registers are short, the even half waits in spill for the odd.
func (m splitMath) transform(x []split, spill Mem, row func(int) split) {
	const temporaries = 4
	if 2*len(x)+temporaries <= m.registers {
		for k, y := range m.dft().of(x) {
			store(m.fetch(y), row(k)) // only a transform of one point has anything left to fetch
		}
		return
	}
	evens, odds := deal(x)
	for k, a := range m.dft().of(evens) {
		store(a, m.splitAt(spill, k))
	}
	for k, b := range m.dft().of(odds) {
		sum, difference := m.butterfly(m.splitAt(spill, k), b, k, len(x))
		store(sum, row(k))
		store(difference, row(k+len(odds)))
	}
}

// combine joins each four transforms of span tiles into one.
func (w width) combine() {
	const radix = 4
	w.function("combine", "func(tiles, twiddles []float32, span int, ahead uintptr)")
	at, end, stride := base("tiles"), length("tiles"), Load(Param("span"), GP64())
	LEAQ(Mem{Base: at, Index: end, Scale: 4}, end)
	IMUL3Q(U32(w.pitch()), stride, stride)
	row, ahead, m := strided(at, stride, radix), Load(Param("ahead"), GP64()), w.splitMath()

	Label("transform")
	twiddles := base("twiddles")
	loop("tile", Load(Param("span"), GP64()), func() {
		x := []split{w.splitAt(row(0), 0)}
		for r := 1; r < radix; r++ {
			x = append(x, w.splitAt(row(r), 0).times(w.fetch(w.splitAt(Mem{Base: twiddles}, r-1))))
		}
		loop("column", U32(w.columns()), func() {
			for r, y := range m.dft().of(x) {
				store(y, w.splitAt(row(r), 0))
			}
			prefetch(ahead, innerPrefetch*radix*w.lanes)
			ADDQ(U32(w.splitBytes()), at)
		})
		ADDQ(U32(w.pitch()-w.columns()*w.splitBytes()), at)
		ADDQ(U32((radix-1)*w.splitBytes()), twiddles)
	})
	LEAQ(row(radix-1), at)
	CMPQ(at, end)
	JB(LabelRef("transform"))
	ret()
}

// lastPass transforms across the columns of each tile, and has write store the samples.
// The twiddles sit in the butterflies and not on the columns, which halves their table.
func (w width) lastPass(sampleBytes int, write func(y split, to Mem)) {
	dst, tile, twiddles, ahead := base("dst"), base("tiles"), base("twiddles"), Load(Param("ahead"), GP64())
	count, stride := length("dst"), GP64()
	SHRQ(U8(mathbits.TrailingZeros(uint(w.columns()*w.lanes))), count)
	IMUL3Q(U32(w.lanes*sampleBytes), count, stride)
	row, m := strided(dst, stride, w.columns()), w.splitMath()
	loop("tile", count, func() {
		x, held := make([]split, w.columns()), map[int]split{}
		for c := range x {
			x[c] = w.splitAt(Mem{Base: tile}, c)
		}
		twisted := dft[split]{butterfly: func(a, b split, k, n int) (split, split) {
			quarter := max(n/4, 1)
			i := n/4 + k%quarter // the order of finishTurns in plan.go
			if _, ok := held[i]; !ok {
				held[i] = w.fetch(w.splitAt(Mem{Base: twiddles}, i))
			}
			return m.fused(a, w.fetch(b).times(held[i]), k/quarter)
		}}
		for r, y := range twisted.of(x) {
			write(y, row(r))
		}
		prefetch(ahead, outerPrefetch*w.columns()*w.lanes)
		ADDQ(U32(w.pitch()), tile)
		ADDQ(U32(len(held)*w.splitBytes()), twiddles)
		ADDQ(U32(w.lanes*sampleBytes), dst)
	})
}

func (w width) finish() {
	w.function("finish", "func(dst []complex64, tiles, twiddles []float32, ahead uintptr)")
	zip := w.zipper()
	w.lastPass(8, func(y split, to Mem) {
		PREFETCHT0(to.Offset(512)) // dst is often a part of a subframe that the cache has lost
		zip(y.re, y.im, to)
	})
	ret()
}

func (w width) finishPlanes() {
	w.function("finishPlanes", "func(dst, imaginary, tiles, twiddles []float32, ahead uintptr)")
	apart, row := base("imaginary"), GP64()
	SUBQ(base("dst"), apart)
	w.lastPass(4, func(y split, to Mem) {
		LEAQ(to, row)
		store(y, split{re: Mem{Base: row}, im: Mem{Base: row, Index: apart, Scale: 1}})
	})
	ret()
}

// finishSC16 spends nothing on the sign of a huge value: the plan converts again whatever reaches full scale.
func (w width) finishSC16() {
	w.function("finishSC16", "func(dst []uint32, tiles, twiddles []float32, ahead uintptr) (saturated bool)")
	round, peaks := w.rounder(), w.zero()
	zip := w.load(w.repeat("zipWords", 0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706))
	w.lastPass(4, func(y split, to Mem) {
		words := w.apply(VPACKSSDW, round(y.im), round(y.re))
		VPMAXUW(w.apply(VPABSW, words), peaks, peaks)
		VMOVUPS(w.apply(VPSHUFB, zip, words), to)
	})
	w.returnSaturated(peaks)
}

// returnSaturated ends a kernel that has kept the highest magnitude of each int16 lane.
func (w width) returnSaturated(peaks Op) {
	// Adding 1 to each of the last two magnitudes takes 32767 and 32768 to the sign bit.
	two, saturated := w.reduce(VPMAXUW, peaks).As32(), GP8()
	ADDL(U32(0x00010001), two)
	TESTL(U32(0x80008000), two)
	SETNE(saturated)
	Store(saturated, Return("saturated"))
	ret()
}
