package ldpc

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/packed"
)

const filler = 2

// codeword returns all of c and w, with zeros for fillers.
func codeword(g Graph, z int, c packed.Bits) []byte {
	b, n := newBlock(g, z), (graphs[g].systematic+graphs[g].rows)*z
	b.codeword.Copy(0, c, 0, c.Len())
	b.encode(0, n)
	return b.codeword.Resize(n).Unpack()
}

type vector struct {
	Kind           string
	Graph          Graph `json:"base_graph"`
	Zc, B, C, K    int
	Ncb, E, Qm, K0 int
}

func TestVectors(t *testing.T) {
	reference.Each(t, "vectors/ldpc", func(t *testing.T, c reference.Case, v vector) {
		input, output := bittest.File(t, c, "input"), bittest.File(t, c, "output")
		switch v.Kind {
		case "encode":
			bittest.Equal(t, output, codeword(v.Graph, v.Zc, input)[punctured*v.Zc:])
		case "segment":
			s := Segment(v.Graph, v.B)
			if s.Blocks != v.C || s.Size() != v.K {
				t.Fatalf("got %+v", s)
			}
			want, _ := c.Bits(t, "output")
			for r := range s.Blocks {
				block := packed.Make(s.Filled)
				s.cut(block, input, r)
				bittest.Equal(t, block, bytes.TrimRight(want[r*v.K:][:v.K], "\x02"))
			}
		case "ratematch":
			d, _ := c.Bits(t, "input")
			b := buffer{v.Ncb, max(0, bytes.IndexByte(d, filler)), bytes.LastIndexByte(d, filler) + 1}
			room := v.E + 64*kernel.Slack
			e, f := packed.Make(room), packed.Make(room)
			for at, k := 0, v.K0; at < v.E; {
				first, count := b.run(k, v.E-at)
				e.Copy(at, input, first, count)
				at, k = at+count, first+count
			}
			kernel.Interleave(f.Words(), e.Words(), v.Qm, v.E/v.Qm)
			bittest.Equal(t, f.Resize(v.E), output.Unpack())
		default:
			t.Fatalf("unknown kind %q", v.Kind)
		}
	})
}

func TestGraphsMatchTheTables(t *testing.T) {
	for g, name := range map[Graph]string{Graph1: "38212-5.3.2-2", Graph2: "38212-5.3.2-3"} {
		var want []edge
		for _, row := range reference.Table(t, name) {
			e := edge{row: int16(row.Int(t, "row")), column: int16(row.Int(t, "col"))}
			for set := range e.shifts {
				e.shifts[set] = int16(row.Int(t, fmt.Sprint("set", set)))
			}
			want = append(want, e)
		}
		if !slices.Equal(graphs[g].edges, want) {
			t.Errorf("base graph %d differs from %s", g, name)
		}
	}
}

func TestEveryLiftingSizeMeetsEveryCheck(t *testing.T) {
	for _, g := range []Graph{Graph1, Graph2} {
		for set, smallest := range []int{2, 3, 5, 7, 9, 11, 13, 15} {
			for z := smallest; z <= maxLifting; z *= 2 {
				if got, ok := liftingSet(z); got != set || !ok {
					t.Fatalf("%d is not in set %d", z, set)
				}
				c := bittest.Random(uint64(g), graphs[g].systematic*z)
				word, syndrome := codeword(g, z, c), make([]byte, graphs[g].rows*z)
				bittest.Equal(t, c, word[:c.Len()])
				for _, e := range graphs[g].edges {
					for i := range z {
						syndrome[int(e.row)*z+i] ^= word[int(e.column)*z+(i+int(e.shifts[set]))%z]
					}
				}
				if i := bytes.IndexByte(syndrome, 1); i >= 0 {
					t.Errorf("base graph %d, Z = %d: row %d fails", g, z, i/z)
				}
			}
		}
	}
}

// plainEncode is TS 38.212 5.4.2 and 5.5, bit by bit, on whole codewords.
func plainEncode(s Segmentation, src packed.Bits, order, layers, nRef, g, rv int) (out []byte) {
	z := s.Lifting
	for r := range s.Blocks {
		c := packed.Make(s.Filled)
		s.cut(c, src, r)
		d := codeword(s.Graph, z, c)
		for k := s.Filled; k < s.Size(); k++ {
			d[k] = filler
		}
		d = d[2*z:]
		nCB := len(d)
		if nRef > 0 {
			nCB = min(nCB, nRef)
		}
		k0 := []int{0, 17, 33, 56}[rv] * nCB / (66 * z) * z
		if s.Graph == Graph2 {
			k0 = []int{0, 13, 25, 43}[rv] * nCB / (50 * z) * z
		}
		unit := layers * order
		length := unit * (g / (unit * s.Blocks))
		if r > s.Blocks-g/unit%s.Blocks-1 {
			length += unit
		}
		var e []byte
		for j := 0; len(e) < length; j++ {
			if bit := d[(k0+j)%nCB]; bit != filler {
				e = append(e, bit)
			}
		}
		for j := range length / order {
			for i := range order {
				out = append(out, e[i*length/order+j])
			}
		}
	}
	return out
}

func TestEncoderFollowsTheClauses(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		for _, g := range []Graph{Graph1, Graph2} {
			s := Segment(g, rapid.IntRange(17, 40_000).Draw(t, "B"))
			order, layers := rapid.SampledFrom([]int{1, 2, 4, 6, 8, 10}).Draw(t, "Qm"), rapid.IntRange(1, 4).Draw(t, "layers")
			nRef := rapid.IntRange(0, 70*s.Lifting).Draw(t, "N_ref") * rapid.IntRange(0, 1).Draw(t, "limited")
			most := rapid.IntRange(1, 100*s.Lifting*s.Blocks/(order*layers)+1).Draw(t, "most symbols")
			e := NewEncoder(s, order, layers, nRef, most*order*layers)
			for rv := range 4 {
				src := bittest.Draw(t, s.Share*s.Blocks)
				dst := bittest.Draw(t, (most-rapid.IntRange(0, most).Draw(t, "fewer"))*order*layers)
				e.Encode(dst, src, rv)
				bittest.Equal(t, dst, plainEncode(s, src, order, layers, nRef, dst.Len(), rv))
			}
		}
	})
}

func TestOnlyWhatIsReadIsEncoded(t *testing.T) {
	s := Segment(Graph1, 8448)
	e := NewEncoder(s, 2, 1, 0, 9216)
	for rv, want := range []uint64{0xf, 1<<21 - 1, 1<<37 - 1<<13 | 0xf, 1<<46 - 1<<36 | 0xf} {
		if e.Encode(packed.Make(9216), packed.Make(8448), rv); e.block.known != want {
			t.Errorf("version %d took the parity columns %#x, want %#x", rv, e.block.known, want)
		}
	}
}
