package cell

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

// Position is a place for the SS/PBCH blocks, and a CORESET0 that goes with it.
type Position struct {
	SyncPoint
	OffsetToPointA int
	KSSB           int
	CORESET0       CORESET0
}

// CORESET0 is a row of a table of TS 38.213 clause 13, placed in the carrier.
type CORESET0 struct {
	Table   int // 1 for Table 13-1
	Index   int // controlResourceSetZero
	RB, RBs int // counted from the carrier's first
	Symbols int
	Offset  int // the table's
}

// ARFCN returns absoluteFrequencySSB.
func (p SyncPoint) ARFCN() nr.ARFCN {
	a, _ := p.GSCN.Frequency().ARFCN()
	return a
}

func (c *Config) centre() nr.Hz { return c.Frequency + c.Carrier.Lowest + c.Carrier.Width()/2 }

func (c *Config) candidates(p Position) int { return p.Case.Candidates(c.centre(), c.Band.Duplex()) }

// fits returns every position that the standard allows if f0 is at a frequency.
func (c *Config) fits(f0 nr.Hz) []Position {
	carrier, bandwidth := c.Carrier, channel(c.Carrier.Carrier)
	rows := slices.DeleteFunc(slices.Clone(syncRows[c.Band]), func(r syncRow) bool { return !r.serves(bandwidth) })
	var all []Position
	for _, point := range pointsOf(rows, f0+carrier.Lowest, f0+carrier.Lowest+carrier.Width()) {
		above := point.Lowest() - f0 - carrier.PointA()
		p := Position{SyncPoint: point}
		p.OffsetToPointA, p.KSSB = downlink.SSBOffsets(above, carrier.Mu)
		if above%(15*nr.KHz) != 0 || p.OffsetToPointA > nr.MaxCarrierStart {
			continue
		}
		table, number := coresetTable(c.Band, point.Case.Mu(), carrier.Mu)
		for index, row := range table {
			if rb := p.OffsetToPointA>>carrier.Mu - row.offset - carrier.Start; rb >= 0 && rb+row.rbs <= carrier.Size {
				p.CORESET0 = CORESET0{number, index, rb, row.rbs, row.symbols, row.offset}
				all = append(all, p)
			}
		}
	}
	return all
}

// positions returns those that suit what the user gave, best first: with the carrier's spacing, a
// CORESET0 that is short and near 48 blocks, and near the centre.
func (c *Config) positions() ([]Position, error) {
	all := c.fits(c.Frequency)
	if all == nil {
		return nil, c.noPosition()
	}
	n := narrowing{left: all}
	narrow(&n, "ssb.scs", c.SSB.Spacing, func(p Position) nr.Hz { return p.Case.Mu().Spacing() })
	narrow(&n, "ssb.gscn", c.SSB.GSCN, func(p Position) GSCN { return p.GSCN })
	narrow(&n, "ssb.arfcn", c.SSB.ARFCN, Position.ARFCN)
	narrow(&n, "ssb.offset_to_point_a", c.SSB.OffsetToPointA, func(p Position) int { return p.OffsetToPointA })
	narrow(&n, "ssb.k_ssb", c.SSB.KSSB, func(p Position) int { return p.KSSB })
	narrow(&n, "mib.coreset_zero", c.CORESETZero, func(p Position) int { return p.CORESET0.Index })
	if n.err != nil {
		return nil, n.err
	}
	if err := cmp.Or(within("mib.dmrs_type_a_position", c.DMRSTypeAPosition, 2, 3), c.keepUsable(&n)); err != nil {
		return nil, err
	}
	rank := func(p Position) [5]int64 {
		spacing, distance := p.Case.Mu()-c.Carrier.Mu, p.GSCN.Frequency()-c.centre()
		return [...]int64{
			int64(spacing * spacing), int64(p.CORESET0.Symbols / 3), int64(slices.Index([]int{48, 96, 24}, p.CORESET0.RBs)),
			int64(p.CORESET0.Symbols), int64(max(distance, -distance)),
		}
	}
	slices.SortStableFunc(n.left, func(a, b Position) int {
		first, second := rank(a), rank(b)
		return slices.Compare(first[:], second[:])
	})
	return n.left, nil
}

