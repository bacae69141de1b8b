package coding

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sequence"
)

func soften(b packed.Bits) []float32 {
	soft := make([]float32, b.Len())
	for i := range soft {
		soft[i] = 1 - 2*float32(b.At(i))
	}
	return soft
}

func firstSlot(t *testing.T, c reference.Case, key string) []byte {
	bits, shape := c.Bits(t, key)
	return bits[:shape[len(shape)-1]]
}

func TestDCIVectors(t *testing.T) {
	check := func(t *testing.T, c reference.Case, rnti uint16) {
		payload, want := packed.Pack(firstSlot(t, c, "dci_bits")), firstSlot(t, c, "coded_bits")
		coder := must(NewControlCoder(DCI, payload.Len(), len(want)))
		if got, ok := coder.Decode(soften(packed.Pack(want)), rnti); !ok || !got.Equal(payload) {
			t.Errorf("decoded %v, want %v", got, payload)
		}
		bittest.Equal(t, coder.Encode(payload, rnti), want)
	}
	type keys struct{ RNTI uint16 }
	reference.Each(t, "vectors/dci", func(t *testing.T, c reference.Case, k keys) { check(t, c, k.RNTI) })
	reference.Each(t, "vectors/pdcch", func(t *testing.T, c reference.Case, k struct{ PDCCH keys }) { check(t, c, k.PDCCH.RNTI) })
}

func TestControlDecodesOnlyItsOwn(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		size, rnti := rapid.IntRange(1, 140).Draw(r, "size"), rapid.Uint16().Draw(r, "rnti")
		coded, payload := rapid.IntRange(size+24, 2000).Draw(r, "E"), bittest.Draw(r, size)
		for channel := DCI; channel <= SLBCH; channel++ {
			coder := must(NewControlCoder(channel, size, coded))
			soft := soften(coder.Encode(payload, rnti))
			if got, ok := coder.Decode(soft, rnti); !ok || !got.Equal(payload) {
				r.Fatalf("decoded %v, want %v", got, payload)
			}
			if _, ok := coder.Decode(soft, rnti^1); ok {
				r.Fatal("decoded with another RNTI")
			}
			bittest.NoAllocs(t, func() { coder.Encode(payload, rnti) })
		}
	})
}

// TestBCHVectors reads the first block of each grid, which has index 0.
func TestBCHVectors(t *testing.T) {
	type keys struct {
		Carrier struct{ PhysCellID int }
		SFN     int `json:"first_sfn"`
		SSB     struct {
			Pattern    string
			Burst      string `json:"ssb-PositionsInBurst"`
			Candidates int    `json:"L_max"`
			KSSB       int    `json:"k_SSB"`
			First      int    `json:"first_subcarrier_in_grid"`
			MIB        struct {
				Config uint32 `json:"pdcch-ConfigSIB1"`
			}
		}
	}
	reference.Each(t, "vectors/ssb", func(t *testing.T, c reference.Case, k keys) {
		if c.Files["grid"] == "" || k.SSB.Burst[0] != '1' {
			return
		}
		grid, pci := c.Array(t, "grid"), k.Carrier.PhysCellID
		start := map[string]int{"A": 2, "B": 4, "C": 2}[k.SSB.Pattern]
		var received packed.Bits
		for l := 1; l <= 3; l++ {
			for i, v := range grid.Values[(start+l)*grid.Shape[2]+k.SSB.First:][:240] {
				if i%4 != pci%4 && (l != 2 || i < 48 || i >= 192) {
					received = received.AppendField(2, uint64(math.Float32bits(real(v))>>31<<1|math.Float32bits(imag(v))>>31))
				}
			}
		}
		gold := sequence.NewGold(uint32(pci))
		gold.Scramble(received)

		coder := must(NewBCHCoder(pci, k.SSB.Candidates))
		b, ok := coder.Decode(soften(received))
		if !ok || b.SFN != k.SFN || b.KSSB != k.SSB.KSSB || b.HalfFrame != 0 || b.Message>>3&255 != k.SSB.MIB.Config {
			t.Fatalf("decoded %+v, %v", b, ok)
		}
		bittest.Equal(t, coder.Encode(b), received.Unpack())
	})
}

