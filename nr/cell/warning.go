package cell

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

func (c *Cell) warn(param, format string, args ...any) {
	c.Warnings = append(c.Warnings, nr.ParamError{Param: param, Reason: fmt.Sprintf(format, args...)})
}

// addWarnings tells of what is sent as asked, and may keep a phone away.
func (c *Cell) addWarnings() {
	config := &c.config
	if config.SSB.Period > 20*ms {
		c.warn("ssb.period", "a phone that is searching expects an SSB every 20 ms, and may miss this cell")
	}
	if c.AboveGSCN != 0 {
		c.warn("ssb.off_raster", "the SSB is %s, so only a receiver that is told its frequency will find it", c.fromGSCN())
	}
	if config.SSB.PSSPower != 0 && config.SSB.PSSPower != 3 {
		c.warn("ssb.pss_power", "a phone expects the PSS at 0 or 3 dB (TS 38.213 4.1)")
	}
	if c.overlapsSearchSpace1(searchSpaces[c.MIB.SearchSpaceZero]) {
		c.warn("mib.search_space_zero", "search space 0 starts in symbol %d, within the %d symbols of SIB1's search space 1, which TS 38.213 10.1 forbids; "+
			"use one of 0 to 9, or a shorter CORESET0", searchSpaces[c.MIB.SearchSpaceZero].symbol, c.CORESET0.Symbols)
	}
	if config.Band.Satellite() {
		c.warn("band", "%v is a satellite band, in which a phone also needs SIB19, and that is not sent", config.Band)
	}
	if _, shifted := c.Uplink.Frequency.Unshifted(); shifted && !config.Band.AllowsShift(config.Carrier.Mu) {
		c.warn("uplink", "%v has no 7.5 kHz shift at a spacing of %v (TS 38.101-1 5.4.2.1)", config.Band, config.Carrier.Mu.Spacing())
	}
	if down, up := c.InitialBWP, c.Uplink.InitialBWP; c.TDD != nil && 2*down.RB+down.RBs != 2*up.RB+up.RBs {
		c.warn("uplink.initial_bwp", "in TDD a phone expects both initial BWPs to have one centre (TS 38.213 12)")
	}
	c.warnOfBandwidth()
}

func (c *Cell) warnOfBandwidth() {
	carrier, band := c.config.Carrier.Carrier, c.config.Band
	var widths []nr.Hz
	for _, width := range bandChannels[band].widths {
		if size, _ := nr.FR1.Blocks(carrier.Mu, width*nr.MHz); size >= narrowestCORESET0 {
			widths = append(widths, width*nr.MHz)
		}
	}
	if width, _ := nr.FR1.Bandwidth(carrier); slices.Contains(widths, width) {
		return
	}
	advice := "use 15 kHz"
	if widths != nil {
		advice = "use " + nr.Choices(widths)
	}
	c.warn("carriers", "%d RBs of %v are no channel of %v, so a phone may not camp; %s", carrier.Size, carrier.Mu.Spacing(), band, advice)
}
