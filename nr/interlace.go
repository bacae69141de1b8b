package nr

import "errors"

// Interlaces returns M of Table 4.4.4.6-1, or 0 at a spacing that has no interlaces.
func (c Carrier) Interlaces() int {
	if c.Mu > 1 {
		return 0
	}
	return 10 >> c.Mu
}

// InterlacedBlock is a resource block of an interlace (4.4.4.6), in a BWP that spans the carrier.
type InterlacedBlock struct {
	RB  int // counted from the carrier's first block
	IRB int // n_IRB: counted within the interlace, from the start of the BWP
}

// Interlace returns the blocks of interlace m that lie in an RB set, lowest first.
func (c Carrier) Interlace(m, rbSet int) ([]InterlacedBlock, error) {
	count, sets := c.Interlaces(), c.RBSets()
	if count == 0 {
		return nil, Invalid("interlace", "there are no interlaces at %v; use a carrier of 15 or 30 kHz", c.Mu.Spacing())
	}
	if err := errors.Join(InRange("interlace", m, 0, count-1), InRange("rb_set", rbSet, 0, len(sets)-1)); err != nil {
		return nil, err
	}
	var blocks []InterlacedBlock
	irb := 0
	for rb := Mod(m-c.Start, count); rb < c.Size; rb, irb = rb+count, irb+1 {
		if sets[rbSet].Holds(rb, 1) {
			blocks = append(blocks, InterlacedBlock{rb, irb})
		}
	}
	if len(blocks) == 0 {
		return nil, Invalid("interlace", "it has no RB in this RB set; use another interlace, or a wider carrier")
	}
	return blocks, nil
}
