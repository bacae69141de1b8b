package analysis_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/scenario"
)

func listen(t testing.TB, c analysis.Capture, a analysis.Access) *analysis.Preambles {
	t.Helper()
	r, err := analysis.Listen(t.Context(), c, a)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// hears checks the timing that was used, and the indices in order of time.
func hears(t testing.TB, r *analysis.Preambles, timing analysis.TimingSource, want ...int) {
	t.Helper()
	var got []int
	for _, p := range r.Heard {
		got = append(got, p.Index)
	}
	if !slices.Equal(got, want) || r.Timing != timing {
		t.Fatalf("got %v by %q, want %v by %q: %+v", got, r.Timing, want, timing, r)
	}
}

func TestListenHearsMATLABsPreambles(t *testing.T) {
	type keys struct {
		Carrier struct {
			Spacing nr.Hz `json:"subcarrierSpacing_kHz"`
			Size    int   `json:"carrierBandwidth"`
		}
		Duplex   string
		Index    int   `json:"prach-ConfigurationIndex"`
		Spacing  nr.Hz `json:"msg1-SubcarrierSpacing_kHz"`
		FDM      int   `json:"msg1-FDM"`
		Start    int   `json:"msg1-FrequencyStart"`
		Root     int   `json:"prach-RootSequenceIndex"`
		Zone     int   `json:"zeroCorrelationZoneConfig"`
		Preamble int   `json:"preamble_index"`
		Occasion struct {
			Format        string
			SFN, Subframe int
			Time          int `json:"n_t_RA"`
			Frequency     int `json:"n_RA"`
		}
		Rate  float64 `json:"sample_rate_hz"`
		First float64 `json:"waveform_start_in_subframe_samples"`
	}
	reference.Each(t, "vectors/prach", func(t *testing.T, c reference.Case, k keys) {
		mu, _ := nr.MuOf(k.Carrier.Spacing * nr.KHz)
		uplink := cell.Uplink{
			Frequency: 3500 * nr.MHz, Carrier: nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: k.Carrier.Size})[0],
			RACH: rrc.RACH{FDM: k.FDM, Config: prach.Config{
				Table: map[string]prach.Table{"FDD": prach.FR1Paired, "TDD": prach.FR1Unpaired}[k.Duplex], Index: k.Index,
				RootIndex: k.Root, ZeroCorrelationZone: k.Zone, Spacing: k.Spacing * nr.KHz, FrequencyStart: k.Start,
			}},
		}
		ch, err := prach.New(uplink.RACH.Config, uplink.Carrier)
		if err != nil {
			t.Fatal(err)
		}
		uplink.Occasions = ch.Occasions(k.Occasion.SFN)
		capture := timed(inMemory(c.Array(t, "waveform").Values, k.Rate, 3500e6), float64(10*k.Occasion.SFN+k.Occasion.Subframe)+k.First/k.Rate*1000)

		r := listen(t, capture, analysis.Access{Uplink: uplink, Timing: analysis.DeviceTime})
		hears(t, r, analysis.DeviceTime, k.Preamble)
		p := r.Heard[0]
		if o := p.Occasion; o.Subframe != k.Occasion.Subframe || o.Index != k.Occasion.Time || p.Format != k.Occasion.Format || p.FrequencyOccasion != k.Occasion.Frequency || len(r.Notes) > 0 {
			t.Errorf("got %+v in %+v", r, o)
		}
		near(t, "the delay", p.Delay, 0, 2e-9)
		near(t, "the frequency error", p.FrequencyError, 0, 2)

		r = listen(t, capture, analysis.Access{Uplink: uplink})
		hears(t, r, analysis.OwnEdges, k.Preamble)
		near(t, "the start by the edges", r.Heard[0].Start, p.Start, 2e-9)
	})
}

// rach is a cell's PRACH: on n3 at 15 kHz, or on n78 at 30 kHz.
type rach struct {
	band       nr.Band
	keys       string // that the cell and the phone share
	subframe   float64
	format     string
	prachSpace nr.Hz
}

func (r rach) carrier() string {
	if r.band == 78 {
		return "band: n78, arfcn: 632628, carriers: [{scs: 30 kHz, size: 51}]"
	}
	return "band: n3, carriers: [{scs: 15 kHz, size: 25}]"
}

func (r rach) cell(t testing.TB) *scenario.Scenario {
	place := map[nr.Band]string{3: ", frequency: 1842.05 MHz"}[r.band]
	return read(t, fmt.Sprintf("{%s%s, transmissions: [{type: cell, pci: 1, prach: {fdm: 2, frequency_start: 0, %s}}]}", r.carrier(), place, r.keys))
}

