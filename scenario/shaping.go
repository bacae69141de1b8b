package scenario

import (
	"math"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

type shapingKeys struct {
	Window    window `key:"window" default:"off" doc:"a raised-cosine crossfade at symbol edges: its length up to the CP, auto for a quarter of the CP, or off"`
	Filter    bool   `key:"filter" default:"false" doc:"a linear-phase low-pass that is flat over the carriers, and 80 dB down from the edge of the channel"`
	Peak      nr.DB  `key:"peak" range:"3,20" doc:"cancel peaks that rise more than this above level, with pulses that stay inside the channel; off by default"`
	Bandwidth nr.Hz  `key:"bandwidth" unit:"MHz" doc:"the channel for filter and peak; by default the carrier's channel bandwidth, or its width plus 10%"`
}

type window struct {
	auto   bool
	length time.Duration
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (w *window) UnmarshalText(text []byte) (err error) {
	switch units.Plain(string(text)) {
	case "auto", "on", "true", "yes":
		w.auto = true
	case "off", "false", "no":
	default:
		w.length, err = units.Duration(string(text))
	}
	return err
}

func (k *shapingKeys) build(b *builder) error {
	s := baseband.Shaping{Window: nr.Tc(math.Round(k.Window.length.Seconds() * float64(nr.Second))), Filter: k.Filter, Peak: k.Peak, Bandwidth: k.Bandwidth}
	if k.Window.auto {
		s.Window = b.Signal.ShortestPrefix() / 4
	}
	if !s.Filter && s.Peak == 0 {
		b.Signal.Shaping = s
		return b.unused("it needs filter or peak; add one, or leave it out", "shaping.bandwidth")
	}
	if !b.given("shaping.bandwidth") {
		s.Bandwidth = b.ChannelBandwidth()
	}
	b.Signal.Shaping = s
	return nil
}

// ChannelBandwidth returns the bandwidth of the standard channel that the carriers fill. Where
// they fill none, it is their span with a guard of 5% or 90 kHz on each side.
func (s *Scenario) ChannelBandwidth() nr.Hz {
	span := s.Signal.Span()
	for _, c := range s.Signal.Carriers {
		if width, standard := s.Signal.Frequency.Range().Bandwidth(c.Carrier); standard && width > span {
			return width
		}
	}
	return span + max(span/10, 180*nr.KHz)
}