// plainBCH returns a' of TS 38.212 7.1.1 and 7.1.2, bit by bit.
func plainBCH(b BCH, pci, candidates int) []byte {
	g := []int{16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2, 1, 4, 9, 11, 12, 13, 14, 15, 19, 20, 21, 22, 25, 26, 27, 28, 29, 31}
	indexBits := map[int]int{10: 1, 20: 2, 64: 3}[candidates]
	payload := packed.Bits{}.AppendField(24, uint64(b.Message)).AppendField(4, uint64(b.SFN)).AppendField(1, uint64(b.HalfFrame))
	if candidates != 64 {
		payload = payload.AppendField(1, uint64(b.KSSB/16)).AppendField(2-indexBits, 0)
	}
	payload = payload.AppendField(indexBits, uint64(b.Index/8))

	a, plain := make([]byte, 32), make([]bool, 32)
	sfn, ssb, other := 0, 11, 14
	for i, bit := range payload.Unpack() {
		var j int
		switch {
		case i >= 1 && i <= 6 || i >= 24 && i <= 27:
			j, sfn = sfn, sfn+1
		case i == 28:
			j = 10
		case i >= 29:
			j, ssb = ssb, ssb+1
		default:
			j, other = other, other+1
		}
		a[g[j]], plain[g[j]] = bit, i == 25 || i == 26 || i == 28 || i >= 32-indexBits
	}
	gold := sequence.NewGold(uint32(pci))
	gold.Skip(b.SFN / 2 % 4 * (32 - 3 - indexBits))
	for i := range a {
		if !plain[i] {
			a[i] ^= byte(gold.Next(1))
		}
	}
	return a
}

func TestBCHFollowsTheClausesAndDecodes(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		for _, candidates := range []int{4, 8, 10, 20, 64} {
			b := BCH{
				Message:   rapid.Uint32Range(0, 1<<24-1).Draw(r, "message"),
				HalfFrame: rapid.IntRange(0, 1).Draw(r, "half frame"),
				Index:     rapid.IntRange(0, candidates-1).Draw(r, "index"),
			}
			b.SFN = int(b.Message>>17&63)*16 + rapid.IntRange(0, 15).Draw(r, "sfn")
			if b.KSSB = int(b.Message >> 12 & 15); candidates != 64 {
				b.KSSB += 16 * rapid.IntRange(0, 1).Draw(r, "k_SSB")
			}
			pci := rapid.IntRange(0, 1007).Draw(r, "pci")
			coder := must(NewBCHCoder(pci, candidates))
			want := must(NewControlCoder(SLBCH, 32, 864)).Encode(packed.Pack(plainBCH(b, pci, candidates)), 0)
			bittest.Equal(r, coder.Encode(b), want.Unpack())
			b.Index &^= 7
			if got, ok := coder.Decode(soften(want)); !ok || got != b {
				r.Fatalf("decoded %+v, want %+v", got, b)
			}
			if _, ok := coder.Decode(soften(bittest.Draw(r, BCHCodedBits))); ok {
				r.Fatal("decoded noise")
			}
			bittest.NoAllocs(t, func() { coder.Encode(b) })
		}
	})
}

func TestControlRefusals(t *testing.T) {
	refused(t, "channel", failure(NewControlCoder(SLBCH+1, 40, 108)))
	refused(t, "payload", failure(NewControlCoder(DCI, 0, 108)))
	refused(t, "payload", failure(NewControlCoder(DCI, 141, 864)))
	refused(t, "payload", failure(NewControlCoder(DCI, 85, 108)))
	refused(t, "payload", failure(NewControlCoder(SCI2, 35, 8193)))
	refused(t, "pci", failure(NewBCHCoder(1008, 4)))
	refused(t, "l_max", failure(NewBCHCoder(0, 5)))
}
