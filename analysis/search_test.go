package analysis_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/scenario"
)

func read(t testing.TB, text string) *scenario.Scenario {
	t.Helper()
	if preset, exists := scenario.Preset(text); exists {
		text = string(preset)
	}
	s, err := scenario.Read("test.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func inMemory(samples []complex64, rate, frequency float64) analysis.Capture {
	return analysis.Capture{Reader: analysis.Memory(samples), Length: nr.Samples(len(samples)), Rate: rate, Frequency: frequency}
}

func whiteNoise(rate, frequency, ms float64) analysis.Capture {
	random, samples := rand.New(rand.NewPCG(1, 2)), make([]complex64, int(rate*ms/1000))
	for n := range samples {
		samples[n] = complex64(complex(random.NormFloat64()/100+0.1, random.NormFloat64()/100))
	}
	return inMemory(samples, rate, frequency)
}

// mix adds a capture to the first, and returns that.
func mix(sum, other analysis.Capture, gain nr.DB) analysis.Capture {
	for n, v := range other.Reader.(analysis.Memory) {
		sum.Reader.(analysis.Memory)[n] += v * complex(float32(gain.Amplitude()), 0)
	}
	return sum
}

func search(t testing.TB, c analysis.Capture, expected ...downlink.SSBPlace) *analysis.Cells {
	t.Helper()
	cells, err := analysis.Search(t.Context(), c, expected...)
	if err != nil {
		t.Fatal(err)
	}
	return cells
}

func onlyCell(t testing.TB, cells *analysis.Cells, pci int) analysis.Cell {
	t.Helper()
	if len(cells.Found) != 1 || cells.Found[0].PCI != pci {
		t.Fatalf("got %+v, want PCI %d alone", cells, pci)
	}
	return cells.Found[0]
}

// Each of these blocks alone gives the frequency to a few Hz.
func TestTwoBurstsGiveTheFrequencyClosely(t *testing.T) {
	signal := load(t, strings.Replace(fixedCell, "load: qpsk", "pci: 7", 1)).Signal
	for _, start := range []float64{15.1, 35.2, 55.3, 75.4} {
		cell := onlyCell(t, search(t, channel{start: start, length: 27, cfo: 21e3, evm: 7}.capture(t, signal)), 7)
		near(t, "the frequency error", cell.FrequencyError, 21e3, 0.3)
	}
}

func TestSearchFindsMATLABsBlocks(t *testing.T) {
	type keys struct {
		Carrier struct {
			PCI  int `json:"physCellId"`
			Size int `json:"carrierBandwidth"`
		}
		SSB struct {
			Pattern   string
			Spacing   float64 `json:"ssbSubcarrierSpacing_kHz"`
			Positions string  `json:"ssb-PositionsInBurst"`
			KSSB      int     `json:"k_SSB"`
			First     int     `json:"first_subcarrier_in_grid"`
			MIB       struct {
				Config int    `json:"pdcch-ConfigSIB1"`
				Barred string `json:"cellBarred"`
			}
		}
		OFDM *struct {
			Rate      float64 `json:"sample_rate_hz"`
			Frequency float64 `json:"carrier_frequency_hz"`
			Scale     float64
		}
	}
	reference.Each(t, "vectors/ssb", func(t *testing.T, c reference.Case, k keys) {
		if k.OFDM == nil {
			return // a grid has no samples
		}
		samples := c.Array(t, "waveform").Values // of which the second half frame has the more to get wrong
		cell := onlyCell(t, search(t, inMemory(samples[len(samples)/2:], k.OFDM.Rate, k.OFDM.Frequency)), k.Carrier.PCI)
		if m := cell.MIB; m.SFN != 0 || m.KSSB != k.SSB.KSSB || m.CORESETZero<<4+m.SearchSpaceZero != k.SSB.MIB.Config || m.Barred != (k.SSB.MIB.Barred == "barred") ||
			cell.Case.String() != k.SSB.Pattern || len(cell.Indices) != strings.Count(k.SSB.Positions, "1") {
			t.Errorf("got %+v", cell)
		}
		frequency := float64(cell.Frequency)
		if cell.GSCN != 0 {
			frequency += cell.FrequencyError
		}
		near(t, "the frequency", frequency, k.OFDM.Frequency+float64(k.SSB.First+120-6*k.Carrier.Size)*k.SSB.Spacing*1e3, 1)
		near(t, "the start of the frame", cell.FrameStart, -0.005, 5e-9)
		near(t, "the level", float64(cell.Level), 20*math.Log10(k.OFDM.Scale), 0.05)
	})
}

func TestSearchFindsThePresetsUnderImpairments(t *testing.T) {
	for _, c := range []struct {
		preset   string
		through  channel
		sfn      int
		accuracy float64 // of the frequency
	}{
		{"cell-n78", channel{start: 5033.3, length: 50, rate: 25e6, centre: 1.7e6, cfo: 69_700, ppm: 20, evm: 3, dc: 0.2}, 504, 15},
		{"cell-n3", channel{start: 10231.7, length: 32, rate: 10e6, centre: -450e3, cfo: -36_800, ppm: -20, evm: 3, dc: 0.2i}, 0, 8},
		{"cell-n3", channel{start: 17, length: 45, cfo: 11_000, evm: 140, echo: 0.4i, echoLate: 9}, 2, 200},
	} {
		s := read(t, c.preset)
		sent := s.Cells()[0]
		cell := onlyCell(t, search(t, c.through.capture(t, s.Signal)), 1)
		want := sent.MIB
		if want.SFN = c.sfn; cell.MIB != want || cell.GSCN != sent.GSCN || cell.Case != sent.Case || !slices.Equal(cell.Indices, sent.Burst.Indices) {
			t.Errorf("%s: got %+v, want %+v at %+v", c.preset, cell, want, sent.SyncPoint)
		}
		// The test's channel stretches the baseband, and so moves a block that is off f0.
		near(t, "the frequency error", cell.FrequencyError, c.through.cfo+float64(cell.Frequency-s.Signal.Frequency)*c.through.ppm/1e6, c.accuracy)
		if c.through.evm < 10 {
			near(t, "the clock error", cell.ClockError, c.through.ppm, 0.2)
			near(t, "the start of the frame", cell.FrameStart, math.Mod(float64(10*c.sfn)-c.through.start+10240, 10240)/1000/(1+c.through.ppm/1e6), 20e-9)
			near(t, "the level", float64(cell.Level), 20*math.Log10(s.Signal.Amplitude()), 0.2)
			near(t, "the SNR", float64(cell.SNR), -20*math.Log10(c.through.evm/100), 1)
		}
	}
}

func TestSearchDecodesAnyBlock(t *testing.T) {
	draw := func(t *rapid.T, name string, most int) int { return rapid.IntRange(0, most).Draw(t, name) }
	for seed := range 12 {
		c := rapid.Custom(func(t *rapid.T) (c struct{ pattern, pci, candidates, index, half, sfn, kSSB int }) {
			c.pattern, c.pci, c.candidates = draw(t, "case", 2), draw(t, "pci", 1007), 4<<draw(t, "l_max", 1)
			c.index, c.half, c.sfn, c.kSSB = draw(t, "index", c.candidates-1), draw(t, "half", 1), draw(t, "sfn", 1023), draw(t, "k_ssb", 31)
			return c
		}).Example(seed)
		pattern := downlink.SSBCase(c.pattern)
		s := read(t, fmt.Sprintf(`{frequency: 2000.005 MHz, carriers: [{scs: %v, size: 24}],
			transmissions: [{type: ssb, case: case%v, pci: %d, l_max: %d, positions_in_burst: "%0*b", half_frame: %d, mib: {k_ssb: %d}}]}`,
			pattern.Mu().Spacing(), pattern, c.pci, c.candidates, c.candidates, 1<<(c.candidates-1-c.index), c.half, c.kSSB))
		capture := channel{start: float64(10*c.sfn + 5*c.half), length: 5, cfo: 3333 * float64(seed-6), evm: 30}.capture(t, s.Signal)
		cell := onlyCell(t, search(t, capture, s.SSBs()...), c.pci)
		if cell.MIB.SFN != c.sfn || cell.MIB.KSSB != c.kSSB || cell.HalfFrame != c.half || !slices.Equal(cell.Indices, []int{c.index}) || cell.SSBPlace != s.SSBs()[0] {
			t.Errorf("%+v: got %+v", c, cell)
		}
		near(t, "the start of the frame", cell.FrameStart, -0.005*float64(c.half), 50e-9)
	}
}

// ssbAt is a scenario of one block in 10 ms, around 1842.5 MHz.
func ssbAt(pci int, keys string) string {
	return fmt.Sprintf("{frequency: 1842.5 MHz, carriers: [{scs: 15 kHz, size: 52}], transmissions: [{type: ssb, pci: %d, %s}]}", pci, keys)
}

func TestSearchFindsSeveralCells(t *testing.T) {
	through := channel{length: 12, cfo: 4000, evm: 5}
	capture := through.capture(t, read(t, ssbAt(7, "gscn: 4604")).Signal)
	mix(capture, through.capture(t, read(t, ssbAt(301, "gscn: 4604")).Signal), -2) // at the same time, with the same PSS
	mix(capture, channel{start: 3.21, length: 12, cfo: -9000}.capture(t, read(t, ssbAt(8, "gscn: 4604")).Signal), -10)
	mix(capture, channel{start: 7.77, length: 12}.capture(t, read(t, ssbAt(7, "gscn: 4610")).Signal), -15)
	var got []string
	for _, cell := range search(t, capture).Found {
		got = append(got, fmt.Sprint(cell.PCI, " at ", cell.GSCN))
	}
	if want := []string{"7 at 4604", "301 at 4604", "8 at 4604", "7 at 4610"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSearchTellsNeighbouringRasterPointsApart(t *testing.T) {
	// 20 ppm of this frequency is more than half of the way to the next point.
	s := read(t, "{frequency: 2680.85 MHz, carriers: [{scs: 15 kHz, size: 24}], transmissions: [{type: ssb, pci: 5, gscn: 6701}]}")
	cell := onlyCell(t, search(t, channel{length: 1, cfo: 53_600, evm: 5}.capture(t, s.Signal)), 5)
	if near(t, "the frequency error", cell.FrequencyError, 53_600, 25); cell.GSCN != 6701 {
		t.Errorf("got GSCN %d", cell.GSCN)
	}
}

func TestSearchNeedsNoPhaseTerm(t *testing.T) {
	s := read(t, ssbAt(5, "gscn: 4604"))
	s.Signal.Frequency += 3 * nr.KHz
	capture := channel{length: 1, cfo: 700, evm: 1}.capture(t, s.Signal)
	capture.Frequency -= 3000
	near(t, "the frequency error", onlyCell(t, search(t, capture), 5).FrequencyError, 700, 10)
}

func TestSearchLooksBeyondTheRasterAndTheStart(t *testing.T) {
	signal := read(t, ssbAt(99, "gscn: 4604")).Signal
	capture := channel{length: 2, rate: 5e6}.capture(t, signal)
	for frequency, want := range map[float64]string{1842.9e6: "+200.0 kHz from GSCN 4606", 0: "add --frequency"} {
		capture.Frequency = frequency
		cells := search(t, capture)
		if cell := onlyCell(t, cells, 99); cell.GSCN != 0 || !math.IsNaN(cell.FrequencyError) || !strings.Contains(strings.Join(cells.Notes, ""), want) {
			t.Errorf("got %+v, want a note with %q", cells, want)
		}
	}
	for _, ms := range []int{130, 390} {
		late := make([]complex64, 400*5000)
		copy(late[ms*5000:], capture.Reader.(analysis.Memory))
		near(t, "the start of the frame", onlyCell(t, search(t, inMemory(late, 5e6, 1842.5e6)), 99).FrameStart, float64(ms)/1000, 1e-7)
	}
}

func TestSearchFindsNoCellWhereThereIsNone(t *testing.T) {
	// The PSS and the SSS of this cell are whole, but a stronger signal covers its PBCH.
	covered := read(t, `{frequency: 1842.5 MHz, carriers: [{scs: 15 kHz, size: 20}], transmissions: [{type: qam, slot: all, rb: 0, rbs: 4},
		{type: qam, slot: all, rb: 16, rbs: 4}, {type: qam, slot: all, rb: 4, rbs: 12, symbol: 3, symbols: 1}, {type: qam, slot: all, rb: 4, rbs: 12, symbol: 5, symbols: 1}]}`)
	through := channel{length: 1, rate: 7.68e6}
	spoilt := mix(through.capture(t, read(t, ssbAt(99, "frequency: 1842.5 MHz")).Signal), through.capture(t, covered.Signal), 20)
	for name, capture := range map[string]analysis.Capture{
		"noise":    whiteNoise(7.68e6, 3.5e9, 25),
		"zeros":    inMemory(make([]complex64, 100_000), 15.36e6, 1842.5e6),
		"a sample": inMemory([]complex64{1}, 15.36e6, 1842.5e6),
		"no PBCH":  spoilt,
		"narrow":   whiteNoise(2e6, 1842.5e6, 5),
		"data":     channel{length: 3}.capture(t, read(t, "tm3.1").Signal),
	} {
		if cells := search(t, capture); len(cells.Found) > 0 || cells.Absent == "" {
			t.Errorf("%s: got %+v", name, cells)
		}
	}
}

func TestSearchRefusals(t *testing.T) {
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := analysis.Search(stopped, whiteNoise(7.68e6, 3.5e9, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	for want, capture := range map[string]analysis.Capture{
		"no samples":     inMemory(nil, 7.68e6, 0),
		"too wide":       inMemory(make([]complex64, 9), 2e9, 0),
		"no radio gives": inMemory([]complex64{complex(float32(math.NaN()), 0)}, 7.68e6, 0),
	} {
		if _, err := analysis.Search(t.Context(), capture); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkSearch searches a capture of a 20 MHz channel. Noise is the worst case: every pass is made.
func BenchmarkSearch(b *testing.B) {
	cell := channel{length: 200, evm: 10}.capture(b, read(b, "cell-n78").Signal)
	for name, capture := range map[string]analysis.Capture{"cell": cell, "noise": whiteNoise(cell.Rate, cell.Frequency, 400)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				search(b, capture)
			}
		})
	}
}
