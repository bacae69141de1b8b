package crc

import (
	"math/bits"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
)

func TestAttachedBitsLeaveNoRemainder(t *testing.T) {
	for polynomial, c := range map[uint64]CRC{0x1864cfb: G24A, 0x1800063: G24B, 0x1b2b117: G24C, 0x11021: G16, 0xe21: G11, 0x61: G6} {
		property.Check(t, func(t *rapid.T) {
			a := rapid.IntRange(0, 9000).Draw(t, "A")
			b := bittest.Draw(t, a+c.Len())
			payload := b.Resize(a).Unpack()
			c.Attach(b)
			bittest.Equal(t, b.Resize(a), payload)
			var remainder uint64
			for i := range b.Len() {
				remainder = remainder<<1 | b.At(i)
				remainder ^= remainder >> c.Len() * polynomial
			}
			if remainder != 0 {
				t.Fatalf("division by %#x leaves %#x", polynomial, remainder)
			}
		})
	}
}

// These are the well-known check values of CRC-24/LTE-A, CRC-24/LTE-B and CRC-16/XMODEM.
func TestCheckValues(t *testing.T) {
	for want, c := range map[uint64]CRC{0xcde703: G24A, 0x23ef52: G24B, 0x31c3: G16} {
		if got := bits.Reverse64(c.Parity(packed.FromBytes([]byte("123456789")))) >> (64 - c.Len()); got != want {
			t.Errorf("got %#x, want %#x", got, want)
		}
	}
}
