package analysis_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
)

// Narrow carriers keep the tests quick.
const (
	small = "link: downlink\nfrequency: 5999.99 MHz\ncarriers: [{scs: 30 kHz, bandwidth: 5 MHz}]\nsample_rate: 7.68 MHz\n"
	dense = small + "transmissions: [{type: qam, slot: all}]\n"
	// An extension beside another transmission, one into the subframe before, and a burst with none.
	extended = `link: uplink
frequency: 5180.01 MHz
carriers: [{scs: 30 kHz, bandwidth: 10 MHz}]
timing_advance: {n_ta: 2000}
transmissions:
  - {type: qam, name: beside, slot: [3, 13], symbol: 2, rbs: 10, cp_extension: {mode: dynamic, index: 1}}
  - {type: qam, name: neighbour, slot: [3, 13], rb: 10}
  - {type: qam, name: early, slot: 8, cp_extension: {mode: configured_grant, index: 1}}
`
	fixedCell = "band: n3\nfrequency: 1842.5 MHz\ncarriers: [{scs: 15 kHz, bandwidth: 5 MHz}]\ntransmissions: [{type: cell, load: qpsk}]"
)

func TestEveryPresetPassesAsRendered(t *testing.T) {
	for _, name := range scenario.Presets() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			target := load(t, name)
			length := min(10, math.Floor(250e6/float64(target.Signal.SampleRate)))
			r := measure(t, channel{length: length}.capture(t, target.Signal), target)
			passes(t, r)
			if target.Signal.Shaping.Window == 0 && !target.Signal.Shaping.Filter {
				near(t, "EVM", r.EVM, 0, 0.1)
			}
			near(t, "frequency error", r.FrequencyError, 0, 0.5)
			near(t, "frame start", r.Timing.FrameStart, 0, 1e-9)
			if r.Timing.SFN != 0 || len(r.Notes) > 0 {
				t.Errorf("got SFN %d and notes %q", r.Timing.SFN, r.Notes)
			}
		})
	}
}

func TestImpairmentsAreRecovered(t *testing.T) {
	const (
		extendedPrefix = "link: downlink\nfrequency: 3.6 GHz\ncarriers: [{scs: 60 kHz, size: 11, cp: extended}]\ntransmissions: [{type: qam, slot: all}]"
		format3        = "link: uplink\nfrequency: 862.945 MHz\ncarriers: [{scs: 15 kHz, size: 52}]\ntransmissions: [{type: prach, table: fr1_paired, configuration_index: 73, root_sequence_index: 642}]"
		mixed          = `link: downlink
frequency: 2140 MHz
carriers: [{scs: 15 kHz, size: 25, start: 1}, {scs: 30 kHz, size: 11, start: 1}]
transmissions: [{type: qam, slot: all, rbs: 12}, {type: qam, scs: 30 kHz, slot: all, rb: 6, power: 3.0103 dB}]`
	)
	for _, c := range []struct {
		name, scenario string
		channel
	}{
		{"clean", dense, channel{start: 7777.7777, length: 12, cfo: 120e3, ppm: 20, evm: 0.5}},
		{"noisy", dense, channel{start: 10235.31, length: 12, cfo: -120e3, ppm: -20, evm: 15}},
		{"one millisecond", dense, channel{start: 2123.456, length: 1, cfo: -75e3, ppm: 20, evm: 2}},
		{"another radio", dense, channel{start: 91.2, length: 10, rate: 10e6, centre: 1.3e6, cfo: 3e3, ppm: 3, evm: 1, dc: 0.3 - 0.1i}},
		{"a slower radio", dense, channel{start: 5.2, length: 10, rate: 5e6, cfo: 40, evm: 1, dc: 0.02, leak: 0.01i}},
		{"drifting carrier", dense, channel{start: 0.3, length: 30, cfo: 500, chirp: 1000, evm: 0.7}},
		{"extended prefix", extendedPrefix, channel{start: 333.3333, length: 3, cfo: 70e3, ppm: 19, evm: 3}},
		{"mixed numerologies", mixed, channel{start: 512.25, length: 4, cfo: -42e3, ppm: -20, evm: 1}},
		{"bursts", extended, channel{start: 1003.21, length: 20, cfo: 100e3, ppm: 20, evm: 5}},
		{"feedback", "psfch", channel{start: 3.9, length: 30, cfo: -103e3, ppm: -20, evm: 10}},
		{"long preambles", "prach", channel{start: 444.44, length: 30, cfo: 34e3, ppm: 20, evm: 10, spacing: 1250}},
		{"a preamble of several repetitions", format3, channel{start: 16, length: 3, cfo: 2e3, evm: 2, spacing: 5000}},
		{"short preambles", "prach-short", channel{start: 8.1, length: 22, cfo: -65e3, ppm: -20, evm: 4}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			target := load(t, c.scenario)
			r := measure(t, c.capture(t, target.Signal), target)
			passes(t, r)
			near(t, "EVM", r.EVM, c.evm, 0.05*c.evm)
			near(t, "frequency error", r.FrequencyError, c.cfo, 5)
			frame := math.Ceil(c.start / 10)
			near(t, "frame start", r.Timing.FrameStart, (10*frame-c.start)/1000/(1+c.ppm/1e6), 1/float64(target.Signal.SampleRate))
			if len(target.Signal.Transmissions) > 0 && c.scenario != "psfch" && r.Timing.SFN != int(frame)%1024 { // the others repeat sooner
				t.Errorf("got SFN %d", r.Timing.SFN)
			}
			if c.length >= 10 && c.ppm != 0 {
				near(t, "clock error", r.ClockError, c.ppm, 0.5)
			}
		})
	}
}

