package testmodel_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/nr/testmodel"
)

var models = []testmodel.Model{testmodel.TM11, testmodel.TM2, testmodel.TM2a, testmodel.TM31, testmodel.TM31a}

func newMapper(t *testing.T, p testmodel.Params, c nr.Carrier) *testmodel.Mapper {
	t.Helper()
	m, err := testmodel.New(p, c)
	if err != nil {
		t.Fatal(err)
	}
	return m.Clone()
}

func TestVectors(t *testing.T) {
	type keys struct {
		gridtest.Keys
		Model  string `json:"test_model"`
		Duplex string
		PDCCH  struct {
			Pattern []byte `json:"dci_pattern"`
		}
		PDSCH []struct {
			Pattern []byte `json:"transport_block_pattern"`
		}
	}
	reference.Each(t, "vectors/testmodel", func(t *testing.T, c reference.Case, k keys) {
		m := newMapper(t, testmodel.Params{
			Model:  testmodel.Model(slices.IndexFunc(models, func(m testmodel.Model) bool { return m.String() == k.Model })),
			Duplex: map[string]nr.Duplex{"TDD": nr.TDD}[k.Duplex], PCI: k.Carrier.PCI,
			Payload: payload.Stream(packed.Pack(k.PDSCH[0].Pattern)), DCI: payload.Stream(packed.Pack(k.PDCCH.Pattern)),
		}, k.Carrier.Carrier())
		if m.Period() != nr.Slot(k.Slots) {
			t.Errorf("the period is %d slots, want %d", m.Period(), k.Slots)
		}
		k.Match(t, c, "grid", m)
	})
}

// Each downlink symbol is full, or has the PDCCH or one block, and TDD ends at the same time at
// every spacing.
func TestEveryChannel(t *testing.T) {
	for mu := range nr.Mu(3) {
		for i, bandwidth := range nr.FR1.Bandwidths(mu) {
			c := nr.Carrier{Numerology: nr.Numerology{Mu: mu}}
			c.Size, _ = nr.FR1.Blocks(mu, bandwidth)
			for _, model := range models {
				for _, duplex := range []nr.Duplex{nr.FDD, nr.TDD} {
					checkOccupancy(t, testmodel.Params{Model: model, Duplex: duplex, PCI: i}, c)
				}
			}
		}
	}
}

func checkOccupancy(t *testing.T, p testmodel.Params, c nr.Carrier) {
	m, grid := newMapper(t, p, c), nr.NewGrid(c, 1)
	for slot := range 5 * c.Mu.SlotsPerSubframe() {
		grid.Reset()
		m.Fill(grid, nr.Occasion{Slot: slot})
		for symbol := range grid.Symbols() {
			want := c.Subcarriers()
			switch {
			case p.Duplex == nr.TDD && c.SymbolStart(int(slot)*14+symbol) >= (nr.Numerology{}).SymbolStart(3*14+10):
				want = 0
			case p.Model != testmodel.TM2 && p.Model != testmodel.TM2a:
			case symbol < 2:
				want = 36
			default:
				want = 12
			}
			if _, row := grid.Row(0, symbol); len(row) != want || slices.Contains(row, 0) {
				t.Fatalf("%v, %v, %+v: slot %d, symbol %d does not have exactly %d elements", p.Model, p.Duplex, c, slot, symbol, want)
			}
		}
	}
}

func TestRepeatsWithoutAllocating(t *testing.T) {
	c := nr.Carrier{Size: 25}
	m := newMapper(t, testmodel.Params{Model: testmodel.TM31, Duplex: nr.TDD}, c)
	values := gridtest.Render(m, c, 1, 40)
	if half := len(values) / 2; !slices.Equal(values[:half], values[half:]) || slices.Equal(values[:half/2], values[half/2:half]) {
		t.Error("the period is not two frames")
	}
	grid := nr.NewGrid(c, 1)
	bittest.NoAllocs(t, func() { m.Fill(grid, nr.Occasion{Slot: 3}) })
}

func TestRefusals(t *testing.T) {
	good := nr.Carrier{Size: 25}
	for _, c := range []struct {
		key     string
		p       testmodel.Params
		carrier nr.Carrier
	}{
		{"model", testmodel.Params{Model: 5}, good},
		{"duplex", testmodel.Params{Duplex: nr.SUL}, good},
		{"pci", testmodel.Params{PCI: 1008}, good},
		{"payload", testmodel.Params{Payload: payload.Fixed(packed.Make(9999))}, good},
		{"model", testmodel.Params{}, nr.Carrier{Size: 26}},
		{"model", testmodel.Params{}, nr.Carrier{Size: 25, Start: 1}},
		{"model", testmodel.Params{}, nr.Carrier{Numerology: nr.Numerology{Mu: 2, CP: nr.ExtendedCP}, Size: 11}},
	} {
		var refusal *nr.ParamError
		if _, err := testmodel.New(c.p, c.carrier); !errors.As(err, &refusal) || refusal.Param != c.key {
			t.Errorf("%+v: got %v, want a refusal of %s", c, err, c.key)
		}
	}
}