func (r rach) access(t testing.TB) analysis.Access {
	return analysis.Access{Uplink: r.cell(t).Cells()[0].Uplink}
}

// phone returns what a phone sends.
func (r rach) phone(t testing.TB, keys string) *scenario.Scenario {
	place := map[nr.Band]string{3: ", frequency: 1747.05 MHz"}[r.band]
	return read(t, fmt.Sprintf("{link: uplink, %s%s, transmissions: [{type: prach, %s, %s}]}", r.carrier(), place, r.keys, keys))
}

var (
	format0  = rach{band: 3, keys: "configuration_index: 16, root_sequence_index: 22, zero_correlation_zone: 8", subframe: 1, format: "0", prachSpace: 1250}
	formatB4 = rach{band: 78, keys: "configuration_index: 159, root_sequence_index: 1, zero_correlation_zone: 13", subframe: 9, format: "B4", prachSpace: 30 * nr.KHz}
)

func TestListenHearsEveryKindOfPreamble(t *testing.T) {
	const delay = 2.1e-6
	for _, r := range []rach{
		format0, formatB4,
		{3, "configuration_index: 16, root_sequence_index: 837", 1, "0", 1250},
		{3, "configuration_index: 16, root_sequence_index: 300, zero_correlation_zone: 4, restricted_set: type_a", 1, "0", 1250},
		{3, "configuration_index: 44, root_sequence_index: 100, zero_correlation_zone: 3, restricted_set: type_b", 1, "1", 1250},
		{3, "configuration_index: 59, root_sequence_index: 5, zero_correlation_zone: 1", 1, "2", 1250},
		{3, "configuration_index: 108, root_sequence_index: 137, zero_correlation_zone: 9", 1, "A1", 15 * nr.KHz},
		{3, "configuration_index: 230, root_sequence_index: 0, zero_correlation_zone: 0", 1, "C0", 15 * nr.KHz},
		{78, "configuration_index: 202, root_sequence_index: 9, zero_correlation_zone: 14", 9, "C2", 30 * nr.KHz},
	} {
		t.Run(r.keys, func(t *testing.T) {
			access := r.access(t)
			first := access.Occasions[0]
			phone := r.phone(t, fmt.Sprintf("preamble_index: 37, frequency_occasion: 1, prach_slot: %d", first.Slot))
			ms := float64(10*first.Frame + first.Subframe - 1)
			through := channel{start: ms - delay*1000, length: 5, cfo: -19.3e-6 * float64(access.Frequency), evm: 20, spacing: r.prachSpace, dc: 0.05}
			capture := timed(through.capture(t, phone.Signal), ms)
			for _, access.Timing = range []analysis.TimingSource{analysis.DeviceTime, analysis.OwnEdges} {
				got := listen(t, capture, access)
				hears(t, got, access.Timing, 37)
				p := got.Heard[0]
				if p.FrequencyOccasion != 1 || p.Format != r.format || len(got.Notes) > 0 {
					t.Errorf("got %+v", got)
				}
				near(t, "the start", p.Start, (first.Start-access.AdvanceOffset).Microseconds()/1e6-ms/1000+delay, 30e-9)
				near(t, "the frequency error", p.FrequencyError, through.cfo, float64(r.prachSpace)/40)
				near(t, "the level", float64(p.Level), 20*math.Log10(phone.Signal.Amplitude())+10*math.Log10(float64(access.RACH.Length)), 0.4)
				near(t, "the SNR", float64(p.SNR), 14, 1.5)
				if access.Timing == analysis.DeviceTime {
					near(t, "the delay", p.Delay, delay, 30e-9)
				}
			}
		})
	}
}

func TestListenHearsFormat3(t *testing.T) {
	const carrier, keys = "band: n3, carriers: [{scs: 15 kHz, size: 52}]", "configuration_index: 76, frequency_start: 9, root_sequence_index: 400, zero_correlation_zone: 2, restricted_set: type_a"
	uplink := read(t, "{"+carrier+", arfcn: 368500, transmissions: [{type: cell, pci: 1, prach: {"+keys+"}}]}").Cells()[0].Uplink
	phone := read(t, "{"+carrier+", link: uplink, frequency: 1747.5 MHz, transmissions: [{type: prach, preamble_index: 9, "+keys+"}]}")
	// The Doppler shift is a whole subcarrier, and the edges are lost in noise: only the set tells the index.
	capture := channel{start: -0.003, length: 10, cfo: 4900, evm: 300, spacing: 5 * nr.KHz}.capture(t, phone.Signal)
	r := listen(t, capture, analysis.Access{Uplink: uplink, SharedReference: true})
	hears(t, r, analysis.FirstSample, 9)
	near(t, "the delay", r.Heard[0].Delay, 3e-6, 0.1e-6)
}

