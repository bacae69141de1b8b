package kernel_test

import (
	"math/bits"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

func check(t *testing.T, holds func(*rapid.T)) {
	kernel.EachSet(t, func(t *testing.T) { property.Check(t, holds) })
}

// guarded returns n random words between two others, and a check that those two stay as they are.
func guarded(t *rapid.T, n int) (words []uint64, intact func()) {
	all := bittest.Draw(t, 64*(n+2)).Words()
	before, after := all[0], all[n+1]
	return all[1 : n+1 : n+1], func() {
		if all[0] != before || all[n+1] != after {
			t.Fatal("a word out of bounds has changed")
		}
	}
}

func TestShift(t *testing.T) {
	check(t, func(t *rapid.T) {
		n, shift := rapid.IntRange(0, 40).Draw(t, "words"), rapid.IntRange(0, 63).Draw(t, "shift")
		dst, intact := guarded(t, n)
		src := bittest.Draw(t, 64*n+shift)
		kernel.Shift(dst, src.Words(), shift)
		bittest.Equal(t, packed.Over(dst, 64*n), src.Unpack()[shift:])
		intact()
	})
}

func TestSumWindows(t *testing.T) {
	check(t, func(t *rapid.T) {
		n, src := rapid.IntRange(1, kernel.WindowWords).Draw(t, "words"), bittest.Draw(t, 1024+64*9)
		dst, intact := guarded(t, kernel.WindowWords)
		want := make([]byte, 64*n)
		var windows []kernel.Window
		for _, at := range rapid.SliceOf(rapid.IntRange(0, 1024)).Draw(t, "windows") {
			windows = append(windows, kernel.WindowAt(at))
			for i := range want {
				want[i] ^= byte(src.At(at + i))
			}
		}
		kernel.SumWindows((*[kernel.WindowWords]uint64)(dst), n, src.Words(), windows)
		bittest.Equal(t, packed.Over(dst, 64*n), want)
		intact()
	})
}

func TestRemainder(t *testing.T) {
	check(t, func(t *rapid.T) {
		degree := rapid.IntRange(1, 32).Draw(t, "degree")
		low := rapid.Uint64Range(0, 1<<degree-1)
		polynomial, start := 1<<degree|low.Draw(t, "polynomial"), low.Draw(t, "register")
		src := bittest.Draw(t, 64*rapid.IntRange(0, 150).Draw(t, "words")+rapid.IntRange(0, 63).Draw(t, "bits"))
		want := start
		for _, bit := range src.Unpack() {
			want = want>>1 ^ (want^uint64(bit))&1*(bits.Reverse64(polynomial)>>(64-degree))
		}
		if got := kernel.NewDivisor(polynomial).Remainder(start, src.Words(), src.Len()); got != want {
			t.Fatalf("got %#x, want %#x", got, want)
		}
	})
}

func TestInterleave(t *testing.T) {
	check(t, func(t *rapid.T) {
		columns := 256*rapid.IntRange(0, 3).Draw(t, "groups") + rapid.IntRange(0, 255).Draw(t, "columns")
		for rows := 1; rows <= 10; rows++ {
			n := rows * columns
			dst, intact := guarded(t, (n+63)/64+kernel.Slack)
			src, want := bittest.Draw(t, 64*len(dst)), make([]byte, n)
			for k := range want {
				want[k] = byte(src.At(k%rows*columns + k/rows))
			}
			kernel.Interleave(dst, src.Words(), rows, columns)
			bittest.Equal(t, packed.Over(dst, n), want)
			intact()
		}
	})
}

func TestScramble(t *testing.T) {
	check(t, func(t *rapid.T) {
		n := 256*rapid.IntRange(0, 3).Draw(t, "chunks") + rapid.IntRange(0, 255).Draw(t, "words")
		words, intact := guarded(t, n)
		x1, x2 := bittest.Draw(t, 64*31).Words(), bittest.Draw(t, 64*31).Words()
		var want []uint64
		for i, w := range words {
			want = append(want, w^x1[i]^x2[i])
			x1, x2 = append(x1, x1[i+3]^x1[i]), append(x2, x2[i+3]^x2[i+2]^x2[i+1]^x2[i])
		}
		if next1, next2 := kernel.Scramble(words, (*[31]uint64)(x1), (*[31]uint64)(x2)); next1 != x1[n] || next2 != x2[n] {
			t.Fatal("the sequences do not carry on")
		}
		bittest.Equal(t, packed.Over(words, 64*n), packed.Over(want, 64*n).Unpack())
		intact()
	})
}

func TestPN23(t *testing.T) {
	check(t, func(t *rapid.T) {
		words, intact := guarded(t, rapid.IntRange(23, 300).Draw(t, "words"))
		first := [23]uint64(words)
		kernel.PN23(words)
		for i, w := range words {
			if i < 23 && w != first[i] || i >= 23 && w != ^(words[i-18]^words[i-23]) {
				t.Fatalf("word %d is wrong", i)
			}
		}
		intact()
	})
}

// Mapping many symbols at once must give exactly what the table gives for each.
func TestMap(t *testing.T) {
	check(t, func(t *rapid.T) {
		for _, s := range modulation.Schemes() {
			n, from := rapid.IntRange(0, 200).Draw(t, "symbols"), rapid.IntRange(0, 70).Draw(t, "from")
			from *= rapid.SampledFrom([]int{1, 8}).Draw(t, "unit")
			src, got, want := bittest.Draw(t, from+n*s.Order()), make([]complex64, n+1), make([]complex64, n+1)
			s.Map(got[:n], src, from)
			for i := range got {
				if i < n {
					s.Map(want[i:i+1], src, from+i*s.Order())
				}
				if got[i] != want[i] {
					t.Fatalf("%v: symbol %d of %d is %v, want %v", s, i, n, got[i], want[i])
				}
			}
		}
	})
}
