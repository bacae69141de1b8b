package mapping_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/modulation"
)

// Whatever the mask and whatever the grid holds, symbol i is added to element i/layers of layer
// i mod layers, and nothing else changes.
func TestWriterFollowsTheMask(t *testing.T) {
	c := nr.Carrier{Size: 8}
	property.Check(t, func(t *rapid.T) {
		layers := rapid.IntRange(1, 4).Draw(t, "layers")
		grid, before := nr.NewGrid(c, layers), nr.NewGrid(c, layers)
		var mask mapping.Mask
		for range rapid.IntRange(1, 12).Draw(t, "areas") {
			symbol, rb := rapid.IntRange(0, 2).Draw(t, "symbol"), rapid.IntRange(0, c.Size-1).Draw(t, "rb")
			comb := rapid.OneOf(rapid.Just(mapping.Whole), rapid.Uint16Max(mapping.Whole)).Draw(t, "comb")
			switch rbs := rapid.IntRange(1, c.Size-rb).Draw(t, "rbs"); rapid.IntRange(0, 3).Draw(t, "action") {
			case 0, 1:
				mask.Set(symbol, rb, rbs, comb)
			case 2:
				mask.Clear(symbol, rb, rbs, comb)
			default:
				before.Add(0, symbol, 12*rb+rbs, []complex64{7})
			}
		}
		grid.Merge(before)
		layout, writer := mask.Layout(nil), mapping.NewWriter(modulation.QAM64, layers, c.Size)
		codeword, symbols := bittest.Draw(t, writer.Bits(layout)), make([]complex64, layers*layout.Elements())
		modulation.QAM64.Map(symbols, codeword, 0)
		writer.Write(grid, layout, codeword)
		for symbol := range grid.Symbols() {
			for k := range c.Subcarriers() {
				for layer := range layers {
					want := before.At(layer, symbol, k)
					if mask[symbol][k/12]>>(k%12)&1 == 1 {
						want, symbols = want+symbols[0], symbols[1:]
					}
					if got := grid.At(layer, symbol, k); got != want {
						t.Fatalf("layer %d, symbol %d, subcarrier %d is %v, want %v", layer, symbol, k, got, want)
					}
				}
			}
		}
	})
}
