package sequence

import (
	"math"
	"math/cmplx"
)

// LowPAPRGroups is the number of groups u of low-PAPR sequences.
const LowPAPRGroups = 30

// LowPAPR fills dst with the type 1 sequence r_u,v^(α)(n) of TS 38.211 5.2.2, of length
// M_ZC = len(dst). The group u counts modulo 30, v is 0 or, from length 72, 0 or 1, and alpha is in
// radians. The standard has the lengths 6, 12, 18, 24, 30 and those from 36; any other gives zeros.
func LowPAPR(dst []complex64, u, v int, alpha float64) {
	u = (u%LowPAPRGroups + LowPAPRGroups) % LowPAPRGroups
	switch m := len(dst); {
	case m >= 36:
		length := primeBelow(m)
		// q = ⌊q̄ + 1/2⌋ + v·(-1)^⌊2q̄⌋, from twice = ⌊2q̄⌋
		twice := 2 * length * (u + 1) / 31
		zadoffChu(dst, (twice+1)/2+v*(1-2*(twice&1)), length, 0, alpha)
	case m == 30:
		zadoffChu(dst, u+1, 31, 1, alpha)
	case m > 0 && m%6 == 0:
		shift, step := complex(1, 0), cmplx.Rect(1, alpha)
		for n, phi := range shortPhases[m/6-1][u] {
			dst[n] = complex64(shift * quarterTurns[(phi+3)/2])
			shift *= step
		}
	default:
		clear(dst)
	}
}

// quarterTurns holds exp(jφπ/4) for φ = -3, -1, 1 and 3.
var quarterTurns = [4]complex128{(-1 - 1i) / math.Sqrt2, (1 - 1i) / math.Sqrt2, (1 + 1i) / math.Sqrt2, (-1 + 1i) / math.Sqrt2}

// zadoffChu sets dst[n] to exp(jαn) exp(-jπ q m(m+1)/length), where m = n + first and first is 0
// or 1. The phase is quadratic in n, so two products give each value. The length is odd, so the
// formula repeats by itself. In float64 the error stays under 1e-8 over the widest carrier.
func zadoffChu(dst []complex64, q, length, first int, alpha float64) {
	turn := -2 * math.Pi * float64(q) / float64(length)
	value := cmplx.Rect(1, turn*float64(first))
	step, bend := cmplx.Rect(1, alpha+turn*float64(first+1)), cmplx.Rect(1, turn)
	for n := range dst {
		dst[n] = complex64(value)
		value *= step
		step *= bend
	}
}

// primeBelow returns the largest prime below n > 3.
func primeBelow(n int) int {
	p := n - 1
	for d := 2; d*d <= p; d++ {
		if p%d == 0 {
			p, d = p-1, 1
		}
	}
	return p
}
