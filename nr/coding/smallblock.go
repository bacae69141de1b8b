package coding

import "github.com/nrtx/nrtx/nr/packed"

// maxSmallBlock is the most bits that the block codes of TS 38.212 5.3.3 take.
const maxSmallBlock = 11

// Placeholders marks, with ones, the coded bits that stand for x and y of TS 38.212 5.3.3.
type Placeholders struct {
	X, Y packed.Bits
}

// Resolve finishes the scrambling of TS 38.211 6.3.1.1, in bits that were scrambled as if they had
// no placeholders: x becomes 1, and y repeats the bit before it. The masks must be as long as the bits.
func (p Placeholders) Resolve(scrambled packed.Bits) {
	x, y := p.X.Words(), p.Y.Words()
	words := scrambled.Words()
	var carry uint64
	for i := range min(len(words), len(x), len(y)) {
		w := words[i] | x[i]
		words[i], carry = w&^y[i]|(w<<1|carry)&y[i], w>>63
	}
}

// encodeSmallBlock fills dst with the codeword of c, repeated (TS 38.212 5.3.3 and 5.4.3).
func encodeSmallBlock(dst, c packed.Bits, order int) {
	var word [1]uint64
	var d packed.Bits
	switch c.Len() {
	case 1:
		word[0], d = c.At(0), packed.Over(word[:], order)
	case 2:
		// c0 c1 c2 c0 c1 c2 take the first two bits of each symbol.
		cycle := [3]uint64{c.At(0), c.At(1), c.At(0) ^ c.At(1)}
		d = packed.Over(word[:], 3*order)
		used := min(order, 2)
		for i := range 3 * used {
			d.Set(i/used*order+i%used, cycle[i%3])
		}
	default:
		for k := range c.Len() {
			word[0] ^= c.At(k) * uint64(basis[k])
		}
		d = packed.Over(word[:], 32)
	}
	dst.Repeat(d, 0)
}
