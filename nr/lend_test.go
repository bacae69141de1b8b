package nr_test

import (
	"slices"
	"sync/atomic"
	"testing"

	"github.com/nrtx/nrtx/nr"
)

func TestAGridCountsALoanForAsLongAsItKeepsTheValues(t *testing.T) {
	for name, c := range map[string]struct {
		then  func(*nr.Grid, *atomic.Int32)
		loans int32
		want  []complex64
	}{
		"kept":           {func(*nr.Grid, *atomic.Int32) {}, 1, []complex64{1, 2}},
		"reset":          {func(g *nr.Grid, _ *atomic.Int32) { g.Reset(); g.Reset() }, 0, nil},
		"scaled":         {func(g *nr.Grid, _ *atomic.Int32) { g.Scale(2) }, 0, []complex64{2, 4}},
		"lent more":      {func(g *nr.Grid, n *atomic.Int32) { g.Lend(0, 3, 6, []complex64{3, 4}, n) }, 0, []complex64{1, 5, 4}},
		"another symbol": {func(g *nr.Grid, n *atomic.Int32) { g.Lend(0, 4, 5, []complex64{3}, n) }, 2, []complex64{1, 2}},
		"lent nothing":   {func(g *nr.Grid, n *atomic.Int32) { g.Lend(0, 4, 5, nil, n) }, 1, []complex64{1, 2}},
	} {
		var loans atomic.Int32
		grid, values := nr.NewGrid(nr.Carrier{Size: 1}, 1), []complex64{1, 2}
		grid.Lend(0, 3, 5, values, &loans)
		c.then(grid, &loans)
		if loans.Load() == 0 {
			clear(values)
		}
		if _, got := grid.Row(0, 3); loans.Load() != c.loans || !slices.Equal(got, c.want) {
			t.Errorf("%s: it has %v, on %d loans", name, got, loans.Load())
		}
	}
}
