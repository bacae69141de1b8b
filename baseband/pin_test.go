package baseband_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/nr"
)

// No formula fixes shaping, and its limits leave room. So its samples are held as they were measured.
func TestShapingIsPinned(t *testing.T) {
	for _, c := range []struct{ rate, shaping string }{
		{"7.68 MHz", "window: auto"}, {"7.68 MHz", "window: 2.3 us"}, {"11.52 MHz", "filter: yes"}, {"7.68 MHz", "peak: 6 dB"},
		{"15.36 MHz", "window: auto, filter: yes, peak: 4 dB"}, {"61.44 MHz", "filter: yes, bandwidth: 4.11 MHz"},
	} {
		r := newRenderer(t, read(t, fmt.Sprintf("{link: uplink, frequency: 2 GHz, sample_rate: %s, carriers: [{scs: 30, bandwidth: 5}], shaping: {%s}, "+
			"transmissions: [{type: qam, slot: [0, 1, 3], symbol: 1, cp_extension: {mode: configured_grant, index: 5}}]}", c.rate, c.shaping)))
		name := c.shaping + " at " + c.rate
		pin.Signal(t, name, append(slices.Clone(r.Complex(0)[0]), r.Complex(1)[0]...))
		pin.Exact(t, "bursts with "+name, slices.Clone(r.Block(-1).Active), slices.Clone(r.Block(0).Active), r.Block(1).Active)
	}
}

func TestLimitsArePinned(t *testing.T) {
	var s baseband.Signal
	for name, c := range map[string]struct {
		values []int64
		change func(v int64)
	}{
		"frequency": {[]int64{-1000, 0, 1001, 1500, 100e9, 100e9 + 1000}, func(v int64) { s.Frequency = nr.Hz(v) }},
		"rate":      {[]int64{0, 1.92e6, 3.84e6, 3.96e6, 5.76e6, 25e6, 1966.08e6, 2949.12e6, 3932.16e6}, func(v int64) { s.SampleRate = nr.Hz(v) }},
		"level":     {[]int64{300, 301}, func(v int64) { s.Level = nr.DB(v) }},
		"window":    {[]int64{-1, 0, 1, 255, 256, 4608, 4609}, func(v int64) { s.Shaping.Window = nr.Tc(v) }},
		"peak":      {[]int64{0, 29, 30, 200, 201}, func(v int64) { s.Shaping.Peak, s.Shaping.Bandwidth = nr.DB(v)/10, 5*nr.MHz }},
		"bandwidth": {[]int64{4109999, 4110000, 7680000, 7680001}, func(v int64) { s.Shaping.Filter, s.Shaping.Bandwidth = true, nr.Hz(v) }},
		"lowest": {[]int64{-3765e3, -3765e3 - 1, -3840e3, -3840e3 - 1, -983.04e6, -983.04e6 - 1}, func(v int64) {
			s.Carriers[0].Lowest, s.Shaping.Filter, s.Shaping.Bandwidth = nr.Hz(v), true, s.SampleRate
		}},
		"power of a preamble in noise": {[]int64{-30, -31}, func(v int64) {
			s.Transmissions, s.RandomAccess[0].Power, s.Channel.Noise = nil, nr.DB(v), &channel.Noise{SNR: -10, Bandwidth: 5 * nr.MHz}
		}},
		"rate of 64 preambles": {[]int64{983.04e6, 1966.08e6}, func(v int64) { s.SampleRate, s.RandomAccess[0].Step = nr.Hz(v), 1 }},
	} {
		var outcomes []string
		for _, v := range c.values {
			s = read(t, "{frequency: 2 GHz, sample_rate: 7.68 MHz, carriers: [{scs: 30, bandwidth: 5}], "+
				"transmissions: [{type: prach, table: fr1_paired, configuration_index: 0}, {type: qam}]}")
			c.change(v)
			outcomes = append(outcomes, fmt.Sprint(s.Validate()))
		}
		pin.Exact(t, "limits of "+name, outcomes)
	}
	var rates [][]nr.Hz
	for mu := range nr.MaxMu + 1 {
		rates = append(rates, baseband.SampleRates(nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: 32 >> (mu % 3)})))
	}
	pin.Exact(t, "sample rates", rates)
}
