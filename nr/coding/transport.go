package coding

import (
	"cmp"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/crc"
	"github.com/nrtx/nrtx/nr/internal/ldpc"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

const (
	maxShortBlock = 3824    // the largest transport block with a 16-bit CRC
	maxLayers     = 4       // of one codeword
	maxCodeword   = 1 << 24 // bits; several times what a slot can hold
)

// Transport describes the transport blocks of a DL-SCH, UL-SCH or SL-SCH.
type Transport struct {
	Size   int // A, from [MCS.TBS]
	MCS    MCS
	Layers int
	NRef   int // N_ref of a limited buffer; 0 for the whole buffer
}

// BaseGraph returns the LDPC base graph, 1 or 2 (TS 38.212 6.2.2 and 7.2.2).
func (t Transport) BaseGraph() int {
	if r := t.MCS.Rate; t.Size <= 292 || t.Size <= maxShortBlock && 100*r <= 67*RateOne || 4*r <= RateOne {
		return int(ldpc.Graph2)
	}
	return int(ldpc.Graph1)
}

// CodeBlocks returns C and the size K_r of each code block, with its fillers (TS 38.212 5.2.2).
// Their product is the sum that sizes UCI on PUSCH.
func (t Transport) CodeBlocks() (count, size int) {
	s := t.segmentation()
	return s.Blocks, s.Size()
}

// Decodable reports whether g coded bits keep the code rate to 0.95, above which a receiver may skip
// a first transmission (TS 38.214 5.1.3).
func (t Transport) Decodable(g int) bool { return 100*t.Size <= 95*g }

// LimitedBuffer returns the N_ref for a UE that is set up for at most this many resource blocks
// and layers, and this scheme (TS 38.212 5.4.2.1).
func (t Transport) LimitedBuffer(blocks, layers int, highest modulation.Scheme) int {
	rounded := 273 // n_PRB,LBRM
	for _, step := range [...]int{217, 162, 135, 107, 66, 32} {
		if blocks <= step {
			rounded = step
		}
	}
	size := MCS{highest, RateX1024(948)}.TBS(maxREsPerRB*rounded, min(layers, maxLayers))
	return 3 * size / (2 * t.segmentation().Blocks)
}

func (t Transport) crc() crc.CRC {
	if t.Size > maxShortBlock {
		return crc.G24A
	}
	return crc.G16
}

func (t Transport) segmentation() ldpc.Segmentation {
	return ldpc.Segment(ldpc.Graph(t.BaseGraph()), max(0, t.Size)+t.crc().Len())
}

// TransportEncoder takes a transport block from its CRC to concatenated coded bits
// (TS 38.212 6.2.1 to 6.2.6, 7.2 and 8.2).
type TransportEncoder struct {
	size, unit   int
	crc          crc.CRC
	code         *ldpc.Encoder
	block, coded packed.Bits
}

// NewTransportEncoder returns an encoder that gives up to maxCoded bits.
func NewTransportEncoder(t Transport, maxCoded int) (*TransportEncoder, error) {
	order := t.MCS.Scheme.Order()
	if err := cmp.Or(
		nr.OneOf("modulation", t.MCS.Scheme, modulation.Schemes()...),
		nr.InRange("code_rate", t.MCS.Rate, 1, RateOne-1),
		nr.InRange("layers", t.Layers, 1, maxLayers),
		nr.InRange("tbs", t.Size, 1, maxCodeword),
		nr.InRange("n_ref", t.NRef, 0, maxCodeword),
		nr.InRange("coded_bits", maxCoded, order*t.Layers, maxCodeword),
	); err != nil {
		return nil, err
	}
	s, total := t.segmentation(), t.Size+t.crc().Len()
	if s.Share*s.Blocks != total {
		return nil, nr.Invalid("tbs", "%d bits and their CRC do not make %d equal code blocks; use a size from TS 38.214 5.1.3.2", t.Size, s.Blocks)
	}
	return &TransportEncoder{
		size: t.Size, unit: order * t.Layers, crc: t.crc(),
		code:  ldpc.NewEncoder(s, order, t.Layers, t.NRef, maxCoded),
		block: packed.Make(total), coded: packed.Make(maxCoded),
	}, nil
}

// Encode returns g coded bits of redundancy version rv, which counts modulo 4. Both may change from
// call to call. The result is shorter if g is over the encoder's limit, or is no multiple of Q_m
// times the layers.
func (e *TransportEncoder) Encode(payload packed.Bits, g, rv int) packed.Bits {
	return e.EncodeAfter(payload, 0, g, rv)
}

// EncodeAfter is Encode for a transport block of one code block over several slots: it reads on in
// the circular buffer after the bits that earlier slots have sent (TS 38.212 6.2.5).
func (e *TransportEncoder) EncodeAfter(payload packed.Bits, sent, g, rv int) packed.Bits {
	load(e.block, 0, payload, 0, e.size)
	e.crc.Attach(e.block)
	g = max(0, min(g, e.coded.Len()))
	coded := e.coded.Resize(g - g%e.unit)
	e.code.EncodeAfter(coded, e.block, rv&3, sent)
	return coded
}
