package uplink

import (
	"math"

	"github.com/nrtx/nrtx/nr"
)

// Codebook chooses a precoding matrix for two antenna ports (6.3.1.5).
type Codebook struct{ TPMI int }

// matrix is W, by port and layer.
type matrix [2][2]complex64

const rootHalf = 1 / math.Sqrt2

// matrices is Tables 6.3.1.5-1 and -4: those of one layer, and of two.
var matrices = [2][]matrix{
	{
		{{rootHalf}, {0}}, {{0}, {rootHalf}},
		{{rootHalf}, {rootHalf}}, {{rootHalf}, {-rootHalf}},
		{{rootHalf}, {rootHalf * 1i}}, {{rootHalf}, {-rootHalf * 1i}},
	},
	{{{rootHalf, 0}, {0, rootHalf}}, {{0.5, 0.5}, {0.5, -0.5}}, {{0.5, 0.5}, {0.5i, -0.5i}}},
}

// precoder holds the layers of a slot until they are spread over the ports.
type precoder struct {
	w      matrix
	layers *nr.Grid
}

func newPrecoder(book Codebook, layers int, c nr.Carrier) (*precoder, error) {
	table := matrices[layers-1]
	if err := nr.InRange("tpmi", book.TPMI, 0, len(table)-1); err != nil {
		return nil, err
	}
	return &precoder{table[book.TPMI], nr.NewGrid(c, layers)}, nil
}

// flush adds W times the layers to a grid, and empties them.
func (p *precoder) flush(grid *nr.Grid) {
	for layer := range p.layers.Ports() {
		for symbol := range p.layers.Symbols() {
			first, values := p.layers.Row(layer, symbol)
			for port, row := range p.w {
				if w := row[layer]; w != 0 && len(values) > 0 {
					dst := grid.Span(port, symbol, first, len(values))
					for k, v := range values {
						dst[k] += times(w, v)
					}
				}
			}
		}
	}
	p.layers.Reset()
}
