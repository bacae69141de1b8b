package uplink

import (
	"math"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/kernel"
)

// Codebook chooses a precoding matrix (6.3.1.5).
type Codebook struct {
	TPMI  int
	Ports int // 2 or 4, or 3 for three layers; 0 stands for 2, or for 4 above two layers
}

func (b Codebook) ports(layers int) int {
	switch {
	case b.Ports != 0:
		return b.Ports
	case layers > 2:
		return 4
	}
	return 2
}

// matrix is W before its scaling, by layer and port.
type matrix [][nr.MaxPorts]complex64

// precoder holds the layers of a slot until they are spread over the ports. The data of CP-OFDM
// does not pass through it: the writer precodes that as it maps.
type precoder struct {
	w      matrix
	layers *nr.Grid
}

func newPrecoder(book Codebook, layers int, transformed bool, c nr.Carrier) (*precoder, error) {
	ports := book.ports(layers)
	table := codebooks[[2]int{ports, layers}]
	switch {
	case table == nil:
		return nil, nr.Invalid("antenna_ports", "the codebook has no matrix for %d layers on %d ports; use %d", layers, ports, Codebook{}.ports(layers))
	case transformed && ports == 4:
		table = transformedCodebook
	}
	if err := nr.InRange("tpmi", book.TPMI, 0, len(table)-1); err != nil {
		return nil, err
	}
	// No port sends more than its share of the power, and all together no more than the whole.
	w := append(matrix(nil), table[book.TPMI]...)
	gain := complex(float32(1/math.Sqrt(float64(max(w.entries(), ports)))), 0)
	for layer := range w {
		scale(w[layer][:], gain)
	}
	return &precoder{w, nr.NewGrid(c, layers)}, nil
}

// entries counts those that are not zero.
func (w matrix) entries() (n int) {
	for _, column := range w {
		for _, v := range column {
			if v != 0 {
				n++
			}
		}
	}
	return n
}

// coherentLayers returns how many layers share the ports of the first, which is what lets a PT-RS
// take their power (TS 38.214 Table 6.2.3.1-3).
func (w matrix) coherentLayers() (n int) {
	for _, column := range w {
		if column[0] != 0 {
			n++
		}
	}
	return max(n, 1)
}

// flush adds W times the layers to a grid, and empties them.
func (p *precoder) flush(grid *nr.Grid) {
	for layer, column := range p.w {
		for symbol := range p.layers.Symbols() {
			first, values := p.layers.Row(layer, symbol)
			for port, w := range column {
				if w != 0 && len(values) > 0 {
					kernel.AddScaled(grid.Span(port, symbol, first, len(values)), values, w)
				}
			}
		}
	}
	p.layers.Reset()
}
