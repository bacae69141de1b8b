// Package payload says which bits the blocks of a channel carry.
package payload

import (
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sequence"
)

// Payload gives the bits of any block from its number. It never changes, so goroutines may share
// it. The zero value is the PN23 of ITU-T O.150, which is inverted, running on from block to block.
type Payload struct {
	kind kind
	bits packed.Bits
}

type kind int

const (
	pn23 kind = iota
	uninvertedPN23
	stream
	fixed
)

// Stream returns a payload that runs through a copy of bits from each block to the next, over and over.
func Stream(bits packed.Bits) Payload {
	const shortest = 4096 // a short pattern is laid out several times, to be copied in long runs
	if n := bits.Len(); n > 0 && n < shortest {
		long := packed.Make((shortest/n + 1) * n)
		long.Repeat(bits, 0)
		return Payload{stream, long}
	}
	return Payload{stream, bits.Clone()}
}

// Fixed returns a payload whose every block is a copy of bits, followed by zeros.
func Fixed(bits packed.Bits) Payload { return Payload{fixed, bits.Clone()} }

// Uninverted returns PN23 as the test models have it, which begins with 23 ones. Any other payload
// stays as it is.
func (p Payload) Uninverted() Payload {
	if p.kind == pn23 {
		p.kind = uninvertedPN23
	}
	return p
}

// Needs returns the size of the smallest block that loses none of the payload.
func (p Payload) Needs() int {
	if p.kind == fixed {
		return p.bits.Len()
	}
	return 0
}

// Fill sets dst to a block, counted from 0 in blocks of its length. It does not allocate.
func (p Payload) Fill(dst packed.Bits, block int) { p.FillFrom(dst, int64(block)*int64(dst.Len())) }

// FillFrom is Fill for blocks of several lengths: dst is the one that follows so many bits.
func (p Payload) FillFrom(dst packed.Bits, position int64) {
	switch p.kind {
	case pn23:
		sequence.PN23(dst, position)
	case uninvertedPN23:
		sequence.PN23(dst, position)
		words := dst.Words()
		for i := range words {
			words[i] = ^words[i]
		}
	case stream:
		dst.Repeat(p.bits, position)
	case fixed:
		n := min(dst.Len(), p.bits.Len())
		dst.Copy(0, p.bits, 0, n)
		dst.Clear(n, dst.Len()-n)
	}
}