// An equaliser that is fitted to few elements takes up much of their noise.
func TestEVMOfSmallAllocationsIsUnbiased(t *testing.T) {
	target := load(t, small+"transmissions: [{type: qam, period: 5 ms, rb: 2, rbs: 1, symbols: 2}]")
	r := measure(t, channel{length: 400, evm: 8}.capture(t, target.Signal), target)
	passes(t, r)
	near(t, "EVM", r.EVM, 8, 0.4)
}

func TestEVMIsTheWorseEndOfTheWindow(t *testing.T) {
	// This crossfade reaches past both ends of the window, but not to its middle.
	target := load(t, dense+"shaping: {window: 2.3 us}")
	r := measure(t, channel{length: 2}.capture(t, target.Signal), target)
	if failures(t, r); r.EVM < 0.5 {
		t.Errorf("EVM is %g%%", r.EVM)
	}
}

func TestTheEqualiserRemovesAnEcho(t *testing.T) {
	target := load(t, small+"transmissions: [{type: qam, slot: [0, 2, 3, 8, 9, 14], rbs: 4}, {type: qam, slot: [0, 4, 8, 10, 17], rb: 4}]")
	r := measure(t, channel{start: 0.01, length: 20, evm: 3, echo: 0.1i, echoLate: 1}.capture(t, target.Signal), target)
	passes(t, r)
	near(t, "EVM", r.EVM, 3, 0.15)
}

func TestEVMByTransmissionSymbolAndSubcarrier(t *testing.T) {
	target := load(t, small+`transmissions:
  - {type: qam, name: strong, modulation: 256qam, slot: all, symbols: 4, rbs: 5}
  - {type: qam, name: weak, modulation: 64qam, slot: all, symbol: 6, rb: 6, power: -12.04 dB}`)
	r := measure(t, channel{length: 20, evm: 2.5}.capture(t, target.Signal), target)
	if got := failures(t, r); len(r.Transmissions) != 2 || got != fmt.Sprintf("EVM, weak (64QAM): %.2f %%", r.Transmissions[1].EVM) {
		t.Fatalf("it fails on %q", got)
	}
	g := r.Grids[0]
	for i, want := range []float64{2.5, 10} {
		near(t, "EVM", r.Transmissions[i].EVM, want, want/20)
		near(t, "limit", r.Transmissions[i].Limit, []float64{3.5, 8}[i], 0)
		near(t, "EVM of a symbol", g.BySymbol[10*i], want, want/10)
		near(t, "EVM of a subcarrier", g.BySubcarrier[100*i], want, want/4)
	}
	if !math.IsNaN(g.BySymbol[5]) || !math.IsNaN(g.BySubcarrier[65]) {
		t.Error("an empty symbol or subcarrier has an EVM")
	}
	points, off := r.Transmissions[0].Points, 0.0
	for _, p := range points { // 256QAM lies on the odd multiples of 1/√170
		off += math.Abs(math.Remainder(float64(real(p))*math.Sqrt(170)-1, 2)) / float64(len(points))
	}
	if len(points) < analysis.MaxPoints/2 || len(points) > analysis.MaxPoints || off > 0.25 {
		t.Errorf("%d points are off their grid by %g", len(points), off)
	}
}

