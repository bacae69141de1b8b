package main

import (
	"fmt"
	mathbits "math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// columns is the number of splits in a tile, and pitch the bytes from one tile to the next.
func (w width) columns() int { return w.lanes / 2 }
func (w width) pitch() int   { return (w.columns() + 1) * w.splitBytes() }

// begin transforms down the rows, a register from each, and transposes the results into a tile.
func (w width) begin() {
	const sliceBytes = 24
	w.function("begin", "func(tiles []float32, rows [][]complex64, places []int32)")
	tiles, rows, places, offset := base("tiles"), base("rows"), base("places"), GP64()
	XORQ(offset, offset)
	loop("tile", length("places"), func() {
		y := w.interleavedDFT().of(upTo(w.lanes), func(r int) Op {
			row := GP64()
			MOVQ(Mem{Base: rows, Disp: r * sliceBytes}, row)
			return w.load(Mem{Base: row, Index: offset, Scale: 1})
		})
		tile := GP64()
		MOVLQSX(Mem{Base: places}, tile)
		LEAQ(Mem{Base: tiles, Index: tile, Scale: 4}, tile)
		for i, v := range w.transpose(y) {
			VMOVUPS(v, Mem{Base: tile, Disp: i * w.bytes()})
		}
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

// combine joins each radix transforms of span tiles into one, in place.
func (w width) combine(radix int) {
	w.function(fmt.Sprint("combine", radix), "func(tiles, twiddles []float32, span int)")
	at, end, stride := base("tiles"), length("tiles"), Load(Param("span"), GP64())
	LEAQ(Mem{Base: at, Index: end, Scale: 4}, end)
	IMUL3Q(U32(w.pitch()), stride, stride)
	row := strided(at, stride, radix)
	spill := w.spillSpace(radix)

	Label("transform")
	twiddles := base("twiddles")
	loop("tile", Load(Param("span"), GP64()), func() {
		loop("column", U32(w.columns()), func() {
			w.transformSplits(radix, spill, func(r int) split {
				if r == 0 {
					return w.loadSplit(row(0))
				}
				return w.product(w.loadSplit(row(r)), w.loadSplit(Mem{Base: twiddles, Disp: (r - 1) * w.splitBytes()}))
			}, func(r int, y split) { w.storeSplit(y, row(r)) })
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

// spillSpace returns aligned stack for half of a transform, or nil if it all fits in registers.
func (w width) spillSpace(radix int) Register {
	const temporaries = 6
	if 2*radix+temporaries <= w.registers {
		return nil
	}
	space := GP64()
	LEAQ(AllocLocal(radix/2*w.splitBytes()+w.bytes()).Offset(w.bytes()), space)
	ANDQ(I8(-w.bytes()), space)
	return space
}

// transformSplits emits a transform. Given spill space, the even half waits there for the odd.
func (w width) transformSplits(radix int, spill Register, input func(int) split, output func(int, split)) {
	if spill == nil {
		for k, y := range w.splitDFT().of(upTo(radix), input) {
			output(k, y)
		}
		return
	}
	evens, odds := deal(upTo(radix))
	for k, a := range w.splitDFT().of(evens, input) {
		w.storeSplit(a, Mem{Base: spill, Disp: k * w.splitBytes()})
	}
	for k, b := range w.splitDFT().of(odds, input) {
		a := w.loadSplit(Mem{Base: spill, Disp: k * w.splitBytes()})
		sum, difference := w.splitButterfly(a, b, float64(k)/float64(radix))
		output(k, sum)
		output(k+radix/2, difference)
	}
}

// lastPass transforms across the columns of each tile, and has store write the samples.
// Column c is weighted by gain·twiddle^c: making the powers costs less than the cache that their table would take.
func (w width) lastPass(sampleBytes int, store func(y split, to Mem)) {
	dst, tile, twiddle, stride := base("dst"), base("tiles"), base("twiddles"), length("dst")
	count := GP64()
	MOVQ(stride, count)
	SHRQ(U8(mathbits.TrailingZeros(uint(w.columns()*w.lanes))), count)
	IMUL3Q(U32(w.lanes*sampleBytes), count, stride)
	row := strided(dst, stride, w.columns())
	loop("tile", count, func() {
		weight := split{w.broadcastArgument(Param("gain").Real()), w.broadcastArgument(Param("gain").Imag())}
		step := w.loadSplit(Mem{Base: twiddle})
		x := make([]split, w.columns())
		for c := range x {
			if c > 0 {
				weight = w.product(weight, step)
			}
			x[c] = w.product(w.loadSplit(Mem{Base: tile, Disp: c * w.splitBytes()}), weight)
		}
		for r, y := range w.splitDFT().of(upTo(len(x)), func(c int) split { return x[c] }) {
			store(y, row(r))
		}
		ADDQ(U32(w.pitch()), tile)
		ADDQ(U32(w.splitBytes()), twiddle)
		ADDQ(U32(w.lanes*sampleBytes), dst)
	})
}

func (w width) finish() {
	w.function("finish", "func(dst []complex64, tiles, twiddles []float32, gain complex64)")
	// Unpacking works within 128 bits, so each block first gets a pair from either half.
	order := w.load(w.pairOrder("zipPairs", func(i int) int { return i/2 + i%2*w.lanes/4 }))
	w.lastPass(8, func(y split, to Mem) {
		re, im := w.apply(VPERMPS, y.re, order), w.apply(VPERMPS, y.im, order)
		VMOVUPS(w.apply(VUNPCKLPS, im, re), to)
		VMOVUPS(w.apply(VUNPCKHPS, im, re), to.Offset(w.bytes()))
	})
	ret()
}

func (w width) finishSC16() {
	w.function("finishSC16", "func(dst []uint32, tiles, twiddles []float32, gain complex64) (saturated bool)")
	round, peaks := w.rounder(), w.zero()
	zip := w.hold(w.repeat("zipWords", 0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706))
	w.lastPass(4, func(y split, to Mem) {
		words := w.apply(VPACKSSDW, round(y.im), round(y.re))
		VPMAXUW(w.apply(VPABSW, words), peaks, peaks)
		VMOVUPS(w.apply(VPSHUFB, zip, words), to)
	})
	// Adding 1 to each of the last two magnitudes takes 32767 and 32768 to the sign bit.
	two, saturated := w.reduce(VPMAXUW, peaks).As32(), GP8()
	ADDL(U32(0x00010001), two)
	TESTL(U32(0x80008000), two)
	SETNE(saturated)
	Store(saturated, Return("saturated"))
	ret()
}
