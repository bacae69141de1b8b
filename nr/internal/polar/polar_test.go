package polar

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
)

type vector struct {
	Kind    string
	K, E, N int
	NMax    int `json:"n_max"`
	IIL     int `json:"I_IL"`
	IBIL    int `json:"I_BIL"`
	NPC     int `json:"n_PC"`
	NPCWM   int `json:"n_PC_wm"`
}

func TestVectors(t *testing.T) {
	reference.Each(t, "vectors/polar", func(t *testing.T, c reference.Case, v vector) {
		input, want := bittest.File(t, c, "input"), bittest.File(t, c, "output").Unpack()
		p := Params{v.K, v.E, v.NMax, v.IIL == 1, v.IBIL == 1, v.NPC, v.NPCWM}
		switch v.Kind {
		case "encode":
			code := New(p)
			d := code.codeword(input)
			bittest.Equal(t, packed.Over(d[:], code.length), want)
		case "ratematch":
			code, got := &Code{length: v.N}, packed.Make(v.E)
			var d codeword
			copy(d[:], input.Words())
			code.matchRate(p)
			code.selectBits(got, 0, &d)
			bittest.Equal(t, got, want)
		case "segment": // tested with the UCI chain
		default:
			t.Fatalf("unknown kind %q", v.Kind)
		}
	})
}

func TestTables(t *testing.T) {
	for i, row := range reference.Table(t, "38212-5.3.1.2-1") {
		if int(reliability[i]) != row.Int(t, "bit_index") {
			t.Errorf("reliability %d differs", i)
		}
	}
	for i, row := range reference.Table(t, "38212-5.3.1.1-1") {
		if int(inputPattern[i]) != row.Int(t, "pi_il_max") {
			t.Errorf("place %d of the input pattern differs", i)
		}
	}
}

// plainSets returns N, J, Q_I and Q_PC of TS 38.212 5.3.1 and 5.4.1.1.
func plainSets(p Params) (n int, order, info, checks []int) {
	k, e := float64(p.K), float64(p.E)
	n1 := math.Ceil(math.Log2(e))
	if e <= 9.0/8*math.Pow(2, n1-1) && k/e < 9.0/16 {
		n1--
	}
	n = 1 << int(max(min(n1, math.Ceil(math.Log2(8*k)), float64(p.MaxOrder)), 5))
	for i := range n {
		order = append(order, subBlocks[32*i/n]*(n/32)+i%(n/32))
	}
	var frozen []int
	if p.E < n && k/e <= 7.0/16 {
		frozen = slices.Clone(order[:n-p.E])
		limit := 9*float64(n)/16 - e/4
		if e >= 3*float64(n)/4 {
			limit = 3*float64(n)/4 - e/2
		}
		for i := range int(math.Ceil(limit)) {
			frozen = append(frozen, i)
		}
	} else if p.E < n {
		frozen = order[p.E:]
	}
	for _, i := range slices.Backward(reliability[:]) {
		if int(i) < n && len(info) < p.K+p.ParityChecks && !slices.Contains(frozen, int(i)) {
			info = append(info, int(i))
		}
	}
	checks = slices.Clone(info[p.K+p.MinWeightChecks:])
	for ones := 0; len(checks) < p.ParityChecks; ones++ {
		if at := slices.IndexFunc(info[:p.K], func(i int) bool { return bits.OnesCount(uint(i)) == ones }); at >= 0 {
			checks = append(checks, info[at])
		}
	}
	return n, order, info, checks
}

// plainEncode is TS 38.212 5.3.1 and 5.4.1, bit by bit.
func plainEncode(p Params, c []byte) []byte {
	n, order, info, checks := plainSets(p)
	if p.InterleaveInput {
		var interleaved []byte
		for _, m := range inputPattern {
			if at := int(m) - (164 - p.K); at >= 0 {
				interleaved = append(interleaved, c[at])
			}
		}
		c = interleaved
	}
	d := make([]byte, n)
	var y [5]byte
	for i := range n {
		y = [5]byte{y[1], y[2], y[3], y[4], y[0]}
		var u byte
		if slices.Contains(checks, i) {
			u = y[0]
		} else if slices.Contains(info, i) {
			u, c = c[0], c[1:]
			y[0] ^= u
		}
		for j := range n {
			if j&i == j { // row i of G_N
				d[j] ^= u
			}
		}
	}
	e := make([]byte, p.E)
	for k := range e {
		if e[k] = d[order[k%n]]; p.E < n && 16*p.K <= 7*p.E {
			e[k] = d[order[k+n-p.E]]
		}
	}
	if p.InterleaveOutput {
		return plainTriangle(e)
	}
	return e
}

