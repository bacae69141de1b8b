package cell

import (
	"cmp"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

// Position is a place for the SSBs, and a CORESET0 that goes with it.
type Position struct {
	SyncPoint
	OffsetToPointA int
	KSSB           int
	CORESET0       CORESET0
	AboveGSCN      nr.Hz // how far SS_REF is from the GSCN; 0 unless [SSBConfig.OffRaster] is set
}

// CORESET0 is a row of a table of TS 38.213 clause 13, placed in the carrier.
type CORESET0 struct {
	Table   int // 1 for Table 13-1
	Index   int // controlResourceSetZero
	RB, RBs int // counted from the carrier's first
	Symbols int
	Offset  int // the table's
}

// Frequency returns SS_REF.
func (p Position) Frequency() nr.Hz { return p.GSCN.Frequency() + p.AboveGSCN }

// Lowest returns the frequency of the SSB's subcarrier 0.
func (p Position) Lowest() nr.Hz { return p.SyncPoint.Lowest() + p.AboveGSCN }

// ARFCN returns absoluteFrequencySSB.
func (p Position) ARFCN() nr.ARFCN {
	a, _ := p.Frequency().ARFCN()
	return a
}

// PointA returns the point A that the SSB's place, OffsetToPointA and KSSB give in a band, beside a
// carrier of μ. It reports false if one of the three is nil.
func (s *SSBConfig) PointA(band nr.Band, mu nr.Mu) (pointA nr.Hz, given bool) {
	f, key := s.pinned()
	if key == "" || s.OffsetToPointA == nil || s.KSSB == nil {
		return 0, false
	}
	pattern, wanted := downlink.CaseA, orElse(s.Spacing, mu.Spacing())
	for i, row := range syncRows[band] {
		if i == 0 || row.pattern.Mu().Spacing() == wanted {
			pattern = row.pattern
		}
	}
	return f - pattern.Width()/2 - downlink.SSBAbovePointA(*s.OffsetToPointA, *s.KSSB), true
}

// pinned returns the SS_REF that was given, and its key, which is empty if there is none.
func (s *SSBConfig) pinned() (f nr.Hz, key string) {
	switch {
	case s.GSCN != nil:
		return s.GSCN.Frequency(), "ssb.gscn"
	case s.ARFCN != nil:
		return s.ARFCN.Frequency(), "ssb.arfcn"
	}
	return 0, ""
}

func (c *Config) centre() nr.Hz { return c.Frequency + c.Carrier.Lowest + c.Carrier.Width()/2 }

func (c *Config) candidates(p Position) int { return p.Case.Candidates(c.centre(), c.Band.Duplex()) }

// rasterRows returns the band's rows for this channel bandwidth, and for the SSB's spacing if given.
func (c *Config) rasterRows() []syncRow {
	return slices.DeleteFunc(slices.Clone(syncRows[c.Band]), func(r syncRow) bool {
		return !r.serves(channelBandwidth(c.Carrier.Carrier)) || !allows(c.SSB.Spacing, r.pattern.Mu().Spacing())
	})
}

// misfit is the first condition that an SSB fails. They are tested in this order.
type misfit int

const (
	outsideCarrier misfit = iota
	betweenSubcarriers
	farFromPointA
	noCORESET0
	fitting
)

// withCORESET0s returns an SSB with each CORESET0 that fits beside it, if f0 is at a frequency.
func (c *Config) withCORESET0s(f0 nr.Hz, p Position) ([]Position, misfit) {
	carrier := c.Carrier
	above := p.Lowest() - f0 - carrier.PointA()
	p.OffsetToPointA, p.KSSB = downlink.SSBOffsets(above, carrier.Mu)
	switch lowest := p.Lowest() - f0; {
	case lowest < carrier.Lowest || lowest+p.Case.Width() > carrier.Lowest+carrier.Width():
		return nil, outsideCarrier
	case downlink.SSBAbovePointA(p.OffsetToPointA, p.KSSB) != above:
		return nil, betweenSubcarriers
	case p.OffsetToPointA > nr.MaxCarrierStart:
		return nil, farFromPointA
	}
	var all []Position
	for _, coreset := range c.coresetsBeside(p) {
		if coreset.RB >= c.InitialBWP.RB && coreset.RB+coreset.RBs <= c.InitialBWP.RB+c.InitialBWP.RBs {
			p.CORESET0 = coreset
			all = append(all, p)
		}
	}
	if all == nil {
		return nil, noCORESET0
	}
	return all, fitting
}

// coresetsBeside places each row of the table, inside the carrier or not.
func (c *Config) coresetsBeside(p Position) (all []CORESET0) {
	table, number := coresetTable(c.Band, p.Case.Mu(), c.Carrier.Mu)
	for index, row := range table {
		all = append(all, CORESET0{number, index, p.OffsetToPointA>>c.Carrier.Mu - row.offset - c.Carrier.Start, row.rbs, row.symbols, row.offset})
	}
	return all
}

// fit returns the positions of some SSBs, and the last condition that any of them got to.
func (c *Config) fit(f0 nr.Hz, ssbs []Position) (all []Position, best misfit) {
	for _, ssb := range ssbs {
		positions, reached := c.withCORESET0s(f0, ssb)
		all, best = append(all, positions...), max(best, reached)
	}
	return all, best
}

// onRaster returns the SSBs of the band's raster that lie in the carrier, if f0 is at a frequency.
func (c *Config) onRaster(f0 nr.Hz) (ssbs []Position) {
	low := f0 + c.Carrier.Lowest
	for _, point := range pointsOf(c.rasterRows(), low, low+c.Carrier.Width()) {
		ssbs = append(ssbs, Position{SyncPoint: point})
	}
	return ssbs
}

// ssbsAt returns an SSB at SS_REF for each of the band's patterns, apart by whether the raster has it.
func (c *Config) ssbsAt(f nr.Hz) (on, off []Position) {
	for _, row := range c.rasterRows() {
		g := row.nearest(f)
		if p := (Position{SyncPoint: SyncPoint{g, row.pattern}, AboveGSCN: f - g.Frequency()}); p.AboveGSCN == 0 {
			on = append(on, p)
		} else {
			off = append(off, p)
		}
	}
	return on, off
}

// positions returns those that suit what the user gave, best first: with the carrier's spacing, a
// CORESET0 that is short and near 48 blocks, and near the centre.
func (c *Config) positions() ([]Position, error) {
	left, err := c.positionsOfSSB()
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(left, func(a, b Position) int { return slices.Compare(c.rank(a), c.rank(b)) })
	for _, narrow := range []func([]Position) ([]Position, error){c.withOffsets, c.withCORESETZero, c.usable} {
		if left, err = narrow(left); err != nil {
			return nil, err
		}
	}
	return left, nil
}

func (c *Config) rank(p Position) []int64 {
	return []int64{
		int64(distance(p.Case.Mu(), c.Carrier.Mu)), int64(p.CORESET0.Symbols / 3), int64(slices.Index([]int{48, 96, 24}, p.CORESET0.RBs)),
		int64(p.CORESET0.Symbols), int64(distance(p.Frequency(), c.centre())),
	}
}

// positionsOfSSB returns all that the SSB's spacing and frequency allow.
func (c *Config) positionsOfSSB() ([]Position, error) {
	if len(c.rasterRows()) == 0 {
		return nil, c.noSpacing()
	}
	f, key := c.SSB.pinned()
	if key == "" {
		if c.SSB.OffRaster {
			return nil, nr.Invalid("ssb.off_raster", "it needs ssb.arfcn; add that, or leave it out")
		}
		all, reached := c.fit(c.Frequency, c.onRaster(c.Frequency))
		if all == nil {
			return nil, c.noPosition(reached)
		}
		return all, nil
	}
	if err := within("ssb.gscn", c.SSB.GSCN, MinGSCN, MaxGSCN); err != nil {
		return nil, err
	}
	if a, _ := f.ARFCN(); c.SSB.GSCN != nil && !allows(c.SSB.ARFCN, a) {
		return nil, nr.Invalid("ssb.arfcn", "GSCN %d is at ARFCN %d, not %d; keep one of them", *c.SSB.GSCN, a, *c.SSB.ARFCN)
	}
	ssbs, off := c.ssbsAt(f)
	switch {
	case ssbs == nil && c.SSB.OffRaster:
		ssbs = off
	case ssbs == nil:
		return nil, c.offRaster(off)
	}
	all, reached := c.fit(c.Frequency, ssbs)
	if all == nil {
		return nil, c.misplaced(reached)
	}
	return all, nil
}

func (c *Config) withOffsets(left []Position) (_ []Position, err error) {
	if left, err = having(left, "ssb.offset_to_point_a", "an offsetToPointA", c.SSB.OffsetToPointA, func(p Position) int { return p.OffsetToPointA }); err != nil {
		return nil, err
	}
	return having(left, "ssb.k_ssb", "a k_SSB", c.SSB.KSSB, func(p Position) int { return p.KSSB })
}

// having keeps the positions that have a value, if one is given.
func having(all []Position, key, name string, given *int, of func(Position) int) ([]Position, error) {
	if left := filter(all, func(p Position) bool { return allows(given, of(p)) }); left != nil {
		return left, nil
	}
	valid := valuesOf(all, of)
	if len(valid) == 1 {
		return nil, nr.Invalid(key, "the SSB has %s of %d, not %d; use that, or move the SSB or point A", name, valid[0], *given)
	}
	return nil, nr.Invalid(key, "no GSCN that fits has %s of %d; use %s", name, *given, near(valid, *given))
}

func (c *Config) withCORESETZero(all []Position) ([]Position, error) {
	if left := filter(all, func(p Position) bool { return allows(c.CORESETZero, p.CORESET0.Index) }); left != nil {
		return left, nil
	}
	return nil, c.noSuchCORESET0(all)
}

// usable keeps the positions that hold the burst and the PDCCH.
func (c *Config) usable(all []Position) ([]Position, error) {
	indices := c.SSB.Indices
	if err := within("mib.dmrs_type_a_position", c.DMRSTypeAPosition, 2, 3); err != nil {
		return nil, err
	}
	if len(indices) == 0 || indices[0] < 0 || !slices.IsSorted(indices) {
		return nil, nr.Invalid("ssb.positions_in_burst", "give at least one SSB, from 0 and in order")
	}
	last := indices[len(indices)-1]
	withBurst := filter(all, func(p Position) bool { return last < c.candidates(p) })
	if withBurst == nil {
		return nil, nr.Invalid("ssb.positions_in_burst", "there is no SSB %d at this frequency; use SSBs 0 to %d", last, slices.Max(valuesOf(all, c.candidates))-1)
	}
	withDMRS := filter(withBurst, func(p Position) bool { return p.CORESET0.Symbols <= orElse(c.DMRSTypeAPosition, 3) })
	if withDMRS == nil {
		return nil, nr.Invalid("mib.dmrs_type_a_position", "a CORESET0 of three symbols needs position 3; use that, or another coreset_zero")
	}
	cces := func(p Position) int { return p.CORESET0.RBs * p.CORESET0.Symbols / 6 }
	left := filter(withDMRS, func(p Position) bool { return c.SIB1.Level <= cces(p) })
	if left == nil {
		return nil, nr.Invalid("sib1.aggregation_level", "CORESET0 has at most %d CCEs here; use a lower level, or a larger CORESET0", slices.Max(valuesOf(withDMRS, cces)))
	}
	return left, nil
}

func filter(all []Position, keep func(Position) bool) (kept []Position) {
	for _, p := range all {
		if keep(p) {
			kept = append(kept, p)
		}
	}
	return kept
}

// valuesOf returns the different values that positions have, in order.
func valuesOf[T cmp.Ordered](all []Position, of func(Position) T) (values []T) {
	for _, p := range all {
		values = append(values, of(p))
	}
	slices.Sort(values)
	return slices.Compact(values)
}
