// Package cell derives a broadcast cell of FR1 from a band, a carrier and a PCI: where its SS/PBCH
// blocks and CORESET0 lie, what MIB and SIB1 say, and when SIB1 is sent. It also has the
// synchronization raster, for a receiver to search.
package cell

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/rrc"
)

const (
	symbolsPerSlot    = 14
	ms                = time.Millisecond
	narrowestCORESET0 = 24 // blocks
)

// Cell is all that follows from a [Config].
type Cell struct {
	Position
	PointA nr.Hz
	MIB    rrc.MIB // of SFN 0
	Burst  downlink.Burst
	SSB    *downlink.SSBMapper

	InitialBWP rrc.BWP // of the downlink

	SIB1       []byte
	SIB1Period nr.Slot
	Deliveries []Delivery // one for each block of the burst

	TDD      rrc.TDD // nil in paired spectrum
	Uplink   Uplink
	Warnings []nr.ParamError // what is legal, and may keep a phone away

	config     Config
	directions []rrc.Direction
	ssbs       []downlink.Reservation // what the SSBs take of the carrier
}

// New derives a cell, and keeps none of the slices of config. Its errors name the keys of a scenario.
func New(config Config) (*Cell, error) {
	if err := cmp.Or(checkBand(config.Band), checkCarrier(config.Carrier.Carrier)); err != nil {
		return nil, err
	}
	var err error
	if config.InitialBWP, err = config.InitialBWP.In(config.Carrier.Carrier); err != nil {
		return nil, err
	}
	if math.IsNaN(float64(config.SSB.PSSPower)) || math.IsInf(float64(config.SSB.PSSPower), 0) {
		return nil, nr.Invalid("ssb.pss_power", "%v is no level; use 0 or 3 dB", config.SSB.PSSPower)
	}
	config.SSB.Indices, config.SIB1.Message, config.TDD = slices.Clone(config.SSB.Indices), slices.Clone(config.SIB1.Message), slices.Clone(config.TDD)
	c := &Cell{config: config, PointA: config.Frequency + config.Carrier.PointA(), InitialBWP: config.InitialBWP}
	positions, err := config.positions()
	if err := errors.Join(
		err, nr.InRange("pci", config.PCI, 0, downlink.MaxPCI), config.SIB1.validate(),
		within("mib.search_space_zero", config.SearchSpaceZero, 0, len(searchSpaces)-1), c.deriveUplink(),
	); err != nil {
		return nil, err
	}
	c.Position = positions[0]
	if err := c.encode(); err != nil { // for its size, which the position does not change
		return nil, err
	}
	if err := c.choosePosition(positions); err != nil {
		return nil, err
	}
	if err := cmp.Or(c.encode(), c.prepareDeliveries()); err != nil {
		return nil, err
	}
	c.addWarnings()
	return c, nil
}

func checkBand(band nr.Band) error {
	low, _ := band.Edges(nr.Downlink)
	switch {
	case !band.Known():
		return nr.Invalid("band", "nrtx has no raster of %v; use a band below 7.125 GHz, such as n78", band)
	case band.Duplex() == nr.SDL || band.Duplex() == nr.SUL:
		return nr.Invalid("band", "%v is a supplementary band of one direction, where no phone camps; use an FDD or a TDD band", band)
	case low.Range() == nr.FR2:
		return nr.Invalid("band", "%v is in FR2, and a cell is made for FR1 only; use a band below 7.125 GHz", band)
	case band.SharedSpectrum():
		return nr.Invalid("band", "%v is shared spectrum, where a cell must listen before it talks (TS 37.213), and its MIB and SIB1 differ; "+
			"nrtx does neither, so use a licensed band, or send the channels by their own types", band)
	case band == 47:
		return nr.Invalid("band", "%v is for sidelink, and has no synchronization raster; use an FDD or a TDD band with cells", band)
	case syncRows[band] == nil:
		return nr.Invalid("band", "%v has only 3 MHz channels, whose punctured SSB nrtx does not make; use a band with 5 MHz or more", band)
	}
	return nil
}

func checkCarrier(c nr.Carrier) error {
	switch err := c.Validate(); {
	case err != nil:
		return err
	case c.Mu > 1:
		return nr.Invalid("scs", "the carrier has a spacing of %v, and SIB1 in FR1 is sent at 15 or 30 kHz; use one of those", c.Mu.Spacing())
	case c.Size < narrowestCORESET0:
		return nr.Invalid("carriers", "the carrier has %d RBs, and CORESET0 takes at least %d; use 5 MHz or more at 15 kHz, or 10 MHz or more at 30 kHz", c.Size, narrowestCORESET0)
	}
	return nil
}

