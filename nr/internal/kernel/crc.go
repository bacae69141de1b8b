package kernel

import "math/bits"

// Divisor divides bits by a polynomial of degree 32 or less. The first bit is the highest power,
// in the words and in the remainder.
type Divisor struct {
	tables       [8][256]uint32 // the remainder of each byte of a word
	narrow, wide [4]uint64      // factors that move a pair of words four vectors on, then one
}

// NewDivisor returns the divisor for a polynomial that has the coefficient of D^i in bit i.
func NewDivisor(polynomial uint64) *Divisor {
	degree := bits.Len64(polynomial) - 1
	var powers [4*512 + 64]uint64 // D^n modulo the polynomial, with D^0 in bit 63
	for n, power := 0, uint64(1); n < len(powers); n++ {
		powers[n] = bits.Reverse64(power)
		power <<= 1
		power ^= power >> degree * polynomial
	}
	// A carry-less product of two reversed words is short of one factor D.
	factors := func(n int) [4]uint64 { return [4]uint64{powers[4*n+63], powers[4*n-1], powers[n+63], powers[n-1]} }
	d := &Divisor{narrow: factors(128), wide: factors(512)}
	for i := range d.tables {
		for b := 1; b < 256; b++ {
			power := powers[degree+63-8*i-bits.TrailingZeros(uint(b))]
			d.tables[i][b] = d.tables[i][b&(b-1)] ^ uint32(power>>(64-degree))
		}
	}
	return d
}

// Remainder returns the CRC register after the first n bits of words, given the register before them.
func (d *Divisor) Remainder(register uint64, words []uint64, n int) uint64 {
	whole := words[:n/64]
	var short [16]uint64
	if available >= avx512 && len(whole) >= 32 {
		done := len(whole) &^ 7
		foldAVX512(&short[0], whole[:done], register, &d.wide)
		register, whole = 0, append(short[:8], whole[done:]...)
	}
	if available >= avx2 && len(whole) >= 8 {
		done := len(whole) &^ 1
		foldAVX2(&short[0], whole[:done], register, &d.narrow)
		register, whole = d.word(d.word(short[0])^short[1]), whole[done:]
	}
	for _, w := range whole {
		register = d.word(register ^ w)
	}
	if rest := n % 64; rest > 0 {
		register = register>>rest ^ d.word((register^words[n/64])<<(64-rest))
	}
	return register
}

func (d *Divisor) word(w uint64) uint64 {
	t := &d.tables
	return uint64((t[0][byte(w)] ^ t[1][byte(w>>8)]) ^ (t[2][byte(w>>16)] ^ t[3][byte(w>>24)]) ^
		((t[4][byte(w>>32)] ^ t[5][byte(w>>40)]) ^ (t[6][byte(w>>48)] ^ t[7][w>>56])))
}
