package coding

import (
	"math/bits"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/crc"
	"github.com/nrtx/nrtx/nr/internal/polar"
	"github.com/nrtx/nrtx/nr/packed"
)

// ControlChannel is a kind of message that has a 24-bit CRC and one polar code block.
type ControlChannel int

// The kinds of message, with their clauses of TS 38.212.
const (
	DCI   ControlChannel = iota // 7.3.2 to 7.3.4
	SCI1                        // the first stage, on PSCCH: 8.3.2 to 8.3.4
	SCI2                        // the second stage, on PSSCH: 8.4.2 to 8.4.4
	SLBCH                       // 8.1, which is the BCH from its CRC on: 7.1.3 to 7.1.5
)

const controlCRC = 24

// ControlCoder encodes and decodes messages of one kind and size.
type ControlCoder struct {
	size         int
	leading      uint64 // what the 24 ones before the payload add to the parity
	code         *polar.Code
	block, coded packed.Bits
}

// NewControlCoder returns a coder from size bits of payload to E = coded bits.
func NewControlCoder(channel ControlChannel, size, coded int) (*ControlCoder, error) {
	if err := nr.InRange("channel", channel, DCI, SLBCH); err != nil {
		return nil, err
	}
	if most := polar.MaxInterleaved - controlCRC; size < 1 || size > most {
		return nil, nr.Invalid("payload", "%d bits cannot be sent; use 1 to %d", size, most)
	}
	k := size + controlCRC
	if err := checkCodedBits("payload", size, coded, k, polar.MaxCoded); err != nil {
		return nil, err
	}
	c := &ControlCoder{
		size:  size,
		code:  polar.New(polar.Params{K: k, E: coded, MaxOrder: 9, InterleaveInput: true, InterleaveOutput: channel == SCI2}),
		block: packed.Make(k), coded: packed.Make(coded),
	}
	if channel != SLBCH {
		c.block.SetWord(0, controlCRC, 1<<controlCRC-1)
		c.leading = crc.G24C.Parity(c.block)
	}
	return c, nil
}

// checkCodedBits refuses a number of coded bits outside least to most.
func checkCodedBits(param string, size, coded, least, most int) error {
	switch {
	case coded < least:
		return nr.Invalid(param, "%d bits need %d coded bits, and there is room for %d; send fewer or give them more resources", size, least, coded)
	case coded > most:
		return nr.Invalid(param, "%d bits can fill %d coded bits, and there is room for %d; give them fewer resources", size, most, coded)
	}
	return nil
}

// Encode returns the coded bits of a payload. The RNTI scrambles the CRC of a DCI; use 0 for the others.
func (c *ControlCoder) Encode(payload packed.Bits, rnti uint16) packed.Bits {
	load(c.block, 0, payload, 0, c.size)
	c.block.SetWord(c.size, controlCRC, c.parity(rnti))
	c.code.Encode(c.coded, 0, c.block)
	return c.coded
}

// CRC returns the parity bits of the last message that was encoded, with p_0 most significant. Of
// a first-stage SCI it is N_ID^X of TS 38.211 8.3.1.1.
func (c *ControlCoder) CRC() uint32 { return uint32(c.block.Field(c.size, controlCRC)) }

// Decode is the inverse of Encode, by successive cancellation. It takes E soft bits, positive for
// 0 and negative for 1, on any scale, and reports whether the CRC holds.
func (c *ControlCoder) Decode(soft []float32, rnti uint16) (payload packed.Bits, ok bool) {
	if !c.code.Decode(c.block, soft) || c.block.Word(c.size, controlCRC) != c.parity(rnti) {
		return packed.Bits{}, false
	}
	return c.block.Resize(c.size), true
}

func (c *ControlCoder) parity(rnti uint16) uint64 {
	return crc.G24C.Parity(c.block.Resize(c.size)) ^ c.leading ^ uint64(bits.Reverse16(rnti))<<(controlCRC-16)
}
