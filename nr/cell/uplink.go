package cell

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
)

// Uplink is what a cell tells a phone of its uplink, and so what a receiver needs to find PRACH.
type Uplink struct {
	Frequency     nr.Hz            // the centre of the carrier
	Carrier       nr.Placement     // around Frequency
	AdvanceOffset nr.Tc            // N_TA,offset
	RACH          rrc.RACH         // its Config is that of frequency occasion 0, of RACH.FDM
	Occasions     []prach.Occasion // in which a phone may send, over the 16 frames after which they repeat
}

// usualTDD is DDDSU at 15 kHz, and DDDDDDDSUU at 30 kHz.
var usualTDD = [...]rrc.Pattern{
	{Period: 5 * ms, DownlinkSlots: 3, DownlinkSymbols: 10, UplinkSlots: 1, UplinkSymbols: 2},
	{Period: 5 * ms, DownlinkSlots: 7, DownlinkSymbols: 6, UplinkSlots: 2, UplinkSymbols: 4},
}

func (c *Cell) deriveUplink() error {
	derive := c.pair
	if c.config.Band.Duplex() == nr.TDD {
		derive = c.divideTime
	}
	if err := derive(); err != nil {
		return err
	}
	c.Uplink.AdvanceOffset = c.config.Uplink.AdvanceOffset
	return c.chooseRACH()
}

func (c *Cell) divideTime() error {
	config, carrier := &c.config, c.config.Carrier.Carrier
	if config.Uplink.Frequency != nil || config.Uplink.Size != nil {
		return nr.Invalid("uplink", "%v is a TDD band, whose uplink is on the downlink's carrier; leave it out", config.Band)
	}
	if c.TDD = config.TDD; c.TDD == nil {
		c.TDD = rrc.TDD{usualTDD[carrier.Mu]}
	}
	if err := c.TDD.Validate(carrier.Mu); err != nil {
		return err
	}
	c.directions = c.TDD.Directions(carrier.Mu)
	c.Uplink = Uplink{Frequency: config.centre(), Carrier: nr.Place(carrier)[0]}
	return nil
}

// pair places the uplink of an FDD band. By default it is as wide as the downlink, or else as wide
// as the band lets an uplink be.
func (c *Cell) pair() error {
	config, down := &c.config, c.config.Carrier.Carrier
	if config.TDD != nil {
		return nr.Invalid("tdd", "%v is an FDD band; leave it out", config.Band)
	}
	up := nr.Carrier{Numerology: down.Numerology, Size: down.Size}
	if widest, err := nr.FR1.Blocks(up.Mu, bandChannels[config.Band].uplink*nr.MHz); err == nil {
		up.Size = min(up.Size, widest)
	}
	up.Size = orElse(config.Uplink.Size, up.Size)
	if err := nr.InRange("uplink.size", up.Size, 1, nr.MaxCarrierSize); err != nil {
		return err
	}
	low, high := config.Band.Edges(nr.Uplink)
	f := orElse(config.Uplink.Frequency, config.pairedFrequency(up))
	switch below, exact := f.ARFCN(); {
	case f-up.Width()/2 < low || f+up.Width()/2 > high:
		return nr.Invalid("uplink.frequency", "the uplink would span %v to %v, and that of %v only %v to %v; give one inside, or move the downlink",
			f-up.Width()/2, f+up.Width()/2, config.Band, low, high)
	case !exact && config.Uplink.Frequency != nil: // a downlink that has an SSB is on an ARFCN
		return nr.Invalid("uplink.frequency", "%v is no ARFCN, so SIB1 cannot name its point A; use %v or %v", f, below.Frequency(), (below + 1).Frequency())
	}
	c.Uplink = Uplink{Frequency: f, Carrier: nr.Place(up)[0]}
	return nil
}

// pairedFrequency returns the centre of the uplink at the band's duplex spacing, which is that of
// its lower edges (TS 38.101-1 Table 5.4.4-1). To stay inside the band, an uplink may move by half
// of what it is narrower (5.3.6), and freely in the bands of variable spacing.
func (c *Config) pairedFrequency(up nr.Carrier) nr.Hz {
	low, high := c.Band.Edges(nr.Uplink)
	downLow, _ := c.Band.Edges(nr.Downlink)
	f := c.centre() - downLow + low
	if f+up.Width()/2 <= high {
		return f
	}
	inside, play := high-channel(up)/2, (channel(c.Carrier.Carrier)-channel(up))/2
	if f-inside <= play || slices.Contains([]nr.Band{91, 92, 93, 94, 109}, c.Band) {
		return inside
	}
	return f
}