func TestListenHearsPreamblesBelowTheNoise(t *testing.T) {
	for _, r := range []rach{format0, formatB4} {
		access := r.access(t)
		access.SharedReference = true
		through := channel{start: -0.002, length: 41, cfo: 100, evm: 316, spacing: r.prachSpace}
		got := listen(t, through.capture(t, r.phone(t, "preamble_index: 60, preamble_step: 3").Signal), access)
		hears(t, got, analysis.FirstSample, 60, 63, 2, 5)
		for n, p := range got.Heard {
			if near(t, "the delay", p.Delay, 2e-6, 0.3e-6); p.Occasion.Frame != n || p.Doubtful {
				t.Errorf("got %+v in %+v", p, p.Occasion)
			}
		}
	}
}

func TestListenSeparatesTheUsersOfAnOccasion(t *testing.T) {
	for _, r := range []rach{format0, formatB4} {
		send := func(keys string, delay, cfo, evm float64) analysis.Capture {
			return channel{start: r.subframe - 0.5 - delay/1000, length: 2, cfo: 5000 + cfo, evm: evm, spacing: r.prachSpace}.capture(t, r.phone(t, keys).Signal)
		}
		capture := send("preamble_index: 4", 0.5, 0, 3)
		mix(capture, send("preamble_index: 5", 1.5, 90, 0), -1)
		mix(capture, send("preamble_index: 50", 2.5, -70, 0), -15)
		mix(capture, send("preamble_index: 4, frequency_occasion: 1", 3.5, 0, 0), -6)
		access := r.access(t)
		for _, access.Timing = range []analysis.TimingSource{analysis.DeviceTime, analysis.OwnEdges} {
			got := listen(t, timed(capture, r.subframe-0.5), access)
			hears(t, got, access.Timing, 4, 5, 50, 4)
			for n, below := range []nr.DB{0, 1, 15, 6} {
				near(t, "the level", got.Heard[0].Level-got.Heard[n].Level, below, 0.3)
				near(t, "the start", got.Heard[n].Start-got.Heard[0].Start, float64(n)*1e-6, 30e-9)
			}
		}
	}
}

func TestListenSeparatesEqualUsersOfOneRoot(t *testing.T) {
	// With N_CS near a quarter of the length, the sum of a root's preambles is also a comb.
	r, random := rach{band: 3, keys: "configuration_index: 101, root_sequence_index: 3, zero_correlation_zone: 13"}, rand.New(rand.NewPCG(1, 2))
	access := r.access(t)
	access.Timing = analysis.DeviceTime
	for range 20 {
		indices := random.Perm(9)[:3]
		capture := timed(inMemory(make([]complex64, 3840), 7.68e6, float64(access.Frequency)), 0.8)
		for n, index := range indices {
			through := channel{start: 0.8 - (float64(n)+random.Float64()/2)/1000, length: 0.5, rate: capture.Rate, cfo: 7000 + 100*random.Float64(), evm: 5}
			mix(capture, through.capture(t, r.phone(t, fmt.Sprint("preamble_index: ", index)).Signal), 0)
		}
		hears(t, listen(t, capture, access), analysis.DeviceTime, indices...)
	}
}

func TestListenHearsAdjacentOccasionsFromTheFirstSample(t *testing.T) {
	r := rach{band: 3, keys: "configuration_index: 106, root_sequence_index: 3, zero_correlation_zone: 11"} // A1, in every subframe
	capture, access := channel{length: 0.95}.capture(t, r.phone(t, "time_occasion: all, preamble_index: 30, preamble_step: 1").Signal), r.access(t)
	for _, access.Timing = range []analysis.TimingSource{analysis.FirstSample, analysis.OwnEdges} {
		hears(t, listen(t, capture, access), access.Timing, 30, 31, 32, 33, 34, 35)
	}
}

func TestListenTakesAnEchoAndAnImageForWhatTheyAre(t *testing.T) {
	for _, r := range []rach{format0, formatB4} {
		through := channel{length: 10.5, cfo: 640, echo: 0.5i, echoLate: 4, image: 0.03, leak: 0.003}
		hears(t, listen(t, through.capture(t, r.phone(t, "preamble_index: 1, frequency_occasion: 1").Signal), r.access(t)), analysis.FirstSample, 1)
	}
}

