package mapping

import (
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sequence"
)

// Scramble scrambles a codeword in place, with c(n) from its start (TS 38.211 6.3.1.1, 7.3.1.1).
func Scramble(codeword packed.Bits, cInit uint32) {
	gold := sequence.NewGold(cInit)
	gold.Scramble(codeword)
}

// Writer modulates codewords, deals the symbols to layers (TS 38.211 7.3.1.3) and adds layer i to
// port i, unless it is told to precode them. It serves one goroutine.
type Writer struct {
	scheme  modulation.Scheme
	layers  int
	weights [][nr.MaxPorts]complex64 // by port and layer
	symbols []complex64
	port    []complex64                    // scratch
	scaled  [maxSymbols]*modulation.Mapper // by OFDM symbol; nil for amplitude 1
}

// NewWriter returns a writer for layouts whose runs have at most rbs RBs.
func NewWriter(scheme modulation.Scheme, layers, rbs int) *Writer {
	w := &Writer{scheme: scheme, layers: layers, symbols: make([]complex64, layers*rbs*width), port: make([]complex64, rbs*width)}
	w.weights = make([][nr.MaxPorts]complex64, layers)
	for layer := range layers {
		w.weights[layer][layer] = 1
	}
	return w
}

// SetPrecoding makes it spread the layers over the ports by a matrix, which has a column for each layer.
func (w *Writer) SetPrecoding(columns [][nr.MaxPorts]complex64) {
	w.weights = make([][nr.MaxPorts]complex64, nr.MaxPorts)
	for layer, column := range columns {
		for port, weight := range column {
			w.weights[port][layer] = weight
		}
	}
}

// SetAmplitude sets the RMS amplitude of the data in count OFDM symbols from first.
func (w *Writer) SetAmplitude(amplitude float64, first, count int) {
	mapper := modulation.NewMapper(w.scheme, amplitude)
	for i := range count {
		w.scaled[first+i] = mapper
	}
}

func (w *Writer) modulate(symbol int, dst []complex64, codeword packed.Bits, from int) {
	if mapper := w.scaled[symbol]; mapper != nil {
		mapper.Map(dst, codeword, from)
	} else {
		w.scheme.Map(dst, codeword, from)
	}
}

// Bits returns G, the length of the codeword that fills a layout.
func (w *Writer) Bits(l Layout) int { return l.Elements() * w.layers * w.scheme.Order() }

// Write adds a scrambled codeword of [Writer.Bits] bits to the grid.
func (w *Writer) Write(grid *nr.Grid, l Layout, codeword packed.Bits) {
	from := 0
	for _, r := range l {
		symbols := w.symbols[:r.Elements()*w.layers]
		w.write(grid, r, symbols, codeword, from)
		from += len(symbols) * w.scheme.Order()
	}
}

func (w *Writer) write(grid *nr.Grid, r Run, symbols []complex64, codeword packed.Bits, from int) {
	if len(w.weights) == 1 {
		if vacant := r.claim(grid, 0); vacant != nil {
			w.modulate(r.Symbol, vacant, codeword, from)
			return
		}
	}
	w.modulate(r.Symbol, symbols, codeword, from)
	for port, weights := range w.weights {
		if weights == [nr.MaxPorts]complex64{} {
			continue
		}
		if vacant := r.claim(grid, port); vacant != nil {
			kernel.Precode(vacant, symbols, weights[:w.layers])
			continue
		}
		values := w.port[:r.Elements()]
		kernel.Precode(values, symbols, weights[:w.layers])
		r.Add(grid, port, values)
	}
}

// claim returns the run's elements of a port to overwrite, or nil if they must be added to.
func (r Run) claim(grid *nr.Grid, port int) []complex64 {
	if r.Comb != Whole {
		return nil
	}
	return grid.Claim(port, r.Symbol, r.RB*width, r.Elements())
}