func TestExtensionsAndAdvanceAreMeasured(t *testing.T) {
	for name, shaping := range map[string]string{"plain": "", "shaped": "shaping: {window: auto, filter: true, peak: 9 dB}"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const start, late = 2000.7, 0.00321 // ms
			target := load(t, extended+shaping)
			target.SharedTime, target.Delay = true, 1000
			sample := 1 / float64(target.Signal.SampleRate)
			r := measure(t, timed(channel{start: start, length: 20, rate: 12.5e6, cfo: 900, evm: 3}.capture(t, target.Signal), start+late), target)
			passes(t, r)
			// TS 38.211 5.3.1: a symbol less 25 µs, and two symbols less 25 µs.
			const symbol, longer, advance = 70144 / 1966.08e6, 1024 / 1966.08e6, 27600 / 1966.08e6
			want := map[string][2]float64{"beside": {1.5e-3 + longer + 2*symbol, symbol - 25e-6}, "neighbour": {1.5e-3, 0}, "early": {4e-3, 2*symbol - 25e-6}}
			for _, b := range r.Bursts {
				near(t, b.Name+": T_ext", b.Extension, want[b.Name][1], sample)
				near(t, b.Name+": start", math.Remainder(b.Start+start/1000-(want[b.Name][0]-want[b.Name][1]-advance), 5e-3), 0, 1.5*sample) // the advance is rounded too
			}
			if len(r.Bursts) != 10 || r.Edge.Name != "beside" || len(r.Edge.Power) == 0 {
				t.Errorf("got %d bursts, and the edge of %s", len(r.Bursts), r.Edge.Name)
			}
			near(t, "advance", r.Timing.Advance, advance-late/1000, sample)
			near(t, "delay", r.Timing.Delay, 1e-6+late/1000, sample/10)
		})
	}
}

func TestLevelsAndSpurs(t *testing.T) {
	target := load(t, dense+"level: -20 dBFS")
	target.Link, target.SharedReference = nr.Uplink, true
	r := measure(t, channel{length: 10, cfo: 700, evm: 1, image: 0.1i, leak: 0.001, dc: 0.05}.capture(t, target.Signal), target)
	if got := failures(t, r); got != "frequency error: +700.0 Hz; I/Q image: -20.0 dBc" {
		t.Errorf("it fails on %q", got)
	}
	near(t, "power", r.Power, -20, 0.15)
	near(t, "PAPR", r.PAPR, 10.5, 1.5)
	near(t, "leakage", r.Leakage, -40, 0.7)
	near(t, "occupied bandwidth", r.OccupiedBandwidth, 132*30e3, 60e3)
}

func TestACLRIsJudgedOnlyWithAFilterAndAboveTheNoise(t *testing.T) {
	wide := scenario.Override{Key: "sample_rate", Value: "15.36 MHz"}
	plain, filtered := load(t, dense, wide), load(t, dense+"shaping: {filter: true}", wide)
	for _, c := range []struct {
		sent, expected analysis.Target
		evm            float64
		want           analysis.Verdict
	}{
		{plain, plain, 0, analysis.Reported}, {plain, filtered, 0, analysis.Fail},
		{filtered, filtered, 0.1, analysis.Pass}, {filtered, filtered, 3, analysis.Reported},
	} {
		r := measure(t, channel{length: 5, evm: c.evm}.capture(t, c.sent.Signal), c.expected)
		failures(t, r)
		for _, check := range r.Checks {
			if check.Name[:4] == "ACLR" && check.Verdict != c.want {
				t.Errorf("got %+v, want %s", check, c.want)
			}
		}
		if c.evm > 0 {
			near(t, "ACLR", float64(r.ACLR[0]), -20*math.Log10(c.evm/100), 0.5)
		}
	}
}

// replay sends one grid, slot after slot.
type replay struct {
	values      []complex64
	subcarriers int
}

func (r replay) Fill(grid *nr.Grid, at nr.Occasion) {
	for symbol := range grid.Symbols() {
		grid.Add(0, symbol, 0, r.values[(at.Offset*grid.Symbols()+symbol)*r.subcarriers:][:r.subcarriers])
	}
}

func TestMATLABsWaveformMatchesItsGrid(t *testing.T) {
	type keys struct {
		Carrier struct {
			SCS  int `json:"subcarrierSpacing_kHz"`
			Size int `json:"carrierBandwidth"`
		}
		Slots int `json:"num_slots"`
		OFDM  struct {
			Rate      float64 `json:"sample_rate_hz"`
			Frequency float64 `json:"carrier_frequency_hz"`
		}
	}
	reference.Each(t, "vectors/lowphy", func(t *testing.T, c reference.Case, k keys) {
		grid, waveform := c.Array(t, "grid"), c.Array(t, "waveform")
		target := load(t, fmt.Sprintf("link: downlink\nfrequency: %.0f Hz\ncarriers: [{scs: %d kHz, size: %d}]\ntransmissions: [{type: qam}]", k.OFDM.Frequency, k.Carrier.SCS, k.Carrier.Size))
		tx := &target.Signal.Transmissions[0]
		tx.Length, tx.NewSource = k.Slots, func() scheduler.Source { return replay{grid.Values, grid.Shape[2]} }
		capture := analysis.Capture{Reader: analysis.Memory(waveform.Values), Length: nr.Samples(waveform.Shape[1]), Rate: k.OFDM.Rate, Frequency: k.OFDM.Frequency}
		r := measure(t, capture, target)
		passes(t, r)
		near(t, "EVM", r.EVM, 0, 0.05)
		near(t, "frequency error", r.FrequencyError, 0, 0.1)
		near(t, "frame start", r.Timing.FrameStart, 0, 1e-9)
	})
}
