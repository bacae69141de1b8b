package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// firstPass is a pass of radix 4 with runs of one. It takes four groups at once, and transposes them.
func firstPass() {
	TEXT("firstPassAVX2", NOSPLIT, "func(dst, src, twiddles []complex64, stride int)")
	dst, n := slice("dst")
	src, _ := slice("src")
	twiddles, _ := slice("twiddles")
	stride := Load(Param("stride"), GP64())
	SHLQ(U8(3), stride)
	input := rows(src, stride)
	loop("groups", n, 16, func() {
		row, y := input(), make([]Op, 4)
		dft(4, func(r int) Op { return load(row(r), YMM()) }, func(k int, v Op) { y[k] = v })
		g0, g2 := halves(lowPairs(y[0], y[1]), lowPairs(y[2], y[3]))
		g1, g3 := halves(highPairs(y[0], y[1]), highPairs(y[2], y[3]))
		for i, group := range []Op{g0, g1, g2, g3} {
			w := twiddles.Offset(32 * i)
			VMOVUPS(product(group, apply(VMOVSLDUP, w), apply(VMOVSHDUP, w)), dst.Offset(32*i))
		}
		advance(src, 32)
		advance(dst, 128)
		advance(twiddles, 128)
	})
	finish()
}

// pass takes runs of a multiple of four values, which share their twiddles.
func pass(radix int) {
	TEXT(fmt.Sprintf("pass%dAVX2", radix), NOSPLIT, "func(dst, src, twiddles []complex64, run, stride int)")
	dst, _ := slice("dst")
	src, _ := slice("src")
	twiddles, n := slice("twiddles")
	run, stride := Load(Param("run"), GP64()), Load(Param("stride"), GP64())
	SHLQ(U8(3), run)
	SHLQ(U8(3), stride)
	input, output := rows(src, stride), rows(dst, run)
	loop("groups", n, radix, func() {
		left := GP64()
		MOVQ(run, left)
		Label("run")
		from, to := input(), output()
		dft(radix, func(r int) Op { return load(from(r), YMM()) }, func(k int, v Op) {
			re := apply(VBROADCASTSS, twiddles.Offset(8*k))
			if k == 0 {
				v = apply(VMULPS, re, v)
			} else {
				v = product(v, re, apply(VBROADCASTSS, twiddles.Offset(8*k+4)))
			}
			VMOVUPS(v, to(k))
		})
		advance(src, 32)
		advance(dst, 32)
		SUBQ(U8(32), left)
		JNE(LabelRef("run"))
		IMUL3Q(U8(radix-1), run, left)
		ADDQ(left, dst.Base)
		advance(twiddles, 8*radix)
	})
	finish()
}

// dft emits a forward transform of n points. It asks for each input, and hands over each output, as
// late and as early as it can, since registers are few.
func dft(n int, in func(i int) Op, out func(k int, v Op)) {
	// sides hands over even ∓ j·odd·factor as outputs k and n-k, given odd with its parts swapped.
	sides := func(k int, even, swapped Op, factor float64) {
		other := apply(VMOVAPS, even)
		VFMADD231PS(parts(factor, -factor), swapped, even)
		VFNMADD231PS(parts(factor, -factor), swapped, other)
		out(k, even)
		out(n-k, other)
	}
	fold := func(i, j int) (sum, difference Op) {
		a, b := in(i), in(j)
		return plus(a, b), minus(a, b)
	}
	sin, cos := math.Sincos(2 * math.Pi / float64(n))
	switch n {
	case 2:
		sum, difference := fold(0, 1)
		out(0, sum)
		out(1, difference)
	case 3:
		sum, difference := fold(1, 2)
		a := in(0)
		out(0, plus(a, sum))
		VFMADD231PS(both(cos), sum, a)
		sides(1, a, swap(difference), sin)
	case 4:
		evens, even := fold(0, 2)
		odds, odd := fold(1, 3)
		out(0, plus(evens, odds))
		out(2, minus(evens, odds))
		sides(1, even, swap(odd), 1)
	case 5:
		sin2, cos2 := math.Sincos(4 * math.Pi / 5)
		sum1, difference1 := fold(1, 4)
		sum2, difference2 := fold(2, 3)
		a := in(0)
		out(0, plus(a, plus(sum1, sum2)))
		even1 := apply(VMOVAPS, a)
		VFMADD231PS(both(cos), sum1, even1)
		VFMADD231PS(both(cos2), sum2, even1)
		VFMADD231PS(both(cos2), sum1, a)
		VFMADD231PS(both(cos), sum2, a)
		odd1 := apply(VMOVAPS, difference1)
		VFMADD231PS(both(sin2/sin), difference2, odd1)
		VFNMADD231PS(both(sin2/sin), difference1, difference2)
		sides(1, even1, swap(odd1), sin)
		sides(2, a, swap(difference2), -sin)
	case 9:
		var y [3][3]Op
		for i := range 3 {
			dft(3, func(j int) Op { return in(i + 3*j) }, func(k int, v Op) {
				if sin, cos := math.Sincos(-2 * math.Pi * float64(i*k) / 9); i*k > 0 {
					v = product(v, both(cos), both(sin))
				}
				y[k][i] = v
			})
		}
		for k := range 3 {
			dft(3, func(i int) Op { return y[k][i] }, func(j int, v Op) { out(k+3*j, v) })
		}
	default: // twice an odd number: the factors are coprime, and need no twiddles between them
		half := n / 2
		y := [2][]Op{make([]Op, half), make([]Op, half)}
		for i := range half {
			y[0][i], y[1][i] = fold(2*i, (2*i+half)%n)
		}
		for parity := range 2 {
			dft(half, func(i int) Op { return y[parity][i] }, func(k int, v Op) { out(k+(k+parity)%2*half, v) })
		}
	}
}
