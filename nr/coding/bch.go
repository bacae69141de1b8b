package coding

import (
	"cmp"
	"math/bits"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sequence"
)

// BCHCodedBits is the number of coded bits in a PBCH.
const BCHCodedBits = 864

// BCH is what the PBCH of one SS/PBCH block carries. Of the last four fields it sends only the bits
// that neither the message nor the DM-RS holds.
type BCH struct {
	Message   uint32 // the 24 bits of the BCCH-BCH-Message, the first most significant
	SFN       int    // its lowest four bits
	HalfFrame int    // 0 or 1
	Index     int    // of the candidate block; its bits from the fourth up
	KSSB      int    // k_SSB; its fifth bit, unless there are 64 candidates
}

// The payload ā of TS 38.212 7.1.1, as a number with its first bit most significant:
//
//	| choice 1 | SFN 6 | rest of the message 17 | SFN 4 | half frame 1 | k_SSB and index 3 |
const (
	bchSize        = 32
	messageShift   = 8
	highSFNShift   = 25
	lowKSSBShift   = 20
	lowSFNShift    = 4
	halfFrameShift = 3
	highKSSBShift  = 2
	phaseShift     = lowSFNShift + 1 // v: the third and second lowest bits of the SFN
)

// bchPlaces holds where the interleaver puts each bit of the payload, from its least significant.
var bchPlaces = func() (places [bchSize]int) {
	pattern := [bchSize]int{ // G(j), Table 7.1.1-1
		16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2, 1, 4,
		9, 11, 12, 13, 14, 15, 19, 20, 21, 22, 25, 26, 27, 28, 29, 31,
	}
	sfn, timing, other := 0, 10, 14
	for i := bchSize - 1; i >= 0; i-- {
		j := &other
		switch {
		case i <= halfFrameShift:
			j = &timing
		case i < messageShift, i >= highSFNShift && i < bchSize-1:
			j = &sfn
		}
		places[i] = pattern[*j]
		*j++
	}
	return places
}()

// BCHCoder encodes and decodes the BCH of one cell (TS 38.212 7.1).
type BCHCoder struct {
	indexMask  int       // the bits of the payload that hold the index
	scrambling [4]uint64 // s_i for each v
	control    *ControlCoder
}

// NewBCHCoder returns the coder for a cell with 4, 8, 10, 20 or 64 candidate blocks in a half frame.
func NewBCHCoder(pci, candidates int) (*BCHCoder, error) {
	control, err := NewControlCoder(SLBCH, bchSize, BCHCodedBits)
	if err := cmp.Or(nr.InRange("pci", pci, 0, 1007), nr.OneOf("l_max", candidates, 4, 8, 10, 20, 64), err); err != nil {
		return nil, err
	}
	c := &BCHCoder{indexMask: 1<<bits.Len(uint(candidates-1)>>3) - 1, control: control}
	plain := interleaveBCH(3<<phaseShift | 1<<halfFrameShift | uint32(c.indexMask))
	gold := sequence.NewGold(uint32(pci))
	for v := range c.scrambling {
		for i := range bchSize {
			if plain>>i&1 == 0 {
				c.scrambling[v] |= gold.Next(1) << i
			}
		}
	}
	return c, nil
}

// Encode returns the coded bits, before the scrambling of TS 38.211 7.3.3.1.
func (c *BCHCoder) Encode(b BCH) packed.Bits {
	last := (b.KSSB>>4&1<<highKSSBShift)&^c.indexMask | b.Index>>3&c.indexMask
	payload := b.Message<<messageShift | uint32(b.SFN&15<<lowSFNShift|b.HalfFrame&1<<halfFrameShift|last)
	scrambled := [1]uint64{interleaveBCH(payload) ^ c.scrambling[payload>>phaseShift&3]}
	return c.control.Encode(packed.Over(scrambled[:], bchSize), 0)
}

// Decode is the inverse of Encode, for soft bits as [ControlCoder.Decode] takes them. It completes
// SFN and KSSB from the MIB. The lowest three bits of Index are zero: the DM-RS holds them.
func (c *BCHCoder) Decode(soft []float32) (b BCH, ok bool) {
	decoded, ok := c.control.Decode(soft, 0)
	if !ok {
		return BCH{}, false
	}
	scrambled := decoded.Word(0, bchSize)
	payload := deinterleaveBCH(scrambled ^ c.scrambling[deinterleaveBCH(scrambled)>>phaseShift&3])
	return BCH{
		Message:   payload >> messageShift,
		SFN:       int(payload>>highSFNShift&63<<4 | payload>>lowSFNShift&15),
		HalfFrame: int(payload >> halfFrameShift & 1),
		Index:     int(payload&7) & c.indexMask << 3,
		KSSB:      int(payload&7)&^c.indexMask>>highKSSBShift<<4 | int(payload>>lowKSSBShift&15),
	}, true
}

func interleaveBCH(payload uint32) (a uint64) {
	for i, place := range bchPlaces {
		a |= uint64(payload>>i&1) << place
	}
	return a
}

func deinterleaveBCH(a uint64) (payload uint32) {
	for i, place := range bchPlaces {
		payload |= uint32(a>>place&1) << i
	}
	return payload
}
