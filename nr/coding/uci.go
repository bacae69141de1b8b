package coding

import (
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/crc"
	"github.com/nrtx/nrtx/nr/internal/polar"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

// MaxUCI is the most bits in one piece of uplink control information.
const MaxUCI = 1706

// UCICRCLength returns L, the CRC bits of each code block of a UCI of this size (TS 38.212 6.3.1.2).
func UCICRCLength(size int) int { return uciCRC(size).Len() }

func uciCRC(size int) crc.CRC {
	switch {
	case size <= maxSmallBlock:
		return crc.CRC{}
	case size <= 19:
		return crc.G6
	default:
		return crc.G11
	}
}

// UCIEncoder encodes uplink control information for PUCCH (TS 38.212 6.3.1.2 to 6.3.1.5) and for
// PUSCH (6.3.2.2 to 6.3.2.5).
type UCIEncoder struct {
	size, order  int
	blocks       int
	code         *polar.Code // nil for a small block
	block, coded packed.Bits
}

// NewUCIEncoder returns an encoder from size bits to E_UCI = coded bits. The scheme matters only
// for one or two bits.
func NewUCIEncoder(size, coded int, scheme modulation.Scheme) (*UCIEncoder, error) {
	if err := nr.OneOf("modulation", scheme, modulation.Schemes()...); err != nil {
		return nil, err
	}
	if size < 1 || size > MaxUCI {
		return nil, nr.Invalid("uci", "%d bits cannot be sent; use 1 to %d", size, MaxUCI)
	}
	e := &UCIEncoder{size: size, order: scheme.Order(), blocks: 1}
	if size >= 1013 || size >= 360 && coded >= 1088 {
		e.blocks = 2
	}
	p := polar.Params{K: nr.CeilDiv(size, e.blocks) + UCICRCLength(size), E: coded / e.blocks, MaxOrder: 10, InterleaveOutput: true}
	most := e.blocks * polar.MaxCoded
	switch {
	case size <= maxSmallBlock:
		most = maxCodeword
	case p.K <= 25:
		p.ParityChecks = 3
		if p.E-p.K+3 > 192 {
			p.MinWeightChecks = 1
		}
	}
	if err := checkCodedBits("uci", size, coded, e.blocks*(p.K+p.ParityChecks), most); err != nil {
		return nil, err
	}
	if size > maxSmallBlock {
		e.code = polar.New(p)
	}
	e.block, e.coded = packed.Make(p.K), packed.Make(coded)
	return e, nil
}

// Encode returns the coded bits. For one or two bits some are [Placeholders], and read as zero.
func (e *UCIEncoder) Encode(payload packed.Bits) packed.Bits {
	if e.code == nil {
		load(e.block, 0, payload, 0, e.size)
		encodeSmallBlock(e.coded, e.block, e.order)
		return e.coded
	}
	each := e.coded.Len() / e.blocks
	for r := range e.blocks {
		e.cut(payload, r)
		e.code.Encode(e.coded, r*each, e.block)
	}
	e.coded.Clear(e.blocks*each, e.coded.Len()%e.blocks)
	return e.coded
}

// cut makes code block r, with its CRC (TS 38.212 5.2.1). A zero goes first if the size is uneven.
func (e *UCIEncoder) cut(payload packed.Bits, r int) {
	share, padding := nr.CeilDiv(e.size, e.blocks), e.size%e.blocks
	if r == 0 {
		e.block.Clear(0, padding)
		load(e.block, padding, payload, 0, share-padding)
	} else {
		load(e.block, 0, payload, share-padding, share)
	}
	uciCRC(e.size).Attach(e.block)
}

// Placeholders returns new masks of the placeholders in the coded bits, which no payload changes.
func (e *UCIEncoder) Placeholders() Placeholders {
	p := Placeholders{packed.Make(e.coded.Len()), packed.Make(e.coded.Len())}
	if e.size > 2 {
		return p
	}
	for i := range e.coded.Len() {
		if place := i % e.order; place >= 2 {
			p.X.Set(i, 1)
		} else if place == e.size {
			p.Y.Set(i, 1)
		}
	}
	return p
}
