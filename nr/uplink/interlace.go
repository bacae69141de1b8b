package uplink

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Interlaced is an allocation of type 2 (TS 38.214 6.1.2.2.3): the RBs of some interlaces, within
// some neighbouring RB sets and the guard bands between them.
type Interlaced struct {
	Interlaces []int
	RBSets     []int
}

// splitInterlaces is Table 6.1.2.2.3-1: what a grant can name at 15 kHz, besides neighbours.
var splitInterlaces = [][]int{
	{0, 5}, {1, 6}, {2, 7}, {3, 8}, {4, 9}, {0, 1, 5, 6}, {2, 3, 4, 7, 8, 9}, {1, 2, 3, 4, 6, 7, 8, 9},
}

// rbs returns the RBs, lowest first.
func (a Interlaced) rbs(c nr.Carrier) ([]int, error) {
	interlaces, sets := distinct(a.Interlaces), distinct(a.RBSets)
	switch {
	case len(interlaces) == 0:
		return nil, nr.Invalid("interlace", "there is none; give at least one")
	case len(sets) == 0 || !neighbours(sets):
		return nil, nr.Invalid("rb_set", "a grant takes one RB set or a run of them; list neighbours, such as [0, 1]")
	}
	var rbs []int
	for _, m := range interlaces {
		lowest, err := c.Interlace(m, sets[0])
		if err != nil {
			return nil, err
		}
		highest, err := c.Interlace(m, sets[len(sets)-1])
		if err != nil {
			return nil, err
		}
		for rb := lowest[0].RB; rb <= highest[len(highest)-1].RB; rb += c.Interlaces() {
			rbs = append(rbs, rb)
		}
	}
	listed := slices.ContainsFunc(splitInterlaces, func(row []int) bool { return slices.Equal(row, interlaces) })
	if c.Mu == 0 && !listed && !neighbours(interlaces) {
		return nil, nr.Invalid("interlace", "no grant at 15 kHz names %v; use neighbours, or %s", interlaces, nr.Choices(splitInterlaces))
	}
	slices.Sort(rbs)
	return rbs, nil
}

func distinct(list []int) []int { return slices.Compact(slices.Sorted(slices.Values(list))) }

func neighbours(distinct []int) bool { return distinct[len(distinct)-1]-distinct[0] == len(distinct)-1 }
