// Package bittest helps to test code that works on packed bits.
package bittest

import (
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr/packed"
)

// Random returns n random bits. The rest of the last word is random too, to catch code that reads it.
func Random(seed uint64, n int) packed.Bits {
	b, source := packed.Make(n), rand.NewPCG(seed, uint64(n))
	for i := range b.Words() {
		b.Words()[i] = source.Uint64()
	}
	return b
}

// Draw is [Random] within a property.
func Draw(t *rapid.T, n int) packed.Bits { return Random(rapid.Uint64().Draw(t, "seed"), n) }

// File returns an array of a reference case, its rows end to end. Fillers and placeholders become zeros.
func File(t testing.TB, c reference.Case, key string) packed.Bits {
	t.Helper()
	bits, _ := c.Bits(t, key)
	return packed.Pack(bits)
}

// Equal fails the test unless got holds the bits of want, which has one to a byte.
func Equal(t rapid.TB, got packed.Bits, want []byte) {
	t.Helper()
	if got.Len() != len(want) {
		t.Fatalf("got %d bits, want %d", got.Len(), len(want))
	}
	for i, bit := range want {
		if byte(got.At(i)) != bit {
			t.Fatalf("bit %d of %d is %d, want %d", i, len(want), got.At(i), bit)
		}
	}
}

// NoAllocs fails the test if f allocates.
func NoAllocs(t testing.TB, f func()) {
	t.Helper()
	if n := testing.AllocsPerRun(10, f); n != 0 {
		t.Errorf("%v allocations, want none", n)
	}
}