// channelBandwidth returns the narrowest channel bandwidth that holds a carrier, or else the widest.
func channelBandwidth(c nr.Carrier) (width nr.Hz) {
	for _, width = range nr.FR1.Bandwidths(c.Mu) {
		if size, _ := nr.FR1.Blocks(c.Mu, width); size >= c.Size {
			break
		}
	}
	return width
}

// choosePosition takes the best position at which SIB1 can be delivered.
func (c *Cell) choosePosition(positions []Position) error {
	type geometry struct {
		pattern     downlink.SSBCase
		index, kSSB int
	}
	var first error
	tried := map[geometry]bool{}
	for _, p := range positions {
		if g := (geometry{p.Case, p.CORESET0.Index, p.KSSB}); !tried[g] {
			tried[g] = true
			err := c.tryPosition(p)
			if err == nil {
				return nil
			}
			first = cmp.Or(first, err)
		}
	}
	return first
}

func (c *Cell) tryPosition(p Position) error {
	config := &c.config
	c.Position = p
	c.MIB = rrc.MIB{
		CommonMu: config.Carrier.Mu, KSSB: p.KSSB, CORESETZero: p.CORESET0.Index, Barred: config.Barred, NoReselection: config.NoReselection,
		DMRSTypeAPosition: orElse(config.DMRSTypeAPosition, max(2, p.CORESET0.Symbols)),
	}
	c.Burst = downlink.Burst{Case: p.Case, Candidates: config.candidates(p), Indices: config.SSB.Indices, Period: config.SSB.Period}
	if err := c.prepareSSB(); err != nil {
		return err
	}
	for slot := range type0Period(config.Carrier.Mu) {
		for _, r := range c.ssbsIn(slot) {
			if !c.isDownlink(r) {
				return nr.Invalid("tdd", "an SSB takes symbols %d to %d of slot %d, which %s does not give to the downlink; use more downlink, fewer SSBs, or a longer ssb.period",
					r.Symbol, r.Symbol+r.Symbols-1, slot, c.TDD.Letters(config.Carrier.Mu))
			}
		}
	}
	if err := c.chooseSearchSpace(); err != nil {
		return err
	}
	return c.prepareSSB() // with the whole MIB
}

func (c *Cell) prepareSSB() (err error) {
	carrier := c.config.Carrier
	ssb := downlink.SSB{Burst: c.Burst, PCI: c.config.PCI, Offset: c.Lowest() - c.PointA, MIB: c.MIB, PSSPower: c.config.SSB.PSSPower}
	if c.SSB, err = downlink.NewSSB(ssb, carrier); err != nil {
		return err
	}
	c.ssbs = c.SSB.Reservations(carrier)
	if c.SSB.Grid() != carrier { // its subcarriers are not orthogonal to the carrier's, so keep a guard
		for i := range c.ssbs {
			c.ssbs[i].RB--
			c.ssbs[i].RBs += 2
		}
	}
	return nil
}

func (c *Cell) encode() (err error) {
	config := &c.config
	sib1 := rrc.SIB1{
		Access: config.Access, Band: config.Band, OffsetToPointA: c.OffsetToPointA, Downlink: config.Carrier.Carrier, ControlSymbols: c.CORESET0.Symbols,
		Uplink: c.Uplink.Carrier.Carrier, AdvanceOffset: c.Uplink.AdvanceOffset, RACH: c.Uplink.RACH, SSBPeriod: config.SSB.Period, TDD: c.TDD,
	}
	channel, shifted := c.Uplink.Frequency.Unshifted()
	sib1.UplinkPointA, _ = (channel + c.Uplink.Carrier.PointA()).ARFCN()
	sib1.DownlinkBWP, sib1.UplinkBWP, sib1.UplinkShifted = c.InitialBWP, c.Uplink.InitialBWP, shifted
	for _, index := range config.SSB.Indices {
		sib1.SSBPositions |= 0x80 >> index
	}
	c.SIB1, err = sib1.Encode()
	if config.SIB1.Message != nil {
		c.SIB1 = config.SIB1.Message
	}
	return err
}

// orElse returns what the user gave, or a fallback.
func orElse[T any](given *T, fallback T) T {
	if given == nil {
		return fallback
	}
	return *given
}

// allows reports whether the user gave this value, or none.
func allows[T comparable](given *T, value T) bool { return orElse(given, value) == value }

// within is [nr.InRange] for a value that may be absent.
func within[T ~int](param string, given *T, low, high T) error {
	return nr.InRange(param, orElse(given, low), low, high)
}

// PCI returns the physical cell identity.
func (c *Cell) PCI() int { return c.config.PCI }
