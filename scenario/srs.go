package scenario

import (
	"errors"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/uplink"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[srsKeys]("srs", nr.Uplink) }

type srsKeys struct {
	placedUplink
	extendable
	sequenceHoppingKeys
	Ports        int    `key:"ports" default:"1" enum:",1|port1,2|ports2,,4|ports4" doc:"nrofSRS-Ports; port 1000 + i goes to port i"`
	Symbols      int    `key:"symbols" default:"1" range:"1,14" doc:"nrofSymbols: 1, 2, 4, 8, 10, 12 or 14"`
	Repetition   int    `key:"repetition_factor" default:"1" range:"1,14" doc:"repetitionFactor: the symbols from one hop to the next; it divides symbols"`
	ResourceType string `key:"resource_type" default:"periodic" enum:"periodic|semi_persistent,aperiodic" doc:"resourceType: whether the hops run on from slot to slot, or start again in each"`
	Comb         int    `key:"comb" default:"2" enum:",,2|n2,,4|n4" doc:"transmissionComb"`
	CombOffset   int    `key:"comb_offset" default:"0" range:"0,3" doc:"combOffset"`
	CyclicShift  int    `key:"cyclic_shift" default:"0" range:"0,11" doc:"cyclicShift: to 7 with comb 2, and to 11 with comb 4"`
	Shift        *int   `key:"freq_domain_shift" range:"0,268" doc:"freqDomainShift, in place of rb: from point A, or from the carrier if it is below the carrier's start"`
	Position     int    `key:"freq_domain_position" default:"0" range:"0,67" doc:"freqDomainPosition"`
	CSRS         *int   `key:"c_srs" range:"0,63" doc:"c-SRS: the row of TS 38.211 Table 6.4.1.4.3-1; by default the widest that fits"`
	BSRS         int    `key:"b_srs" default:"0" range:"0,3" doc:"b-SRS: the column, which sets the width of one symbol"`
	BHop         int    `key:"b_hop" default:"0" range:"0,3" doc:"b-hop: it hops if this is below b_srs"`
	SequenceID   int    `key:"sequence_id" default:"0" range:"0,1023" doc:"sequenceId"`
}

func (k *srsKeys) build(b *builder) error {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	t, _, err := k.placeIn(b, c, k.Symbols, 1)
	unused := b.unusedIf([]idleKeys{{k.Shift != nil, "freq_domain_shift is given too; keep one of them", "rb"}})
	if err := errors.Join(err, k.extend(b, &t, c.Mu, nr.DynamicExtension), unused); err != nil {
		return err
	}
	rb := k.RB
	if k.Shift != nil {
		if rb, err = uplink.SRSShiftRB(c.Carrier, *k.Shift); err != nil {
			return err
		}
	}
	p := uplink.SRS{
		Ports: k.Ports, Symbol: k.Symbol, Symbols: k.Symbols, Repetition: k.Repetition, Aperiodic: k.ResourceType == "aperiodic",
		Comb: k.Comb, CombOffset: k.CombOffset, CyclicShift: k.CyclicShift,
		RB: rb, Position: k.Position, CSRS: valueOr(k.CSRS, uplink.WidestSRS(c.Size-rb)), BSRS: k.BSRS, BHop: k.BHop,
		SequenceHopping: k.SequenceHopping, SequenceID: k.SequenceID,
	}
	srs, err := uplink.NewSRS(p, c.Carrier)
	if err != nil {
		return err
	}
	hops := srs.Hops()
	err = srs.ValidateSlots(nr.Periodic[nr.Slot]{Period: t.Period, Offsets: t.Starts})
	if err := errors.Join(err, b.checkHops("c_srs", c, hops, srs.RBs())); err != nil {
		return err
	}
	t.NewSource = func() scheduler.Source { return srs.Clone() }
	b.schedule(t, c, p.Ports)
	b.report(facts.Int("ports", p.Ports), facts.Int("symbol", p.Symbol), facts.Int("symbols", p.Symbols),
		facts.Int("start_position", p.StartPosition(c.Numerology)), facts.Int("comb", p.Comb), facts.Int("c_srs", p.CSRS),
		facts.Int("rbs", srs.RBs()), facts.Ints("first_rbs", hops), facts.Int("sequence_id", p.SequenceID))
	return nil
}
