package scenario

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/live"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/internal/source"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/internal/zmtp"
	"github.com/nrtx/nrtx/nr"
)

// Limits of all the streams of a scenario together.
const (
	maxStreams      = 16
	maxStreamValues = 1 << 26 // that they hold, which is 512 MiB
)

func init() { register[streamKeys]("stream") }

type streamKeys struct {
	placed
	extendable
	Address string        `key:"address" required:"true" doc:"the client's ZeroMQ REP socket, such as tcp://127.0.0.1:5555 or ipc:///tmp/grids"`
	Symbols *int          `key:"symbols" doc:"of a grid; by default to the slot's end"`
	RBs     *int          `key:"rbs" doc:"of a grid; by default to the carrier's top"`
	Ports   int           `key:"ports" default:"1" range:"1,4" doc:"of a grid"`
	Ahead   time.Duration `key:"ahead" default:"20 ms" range:"0 ms,1 s" doc:"how long before the modulator needs a slot it is asked for"`
}

func (k *streamKeys) build(b *builder) error {
	t, c, err := k.place(b)
	if err := errors.Join(err, k.extend(b, &t, c.Mu, b.Link.ExtensionModes()...), b.checkAddress(k.Address)); err != nil {
		return err
	}
	symbols, symbolsErr := extent("symbols", k.Symbols, k.Symbol, c.SymbolsPerSlot())
	rbs, rbsErr := extent("rbs", k.RBs, k.RB, c.Size)
	if err := errors.Join(symbolsErr, rbsErr); err != nil {
		return err
	}
	stream := &live.Stream{
		Address: k.Address, Mu: c.Mu, Slots: nr.Periodic[nr.Slot]{Period: t.Period, Offsets: t.Starts},
		Ahead: nr.Slot(nr.CeilDiv(k.Ahead<<c.Mu, time.Millisecond)),
		Ports: k.Ports, Symbols: symbols, Subcarriers: rbs * nr.SubcarriersPerRB, Symbol: k.Symbol, Subcarrier: k.RB * nr.SubcarriersPerRB,
	}
	if err := b.top().addStream(stream); err != nil {
		return err
	}
	ones := npy.Array{Shape: []int{k.Ports, symbols, stream.Subcarriers}, Values: slices.Repeat([]complex64{1}, stream.Values())}
	outline, err := source.NewArray(ones, c.Carrier, k.Symbol, k.RB)
	if err != nil {
		return err
	}
	t.NewSource, t.Live = shared(outline), stream
	b.schedule(t, c, k.Ports)
	b.report(facts.Text("address", k.Address), facts.Int("ports", k.Ports), facts.Int("symbol", k.Symbol), facts.Int("symbols", symbols),
		facts.Int("rb", k.RB), facts.Int("subcarriers", stream.Subcarriers), facts.Int("grid_bytes", stream.Values()*live.ValueBytes),
		facts.Int("ahead_slots", stream.Ahead))
	return nil
}

func (b *builder) checkAddress(endpoint string) error {
	if _, _, ok := zmtp.SplitEndpoint(endpoint); !ok || strings.HasPrefix(endpoint, "tcp://*") {
		return nr.Invalid("address", "%q is no address to connect to; use tcp://127.0.0.1:5555 or ipc:///tmp/grids", units.Shorten(endpoint))
	}
	return b.top().origin.confinement.checkAddress(endpoint)
}

func (s *Scenario) addStream(stream *live.Stream) error {
	if len(s.streams) == maxStreams {
		return nr.Invalid("type", "a scenario may have %d streams; let one carry more", maxStreams)
	}
	s.streams = append(s.streams, stream)
	held := 0
	for _, each := range s.streams {
		held += each.Held()
	}
	if held > maxStreamValues {
		return nr.Invalid("ahead", "the streams would hold %d MiB of grids, and may hold %d; ask less far ahead, or for smaller grids",
			held*live.ValueBytes>>20, maxStreamValues*live.ValueBytes>>20)
	}
	return nil
}
