package ldpc

import (
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/packed"
)

// Encoder takes bits from segmentation to concatenation.
type Encoder struct {
	Segmentation
	order, layers         int
	block                 *block
	buffer                buffer
	starts                [4]int // k_0
	selected, interleaved packed.Bits
}

// NewEncoder returns an encoder for up to maxCoded bits of output. An nRef of 0 leaves the
// circular buffer whole.
func NewEncoder(s Segmentation, order, layers, nRef, maxCoded int) *Encoder {
	graph, z := graphs[s.Graph], s.Lifting
	columns := graph.systematic + graph.rows - punctured
	length := columns * z // N_cb
	if nRef > 0 {
		length = min(length, nRef)
	}
	room := maxCoded/s.Blocks + order*layers + 64*kernel.Slack
	e := &Encoder{
		Segmentation: s, order: order, layers: layers,
		block:    newBlock(s.Graph, z),
		buffer:   buffer{length, s.Filled - punctured*z, s.Size() - punctured*z},
		selected: packed.Make(room), interleaved: packed.Make(room),
	}
	for rv, start := range graph.starts {
		e.starts[rv] = start * length / (columns * z) * z
	}
	return e
}

// Encode fills dst, whose length is G, with redundancy version rv of src. G is a multiple of the
// order times the layers.
func (e *Encoder) Encode(dst, src packed.Bits, rv int) { e.EncodeAfter(dst, src, rv, 0) }

// EncodeAfter is Encode from so many bits after k_0, not counting fillers.
func (e *Encoder) EncodeAfter(dst, src packed.Bits, rv, sent int) {
	start := e.starts[rv]
	for sent > 0 {
		first, count := e.buffer.run(start, sent)
		start, sent = first+count, sent-count
	}
	symbols := dst.Len() / (e.order * e.layers)
	short := e.Blocks - symbols%e.Blocks
	at, columns := 0, symbols/e.Blocks*e.layers
	for r := range e.Blocks {
		if r == short {
			columns += e.layers
		}
		n := columns * e.order // E_r
		e.cut(e.block.codeword, src, r)
		e.block.reset()
		e.selectBits(n, start)
		kernel.Interleave(e.interleaved.Words(), e.selected.Words(), e.order, columns)
		dst.Copy(at, e.interleaved, 0, n)
		at += n
	}
}

// selectBits reads n bits of the circular buffer from position k (TS 38.212 5.4.2.1).
func (e *Encoder) selectBits(n, k int) {
	skipped := punctured * e.Lifting
	for at := 0; at < n; {
		first, count := e.buffer.run(k, n-at)
		e.block.encode(skipped+first, skipped+first+count)
		e.selected.Copy(at, e.block.codeword, skipped+first, count)
		at, k = at+count, first+count
	}
}

// buffer is the shape of a circular buffer.
type buffer struct {
	length                 int
	fillerFirst, fillerEnd int
}

// run returns the next stretch of up to limit bits, at or after position k, that has no filler.
func (b buffer) run(k, limit int) (first, count int) {
	if k >= b.fillerFirst {
		k = max(k, b.fillerEnd)
	}
	if k >= b.length {
		k = 0
	}
	end := b.length
	if k < b.fillerFirst {
		end = min(end, b.fillerFirst)
	}
	return k, min(limit, end-k)
}
