package channel_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
)

func everything() channel.Config {
	c := cases()["X"]
	c.Train, c.Antennas, c.Noise = must(channel.NamedTrain("1-NR350", 0)), 2, &channel.Noise{SNR: 10, Bandwidth: 5 * nr.MHz}
	return c
}

func TestASubframeFollowsFromItsNumber(t *testing.T) {
	c, in := everything(), input(5760*nr.KHz, 2)
	inOrder, jumping := newRig(c, in, tones(in.Span)), newRig(c, in, tones(in.Span))
	clear(c.Taps) // the channel has its own copy
	c.Noise.SNR = 0
	inOrder.record(0, 6)
	jumping.receive(gpsSized)
	want := slices.Concat(newRig(everything(), in, tones(in.Span)).receive(6)...)
	if !slices.Equal(slices.Concat(inOrder.receive(6)...), want) || !slices.Equal(slices.Concat(jumping.receive(6)...), want) {
		t.Error("it depends on what came before")
	}
	if allocations := testing.AllocsPerRun(1, func() { inOrder.receive(7) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	pin.Signal(t, "what a seed gives", want)
}

func TestOnlyTheZeroConfigIsZero(t *testing.T) {
	for name, c := range cases() {
		if c.IsZero() {
			t.Errorf("%s is zero", name)
		}
	}
	if !(channel.Config{Seed: 1}).IsZero() || (channel.Config{Noise: &channel.Noise{}}).IsZero() {
		t.Error("a seed or noise is misjudged")
	}
	c := channel.Config{FrequencyOffset: -5, Train: channel.Train{Doppler: 2}, Noise: &channel.Noise{Bandwidth: 100}}
	if c.Width(90) != 104 || c.Width(80) != 100 {
		t.Errorf("got widths of %d and %d Hz", c.Width(90), c.Width(80))
	}
}

func TestLimits(t *testing.T) {
	type change func(*channel.Config, *channel.Input, float64)
	var messages []string
	for _, c := range []struct {
		name      string
		good, bad []float64
		change    change
	}{
		{"rate", []float64{7.68e6}, []float64{0, 7e6}, func(_ *channel.Config, in *channel.Input, x float64) { in.Rate = nr.Hz(x) }},
		{"span", []float64{1, 5e6}, []float64{0, 5e6 + 1, 6e6}, func(_ *channel.Config, in *channel.Input, x float64) { in.Span = nr.Hz(x) }},
		{"density", []float64{0}, []float64{-1, math.NaN()}, func(_ *channel.Config, in *channel.Input, x float64) { in.Density = x }},
		{"ports", []float64{1, 4}, []float64{0, 5}, func(_ *channel.Config, in *channel.Input, x float64) { in.Ports = int(x) }},
		{"antennas", []float64{0, 1, 4}, []float64{-1, 5}, func(c *channel.Config, _ *channel.Input, x float64) { c.Antennas = int(x) }},
		{"correlation", []float64{0, 2}, []float64{-1, 3}, func(c *channel.Config, _ *channel.Input, x float64) { c.Correlation = channel.Correlation(x) }},
		{"doppler", []float64{0, 1e4}, []float64{-1, 1e4 + 1}, func(c *channel.Config, _ *channel.Input, x float64) { c.Doppler = nr.Hz(x) }},
		{"offset", []float64{-574660, 574660}, []float64{-574661, 574661, math.MinInt64}, func(c *channel.Config, _ *channel.Input, x float64) { c.FrequencyOffset = nr.Hz(x) }},
		{"taps", []float64{0, 64}, []float64{65}, func(c *channel.Config, _ *channel.Input, x float64) { c.Taps = make([]channel.Tap, int(x)) }},
		{"delay", []float64{0, 1e-4}, []float64{-1e-9, 1.001e-4, math.NaN()}, func(c *channel.Config, _ *channel.Input, x float64) { c.Taps[2].Delay = x }},
		{"delay at 3.9 GS/s", []float64{16.6e-6}, []float64{16.7e-6}, func(c *channel.Config, in *channel.Input, x float64) {
			c.Taps[2].Delay, in.Rate = x, 3932160*nr.KHz
		}},
		{"power", []float64{-200, 200}, []float64{-201, 201, math.NaN()}, func(c *channel.Config, _ *channel.Input, x float64) { c.Taps[2].Power = nr.DB(x) }},
		{"A", []float64{0, 1e4}, []float64{-1, 1e4 + 1}, func(c *channel.Config, _ *channel.Input, x float64) { c.MovingDelay.A = time.Duration(x) }},
		{"Δω", []float64{0, 10}, []float64{-0.1, 10.1}, func(c *channel.Config, _ *channel.Input, x float64) { c.MovingDelay.DeltaOmega = x }},
		{"Ds", []float64{1, 1e5}, []float64{0.9, 1e5 + 1}, func(c *channel.Config, _ *channel.Input, x float64) { c.Train.Ds = x }},
		{"Dmin", []float64{1, 1e5}, []float64{0.9, 1e5 + 1}, func(c *channel.Config, _ *channel.Input, x float64) { c.Train.Dmin = x }},
		{"speed", []float64{1, 1e3}, []float64{0.9, 1001}, func(c *channel.Config, _ *channel.Input, x float64) { c.Train.Speed = x }},
		{"f_d", []float64{1}, []float64{0}, func(c *channel.Config, _ *channel.Input, x float64) { c.Train.Doppler = nr.Hz(x) }},
		{"snr", []float64{-40, 100}, []float64{-40.1, 100.1, math.NaN()}, func(c *channel.Config, _ *channel.Input, x float64) { c.Noise.SNR = nr.DB(x) }},
	} {
		for _, x := range slices.Concat(c.good, c.bad) {
			config, in := everything(), input(5760*nr.KHz, 1)
			c.change(&config, &in, x)
			m, err := channel.New(config, in)
			if err == nil {
				_, err = m.NewEmulator()
			}
			if (err == nil) != slices.Contains(c.good, x) {
				t.Errorf("%s of %v: got %v", c.name, x, err)
			}
			messages = append(messages, fmt.Sprint(err))
		}
	}
	pin.Exact(t, "refusals", messages)
}

func TestNamesArePinned(t *testing.T) {
	var all []any
	for _, name := range append(models, "TDLX") {
		for _, spread := range []time.Duration{0, time.Nanosecond} {
			taps, err := channel.TDL(name, spread)
			all = append(all, taps, fmt.Sprint(err))
		}
	}
	for mu := range nr.Mu(5) {
		for _, name := range []string{"1-NR350", "3-NR350", "4-BI-NR350", "1-NR500", "3-NR500", "HST-750", "HST-972", "HST-1000", "HST-1667", "X", "Y", "Z"} {
			train, trainErr := channel.NamedTrain(name, mu)
			moving, movingErr := channel.NamedMovingDelay(name, mu)
			all = append(all, train, moving, fmt.Sprint(trainErr, movingErr))
		}
	}
	pin.Exact(t, "models", all...)
}

func TestModelsHaveTheDelaySpreadOfTheirNames(t *testing.T) {
	for _, name := range models {
		var mean, square float64
		taps := tdl(name)
		share, _ := shares(taps)
		for i, tap := range taps {
			mean, square = mean+share[i]*tap.Delay*1e9, square+share[i]*tap.Delay*tap.Delay*1e18
		}
		want, err := strconv.ParseFloat(name[4:], 64)
		if err != nil {
			want = 300
		}
		within(t, name, math.Sqrt(square-mean*mean), want, want/100)
	}
}

func TestModelsMatchTheReferenceTables(t *testing.T) {
	number := func(text string) float64 { return must(strconv.ParseFloat(text, 64)) }
	mu := func(row map[string]string) nr.Mu {
		mu, _ := nr.MuOf(nr.Hz(number(row["scs_khz"])) * nr.KHz)
		return mu
	}
	tabled := map[string][]channel.Tap{}
	for _, row := range reference.Table(t, "38104-G.2.1-tdl") {
		tabled[row["model"]] = append(tabled[row["model"]], channel.Tap{Delay: number(row["delay_ns"]) * 1e-9, Power: nr.DB(number(row["power_db"])), LineOfSight: row["fading"] == "los"})
	}
	for _, row := range reference.Table(t, "38901-7.7.2-tdl") {
		tabled[row["model"]] = append(tabled[row["model"]], channel.Tap{Delay: number(row["normalised_delay"]) * 300e-9, Power: nr.DB(number(row["power_db"])), LineOfSight: row["fading"] == "los"})
	}
	for name, want := range tabled {
		if !slices.EqualFunc(tdl(name), want, func(a, b channel.Tap) bool {
			return math.Abs(a.Delay-b.Delay) < 1e-15 && a.Power == b.Power && a.LineOfSight == b.LineOfSight
		}) {
			t.Errorf("%s differs", name)
		}
	}
	for _, row := range reference.Table(t, "38104-G.3-train") {
		got := must(channel.NamedTrain(row["scenario"], mu(row)))
		if got.Ds != number(row["ds_m"]) || got.Dmin != number(row["dmin_m"]) || got.Speed != number(row["speed_kmh"])/3.6 || float64(got.Doppler) != number(row["max_doppler_hz"]) {
			t.Errorf("got %+v, want %v", got, row)
		}
	}
	for _, row := range reference.Table(t, "38104-G.4-moving") {
		if got := must(channel.NamedMovingDelay(row["scenario"], mu(row))); float64(got.A) != 1e3*number(row["a_us"]) || got.DeltaOmega != number(row["delta_omega_per_s"]) {
			t.Errorf("got %+v, want %v", got, row)
		}
	}
}

// BenchmarkSubframe is 100 MHz from one port to two antennas.
func BenchmarkSubframe(b *testing.B) {
	in := input(122880*nr.KHz, 1)
	for name, c := range map[string]channel.Config{
		"noise":        {Antennas: 2, Noise: &channel.Noise{Bandwidth: 100 * nr.MHz}},
		"TDLA30-10":    {Antennas: 2, Taps: tdl("TDLA30"), Doppler: 10},
		"TDLC300-100":  {Antennas: 2, Taps: tdl("TDLC300"), Doppler: 100},
		"TDLC300-1200": {Antennas: 2, Taps: tdl("TDLC300"), Doppler: 1200},
	} {
		r := newRig(c, in, tones(in.Span))
		b.Run(name, func(b *testing.B) {
			for n := nr.Subframe(0); b.Loop(); n++ {
				r.emulator.Receive(n, r.ports, r.active)
			}
		})
	}
}
