package mapping

import (
	"cmp"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
)

// Blocks codes the transport blocks of a shared channel. Each block is sent once with each of the
// redundancy versions, on consecutive occasions. It serves one goroutine.
type Blocks struct {
	payload payload.Payload
	rvs     []int
	block   packed.Bits
	encoder *coding.TransportEncoder
}

// NewBlocks returns a coder for codewords of up to maxCoded bits. No versions stands for 0 alone.
func NewBlocks(t coding.Transport, p payload.Payload, rvs []int, maxCoded int) (*Blocks, error) {
	if len(rvs) == 0 {
		rvs = []int{0}
	}
	var err error
	for _, rv := range rvs {
		err = cmp.Or(err, nr.InRange("rv", rv, 0, 3))
	}
	switch {
	case err != nil:
		return nil, err
	case t.Size < 1 || maxCoded < 1:
		return nil, nr.Invalid("symbols", "they leave no room for data; use more symbols, or less DM-RS or overhead")
	case p.Needs() > t.Size:
		return nil, nr.Invalid("payload", "%d bits do not fit a transport block of %d; use more RBs or a higher MCS", p.Needs(), t.Size)
	}
	encoder, err := coding.NewTransportEncoder(t, maxCoded)
	if err != nil {
		return nil, err
	}
	return &Blocks{p, slices.Clone(rvs), packed.Make(t.Size), encoder}, nil
}

// Encode returns the g coded bits of an occasion, which the caller may change until the next call.
func (b *Blocks) Encode(at nr.Occasion, g int) packed.Bits { return b.EncodeAfter(at, 0, g) }

// EncodeAfter is Encode for a slot that carries on after earlier ones have sent so many coded bits.
func (b *Blocks) EncodeAfter(at nr.Occasion, sent, g int) packed.Bits {
	block, rv := b.Version(at)
	b.payload.Fill(b.block, block)
	return b.encoder.EncodeAfter(b.block, sent, g, rv)
}

// Block returns a copy of the transport block of an occasion, and its redundancy version.
func (b *Blocks) Block(at nr.Occasion) (bits packed.Bits, rv int) {
	block, rv := b.Version(at)
	bits = packed.Make(b.block.Len())
	b.payload.Fill(bits, block)
	return bits, rv
}

// Version returns which transport block an occasion carries, and its redundancy version.
func (b *Blocks) Version(at nr.Occasion) (block, rv int) {
	return nr.FloorDiv(at.Number, len(b.rvs)), b.rvs[nr.Mod(at.Number, len(b.rvs))]
}
