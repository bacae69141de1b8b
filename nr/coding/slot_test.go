package coding

import (
	"fmt"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sequence"
)

// BenchmarkSlot takes a fresh payload to symbols: one layer, twelve symbols of data.
func BenchmarkSlot(b *testing.B) {
	for _, c := range []struct{ blocks, mcs int }{{273, 27}, {273, 19}, {273, 10}, {273, 4}, {51, 27}} {
		m := must(TableQAM256.MCS(c.mcs))
		b.Run(fmt.Sprintf("%dRB-%v", c.blocks, m.Scheme), func(b *testing.B) {
			symbols := make([]complex64, 12*nr.SubcarriersPerRB*c.blocks)
			g, payload := len(symbols)*m.Scheme.Order(), packed.Make(m.TBS(len(symbols), 1))
			e := must(NewTransportEncoder(Transport{Size: payload.Len(), MCS: m, Layers: 1}, g))
			b.SetBytes(int64(payload.Len() / 8))
			for position := int64(0); b.Loop(); position += int64(payload.Len()) {
				sequence.PN23(payload, position)
				coded := e.Encode(payload, g, 0)
				gold := sequence.NewGold(1 << 15)
				gold.Scramble(coded)
				m.Scheme.Map(symbols, coded, 0)
			}
		})
	}
}
