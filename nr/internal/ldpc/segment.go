package ldpc

import (
	"github.com/nrtx/nrtx/nr/internal/crc"
	"github.com/nrtx/nrtx/nr/packed"
)

// Segmentation says how bits are cut into code blocks (TS 38.212 5.2.2).
type Segmentation struct {
	Graph   Graph
	Blocks  int // C
	Share   int // bits of the input in each block
	Filled  int // K', the bits of a block before its fillers
	Lifting int // Z_c
}

// Segment returns the segmentation of b bits. It holds only if the blocks share them equally, as
// they do for every transport block size.
func Segment(g Graph, b int) Segmentation {
	s := Segmentation{Graph: g, Blocks: 1, Share: b, Filled: b}
	if most := graphs[g].maxBlock; b > most {
		room := most - crc.G24B.Len()
		s.Blocks = (b + room - 1) / room
		s.Share = b / s.Blocks
		s.Filled = s.Share + crc.G24B.Len()
	}
	columns := graphs[g].systematic // K_b
	switch {
	case g == Graph1 || b > 640:
	case b > 560:
		columns = 9
	case b > 192:
		columns = 8
	default:
		columns = 6
	}
	for s.Lifting = (s.Filled + columns - 1) / columns; ; s.Lifting++ {
		if _, ok := liftingSet(s.Lifting); ok {
			return s
		}
	}
}

// cut writes block r of src, with its CRC, to the start of dst.
func (s Segmentation) cut(dst, src packed.Bits, r int) {
	dst.Copy(0, src, r*s.Share, s.Share)
	if s.Blocks > 1 {
		crc.G24B.Attach(dst.Resize(s.Filled))
	}
}

// Size returns K, the bits of a block with its fillers.
func (s Segmentation) Size() int { return graphs[s.Graph].systematic * s.Lifting }
