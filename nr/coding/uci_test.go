package coding

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sequence"
)

// How the vectors write the placeholders.
const placeholderX, placeholderY = 3, 4

func encodeWithPlaceholders(e *UCIEncoder, payload packed.Bits) []byte {
	coded, p := e.Encode(payload).Unpack(), e.Placeholders()
	for i := range coded {
		coded[i] += byte(placeholderX*p.X.At(i) + placeholderY*p.Y.At(i))
	}
	return coded
}

func checkUCI(t *testing.T, c reference.Case, input, output string, order int) {
	payload, want := packed.Pack(firstSlot(t, c, input)), firstSlot(t, c, output)
	got := encodeWithPlaceholders(must(NewUCIEncoder(payload.Len(), len(want), schemeOf(order))), payload)
	if string(got) != string(want) {
		t.Errorf("%s:\n got %v\nwant %v", output, got, want)
	}
}

func TestUCIVectors(t *testing.T) {
	type keys struct{ Qm int }
	reference.Each(t, "vectors/smallblock", func(t *testing.T, c reference.Case, k keys) {
		checkUCI(t, c, "input", "output", max(1, k.Qm))
	})
	for _, folder := range []string{"pucch2", "pucch3", "pucch4"} {
		reference.Each(t, "vectors/"+folder, func(t *testing.T, c reference.Case, _ keys) {
			checkUCI(t, c, "uci_bits", "coded_bits", 2)
		})
	}
	reference.Each(t, "vectors/pusch_uci", func(t *testing.T, c reference.Case, k struct{ PUSCH keys }) {
		for _, part := range []string{"harq_ack", "csi_part1", "csi_part2"} {
			if c.Files["coded_"+part] != "" {
				checkUCI(t, c, part+"_bits", "coded_"+part, k.PUSCH.Qm)
			}
		}
	})
}

func TestUCISegmentationVectors(t *testing.T) {
	type keys struct {
		Kind  string
		A, C  int
		Coded int `json:"E_UCI"`
	}
	reference.Each(t, "vectors/polar", func(t *testing.T, c reference.Case, k keys) {
		if k.Kind != "segment" {
			return // tested with the polar code
		}
		e := must(NewUCIEncoder(k.A, k.Coded, modulation.QPSK))
		if e.blocks != k.C {
			t.Fatalf("got %d blocks, want %d", e.blocks, k.C)
		}
		want, shape := c.Bits(t, "output")
		for r := range k.C {
			e.cut(bittest.File(t, c, "input"), r)
			bittest.Equal(t, e.block, want[r*shape[1]:][:shape[1]])
		}
	})
}

func TestBasisMatchesTheTable(t *testing.T) {
	for i, row := range reference.Table(t, "38212-5.3.3.3-1") {
		for k, word := range basis {
			if int(word>>i&1) != row.Int(t, fmt.Sprint("m", k)) {
				t.Errorf("M_%d,%d differs", i, k)
			}
		}
	}
}

func TestUCIOfEverySizeCarriesItsPayload(t *testing.T) {
	for size := maxSmallBlock + 1; size <= MaxUCI; size += 1 + size/40 {
		for _, coded := range []int{size + 23, 2*size + 201} {
			e, payload := must(NewUCIEncoder(size, coded, modulation.QPSK)), bittest.Random(1, size)
			e.coded.Repeat(payload, 0) // as a caller may
			soft, each := soften(e.Encode(payload)), coded/e.blocks
			var got []byte
			for r := range e.blocks {
				if !e.code.Decode(e.block, soft[r*each:][:each]) || uciCRC(size).Parity(e.block) != 0 {
					t.Fatalf("%d bits in %d: block %d is lost", size, coded, r)
				}
				got = append(got, e.block.Resize(e.block.Len()-UCICRCLength(size)).Unpack()...)
			}
			bittest.Equal(t, payload, got[size%e.blocks:])
			if coded%e.blocks != 0 && soft[coded-1] != 1 {
				t.Fatalf("%d bits in %d: the spare bit is not zero", size, coded)
			}
		}
	}
}

func TestPlaceholdersScrambleAsTheClauseSays(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		for _, scheme := range modulation.Schemes() {
			payload := bittest.Draw(r, rapid.IntRange(1, 3).Draw(r, "size"))
			e := must(NewUCIEncoder(payload.Len(), rapid.IntRange(3, 300).Draw(r, "E"), scheme))
			gold := sequence.NewGold(rapid.Uint32().Draw(r, "c_init"))
			want, c := encodeWithPlaceholders(e, payload), gold
			for i, bit := range want {
				switch want[i] ^= byte(c.Next(1)); bit {
				case placeholderX:
					want[i] = 1
				case placeholderY:
					want[i] = want[i-1]
				}
			}
			got := e.Encode(payload)
			gold.Scramble(got)
			e.Placeholders().Resolve(got)
			bittest.Equal(r, got, want)
		}
	})
}

func TestUCIDoesNotAllocate(t *testing.T) {
	for _, size := range []int{1, 2, 11, 12, 20, 1013} {
		e, payload := must(NewUCIEncoder(size, 2000, modulation.QAM16)), packed.Make(size)
		bittest.NoAllocs(t, func() { e.Encode(payload) })
	}
}

func TestUCIRefusals(t *testing.T) {
	refused(t, "modulation", failure(NewUCIEncoder(1, 10, 0)))
	for _, sizes := range [][2]int{{0, 10}, {MaxUCI + 1, 4000}, {5, 4}, {12, 20}, {20, 30}, {20, 8193}, {1013, 1035}} {
		refused(t, "uci", failure(NewUCIEncoder(sizes[0], sizes[1], modulation.QPSK)))
	}
}

func TestTheFillerOfAnUnevenUCIStaysZero(t *testing.T) {
	e, err := NewUCIEncoder(361, 1200, modulation.QPSK)
	if err != nil {
		t.Fatal(err)
	}
	ones := packed.Pack(slices.Repeat([]byte{1}, 361))
	if first := e.Encode(ones).Clone(); !e.Encode(ones).Equal(first) {
		t.Error("the last code block shows in the next")
	}
}