func TestListenChoosesItsTiming(t *testing.T) {
	access, phone := format0.access(t), format0.phone(t, "preamble_index: 11, preamble_step: 1").Signal
	for _, start := range []float64{0.07, 3.3456} { // the first leaves the preambles partly in their occasions
		r := listen(t, channel{start: start + 10, length: 20, cfo: 3000, ppm: 15, evm: 10, spacing: 1250, rate: 6.25e6}.capture(t, phone), access)
		first := 12 + int(start)/2
		if hears(t, r, analysis.OwnEdges, first, first+1); r.Heard[0].Occasion != nil || !math.IsNaN(r.Heard[0].Delay) {
			t.Errorf("got %+v without timing", r.Heard[0])
		}
	}
	access.Timing = analysis.DeviceTime
	for late, want := range map[float64]string{0.06: "a gNB would misread", 4: "check that the radios share it"} {
		r := listen(t, timed(channel{start: -late, length: 8}.capture(t, phone), 0), access)
		if len(r.Heard) != 1 || r.Heard[0].Index != 11 || !strings.Contains(strings.Join(r.Notes, ""), want) {
			t.Errorf("%g ms late: got %+v, want %q", late, r, want)
		}
	}
}

func TestListenFollowsTheCellOfATDDCapture(t *testing.T) {
	s, through := formatB4.cell(t), channel{start: 4327.7, length: 44, cfo: 66_000, ppm: 19, evm: 10}
	capture := through.capture(t, s.Signal)
	access := formatB4.access(t)
	cell := onlyCell(t, search(t, capture, s.SSBs()...), 1)
	access.Cell = &cell
	hears(t, listen(t, capture, access), analysis.CellTime)

	through.start -= 0.001
	mix(capture, through.capture(t, formatB4.phone(t, "preamble_index: 21, frame: [432, 436]").Signal), -10)
	r := listen(t, capture, access)
	hears(t, r, analysis.CellTime, 21, 21)
	for n, p := range r.Heard {
		near(t, "the delay", p.Delay, 1e-6, 40e-9)
		near(t, "the frequency error", p.FrequencyError, 66_000, 250)
		if p.Occasion.Frame != 432+4*n || p.Occasion.Subframe != 9 {
			t.Errorf("got %+v", p.Occasion)
		}
	}
}

func TestListenHearsNothingInOtherSignals(t *testing.T) {
	for _, r := range []rach{format0, formatB4, {band: 3, keys: "configuration_index: 230"}} {
		access := r.access(t)
		uplink := func(transmission string) analysis.Capture {
			text := fmt.Sprintf("{link: uplink, %s, transmissions: [%s]}", strings.Replace(r.carrier(), "n3", "n3, frequency: 1747.05 MHz", 1), transmission)
			return channel{length: 10}.capture(t, read(t, text).Signal)
		}
		downlink := channel{length: 10}.capture(t, r.cell(t).Signal)
		downlink.Frequency = float64(access.Frequency)
		for name, capture := range map[string]analysis.Capture{
			"noise":        whiteNoise(downlink.Rate, downlink.Frequency, 10),
			"the downlink": downlink,
			"PUSCH":        uplink("{type: pusch, slot: all, rb: 0, rbs: 12, transform_precoder: true, group_or_sequence_hopping: group}"),
			"SRS":          uplink("{type: srs, slot: all}"),
		} {
			if got := listen(t, capture, access); len(got.Heard) > 0 || got.Absent == "" {
				t.Errorf("%s, %s: got %+v", r.keys, name, got)
			}
		}
	}
}

func TestListenRefusals(t *testing.T) {
	capture, access := whiteNoise(7.68e6, 1747.05e6, 1), format0.access(t)
	for timing, want := range map[analysis.TimingSource]string{analysis.DeviceTime: "no device time", analysis.CellTime: "does not hold the cell's SSB", "sun": "device, ssb, start or edges"} {
		access.Timing = timing
		if _, err := analysis.Listen(t.Context(), capture, access); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	access.Timing, capture.Frequency = "", 1842.05e6
	if r := listen(t, capture, access); access.Covers(capture) || !strings.Contains(r.Absent, "holds no PRACH occasion") {
		t.Errorf("got %+v", r)
	}
}

// BenchmarkListen searches 100 ms of noise for the 64 roots of a preset.
func BenchmarkListen(b *testing.B) {
	for _, preset := range []string{"cell-n3", "cell-n78"} {
		s := read(b, preset)
		access := analysis.Access{Uplink: s.Cells()[0].Uplink}
		capture := whiteNoise(float64(s.Signal.SampleRate), float64(access.Frequency), 100)
		for _, access.Timing = range []analysis.TimingSource{analysis.FirstSample, analysis.OwnEdges} {
			b.Run(preset+"/"+string(access.Timing), func(b *testing.B) {
				for b.Loop() {
					hears(b, listen(b, capture, access), access.Timing)
				}
			})
		}
	}
}
