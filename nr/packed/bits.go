// Package packed holds strings of bits, 64 to a word.
package packed

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/kernel"
)

// Bits is a string of bits. Like a slice it is a small value that refers to shared storage, and
// a position past that storage panics. The zero value is empty.
type Bits struct {
	words []uint64 // all the storage; bit i is words[i/64] >> (i%64) & 1
	n     int
}

// Make returns n zeros.
func Make(n int) Bits { return Bits{make([]uint64, wordsFor(n)), n} }

// Over returns the first n bits of words, which it shares. With an array on the stack, it gives a
// short string without allocating.
func Over(words []uint64, n int) Bits { return Bits{words: words}.Resize(n) }

// FromBytes returns the bits of data, the most significant of each byte first.
func FromBytes(data []byte) Bits {
	b := Make(8 * len(data))
	for i := range b.words {
		var word [8]byte
		copy(word[:], data[8*i:])
		b.words[i] = bits.Reverse64(binary.BigEndian.Uint64(word[:]))
	}
	return b
}

// Pack returns bits that are given one to a byte. Any value but 1 gives a zero.
func Pack(unpacked []byte) Bits {
	b := Make(len(unpacked))
	for i, bit := range unpacked {
		if bit == 1 {
			b.Set(i, 1)
		}
	}
	return b
}

// Unpack returns the bits, one to a byte.
func (b Bits) Unpack() []byte {
	unpacked := make([]byte, b.n)
	for i := range unpacked {
		unpacked[i] = byte(b.At(i))
	}
	return unpacked
}

// Bytes is the inverse of [FromBytes]. Zeros fill the last byte.
func (b Bits) Bytes() []byte {
	data := make([]byte, (b.n+7)/8)
	for i := range data {
		data[i] = bits.Reverse8(byte(b.Word(8*i, min(8, b.n-8*i))))
	}
	return data
}

// String returns the bits as digits, from the first.
func (b Bits) String() string {
	digits := b.Unpack()
	for i := range digits {
		digits[i] += '0'
	}
	return string(digits)
}

// Clone returns a copy with storage of its own.
func (b Bits) Clone() Bits { return Bits{slices.Clone(b.Words()), b.n} }

// Len returns the number of bits.
func (b Bits) Len() int { return b.n }

// Resize returns the first n bits of the same storage, as b[:n] does for a slice.
func (b Bits) Resize(n int) Bits {
	_ = b.words[:wordsFor(n):len(b.words)]
	return Bits{b.words, n}
}

// Words returns the words that hold the string: bit i is bit i%64 of word i/64. The last word
// may hold anything past the end of the string.
func (b Bits) Words() []uint64 { return b.words[:wordsFor(b.n)] }

// At returns bit i.
func (b Bits) At(i int) uint64 { return b.words[i>>6] >> (i & 63) & 1 }

// Set sets bit i to the lowest bit of v.
func (b Bits) Set(i int, v uint64) {
	w := &b.words[i>>6]
	*w ^= (*w>>(i&63) ^ v) & 1 << (i & 63)
}

// Word returns n ≤ 64 bits from position at, the first of them least significant.
func (b Bits) Word(at, n int) uint64 {
	if n == 0 {
		return 0
	}
	first, last := b.words[at>>6], b.words[(at+n-1)>>6]
	return (first>>(at&63) | last<<1<<(^at&63)) & mask(n)
}

// SetWord is the inverse of [Bits.Word].
func (b Bits) SetWord(at, n int, v uint64) {
	if n == 0 {
		return
	}
	i, shift, m := at>>6, at&63, mask(n)
	v &= m
	b.words[i] = b.words[i]&^(m<<shift) | v<<shift
	if shift+n > 64 {
		back := -shift & 63
		b.words[i+1] = b.words[i+1]&^(m>>back) | v>>back
	}
}

// Field returns the number in n ≤ 64 bits from position at, the first of them most significant,
// as the standard writes the fields of a message.
func (b Bits) Field(at, n int) uint64 { return bits.Reverse64(b.Word(at, n)) >> (64 - n) }

// SetField is the inverse of [Bits.Field].
func (b Bits) SetField(at, n int, v uint64) { b.SetWord(at, n, bits.Reverse64(v<<(64-n))) }

// AppendField returns b with a field of n ≤ 64 bits after it. Like append, it allocates only
// when the storage is full.
func (b Bits) AppendField(n int, v uint64) Bits {
	if wordsFor(b.n+n) > len(b.words) {
		b.words = slices.Concat(b.words, make([]uint64, len(b.words)+1))
	}
	b.SetField(b.n, n, v)
	b.n += n
	return b
}

// Clear sets n bits from position at to zero.
func (b Bits) Clear(at, n int) {
	head := min(n, -at&63)
	b.SetWord(at, head, 0)
	at, n = at+head, n-head
	clear(b.words[at>>6:][:n>>6])
	b.SetWord(at+n&^63, n&63, 0)
}

// Copy sets n bits of b from position at to those of src from position from. The two ranges must
// not overlap.
func (b Bits) Copy(at int, src Bits, from, n int) {
	head := min(n, -at&63)
	b.SetWord(at, head, src.Word(from, head))
	at, from, n = at+head, from+head, n-head
	if whole := n >> 6; whole > 0 {
		kernel.Shift(b.words[at>>6:][:whole], src.words[from>>6:], from&63)
	}
	done := n &^ 63
	b.SetWord(at+done, n-done, src.Word(from+done, n-done))
}

// Repeat fills b with pattern over and over, beginning with the pattern's bit from, which counts
// modulo its length. An empty pattern gives zeros.
func (b Bits) Repeat(pattern Bits, from int64) {
	if pattern.n == 0 {
		b.Clear(0, b.n)
		return
	}
	start := int(nr.Mod(from, int64(pattern.n)))
	head, done := min(b.n, pattern.n-start), min(b.n, pattern.n)
	b.Copy(0, pattern, start, head)
	b.Copy(head, pattern, 0, done-head)
	for ; done < b.n; done *= 2 {
		b.Copy(done, b, 0, min(done, b.n-done))
	}
}

// Equal reports whether two strings have the same length and bits.
func (b Bits) Equal(other Bits) bool {
	if b.n != other.n {
		return false
	}
	for at := 0; at < b.n; at += 64 {
		if n := min(64, b.n-at); b.Word(at, n) != other.Word(at, n) {
			return false
		}
	}
	return true
}

func wordsFor(n int) int { return (n + 63) >> 6 }

// mask returns n ones, for n from 1 to 64.
func mask(n int) uint64 { return ^uint64(0) >> (-n & 63) }

// Bit returns a flag as the value of a one-bit field.
func Bit(set bool) int {
	if set {
		return 1
	}
	return 0
}
