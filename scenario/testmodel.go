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
	Model      testmodel.Model      `key:"model" default:"tm1.1" enum:"tm1.1|1.1|NR-FR1-TM1.1|NR-FR2-TM1.1,tm2|2|NR-FR1-TM2|NR-FR2-TM2,tm2a|2a|NR-FR1-TM2a|NR-FR2-TM2a,tm3.1|3.1|NR-FR1-TM3.1|NR-FR2-TM3.1,tm3.1a|3.1a|NR-FR1-TM3.1a|NR-FR2-TM3.1a,tm1.2|1.2|NR-FR1-TM1.2,tm2b|2b|NR-FR1-TM2b,tm3.1b|3.1b|NR-FR1-TM3.1b,tm3.2|3.2|NR-FR1-TM3.2,tm3.3|3.3|NR-FR1-TM3.3" doc:"a model of TS 38.141 4.9.2.2; an FR2 carrier has the first five"`
	Duplex     *nr.Duplex           `key:"duplex" enum:"fdd,tdd" doc:"by default that of the band, tdd in FR2, and else fdd"`
	Convention testmodel.Convention `key:"convention" default:"standard" enum:"standard,matlab" doc:"a payload stream for each RNTI and frame, or MATLAB's for each allocation and period"`
	Layers     int                  `key:"layers" default:"1" range:"1,2" doc:"2 is the form of tm1.1 for the time alignment test, on two ports"`
}

func (k *testModelKeys) build(b *builder) error {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	p := testmodel.Params{Model: k.Model, PCI: k.PCI, Convention: k.Convention, Layers: k.Layers}
	if _, inFR2 := nr.FR2.Bandwidth(c.Carrier); inFR2 || b.Band != 0 && b.Band.Duplex() == nr.TDD {
		p.Duplex = nr.TDD
	}
	p.Duplex = valueOr(k.Duplex, p.Duplex)
	b.report(facts.Hz("scs", c.Mu.Spacing()), facts.Float("power", float64(k.Power), "dB"))
	if p.Payload, err = k.payload(b); err != nil {
		return err
	}
	model, err := testmodel.New(p, c.Carrier)
	if err != nil {
		return err
	}
	// The other way round is a model of FR2 at an intermediate frequency.
	if model.Range() == nr.FR1 && b.Signal.Frequency.Range() == nr.FR2 {
		return nr.Invalid("model", "the carrier fills a channel of FR1, and the frequency is in FR2; give the carrier a bandwidth of FR2")
	}
	// It is one transmission, but its period still shows to whoever asks how the signal repeats.
	t := scheduler.Transmission{Power: k.Power, Period: model.Period(), Target: model.Target(), NewSource: func() scheduler.Source { return model.Clone() }}
	for slot := range t.Period {
		t.Starts = append(t.Starts, slot)
	}
	b.schedule(t, c, model.Ports())
	b.report(facts.Text("model", model.Name()), facts.Text("duplex", p.Duplex.String()), facts.Int("pci", p.PCI),
		facts.Text("convention", p.Convention.String()), facts.Int("layers", model.Ports()), facts.Int("period_slots", t.Period), describeAllocations(model))
	if t.Target != nil {
		b.report(facts.Ints("evm_rbs", t.Target))
	}
	return nil
}

func describeAllocations(model *testmodel.Mapper) facts.Fact {
	var rows []facts.List
	for _, a := range model.Allocations() {
		rows = append(rows, facts.List{
			facts.Int("rnti", a.RNTI), facts.Int("rb", a.RB), facts.Int("rbs", a.RBs), facts.Int("symbol", a.Symbol), facts.Int("symbols", a.Symbols),
			facts.Text("modulation", a.Transport.MCS.Scheme.String()), facts.Float("power", float64(a.Power), "dB"), facts.Int("tbs", a.Transport.Size),
			facts.Float("code_rate", a.Transport.MCS.Rate.Float(), ""), facts.Ints("slots", a.Slots),
		})
	}
	return facts.Table("pdsch", rows)
}
