package baseband_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
)

func preset(t testing.TB, name string) baseband.Signal {
	t.Helper()
	s, err := scenario.Load(name)
	must(t, err)
	return s.Signal
}

// presets leaves out the heavy ones in a short run, which is for an emulator.
func presets() []string {
	if testing.Short() {
		return []string{"cell-n3", "nru-ue", "prach", "mixed-numerology"}
	}
	return scenario.Presets()
}

func TestNoPresetAllocates(t *testing.T) {
	for _, name := range presets() {
		r := newRenderer(t, preset(t, name))
		// One run holds all the subframes, so that a single allocation is not averaged away.
		if allocations := testing.AllocsPerRun(1, func() {
			for n := range nr.Subframe(21) {
				r.Block(n)
				r.Complex(n)
			}
		}); allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func TestEveryPresetRepeatsWithTheSFN(t *testing.T) {
	for _, name := range presets() {
		s := preset(t, name)
		if slices.ContainsFunc(s.Components(), func(c baseband.Signal) bool { return !c.Channel.IsZero() }) {
			continue // noise and fading run on
		}
		r := newRenderer(t, s)
		const gpsSized = 140_000_000 * nr.SubframesPerCycle
		for n := nr.Subframe(-2); n < 10; n++ {
			if !slices.Equal(slices.Concat(r.Block(n).Ports...), slices.Concat(r.Block(n+gpsSized).Ports...)) {
				t.Errorf("%s: subframe %d differs a whole number of cycles later", name, n)
			}
			checkBlock(t, r, n)
		}
	}
}

func TestLevelIsTheRMSOfALoadedSymbol(t *testing.T) {
	samples := newRenderer(t, read(t, "{frequency: 1 GHz, level: -12 dBFS, carriers: [{scs: 30, size: 51}], transmissions: [{type: qam}]}")).Complex(0)[0]
	const longPrefix, useful = 66, 768
	if got := 10 * math.Log10(meanPower(samples[longPrefix:][:useful])); math.Abs(got+12) > 1e-4 {
		t.Errorf("got %v dBFS, want -12", got)
	}
}

func TestClippedSamplesAreCounted(t *testing.T) {
	r := newRenderer(t, read(t, "{frequency: 1 GHz, level: -3 dBFS, carriers: [{scs: 30, size: 51}], transmissions: [{type: qam, slot: all, ports: 2}]}"))
	want := 0
	for _, v := range slices.Concat(r.Complex(0)...) {
		beyond := func(x float32) bool { return x*32767 >= 32767.5 || x*32767 < -32768.5 }
		if beyond(real(v)) || beyond(imag(v)) {
			want++
		}
	}
	if got := r.Block(0).Clipped; got != want || want == 0 {
		t.Errorf("got %d clipped samples, want %d", got, want)
	}
	checkBlock(t, r, 0)
}

func TestBurstsStartWithTheExtension(t *testing.T) {
	r := newRenderer(t, preset(t, "nru-uplink"))
	// At 23.04 MS/s: the advance is 348 samples, a slot 11520, its first two symbols 834 + 822,
	// and the two extensions 105 and 1068.
	for n, want := range map[nr.Subframe][]iq.Span{
		0: nil,
		1: {{Start: 11520 + 834 + 822 - 105 - 348, End: 23040 - 348}},
		3: {{Start: 23040 - 1068 - 348, End: 23040}},
		4: {{Start: 0, End: 11520 - 348}},
	} {
		if got := r.Block(n).Active; !slices.Equal(got, want) {
			t.Errorf("subframe %d: got %v, want %v", n, got, want)
		}
	}
}

type tone int

func (k tone) Fill(grid *nr.Grid, _ nr.Occasion) { grid.Add(0, 1, int(k), []complex64{1}) }

func TestAGridBetweenTheBinsLandsOnItsFrequency(t *testing.T) {
	between := nr.Placement{Carrier: nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 2}, Lowest: -405 * nr.KHz}
	s := baseband.Signal{SampleRate: 3840 * nr.KHz, Plan: scheduler.Plan{
		Carriers: []nr.Placement{between}, Ports: 1,
		Transmissions: []scheduler.Transmission{{NewSource: func() scheduler.Source { return tone(3) }}},
	}}
	const start, prefix, useful = 139, 9, 128
	var want []complex128
	for n := -prefix; n < useful; n++ {
		want = append(want, cmplx.Rect(s.Amplitude(), 2*math.Pi*(-405e3+3*30e3)*float64(n)/3840e3))
	}
	r := newRenderer(t, s)
	reference.Match(t, r.Complex(0)[0][start:][:len(want)], want, 1e-5)
	checkBlock(t, r, 0)
}

func TestSampleRates(t *testing.T) {
	got := baseband.SampleRates(preset(t, "mixed-numerology").Carriers)
	if want := []nr.Hz{23_040_000, 30_720_000, 46_080_000, 61_440_000}; !slices.Equal(got[:4], want) {
		t.Errorf("got %v, want them to start with %v", got, want)
	}
}

func TestRefusals(t *testing.T) {
	for want, spoil := range map[string]func(*baseband.Signal){
		"carriers: there are none": func(s *baseband.Signal) { s.Carriers = nil },
		"ports: 5 is out of range": func(s *baseband.Signal) { s.Ports = 5 },
		"it sends on 2, and the plan has 1": func(s *baseband.Signal) {
			s.Transmissions = read(t, "{frequency: 2 GHz, carriers: [{scs: 30, size: 51}], transmissions: [{type: pdsch, layers: 2}]}").Transmissions
		},
		"level: NaN dBFS":     func(s *baseband.Signal) { s.Level = nr.DB(math.NaN()) },
		"level: +Inf dBFS":    func(s *baseband.Signal) { s.Level = nr.DB(math.Inf(1)) },
		"channel.antennas: 5": func(s *baseband.Signal) { s.Channel.Antennas = 5 },
		"noise only accompanies": func(s *baseband.Signal) {
			s.Transmissions, s.Channel.Noise = nil, &channel.Noise{Bandwidth: 20 * nr.MHz}
		},
		"no transmission reaches": func(s *baseband.Signal) {
			s.Transmissions[0].Power, s.Transmissions[1].Power, s.Channel.Noise = -31, -31, &channel.Noise{SNR: -10, Bandwidth: 20 * nr.MHz}
		},
		"a stream may be silent": func(s *baseband.Signal) {
			s.Transmissions, s.Channel.Noise = s.Transmissions[:1], &channel.Noise{Bandwidth: 20 * nr.MHz}
			s.Transmissions[0].Live = struct{ scheduler.Live }{}
		},
		"no whole number of kHz":              func(s *baseband.Signal) { s.Frequency++ },
		"cannot hold carriers":                func(s *baseband.Signal) { s.SampleRate = 15_360_000 },
		"use 23.04 MHz, 30.72 MHz or 46.08":   func(s *baseband.Signal) { s.SampleRate = 25 * nr.MHz },
		"no sample rate holds":                func(s *baseband.Signal) { s.Carriers[0].Lowest = 3 * nr.GHz },
		"transmission 0: it has no source":    func(s *baseband.Signal) { s.Transmissions[0].NewSource = nil },
		"transmission 1: carrier":             func(s *baseband.Signal) { s.Transmissions[1].Carrier = 1 },
		"do not suit a period":                func(s *baseband.Signal) { s.Transmissions[0].Starts = []nr.Slot{3, 20} },
		"reserved or undefined":               func(s *baseband.Signal) { s.Transmissions[0].Extension.Index = 4 },
		"random access 0: it has no channel":  func(s *baseband.Signal) { s.RandomAccess = make([]scheduler.RandomAccess, 1) },
		"does not fit in the cyclic prefix":   func(s *baseband.Signal) { s.Shaping.Window = 5000 },
		"shorter than a sample":               func(s *baseband.Signal) { s.Shaping.Window = 10 },
		"shaping.peak":                        func(s *baseband.Signal) { s.Shaping.Peak, s.Shaping.Bandwidth = 1, 20*nr.MHz },
		"shaping.bandwidth: 18 MHz is out of": func(s *baseband.Signal) { s.Shaping.Filter, s.Shaping.Bandwidth = true, 18*nr.MHz },
		"raise the sample rate":               func(s *baseband.Signal) { s.Shaping.Filter, s.Shaping.Bandwidth = true, 25*nr.MHz },
	} {
		s := preset(t, "nru-uplink")
		spoil(&s)
		if _, err := baseband.NewRenderer(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
