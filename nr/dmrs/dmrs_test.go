package dmrs_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/sequence"
)

// ports is Tables 7.4.1.1.2-1 and -2: Δ, w_f(1) and w_t(1).
var ports = map[dmrs.Type][][3]int{
	dmrs.Type1: {{0, 1, 1}, {0, -1, 1}, {1, 1, 1}, {1, -1, 1}, {0, 1, -1}, {0, -1, -1}, {1, 1, -1}, {1, -1, -1}},
	dmrs.Type2: {
		{0, 1, 1}, {0, -1, 1}, {2, 1, 1}, {2, -1, 1}, {4, 1, 1}, {4, -1, 1},
		{0, 1, -1}, {0, -1, -1}, {2, 1, -1}, {2, -1, -1}, {4, 1, -1}, {4, -1, -1},
	},
}

func TestAgainstTheFormula(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		draw := func(name string, most int) int { return rapid.IntRange(0, most).Draw(t, name) }
		kind := dmrs.Type(draw("type", 1))
		port, l, second, slot, rb := draw("port", len(ports[kind])-1), draw("l", 13), draw("l'", 1), draw("slot", 99), draw("rb", 3)
		c := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Start: draw("start", 2199), Size: 4}
		config := dmrs.Config{Type: kind, Length: 2, Groups: kind.Groups(), Ports: []int{port}, ID: draw("id", 65535), NSCID: draw("n_SCID", 1)}
		reference, grid := draw("reference", c.Start), nr.NewGrid(c, 1)
		dmrs.NewMapper(config, c, reference).Add(grid, nr.Slot(slot), dmrs.Symbol{Index: l, Second: second == 1}, rb, c.Size-rb)

		r, want := make([]complex64, 6*(c.Start+c.Size)), make([]complex128, 12*(c.Start+c.Size-reference))
		gold := sequence.NewGold(uint32((1<<17*int64(14*(slot%20)+l+1)*int64(2*config.ID+1) + int64(2*config.ID+config.NSCID)) % (1 << 31)))
		gold.QPSK(r, float32(math.Pow(10, []float64{3, 4.77}[kind]/20)))
		row := ports[kind][port]
		for m := range len(want) / 12 * kind.PerBlock() {
			n, k := m/2, m%2
			w := []int{1, row[1]}[k] * []int{1, row[2]}[second]
			want[[]int{4*n + 2*k, 6*n + k}[kind]+row[0]] = complex128(r[m]) * complex(float64(w), 0)
		}
		want = want[12*(c.Start-reference):]
		clear(want[:12*rb])
		for k, v := range want {
			if got := grid.At(0, l, k); cmplx.Abs(complex128(got)-v) > 1e-6 {
				t.Fatalf("subcarrier %d is %v, want %v", k, got, v)
			}
		}
	})
}

func TestPositions(t *testing.T) {
	for _, c := range []struct {
		link                             nr.Link
		mapping                          dmrs.Mapping
		length, additional, first, count int
		want                             []int
	}{
		{nr.Downlink, dmrs.MappingA, 1, 1, 2, 8, []int{2, 9}},
		{nr.Downlink, dmrs.MappingA, 1, 2, 2, 8, []int{2, 6, 9}},
		{nr.Downlink, dmrs.MappingA, 2, 1, 0, 14, []int{2, 3, 10, 11}},
		{nr.Downlink, dmrs.MappingB, 1, 3, 5, 4, []int{5}},
		{nr.Downlink, dmrs.MappingB, 1, 2, 1, 9, []int{1, 5, 8}},
		{nr.Uplink, dmrs.MappingB, 1, 2, 1, 9, []int{1, 4, 7}},
		{nr.Downlink, dmrs.MappingB, 2, 1, 0, 12, []int{0, 1, 8, 9}},
		{nr.Uplink, dmrs.MappingB, 2, 1, 0, 12, []int{0, 1, 9, 10}},
	} {
		symbols, err := dmrs.Config{TypeAPosition: 2, Length: c.length, Additional: c.additional}.Symbols(c.link, c.mapping, c.first, c.count)
		if err != nil || !slices.EqualFunc(symbols, c.want, func(s dmrs.Symbol, l int) bool {
			return s.Index == l && s.Second == slices.Contains(c.want, l-1)
		}) {
			t.Errorf("%+v: got %v, %v", c, symbols, err)
		}
	}
}
