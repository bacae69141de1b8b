package channel_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mjibson/go-dsp/spectral"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/pin"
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
	for _, c := range []struct {
		rate, span, bandwidth nr.Hz
		taps                  []channel.Tap // with which it is made in the fading's transforms
	}{
		{11520 * nr.KHz, 8640 * nr.KHz, 10 * nr.MHz, nil}, {122880 * nr.KHz, 98280 * nr.KHz, 100 * nr.MHz, nil},
		{245760 * nr.KHz, 98280 * nr.KHz, 100 * nr.MHz, nil}, {7680 * nr.KHz, 1800 * nr.KHz, 3 * nr.MHz, nil},
		{11520 * nr.KHz, 8640 * nr.KHz, 10 * nr.MHz, tdl("TDLA30")}, {122880 * nr.KHz, 98280 * nr.KHz, 100 * nr.MHz, tdl("TDLC300")},
		{245760 * nr.KHz, 98280 * nr.KHz, 100 * nr.MHz, tdl("TDLC300")},
	} {
		in, noise := channel.Input{Rate: c.rate, Ports: 1, Span: c.span, Density: 1e-9}, channel.Noise{SNR: 7, Bandwidth: c.bandwidth}
		samples := newRig(channel.Config{Noise: &noise, Taps: c.taps}, in, silence).record(gpsSized-3, nr.Subframe(1e9/c.rate))[0]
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

// eachNoise runs a test on noise alone, and on noise in the transforms of a slow fading. It gives the
// samples from one block to the next.
func eachNoise(t *testing.T, noise channel.Noise, test func(t *testing.T, c channel.Config, hop int)) {
	t.Run("alone", func(t *testing.T) { test(t, channel.Config{Noise: &noise}, 3584) })
	t.Run("faded", func(t *testing.T) { test(t, channel.Config{Noise: &noise, Taps: tdl("TDLC300"), Doppler: 5}, 1600) })
}

func TestSC16IsTheSame(t *testing.T) {
	same := func(t *testing.T, c channel.Config, _ int) {
		in := input(7680*nr.KHz, 2)
		r := newRig(c, in, tones(in.Span))
		for n := range nr.Subframe(8) {
			got, want, wantClipped := [][]iq.SC16{make([]iq.SC16, 7680), make([]iq.SC16, 7680)}, make([]iq.SC16, 7680), 0
			clipped := r.emulator.ReceiveSC16(got, n, [][]complex64{slices.Clone(r.ports[0]), slices.Clone(r.ports[1])}, r.active)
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
	eachNoise(t, channel.Noise{SNR: -15, Bandwidth: 7 * nr.MHz}, same)
	same(t, channel.Config{FrequencyOffset: 1}, 0)
}

func TestNoiseIsSteadyAndIndependent(t *testing.T) {
	in, noise := input(7680*nr.KHz, 2), channel.Noise{SNR: 0, Bandwidth: 8 * nr.MHz}
	eachNoise(t, noise, func(t *testing.T, c channel.Config, hop int) {
		record := func(seed uint64, first nr.Subframe) [][]complex128 {
			c.Seed = seed
			return newRig(c, in, silence).record(first, 70)
		}
		antennas, mean := record(0, -35), 7.68e-3
		within(t, "the power of white noise", noise.Power(in), mean, 1e-12)
		fourth, count := 0.0, float64(len(antennas[0]))
		for _, v := range antennas[1] {
			fourth += power(v) * power(v) / mean / mean / count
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

		const parts, subframes = 32, 700 // which measures each to 0.002
		var inBlock, inSubframe [parts]float64
		r := newRig(c, in, silence)
		for n := range subframes {
			for _, samples := range r.receive(nr.Subframe(n)) {
				for i, v := range samples {
					share := power(complex128(v)) / mean / (2 * subframes * 7680) * parts
					inBlock[(n*7680+i)%hop*parts/hop] += share
					inSubframe[i*parts/7680] += share
				}
			}
		}
		for part := range parts {
			within(t, "the power in a slice of the blocks", inBlock[part], 1, 0.03)
			within(t, "the power in a slice of the subframes", inSubframe[part], 1, 0.01)
		}
	})
}

// Whichever blocks it is made in, the noise has the power that is promised, and the signal adds to it.
func TestAnyFadingWithNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 40 {
		in := input(1920*nr.KHz<<random.IntN(5), 1+random.IntN(4))
		in.Span = in.Rate * nr.Hz(50+random.IntN(50)) / 100
		c := channel.Config{
			Taps:     []channel.Tap{{}, {Delay: 1e-4 * math.Pow(random.Float64(), 4)}},
			Doppler:  nr.Hz(random.IntN(3) * random.IntN(10)),
			Antennas: random.IntN(5), Seed: random.Uint64(),
			Noise: &channel.Noise{SNR: -20, Bandwidth: in.Span + in.Rate*nr.Hz(random.IntN(20))/100},
		}
		start := nr.Samples(random.IntN(1000))
		n, burst := nr.Subframe(random.Int64N(1e12)), iq.Span{Start: start, End: start + 500 + nr.Samples(random.IntN(400))}
		r, quiet := newRig(c, in, tones(in.Span), burst), newRig(c, in, silence, burst)
		got, noise := slices.Concat(r.receive(n)...), slices.Concat(quiet.receive(n)...)
		for i, want := range slices.Concat(r.emulator.Propagate(n, r.ports, r.active)...) {
			if power(complex128(got[i]-noise[i]-want)) > 1e-8 {
				t.Fatalf("%+v, %+v: sample %d is %v, want %v", c, in, i, got[i]-noise[i], want)
			}
		}
		var total, count float64
		for ; count < 4e5; n++ {
			for _, v := range slices.Concat(quiet.receive(n)...) {
				total, count = total+power(complex128(v)), count+1
			}
		}
		within(t, "the power in dB", decibels(total/count/c.Noise.Power(in)), 0, 0.04)
	}
}

// The channel of the benchmark, whose fading carries the noise, against the same fading with none.
func TestNoiseLeavesTheFadedSignalAsItIs(t *testing.T) {
	in, clean := input(122880*nr.KHz, 2), channel.Config{Taps: tdl("TDLC300"), Doppler: 100}
	noisy, offset := clean, clean
	noisy.Noise = &channel.Noise{Bandwidth: 100 * nr.MHz}
	noiseOnly := newRig(noisy, in, silence)
	for _, bursts := range [][]iq.Span{nil, {{Start: -300, End: -40}, {Start: 3199, End: 9000}, {Start: 9200, End: 9601}, {Start: 122000, End: 122890}}} {
		with, without := newRig(noisy, in, tones(in.Span), bursts...), newRig(clean, in, tones(in.Span), bursts...)
		for _, n := range []nr.Subframe{0, -1, 4, gpsSized + 7} {
			got, noise := slices.Concat(with.receive(n)...), slices.Concat(noiseOnly.receive(n)...)
			var wrong, total float64
			for i, want := range slices.Concat(without.receive(n)...) {
				wrong, total = wrong+power(complex128(got[i]-noise[i]-want)), total+power(complex128(want))
			}
			if level := decibels(wrong / total); !(level < -62) { // the limit against the sum over the paths
				t.Errorf("subframe %d is off by %.1f dB", n, level)
			}
			if !slices.Equal(got, slices.Concat(newRig(noisy, in, tones(in.Span), bursts...).receive(n)...)) {
				t.Errorf("subframe %d depends on what came before", n)
			}
		}
	}
	if allocations := testing.AllocsPerRun(1, func() { noiseOnly.receive(7) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	pin.Signal(t, "the noise of a fading channel", slices.Concat(noiseOnly.receive(6)...))

	// A shift must not move the noise, which then has its own blocks.
	offset.FrequencyOffset, offset.Noise = 100*nr.KHz, noisy.Noise
	alone := newRig(channel.Config{Noise: noisy.Noise}, in, silence).receive(6)[1]
	if !slices.Equal(newRig(offset, in, silence).receive(6)[1], alone) || slices.Equal(noiseOnly.receive(6)[1], alone) {
		t.Error("the noise is made in the wrong blocks")
	}
}
