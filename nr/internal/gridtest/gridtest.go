// Package gridtest helps to compare channels with the reference grids.
package gridtest

import (
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
)

// Limit is the largest error, relative to the peak, that float32 arithmetic explains.
const Limit = 1e-5

// Source is a mapper of any channel.
type Source interface {
	Fill(grid *nr.Grid, at nr.Occasion)
}

// Keys is what every case with a grid has.
type Keys struct {
	Carrier Carrier
	Slots   int `json:"num_slots"`
}

// Carrier is the carrier of a case.
type Carrier struct {
	SCS   nr.Hz `json:"subcarrierSpacing_kHz"`
	Size  int   `json:"carrierBandwidth"`
	Start int   `json:"offsetToCarrier"`
	PCI   int   `json:"physCellId"`
}

// Carrier returns the carrier in our terms.
func (c Carrier) Carrier() nr.Carrier {
	mu, _ := nr.MuOf(c.SCS * nr.KHz)
	return nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Start: c.Start, Size: c.Size}
}

// Match fails the test unless a source that is sent in every slot gives the grid under a key.
func (k Keys) Match(t *testing.T, c reference.Case, key string, s Source) {
	t.Helper()
	carrier, want := k.Carrier.Carrier(), c.Array(t, key).Values
	ports := len(want) / (k.Slots * carrier.SymbolsPerSlot() * carrier.Subcarriers())
	reference.Match(t, Render(s, carrier, ports, k.Slots), want, Limit)
}

// Render returns the first slots of a source that is sent in each, by port, symbol and subcarrier.
func Render(s Source, c nr.Carrier, ports, slots int) []complex64 {
	grid, symbols := nr.NewGrid(c, ports), c.SymbolsPerSlot()
	values := make([]complex64, ports*slots*symbols*c.Subcarriers())
	for slot := range slots {
		grid.Reset()
		s.Fill(grid, nr.Occasion{Slot: nr.Slot(slot), Number: slot})
		for port := range ports {
			for symbol := range symbols {
				first, row := grid.Row(port, symbol)
				copy(values[((port*slots+slot)*symbols+symbol)*c.Subcarriers()+first:], row)
			}
		}
	}
	return values
}
