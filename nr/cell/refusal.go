package cell

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Each refusal of a position names the one condition that failed, and a few values that would work.

func distance[T ~int | ~int64](a, b T) T { return max(a-b, b-a) }

// near lists the few valid values that are nearest to one that is not.
func near[T ~int](valid []T, given T) string {
	const listed = 4
	nearest := slices.SortedStableFunc(slices.Values(valid), func(a, b T) int { return cmp.Compare(distance(a, given), distance(b, given)) })
	return nr.Choices(slices.Sorted(slices.Values(nearest[:min(len(nearest), listed)])))
}

// room names what CORESET0 must lie in.
func (c *Config) room() string {
	if c.InitialBWP.RBs == c.Carrier.Size {
		return "the carrier"
	}
	return "the initial BWP"
}

func (c *Config) noSpacing() error {
	var spacings []nr.Hz
	for _, row := range syncRows[c.Band] {
		spacings = append(spacings, row.pattern.Mu().Spacing())
	}
	if c.SSB.Spacing == nil || slices.Contains(spacings, *c.SSB.Spacing) {
		return nr.Invalid("carriers", "the raster of %v has no such SSB for a channel of %v; use another bandwidth", c.Band, channelBandwidth(c.Carrier.Carrier))
	}
	return nr.Invalid("ssb.scs", "%v has no SSB of %v; use %s", c.Band, *c.SSB.Spacing, nr.Choices(slices.Compact(spacings)))
}

// noPosition refuses a carrier in which no GSCN fits.
func (c *Config) noPosition(reached misfit) error {
	reason := [...]string{
		outsideCarrier:     "has its SSB inside the carrier",
		betweenSubcarriers: "in the carrier is a whole number of 15 kHz above point A",
		farFromPointA:      "in the carrier is within the 2199 RBs that offsetToPointA can count",
		noCORESET0:         "leaves room for a CORESET0 in " + c.room(),
	}[reached]
	return nr.Invalid("frequency", "at %v no GSCN of %v %s; %s", c.Frequency, c.Band, reason, c.nearChannels())
}

// nearChannels advises of the nearest channels in which a GSCN fits.
func (c *Config) nearChannels() string {
	const reach = 25 * nr.MHz // more than the widest step of any raster
	low, high := c.Band.Edges(nr.Downlink)
	below, step := c.Band.Channel(c.Frequency, c.Carrier.Mu)
	var nearest []string
	for _, search := range [][2]nr.ARFCN{{below, -step}, {below + step, step}} {
		for a := search[0]; a > 0 && a <= nr.MaxARFCN && distance(a.Frequency(), c.Frequency) < reach; a += search[1] {
			f := a.Frequency()
			if all, _ := c.fit(f, c.onRaster(f)); all != nil && f+c.Carrier.Lowest >= low && f+c.Carrier.Lowest+c.Carrier.Width() <= high {
				nearest = append(nearest, fmt.Sprintf("%v (ARFCN %d)", f, a))
				break
			}
		}
	}
	if nearest == nil {
		return "use a wider carrier or initial BWP, the other spacing, or a lower start"
	}
	return "move to " + nr.Choices(nearest)
}

// nearSSBs returns the value that was given for the SSB, and advice in the terms of its key.
func (c *Config) nearSSBs() (given int, advice string) {
	of := func(p Position) int { return int(p.GSCN) }
	if c.SSB.GSCN != nil {
		given = int(*c.SSB.GSCN)
	} else {
		given, of = int(*c.SSB.ARFCN), func(p Position) int { return int(p.ARFCN()) }
	}
	all, _ := c.fit(c.Frequency, c.onRaster(c.Frequency))
	if all == nil {
		return given, "no GSCN fits this carrier, so " + c.nearChannels()
	}
	return given, "use " + near(valuesOf(all, of), given)
}

// misplaced refuses an SSB that is on the raster, or need not be.
func (c *Config) misplaced(reached misfit) error {
	f, key := c.SSB.pinned()
	low := c.Frequency + c.Carrier.Lowest
	reason := [...]string{
		outsideCarrier:     fmt.Sprintf("at %v does not lie inside the carrier, %v to %v", f, low, low+c.Carrier.Width()),
		betweenSubcarriers: fmt.Sprintf("is no whole number of 15 kHz above point A, %v", c.Frequency+c.Carrier.PointA()),
		farFromPointA:      "is beyond the 2199 RBs that offsetToPointA can count",
		noCORESET0:         "leaves no room for a CORESET0 in " + c.room(),
	}[reached]
	given, advice := c.nearSSBs()
	return nr.Invalid(key, "with %d the SSB %s; %s", given, reason, advice)
}

// offRaster refuses an SSB that no phone would look for.
func (c *Config) offRaster(ssbs []Position) error {
	_, key := c.SSB.pinned()
	given, advice := c.nearSSBs()
	if all, _ := c.fit(c.Frequency, ssbs); all != nil {
		advice += ", or add `off_raster: true` to send it anyway"
	}
	nearest := slices.MinFunc(ssbs, func(a, b Position) int { return cmp.Compare(distance(a.AboveGSCN, 0), distance(b.AboveGSCN, 0)) })
	return nr.Invalid(key, "%d is %s, off the raster of %v; %s", given, nearest.fromGSCN(), c.Band, advice)
}

// fromGSCN says where an SSB that is off the raster lies.
func (p Position) fromGSCN() string {
	if p.AboveGSCN < 0 {
		return fmt.Sprintf("%v below GSCN %d", -p.AboveGSCN, p.GSCN)
	}
	return fmt.Sprintf("%v above GSCN %d", p.AboveGSCN, p.GSCN)
}

// noSuchCORESET0 refuses a controlResourceSetZero that none of the positions has, by the best of them.
func (c *Config) noSuchCORESET0(all []Position) error {
	const key = "mib.coreset_zero"
	index, rows, bwp := *c.CORESETZero, c.coresetsBeside(all[0]), c.InitialBWP
	advice := near(valuesOf(all, func(p Position) int { return p.CORESET0.Index }), index)
	if index < 0 || index >= len(rows) {
		return nr.Invalid(key, "TS 38.213 Table 13-%d has no row %d; use %s", rows[0].Table, index, advice)
	}
	row := rows[index]
	return nr.Invalid(key, "row %d of TS 38.213 Table 13-%d takes RBs %d to %d beside GSCN %d, and %s has %d to %d; use %s",
		index, row.Table, row.RB, row.RB+row.RBs-1, all[0].GSCN, c.room(), bwp.RB, bwp.RB+bwp.RBs-1, advice)
}
