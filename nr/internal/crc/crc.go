// Package crc computes the six CRCs of TS 38.212 5.1.
package crc

import (
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/packed"
)

// CRC is a cyclic generator polynomial.
type CRC struct {
	length  int
	divisor *kernel.Divisor
}

// The generators, by the powers of D in them.
var (
	G24A = generator(24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0)
	G24B = generator(24, 23, 6, 5, 1, 0)
	G24C = generator(24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0)
	G16  = generator(16, 12, 5, 0)
	G11  = generator(11, 10, 9, 5, 0)
	G6   = generator(6, 5, 0)
)

func generator(powers ...int) CRC {
	var polynomial uint64
	for _, power := range powers {
		polynomial |= 1 << power
	}
	return CRC{powers[0], kernel.NewDivisor(polynomial)}
}

// Len returns L, the number of parity bits.
func (c CRC) Len() int { return c.length }

// Parity returns the parity bits of b, with p_0 least significant.
func (c CRC) Parity(b packed.Bits) uint64 { return c.divisor.Remainder(0, b.Words(), b.Len()) }

// Attach sets the last L bits of b to the parity of those before them.
func (c CRC) Attach(b packed.Bits) {
	a := b.Len() - c.length
	b.SetWord(a, c.length, c.Parity(b.Resize(a)))
}
