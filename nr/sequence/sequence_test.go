package sequence

import (
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
)

// plainGold is TS 38.211 5.2.1, bit by bit.
func plainGold(cInit uint32, length int) []byte {
	x1, x2, c := make([]byte, length+1631), make([]byte, length+1631), make([]byte, length)
	x1[0] = 1
	for i := range 31 {
		x2[i] = byte(cInit >> i & 1)
	}
	for n := range length + 1600 {
		x1[n+31] = x1[n+3] ^ x1[n]
		x2[n+31] = x2[n+3] ^ x2[n+2] ^ x2[n+1] ^ x2[n]
	}
	for n := range c {
		c[n] = x1[n+1600] ^ x2[n+1600]
	}
	return c
}

func TestGoldFollowsTheClause(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		cInit := rapid.Uint32().Draw(r, "c_init")
		g, c := NewGold(cInit), plainGold(cInit, 2*110_000)
		for range 2 {
			n := rapid.IntRange(0, 20_000).Draw(r, "skip")
			g.Skip(n)
			c = c[n:]

			n = rapid.IntRange(0, 64).Draw(r, "read")
			bittest.Equal(r, packed.Over([]uint64{g.Next(n)}, n), c[:n])
			c = c[n:]

			n = rapid.IntRange(0, 80_000).Draw(r, "scramble")
			b := bittest.Draw(r, n+70)
			want := b.Unpack()
			for i := range n {
				want[i] ^= c[i]
			}
			g.Scramble(b.Resize(n))
			bittest.Equal(r, b, want)
			c = c[n:]

			got := make([]complex64, rapid.IntRange(0, 100).Draw(r, "symbols"))
			symbols := make([]complex64, len(got))
			for m := range symbols {
				symbols[m] = complex(1-2*float32(c[2*m]), 1-2*float32(c[2*m+1])) * math.Sqrt2
			}
			g.QPSK(got, 2)
			reference.Match(t, got, symbols, 1e-7)
			c = c[2*len(got):]
		}
	})
}

func TestGoldSkipsFarAndBack(t *testing.T) {
	g := NewGold(12345)
	if g.Skip(1<<31 - 1); g != NewGold(12345) {
		t.Error("a whole period should change nothing")
	}
	g.Skip(-1_000_000)
	if g.Scramble(packed.Make(1_000_000)); g != NewGold(12345) {
		t.Error("stepping should undo a jump back")
	}
}

func TestPN23FollowsTheRegister(t *testing.T) {
	const longest = 50_000
	want := make([]byte, PN23Period+longest)
	register := uint32(PN23Period) // stage k is bit k-1
	for i := range want {
		want[i] = byte(^register >> 22 & 1)
		register = register<<1 | (register>>17^register>>22)&1
	}
	property.Check(t, func(t *rapid.T) {
		position, n := rapid.Int64().Draw(t, "position"), rapid.IntRange(0, longest).Draw(t, "n")
		b := bittest.Draw(t, n+70)
		expected := b.Unpack()
		copy(expected[:n], want[(position%PN23Period+PN23Period)%PN23Period:])
		PN23(b.Resize(n), position)
		bittest.Equal(t, b, expected)
	})
}

func TestSyncSignals(t *testing.T) {
	run := func(tap int, x ...float32) []float32 {
		for i := range 120 {
			x = append(x, float32(int(x[i+tap]+x[i])%2))
		}
		return x
	}
	x, x0, x1 := run(4, 0, 1, 1, 0, 1, 1, 1), run(4, 1, 0, 0, 0, 0, 0, 0), run(1, 1, 0, 0, 0, 0, 0, 0)
	for id := range 1008 {
		id1, id2 := id/3, id%3
		pss, sidelink, sss := PSS(id2), SidelinkPSS(id2%2), SSS(id1, id2)
		for n := range SyncLength {
			if pss[n] != complex(1-2*x[(n+43*id2)%127], 0) ||
				sidelink[n] != complex(1-2*x[(n+22+43*(id2%2))%127], 0) ||
				sss[n] != complex((1-2*x0[(n+15*(id1/112)+5*id2)%127])*(1-2*x1[(n+id1%112)%127]), 0) {
				t.Fatalf("identity %d differs at %d", id, n)
			}
		}
	}
}

func TestLowPAPRVectors(t *testing.T) {
	type keys struct {
		Length int `json:"M_ZC"`
		U, V   int
		Alpha  float64
	}
	reference.Each(t, "vectors/lowpapr", func(t *testing.T, c reference.Case, k keys) {
		got := make([]complex64, k.Length)
		LowPAPR(got, k.U, k.V, k.Alpha)
		reference.Match(t, got, c.Array(t, "sequence").Values, 1e-6)
	})
}

func TestLowPAPRTables(t *testing.T) {
	for i := range shortPhases {
		for _, row := range reference.Table(t, fmt.Sprint("38211-5.2.2.2-", i+1)) {
			got, want := make([]complex64, 6*(i+1)), make([]complex128, 6*(i+1))
			for n := range want {
				want[n] = cmplx.Rect(1, float64(row.Int(t, fmt.Sprint("phi", n)))*math.Pi/4)
			}
			LowPAPR(got, row.Int(t, "u"), 0, 0)
			reference.Match(t, got, want, 1e-7)
		}
	}
}

func TestLowPAPRAtEveryLongLength(t *testing.T) {
	for m := 36; m <= 3300; m += 6 {
		u, v, alpha := m/6%30, m/72%2, float64(m%7)
		length := m - 1
		for !big.NewInt(int64(length)).ProbablyPrime(0) {
			length--
		}
		qBar := float64(length*(u+1)) / 31
		q := int(qBar+0.5) + v*int(math.Pow(-1, math.Floor(2*qBar)))
		got, want := make([]complex64, m), make([]complex128, m)
		for n := range want {
			k := n % length
			want[n] = cmplx.Rect(1, alpha*float64(n)-math.Pi*float64(q*k*(k+1)%(2*length))/float64(length))
		}
		LowPAPR(got, u, v, alpha)
		reference.Match(t, got, want, 1e-7)
	}
}

func TestLowPAPROfUndefinedLengthIsZero(t *testing.T) {
	got := []complex64{1, 1, 1}
	LowPAPR(got, 0, 0, 0)
	reference.Match(t, got, make([]complex64, 3), 0)
}

func TestNothingAllocates(t *testing.T) {
	b, symbols := packed.Make(100_000), make([]complex64, 72)
	bittest.NoAllocs(t, func() {
		PN23(b, 1<<40)
		g := NewGold(1)
		g.Skip(1 << 20)
		g.Scramble(b)
		g.QPSK(symbols, 1)
		LowPAPR(symbols, 1, 1, 1)
		LowPAPR(symbols[:12], 1, 0, 1)
	})
}
