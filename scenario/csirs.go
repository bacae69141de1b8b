package scenario

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[csirsKeys]("csi_rs", nr.Downlink) }

type csirsKeys struct {
	placed
	pciKeys
	Row          *int              `key:"row" range:"1,5" doc:"of TS 38.211 Table 7.4.1.5.3-1; by default 2, or 1 in a tracking set"`
	Density      *downlink.Density `key:"density" enum:"one|1,three|3,dot5_even|evenPRBs,dot5_odd|oddPRBs" doc:"by default three in row 1, and one in the others"`
	Subcarrier   int               `key:"subcarrier" default:"0" range:"0,11" doc:"k_0, the first subcarrier in each RB"`
	RBs          *int              `key:"rbs" doc:"how many RBs; by default to the carrier's top"`
	ScramblingID *int              `key:"scrambling_id" range:"0,1023" doc:"scramblingID; by default the PCI"`
	Tracking     bool              `key:"tracking" default:"false" doc:"trs-Info: send in symbol and four symbols later; symbol is then 4, 5 or 6 in FR1, and 4 by default"`
	Slots        int               `key:"tracking_slots" default:"2" range:"1,2" doc:"how many consecutive slots a tracking set takes, from each of slot"`
	ZeroPower    bool              `key:"zero_power" default:"false" doc:"send nothing, and only keep the PDSCH away"`

	carrier  nr.Placement
	reserved []downlink.Reservation
}

func (k *csirsKeys) build(b *builder) error {
	t, c, err := k.place(b)
	if err != nil {
		return err
	}
	if err := downlink.ValidateCSIRSPeriod(t.Period, c.Mu); err != nil {
		return err
	}
	resources, err := k.resources(b, &t, c)
	if k.ZeroPower {
		err = errors.Join(err, b.unused("a zero-power resource sends nothing; leave it out", "power", "pci", "scrambling_id"))
	}
	if err != nil {
		return err
	}
	var symbols []int
	ports := 0
	for _, p := range resources {
		resource, err := downlink.NewCSIRS(p, c.Carrier)
		if err != nil {
			return err
		}
		k.carrier, k.reserved = c, append(k.reserved, resource.Reservation(t.Period, t.Starts))
		symbols, ports = append(symbols, p.Symbol), resource.Ports()
		t.NewSource = func() scheduler.Source { return resource.Clone() }
		if !k.ZeroPower {
			b.schedule(t, c, ports)
		}
	}
	p := resources[0]
	b.report(facts.Int("row", p.Row), facts.Int("ports", ports), facts.Text("density", p.Density.String()), facts.Int("subcarrier", p.Subcarrier),
		facts.Ints("symbol", symbols), facts.Int("rb", p.RB), facts.Int("rbs", p.RBs), facts.Int("scrambling_id", p.ScramblingID), facts.Bool("zero_power", k.ZeroPower))
	return nil
}

// resources returns those of one slot, and adds the second slots of a tracking set to t.
func (k *csirsKeys) resources(b *builder, t *scheduler.Transmission, c nr.Placement) ([]downlink.CSIRS, error) {
	p := downlink.CSIRS{Row: 2, Subcarrier: k.Subcarrier, Symbol: k.Symbol, RB: k.RB, RBs: valueOr(k.RBs, c.Size-k.RB), ScramblingID: valueOr(k.ScramblingID, k.PCI)}
	if k.Tracking {
		p.Row = 1
	}
	p.Row = valueOr(k.Row, p.Row)
	p.Density = valueOr(k.Density, downlink.CSIRSDensity(p.Row))
	if !k.Tracking {
		return []downlink.CSIRS{p}, b.unused("it needs `tracking: true`; add that, or leave it out", "tracking_slots")
	}
	if !b.given("symbol") {
		p.Symbol = 4
	}
	starts := slices.Clone(t.Starts)
	for _, slot := range t.Starts {
		starts = append(starts, (slot+nr.Slot(k.Slots)-1)%t.Period)
	}
	slices.Sort(starts)
	t.Starts = slices.Compact(starts)
	b.report(facts.Ints("tracking_set_slots", t.Starts))
	return downlink.TrackingSet(p, b.Signal.Frequency.Range())
}

func (k *csirsKeys) reservations(on nr.Placement) []downlink.Reservation {
	if on != k.carrier {
		return nil
	}
	return k.reserved
}
