package nr

import (
	"errors"
	"fmt"
	"slices"
)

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

// GuardBand is an intra-cell guard band (GuardBand-r16 of TS 38.331).
type GuardBand struct {
	Start int // startCRB, counted from the carrier's first block
	Size  int // nrofCRBs; 0 parts two RB sets that touch
}

// GuardBands is an IntraCellGuardBandsPerSCS: up to four, lowest first, and then zero values.
// With none, the nominal guard bands hold.
type GuardBands [4]GuardBand

const maxGuardBandSize = 15

// configured returns those before the zero values at the end.
func (g *GuardBands) configured() []GuardBand {
	n := len(g)
	for n > 0 && g[n-1] == (GuardBand{}) {
		n--
	}
	return g[:n]
}

// validateGuardBands holds that each leaves an RB set on both sides.
func (c Carrier) validateGuardBands() error {
	setStart := 0
	for i, g := range c.GuardBands.configured() {
		key := fmt.Sprintf("guard_bands[%d].", i)
		if err := InRange(key+"size", g.Size, 0, maxGuardBandSize); err != nil {
			return err
		}
		if g.Start <= setStart || g.Start+g.Size >= c.Size {
			return Invalid(key+"start", "%d leaves no RB set on one side; keep it above RB %d, and end it below RB %d", g.Start, setStart, c.Size-1)
		}
		setStart = g.Start + g.Size
	}
	return nil
}

// RBSets returns the RB sets between the guard bands of a valid carrier. A carrier that has none
// is one set.
func (c Carrier) RBSets() []RBSet {
	guards := c.GuardBands.configured()
	if nominal, exist := nominalRBSets[c.Mu][c.Size]; exist && len(guards) == 0 {
		return slices.Clone(nominal)
	}
	var sets []RBSet
	first := 0
	for _, g := range guards {
		sets = append(sets, RBSet{first, g.Start - first})
		first = g.Start + g.Size
	}
	return append(sets, RBSet{first, c.Size - first})
}

// InOneRBSet reports whether n blocks from first keep out of the guard bands.
func (c Carrier) InOneRBSet(first, n int) bool {
	return slices.ContainsFunc(c.RBSets(), func(s RBSet) bool { return s.Holds(first, n) })
}

// Warnings returns, as [ParamError]s, where the guard bands of a valid carrier are not as a UE
// expects them (TS 38.214 clause 7).
func (c Carrier) Warnings() error {
	guards := c.GuardBands.configured()
	var errs []error
	if nominal := nominalRBSets[c.Mu][c.Size]; nominal != nil {
		narrowest := maxGuardBandSize
		for i, s := range nominal[1:] {
			narrowest = min(narrowest, s.First-nominal[i].First-nominal[i].Size)
		}
		if slices.ContainsFunc(guards, func(g GuardBand) bool { return g.Size > 0 && g.Size < narrowest }) {
			errs = append(errs, Invalid("guard_bands", "a UE expects a guard band to have no RBs, or at least %d (TS 38.214 7)", narrowest))
		}
	}
	if len(guards) == 0 || c.Mu > 1 {
		return errors.Join(errs...)
	}
	fewest, most, spare := 100>>c.Mu, 110>>c.Mu, int(c.Mu) // at 30 kHz, one set may have a block more
	for i, s := range c.RBSets() {
		if s.Size < fewest || s.Size > most+spare {
			errs = append(errs, Invalid("guard_bands", "RB set %d has %d RBs, and a UE expects %d to %d (TS 38.214 7)", i, s.Size, fewest, most))
		} else if s.Size > most {
			spare = 0
		}
	}
	return errors.Join(errs...)
}
