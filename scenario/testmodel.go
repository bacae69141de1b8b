package scenario

import (
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/testmodel"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[testModelKeys]("test_model", nr.Downlink) }

type testModelKeys struct {
	onCarrier
	pciKeys
	payloadKeys
	Model  testmodel.Model `key:"model" default:"tm1.1" enum:"tm1.1|1.1|NR-FR1-TM1.1,tm2|2|NR-FR1-TM2,tm2a|2a|NR-FR1-TM2a,tm3.1|3.1|NR-FR1-TM3.1,tm3.1a|3.1a|NR-FR1-TM3.1a" doc:"which model of TS 38.141-1 4.9.2.2"`
	Duplex *nr.Duplex      `key:"duplex" enum:"fdd,tdd" doc:"by default that of the band, or else fdd"`
}

func (k *testModelKeys) build(b *builder) error {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	if b.Signal.Frequency.Range() != nr.FR1 {
		return nr.Invalid("model", "these models belong to FR1; use a frequency below 24.25 GHz")
	}
	p := testmodel.Params{Model: k.Model, PCI: k.PCI}
	if b.Band != 0 && b.Band.Duplex() == nr.TDD {
		p.Duplex = nr.TDD
	}
	p.Duplex = valueOr(k.Duplex, p.Duplex)
	b.report(facts.Hz("scs", c.Mu.Spacing()), facts.Float("power", float64(k.Power), "dB"),
		facts.Text("model", p.Model.String()), facts.Text("duplex", p.Duplex.String()), facts.Int("pci", p.PCI))
	if p.Payload, err = k.payload(b); err != nil {
		return err
	}
	model, err := testmodel.New(p, c.Carrier)
	if err != nil {
		return err
	}
	// It is one transmission, but its period still shows to whoever asks how the signal repeats.
	t := scheduler.Transmission{Power: k.Power, Period: model.Period(), NewSource: func() scheduler.Source { return model.Clone() }}
	for slot := range t.Period {
		t.Starts = append(t.Starts, slot)
	}
	b.schedule(t, c, 1)
	var rows []facts.List
	for _, a := range model.Allocations() {
		rows = append(rows, facts.List{
			facts.Int("rnti", a.RNTI), facts.Int("rb", a.RB), facts.Int("rbs", a.RBs), facts.Int("symbol", a.Symbol), facts.Int("symbols", a.Symbols),
			facts.Text("modulation", a.Transport.MCS.Scheme.String()), facts.Int("tbs", a.Transport.Size),
			facts.Float("code_rate", a.Transport.MCS.Rate.Float(), ""), facts.Ints("slots", a.Slots),
		})
	}
	b.report(facts.Int("period_slots", t.Period), facts.Table("pdsch", rows))
	return nil
}
