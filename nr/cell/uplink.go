package cell

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
)

// Uplink is what a cell tells a phone of its uplink, and so what a receiver needs to find PRACH.
type Uplink struct {
	Frequency     nr.Hz            // the centre of the carrier, with the 7.5 kHz shift if it has that
	Carrier       nr.Placement     // around Frequency
	AdvanceOffset nr.Tc            // N_TA,offset
	RACH          rrc.RACH         // its Config is that of frequency occasion 0, of RACH.FDM
	Occasions     []prach.Occasion // in which a phone may send, over the 16 frames after which they repeat
	InitialBWP    rrc.BWP
}

// usualTDD is DDDSU at 15 kHz, and DDDDDDDSUU at 30 kHz.
var usualTDD = [...]rrc.Pattern{
	{Period: 5 * ms, DownlinkSlots: 3, DownlinkSymbols: 10, UplinkSlots: 1, UplinkSymbols: 2},
	{Period: 5 * ms, DownlinkSlots: 7, DownlinkSymbols: 6, UplinkSlots: 2, UplinkSymbols: 4},
}

func (c *Cell) deriveUplink() (err error) {
	want, place, bwp := &c.config.Uplink, c.placeFDDUplink, rrc.BWP{}
	if c.config.Band.Duplex() == nr.TDD {
		place, bwp = c.placeTDDUplink, c.InitialBWP
	}
	if err := place(); err != nil {
		return err
	}
	up := &c.Uplink
	if _, shifted := up.Frequency.Unshifted(); want.Shifted && !shifted {
		up.Frequency += nr.FrequencyShift
	}
	if up.InitialBWP, err = orElse(want.InitialBWP, bwp).In(up.Carrier.Carrier); err != nil {
		return nr.Within("uplink", err)
	}
	up.AdvanceOffset = want.AdvanceOffset
	return c.chooseRACH()
}

func (c *Cell) placeTDDUplink() error {
	config, carrier := &c.config, c.config.Carrier.Carrier
	if want := config.Uplink; want.Frequency != nil || want.PointA != nil || want.Size != nil || want.Start != 0 {
		return nr.Invalid("uplink", "%v is a TDD band, whose uplink is on the downlink's carrier; leave out its place and its size", config.Band)
	}
	c.TDD = config.TDD
	if c.TDD == nil {
		c.TDD = rrc.TDD{usualTDD[carrier.Mu]}
	}
	if err := c.TDD.Validate(carrier.Mu); err != nil {
		return err
	}
	c.directions = c.TDD.Directions(carrier.Mu)
	c.Uplink = Uplink{Frequency: config.centre(), Carrier: nr.Place(carrier)[0]}
	return nil
}

// placeFDDUplink by default makes the uplink as wide as the downlink, or else as wide as the band
// lets an uplink be.
func (c *Cell) placeFDDUplink() error {
	config, want, down := &c.config, &c.config.Uplink, c.config.Carrier.Carrier
	if config.TDD != nil {
		return nr.Invalid("tdd", "%v is an FDD band; leave it out", config.Band)
	}
	up := nr.Carrier{Numerology: down.Numerology, Start: want.Start, Size: down.Size}
	if widest, err := nr.FR1.Blocks(up.Mu, bandChannels[config.Band].uplink*nr.MHz); err == nil {
		up.Size = min(up.Size, widest)
	}
	up.Size = orElse(want.Size, up.Size)
	if err := up.Validate(); err != nil {
		return nr.Within("uplink", err)
	}
	placed := nr.Place(up)[0]
	key, given, toCentre := "uplink.frequency", want.Frequency, nr.Hz(0)
	if want.PointA != nil {
		key, given, toCentre = "uplink.point_a", want.PointA, -placed.PointA()
	}
	f := config.pairedFrequency(up)
	if given != nil {
		f = *given + toCentre
	}
	low, high := config.Band.Edges(nr.Uplink)
	from, to := f-up.Width()/2, f+up.Width()/2
	spills, spans := from < low || to > high, fmt.Sprintf("%v to %v, and that of %v only %v to %v", from, to, config.Band, low, high)
	channel, _ := (f - toCentre).Unshifted()
	switch below, exact := channel.ARFCN(); {
	case want.PointA != nil && want.Frequency != nil:
		return nr.Invalid(key, "uplink.frequency is given too; keep one of them")
	case f <= low || f >= high || spills && given == nil:
		return nr.Invalid(key, "the uplink would span %s; give one inside, or move the downlink", spans)
	case !exact && given != nil: // a downlink that has an SSB is on an ARFCN
		return nr.Invalid(key, "%v is no ARFCN, so SIB1 cannot name its point A; use %v or %v", channel, below.Frequency(), (below + 1).Frequency())
	case f+placed.PointA() < 0:
		return nr.Invalid("uplink.start", "%d puts point A below 0 Hz; use a lower one", up.Start)
	case spills: // SIB1 only announces it, and some cells do
		c.warn(key, "the uplink spans %s, so a phone may not camp", spans)
	}
	c.Uplink = Uplink{Frequency: f, Carrier: placed}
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
	inside, play := high-channelBandwidth(up)/2, (channelBandwidth(c.Carrier.Carrier)-channelBandwidth(up))/2
	if f-inside <= play || slices.Contains([]nr.Band{91, 92, 93, 94, 109}, c.Band) {
		return inside
	}
	return f
}
