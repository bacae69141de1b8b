package channel_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/mjibson/go-dsp/spectral"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

func silence(int, float64) complex128 { return 0 }

// record returns each antenna over some subframes.
func (r *rig) record(first, count nr.Subframe) (antennas [][]complex128) {
	for n := range count {
		received := r.receive(first + n)
		antennas = append(antennas, make([][]complex128, len(received)-len(antennas))...)
		for i, samples := range received {
			for _, v := range samples {
				antennas[i] = append(antennas[i], complex128(v))
			}
		}
	}
	return antennas
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

func TestNoiseIsFlatOverTheChannelAndNoWider(t *testing.T) {
	for _, c := range []struct{ rate, span, bandwidth nr.Hz }{
		{11520 * nr.KHz, 8640 * nr.KHz, 10 * nr.MHz}, {122880 * nr.KHz, 98280 * nr.KHz, 100 * nr.MHz},
		{245760 * nr.KHz, 98280 * nr.KHz, 100 * nr.MHz}, {7680 * nr.KHz, 1800 * nr.KHz, 3 * nr.MHz},
	} {
		in, noise := channel.Input{Rate: c.rate, Ports: 1, Span: c.span, Density: 1e-9}, channel.Noise{SNR: 7, Bandwidth: c.bandwidth}
		samples := newRig(channel.Config{Noise: &noise}, in, silence).record(gpsSized-3, nr.Subframe(1e9/c.rate))[0]
		inPhase, total := make([]float64, len(samples)), 0.0 // the spectrum of I alone is that of both sides, folded
		for i, v := range samples {
			inPhase[i], total = real(v), total+power(v)
		}
		within(t, "the power in dB", decibels(total/float64(len(samples))/noise.Power(in)), 0, 0.03)
		density, frequencies := spectral.Pwelch(inPhase, float64(c.rate), &spectral.PwelchOptions{NFFT: 8192, Noverlap: 4096})
		between := func(low, high nr.Hz) float64 {
			from, _ := slices.BinarySearch(frequencies, float64(low))
			to, _ := slices.BinarySearch(frequencies, float64(high))
			sum := 0.0
			for _, d := range density[from:to] {
				sum += d
			}
			return decibels(sum / float64(to-from) / in.Density)
		}
		within(t, "the density in dB", between(0, c.span/2), -7, 0.05)
		for part := range nr.Hz(5) {
			within(t, "the density of a part", between(part*c.bandwidth*97/1000, (part+1)*c.bandwidth*97/1000), -7, 0.15)
		}
		within(t, "the density at the edge of the signal", between(c.span*49/100, c.span/2), -7, 0.35)
		if edge, beyond := between(c.bandwidth/2, c.bandwidth*502/1000)+7, between(c.bandwidth*51/100, c.rate/2)+7; edge > -38 || beyond > -55 {
			t.Errorf("%v: the noise is at %.0f dB at the edge of the channel, and %.0f dB beyond", c.bandwidth, edge, beyond)
		}
	}
}

func TestNoiseIsTheSameInSC16(t *testing.T) {
	in := input(7680*nr.KHz, 2)
	r := newRig(channel.Config{Noise: &channel.Noise{SNR: -15, Bandwidth: 7 * nr.MHz}}, in, tones(in.Span))
	for n := range nr.Subframe(8) {
		got, want, wantClipped := [][]iq.SC16{make([]iq.SC16, 7680), make([]iq.SC16, 7680)}, make([]iq.SC16, 7680), 0
		clipped := r.emulator.AddNoiseSC16(n, got, [][]complex64{slices.Clone(r.ports[0]), slices.Clone(r.ports[1])})
		for antenna, samples := range r.receive(n) {
			if wantClipped += fft.ToSC16(want, samples); !slices.Equal(got[antenna], want) {
				t.Fatalf("subframe %d differs at antenna %d", n, antenna)
			}
		}
		if clipped != wantClipped || clipped == 0 {
			t.Errorf("%d samples are clipped, want %d", clipped, wantClipped)
		}
	}
}

func TestNoiseIsSteadyAndIndependent(t *testing.T) {
	in, noise := input(7680*nr.KHz, 2), channel.Noise{SNR: 0, Bandwidth: 8 * nr.MHz}
	record := func(seed uint64, first nr.Subframe) [][]complex128 {
		return newRig(channel.Config{Noise: &noise, Seed: seed}, in, silence).record(first, 70)
	}
	antennas, mean := record(0, -35), 7.68e-3
	within(t, "the power of white noise", noise.Power(in), mean, 1e-12)
	const hop, parts = 3584, 28 // the blocks overlap in the first four parts
	var bySlice [parts]float64
	fourth, count := 0.0, float64(len(antennas[0]))
	for i, v := range antennas[1] {
		bySlice[i%hop*parts/hop] += power(v) / mean / count * parts
		fourth += power(v) * power(v) / mean / mean / count
	}
	for _, p := range bySlice {
		within(t, "the power in a slice of the blocks", p, 1, 0.03)
	}
	within(t, "the fourth moment", fourth, 2, 0.03)
	for name, other := range map[string][]complex128{
		"the other antenna": antennas[1], "another seed": record(1, -35)[0], "the next SFN cycle": record(0, nr.SubframesPerCycle-35)[0],
		"the next block": antennas[0][hop:], "the other antenna's next block": antennas[1][hop:], "the next subframe": antennas[0][7680:],
	} {
		var sum complex128
		for i, v := range other {
			sum += v * cmplx.Conj(antennas[0][i])
		}
		within(t, "the correlation with "+name, cmplx.Abs(sum)/mean/count, 0, 0.005)
	}
}
