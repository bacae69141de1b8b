package baseband_test

import (
	"math"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/source"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scheduler"
)

type vectorCarrier struct {
	Spacing nr.Hz `json:"subcarrierSpacing_kHz"`
	Size    int   `json:"carrierBandwidth"`
	Start   int   `json:"offsetToCarrier"`
}

// signal returns an empty signal in which a resource element of magnitude 1 has some amplitude.
func (v vectorCarrier) signal(rate nr.Hz, amplitude float64) baseband.Signal {
	mu, _ := nr.MuOf(v.Spacing * nr.KHz)
	carriers := nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Start: v.Start, Size: v.Size})
	return baseband.Signal{
		Plan: scheduler.Plan{Carriers: carriers, Ports: 1}, SampleRate: rate,
		Level: nr.DB(20 * math.Log10(amplitude*math.Sqrt(float64(12*v.Size)))),
	}
}

// renderPort returns count samples of a port, from a sample of subframe n.
func renderPort(r *baseband.Renderer, port int, n nr.Subframe, from, count int) []complex64 {
	var samples []complex64
	for ; len(samples) < from+count; n++ {
		samples = append(samples, r.Complex(n)[port]...)
	}
	return samples[from:][:count]
}

func TestLowPHYVectors(t *testing.T) {
	type keys struct {
		Carrier vectorCarrier
		OFDM    struct {
			Rate      nr.Hz `json:"sample_rate_hz"`
			Frequency nr.Hz `json:"carrier_frequency_hz"`
			Scale     float64
		}
	}
	reference.Each(t, "vectors/lowphy", func(t *testing.T, c reference.Case, k keys) {
		s := k.Carrier.signal(k.OFDM.Rate, k.OFDM.Scale)
		grid, err := source.NewArray(c.Array(t, "grid"), s.Carriers[0].Carrier, 0, 0)
		must(t, err)
		slots := grid.Slots(s.Carriers[0].Numerology)
		s.Frequency, s.Ports = k.OFDM.Frequency, grid.Ports
		s.Transmissions = []scheduler.Transmission{{
			NewSource: func() scheduler.Source { return grid }, Period: nr.Slot(slots), Starts: []nr.Slot{0}, Length: slots,
		}}
		want := c.Array(t, "waveform")
		for port, samples := range slices.Collect(slices.Chunk(want.Values, want.Shape[1])) {
			reference.Match(t, renderPort(newRenderer(t, s), port, 0, 0, len(samples)), samples, 1e-5)
		}
	})
}

func TestPRACHVectors(t *testing.T) {
	type keys struct {
		Carrier  vectorCarrier
		Duplex   string
		Index    int   `json:"prach-ConfigurationIndex"`
		Spacing  nr.Hz `json:"msg1-SubcarrierSpacing_kHz"`
		Start    int   `json:"msg1-FrequencyStart"`
		Root     int   `json:"prach-RootSequenceIndex"`
		Length   int   `json:"L_RA"`
		Zone     int   `json:"zeroCorrelationZoneConfig"`
		Preamble int   `json:"preamble_index"`
		Occasion struct {
			Format        string
			SFN, Subframe int
			Slot          int `json:"n_slot_RA"`
			Time          int `json:"n_t_RA"`
			Frequency     int `json:"n_RA"`
		}
		Rate   nr.Hz `json:"sample_rate_hz"`
		Offset int   `json:"waveform_start_in_subframe_samples"`
		Scale  float64
	}
	reference.Each(t, "vectors/prach", func(t *testing.T, c reference.Case, k keys) {
		magnitude := math.Sqrt(float64(k.Length))
		s := k.Carrier.signal(k.Rate, k.Scale*magnitude)
		channel, err := prach.New(prach.Config{
			Table: map[string]prach.Table{"FDD": prach.FR1Paired, "TDD": prach.FR1Unpaired}[k.Duplex], Index: k.Index, RootIndex: k.Root,
			ZeroCorrelationZone: k.Zone, Spacing: k.Spacing * nr.KHz, Length: k.Length, BWPStart: k.Carrier.Start,
			FrequencyStart: k.Start, FrequencyOccasion: k.Occasion.Frequency,
		}, s.Carriers[0])
		must(t, err)
		sequence := channel.Sequence(k.Preamble)
		for i := range sequence {
			sequence[i] *= complex(magnitude, 0)
		}
		reference.Match(t, sequence, c.Array(t, "sequence").Values, 1e-5)

		slot := k.Occasion.Subframe*int(max(k.Spacing/15, 1)) + k.Occasion.Slot
		occasions := slices.DeleteFunc(channel.Occasions(k.Occasion.SFN), func(o prach.Occasion) bool { return o.Slot != slot || o.Index != k.Occasion.Time })
		if len(occasions) != 1 || occasions[0].Format != k.Occasion.Format {
			t.Fatalf("got occasions %v, want one of format %s", occasions, k.Occasion.Format)
		}
		s.RandomAccess = []scheduler.RandomAccess{{Channel: channel, Frames: nr.FramesPerCycle, Occasions: occasions, Preamble: k.Preamble}}
		want := c.Array(t, "waveform").Values
		reference.Match(t, renderPort(newRenderer(t, s), 0, nr.Subframe(10*k.Occasion.SFN+k.Occasion.Subframe), k.Offset, len(want)), want, 1e-5)
	})
}