func plainTriangle(e []byte) (f []byte) {
	side := int(math.Ceil((math.Sqrt(8*float64(len(e))+1) - 1) / 2))
	rows := make([][]byte, side)
	for i := range rows {
		n := min(len(e), side-i)
		rows[i], e = e[:n], e[n:]
	}
	for j := range side {
		for _, row := range rows {
			if j < len(row) {
				f = append(f, row[j])
			}
		}
	}
	return f
}

// shapes are the codes that the channels use, with the range of K of each.
var shapes = []struct {
	Params
	least, most int
}{
	{Params{MaxOrder: 9, InterleaveInput: true}, 25, MaxInterleaved},
	{Params{MaxOrder: 10, InterleaveOutput: true}, 31, 1023},
	{Params{MaxOrder: 10, InterleaveOutput: true, ParityChecks: 3}, 18, 25},
	{Params{MaxOrder: 10, InterleaveOutput: true, ParityChecks: 3, MinWeightChecks: 1}, 18, 25},
}

func soften(b packed.Bits) []float32 {
	soft := make([]float32, b.Len())
	for i := range soft {
		soft[i] = 1 - 2*float32(b.At(i))
	}
	return soft
}

func TestEncodeFollowsTheClausesAndDecodes(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		for _, shape := range shapes {
			p := shape.Params
			p.K = rapid.IntRange(shape.least, shape.most).Draw(t, "K")
			p.E = min(MaxCoded, p.K*rapid.IntRange(1, 12).Draw(t, "times")+p.ParityChecks+rapid.IntRange(0, p.K).Draw(t, "more"))
			code, src, coded, decoded := New(p), bittest.Draw(t, p.K), bittest.Draw(t, p.E), bittest.Draw(t, p.K)
			code.Encode(coded, 0, src)
			bittest.Equal(t, coded, plainEncode(p, src.Unpack()))
			if !code.Decode(decoded, soften(coded)) || !decoded.Equal(src) {
				t.Fatalf("decoded %v, want %v", decoded, src)
			}
		}
	})
}

// Puncturing freezes more bits than it drops. Enough must be left for every K, up to the largest.
func TestEveryCodeHasRoom(t *testing.T) {
	for _, shape := range shapes {
		p := shape.Params
		for p.E = shape.least + p.ParityChecks; p.E <= maxLength+maxLength/8; p.E++ {
			for _, k := range []int{shape.least, 7 * p.E / 16, (9*p.E - 1) / 16, p.E - p.ParityChecks} {
				p.K = max(shape.least, min(k, shape.most))
				if got := len(New(p).inputs); got != p.K {
					t.Fatalf("%+v has %d inputs", p, got)
				}
			}
		}
	}
}

func TestDecodeCorrectsNoise(t *testing.T) {
	code := New(Params{K: 56, E: 864, MaxOrder: 9, InterleaveInput: true})
	noise, coded, decoded := rand.New(rand.NewPCG(1, 2)), packed.Make(864), packed.Make(56)
	for seed := range uint64(100) {
		src := bittest.Random(seed, 56)
		code.Encode(coded, 0, src)
		soft := soften(coded)
		for i := range soft {
			soft[i] += 1.5 * float32(noise.NormFloat64()) // turns a quarter of the bits
		}
		if !code.Decode(decoded, soft) || !decoded.Equal(src) {
			t.Fatalf("block %d is lost", seed)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	code := New(Params{K: 31, E: 64, MaxOrder: 10})
	for name, soft := range map[string][]float32{
		"too few":  {1, -1},
		"silence":  make([]float32, 64),
		"NaN":      append(make([]float32, 63), float32(math.NaN())),
		"infinity": append(make([]float32, 63), float32(math.Inf(1))),
	} {
		if code.Decode(packed.Make(31), soft) {
			t.Errorf("decoded %s", name)
		}
	}
}
