package nr

import "errors"

// RBSet is a run of resource blocks between intra-cell guard bands (TS 38.214 clause 7).
type RBSet struct {
	First int // counted from the carrier's first block
	Size  int
}

// Holds reports whether n blocks from first lie inside the set.
func (s RBSet) Holds(first, n int) bool { return first >= s.First && first+n <= s.First+s.Size }

// nominalRBSets is TS 38.101-1 Table 5.3.3-2, by μ and carrier size.
var nominalRBSets = map[Mu]map[int][]RBSet{
	0: {216: {{0, 105}, {111, 105}}},
	1: {
		106: {{0, 50}, {56, 50}},
		162: {{0, 50}, {56, 50}, {112, 50}},
		217: {{0, 50}, {56, 50}, {111, 50}, {167, 50}},
		273: {{0, 50}, {56, 50}, {112, 49}, {167, 50}, {223, 50}},
	},
	2: {
		51:  {{0, 23}, {28, 23}},
		79:  {{0, 23}, {28, 23}, {56, 23}},
		107: {{0, 23}, {28, 23}, {56, 23}, {84, 23}},
		135: {{0, 23}, {28, 23}, {56, 23}, {84, 23}, {112, 23}},
	},
}

// RBSets returns the carrier's RB sets under the nominal guard bands. A carrier that has none is
// one set.
func (c Carrier) RBSets() []RBSet {
	return append([]RBSet(nil), c.rbSets()...)
}

func (c Carrier) rbSets() []RBSet {
	if sets, guarded := nominalRBSets[c.Mu][c.Size]; guarded {
		return sets
	}
	return []RBSet{{0, c.Size}}
}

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
	count, sets := c.Interlaces(), c.rbSets()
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
	if irb < 10 {
		return nil, Invalid("interlace", "it has %d blocks in this carrier, and needs 10; use a carrier of at least %d blocks", irb, 10*count)
	}
	return blocks, nil
}
