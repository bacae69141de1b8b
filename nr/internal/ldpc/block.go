package ldpc

import (
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/packed"
)

// ringWords is the room for a column written twice, and for a window that starts in the first copy.
const ringWords = 16

// block encodes one code block (TS 38.212 5.3.2), and only as far as it is read.
//
// A column is Z bits. Each parity column is a sum of rotations of earlier columns. Those are kept
// twice in a row, so that a rotation is a window of the ring.
type block struct {
	z, systematic int
	sums          [][]kernel.Window // what makes up each parity column
	codeword      packed.Bits       // c, then w
	rings         []uint64
	known         uint64 // the parity columns that are up to date
}

func newBlock(g Graph, z int) *block {
	graph := graphs[g]
	b := &block{
		z: z, systematic: graph.systematic,
		sums:     make([][]kernel.Window, graph.rows),
		codeword: packed.Make((graph.systematic+graph.rows)*z + 64*kernel.WindowWords),
		rings:    make([]uint64, (graph.systematic+coreRows)*ringWords),
	}
	set, _ := liftingSet(z)
	window := func(e edge, back int) kernel.Window {
		return kernel.WindowAt(int(e.column)*ringWords*64 + (int(e.shifts[set])+z-back)%z)
	}

	// In the sum of the core rows all parity cancels, but for one rotation of the first column:
	// two of its three shifts are equal.
	odd := 0
	for _, e := range graph.edges {
		if e.row < coreRows && int(e.column) == b.systematic {
			odd ^= int(e.shifts[set]) % z
		}
	}
	for _, e := range graph.edges {
		// Each row ends in an unshifted column, which it yields. The last core row adds nothing new.
		yields := int(e.row)
		if e.row < coreRows {
			yields++
			if int(e.column) < b.systematic {
				b.sums[0] = append(b.sums[0], window(e, odd))
			}
		}
		if e.row != coreRows-1 && int(e.column) < b.systematic+yields {
			b.sums[yields] = append(b.sums[yields], window(e, 0))
		}
	}
	return b
}

// reset says that the systematic bits have changed.
func (b *block) reset() { b.known = 0 }

// encode brings the bits of the codeword from first up to end up to date.
func (b *block) encode(first, end int) {
	last := (end-1)/b.z - b.systematic
	if last < 0 {
		return
	}
	if b.known == 0 {
		b.fillRings(0, b.systematic)
	}
	core := uint64(1)<<min(last+1, coreRows) - 1
	wanted := core | (uint64(2)<<last - 1<<max(0, first/b.z-b.systematic))
	for p, missing := 0, wanted&^b.known; missing != 0; p, missing = p+1, missing>>1 {
		if missing&1 != 0 {
			b.solve(p)
		}
	}
	b.known |= wanted
}

// solve computes parity column p.
func (b *block) solve(p int) {
	var sum [kernel.WindowWords]uint64
	kernel.SumWindows(&sum, (b.z+63)/64, b.rings, b.sums[p])
	column := b.systematic + p
	b.codeword.Copy(column*b.z, packed.Over(sum[:], b.z), 0, b.z)
	if p < coreRows {
		b.fillRings(column, column+1)
	}
}

func (b *block) fillRings(first, end int) {
	if b.z%64 == 0 {
		type column = [kernel.WindowWords]uint64
		words, n := b.codeword.Words(), b.z/64
		for c := first; c < end; c++ {
			ring, value := b.rings[c*ringWords:], *(*column)(words[c*n:])
			*(*column)(ring) = value
			*(*column)(ring[n:]) = value
		}
		return
	}
	for c := first; c < end; c++ {
		ring := packed.Over(b.rings[c*ringWords:], 2*b.z)
		ring.Copy(0, b.codeword, c*b.z, b.z)
		ring.Copy(b.z, b.codeword, c*b.z, b.z)
	}
}
