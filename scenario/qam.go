package scenario

import (
	"errors"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/source"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[qamKeys]("qam") }

type qamKeys struct {
	placed
	extendable
	Modulation modulation.Scheme `key:"modulation" default:"qpsk" enum:",,,qpsk|4qam,16qam|qam16,64qam|qam64,256qam|qam256,1024qam|qam1024" doc:"the constellation"`
	Symbols    *int              `key:"symbols" doc:"how many symbols; by default to the slot's end"`
	RBs        *int              `key:"rbs" doc:"how many RBs; by default to the carrier's top"`
	Ports      int               `key:"ports" default:"1" range:"1,4" doc:"each gets its own data"`
	Seed       int               `key:"seed" default:"0" range:"0,4294967295" doc:"of the random data"`
}

func (k *qamKeys) build(b *builder) error {
	t, c, err := k.place(b)
	if err := errors.Join(err, k.extend(b, &t, c.Mu, b.Link.ExtensionModes()...)); err != nil {
		return err
	}
	symbols, symbolsErr := extent("symbols", k.Symbols, k.Symbol, c.SymbolsPerSlot())
	rbs, rbsErr := extent("rbs", k.RBs, k.RB, c.Size)
	if err := errors.Join(symbolsErr, rbsErr); err != nil {
		return err
	}
	qam := source.QAM{Scheme: k.Modulation, Seed: uint32(k.Seed), Ports: k.Ports, Symbol: k.Symbol, Symbols: symbols, RB: k.RB, RBs: rbs}
	t.NewSource = func() scheduler.Source { return qam.NewMapper() }
	b.schedule(t, c, k.Ports)
	b.report(facts.Text("modulation", k.Modulation.String()), facts.Int("ports", k.Ports),
		facts.Int("symbol", k.Symbol), facts.Int("symbols", symbols), facts.Int("rb", k.RB), facts.Int("rbs", rbs))
	return nil
}
