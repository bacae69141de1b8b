package mapping

import (
	"github.com/nrtx/nrtx/nr"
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
// port i. It serves one goroutine.
type Writer struct {
	scheme  modulation.Scheme
	layers  int
	symbols []complex64
	scaled  [maxSymbols]*modulation.Mapper // by OFDM symbol; nil for amplitude 1
}

// NewWriter returns a writer for layouts whose runs have at most rbs RBs.
func NewWriter(scheme modulation.Scheme, layers, rbs int) *Writer {
	return &Writer{scheme: scheme, layers: layers, symbols: make([]complex64, layers*rbs*width)}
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
	if w.layers == 1 && r.Comb == Whole {
		if vacant := grid.Claim(0, r.Symbol, r.RB*width, len(symbols)); vacant != nil {
			w.modulate(r.Symbol, vacant, codeword, from)
			return
		}
	}
	w.modulate(r.Symbol, symbols, codeword, from)
	for layer := range w.layers {
		var vacant []complex64
		if r.Comb == Whole {
			vacant = grid.Claim(layer, r.Symbol, r.RB*width, r.Elements())
		}
		if vacant == nil {
			r.addEvery(grid, layer, symbols[layer:], w.layers)
		}
		for k, next, step := 0, layer, w.layers; k < len(vacant); k, next = k+1, next+step {
			vacant[k] = symbols[next]
		}
	}
}