// keepUsable drops the positions that cannot hold the burst or the PDCCH.
func (c *Config) keepUsable(n *narrowing) error {
	indices := c.SSB.Indices
	if len(indices) == 0 || indices[0] < 0 || !slices.IsSorted(indices) {
		return nr.Invalid("ssb.positions_in_burst", "give at least one block, from 0 and in order")
	}
	most := func(of func(Position) int) int {
		return of(slices.MaxFunc(n.left, func(a, b Position) int { return of(a) - of(b) }))
	}
	cces := func(p Position) int { return p.CORESET0.RBs * p.CORESET0.Symbols / 6 }
	if last := indices[len(indices)-1]; !n.keep(func(p Position) bool { return last < c.candidates(p) }) {
		return nr.Invalid("ssb.positions_in_burst", "there is no block %d at this frequency; use blocks 0 to %d", last, most(c.candidates)-1)
	}
	if !n.keep(func(p Position) bool { return p.CORESET0.Symbols <= orElse(c.DMRSTypeAPosition, 3) }) {
		return nr.Invalid("mib.dmrs_type_a_position", "a CORESET0 of three symbols needs position 3; use that, or another coreset_zero")
	}
	if !n.keep(func(p Position) bool { return c.SIB1.Level <= cces(p) }) {
		return nr.Invalid("sib1.aggregation_level", "CORESET0 has at most %d CCEs here; use a lower level, or a larger CORESET0", most(cces))
	}
	return nil
}

// narrowing is the positions that are left after some of the user's keys.
type narrowing struct {
	left  []Position
	given []string
	err   error
}

// keep drops the positions that fail a test, unless all do.
func (n *narrowing) keep(test func(Position) bool) (some bool) {
	if some = slices.ContainsFunc(n.left, test); some {
		n.left = slices.DeleteFunc(n.left, func(p Position) bool { return !test(p) })
	}
	return some
}

func narrow[T cmp.Ordered](n *narrowing, key string, given *T, of func(Position) T) {
	if given == nil || n.err != nil {
		return
	}
	if n.keep(func(p Position) bool { return of(p) == *given }) {
		n.given = append(n.given, fmt.Sprint(key, " ", *given))
		return
	}
	var valid []T
	for _, p := range n.left {
		valid = append(valid, of(p))
	}
	slices.Sort(valid)
	with := ""
	if n.given != nil {
		with = " with " + strings.Join(n.given, " and ")
	}
	n.err = nr.Invalid(key, "%v%s puts no SSB on the band's raster, a whole number of 15 kHz above point A, with CORESET0 inside the carrier; use %s",
		*given, with, nr.Choices(slices.Compact(valid)))
}

// noPosition names the nearest channels that have one.
func (c *Config) noPosition() error {
	const reach = 25 * nr.MHz // more than the widest step of any raster
	low, high := c.Band.Edges(nr.Downlink)
	below, step := c.Band.Channel(c.Frequency, c.Carrier.Mu)
	var nearest []string
	for _, search := range [][2]nr.ARFCN{{below, -step}, {below + step, step}} {
		for a := search[0]; a > 0 && max(a.Frequency()-c.Frequency, c.Frequency-a.Frequency()) < reach; a += search[1] {
			if f := a.Frequency(); f+c.Carrier.Lowest >= low && f+c.Carrier.Lowest+c.Carrier.Width() <= high && c.fits(f) != nil {
				nearest = append(nearest, fmt.Sprintf("%v (ARFCN %d)", f, a))
				break
			}
		}
	}
	advice := "use a wider carrier, the other spacing, or a lower start"
	if nearest != nil {
		advice = "move to " + nr.Choices(nearest)
	}
	return nr.Invalid("frequency", "at %v no GSCN of %v puts the SSB a whole number of 15 kHz above point A, with a CORESET0 inside %d blocks of %v; %s",
		c.Frequency, c.Band, c.Carrier.Size, c.Carrier.Mu.Spacing(), advice)
}
