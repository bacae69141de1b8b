package baseband_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
)

var threeSignals = []string{
	"{link: uplink, frequency: 2000.001 MHz, level: -25, timing_advance: {n_ta: 5000}, carriers: [{scs: 30, size: 4}], " +
		"transmissions: [{type: qam, slot: [0, 1, 5], cp_extension: {mode: dynamic, index: 1}}], channel: {fading: TDLB100-400, antennas: 2}}",
	"{link: uplink, frequency: 1997.5075 MHz, carriers: [{scs: 15, size: 6}], shaping: {window: auto, filter: true}, transmissions: [{type: qam, slot: 2, ports: 3}]}",
	"{frequency: 2 GHz, level: -30, carriers: [{scs: 15, size: 2}], transmissions: [{type: qam, slot: [2, 4], symbols: 5}]}",
}

func TestASumIsItsSignalsShifted(t *testing.T) {
	sum := read(t, "{frequency: 2 GHz, signals: ["+strings.Join(threeSignals, ",")+"]}")
	if sum.SampleRate != 7680*nr.KHz || sum.OutputPorts() != 3 || sum.Span() != 6065*nr.KHz {
		t.Fatalf("got %v, %d ports and a span of %v", sum.SampleRate, sum.OutputPorts(), sum.Span())
	}
	r := newRenderer(t, sum)
	for _, n := range []nr.Subframe{-1, 0, 1, 2, 3, 4, 6, 1_400_000_000_002} {
		want := make([]complex128, 3*7680)
		for i, offset := range []float64{1000, -2492500, 0} {
			own := read(t, threeSignals[i])
			own.SampleRate = sum.SampleRate
			for k, v := range slices.Concat(newRenderer(t, own).Complex(n)...) {
				want[k] += complex128(v) * cmplx.Rect(1, 2*math.Pi*offset*(float64(n%1000)+float64(k%7680)/7680)/1000)
			}
		}
		reference.Match(t, slices.Concat(r.Complex(n)...), want, 2e-5)
		checkBlock(t, r, n)
	}
	if got, want := slices.Clone(r.Block(4).Active), []iq.Span{{End: 5*548 + 4}}; !slices.Equal(got, want) || len(r.Block(6).Active) > 0 {
		t.Errorf("got %v, want %v and then silence", got, want)
	}
	if allocations := testing.AllocsPerRun(1, func() { r.Block(2) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// The SNR is measured as a receiver would: in the bins of each symbol's transform.
func TestSNRIsThatOfAResourceElement(t *testing.T) {
	for _, c := range []struct {
		scs, bandwidth, antennas int
		snr                      float64
	}{{30, 10, 2, 10.2}, {15, 5, 4, -2.3}, {30, 100, 1, 25}} {
		s := read(t, fmt.Sprintf("{frequency: 3.5 GHz, level: -20, carriers: [{scs: %d, bandwidth: %d}], transmissions: [{type: qam, slot: all}], channel: {snr: %v, antennas: %d}}",
			c.scs, c.bandwidth, c.snr, c.antennas))
		plain, carrier := s, s.Carriers[0]
		plain.Channel = channel.Config{}
		noisy, clean := newRenderer(t, s), newRenderer(t, plain)
		bins := make([]complex128, s.SampleRate/carrier.Mu.Spacing())
		transform := fourier.NewCmplxFFT(len(bins))
		energy := func(samples, less []complex64) (sum float64) {
			for l := range carrier.SymbolsPerSubframe() {
				useful := int((carrier.SymbolStart(l) + carrier.Prefix(l)).Samples(s.SampleRate))
				for i := range bins {
					bins[i] = complex128(samples[useful+i] - less[useful+i])
				}
				transform.Coefficients(bins, bins)
				for k := range carrier.Subcarriers() {
					sum += math.Pow(cmplx.Abs(bins[nr.Mod(k-carrier.Subcarriers()/2, len(bins))]), 2)
				}
			}
			return sum
		}
		signal, total, noise := 0.0, 0.0, make([]float64, c.antennas)
		subframes := nr.Subframe(max(100/c.bandwidth, 2))
		for n := range subframes {
			sent := clean.Complex(n)[0]
			signal += energy(sent, make([]complex64, len(sent)))
			for antenna, samples := range noisy.Complex(n) {
				noise[antenna] += energy(samples, sent)
				for i, v := range samples {
					total += math.Pow(cmplx.Abs(complex128(v-sent[i])), 2) / float64(len(samples)*c.antennas*int(subframes))
				}
			}
		}
		for antenna := range noise {
			if got := 10 * math.Log10(signal/noise[antenna]); math.Abs(got-c.snr) > 0.05 {
				t.Errorf("%d MHz: antenna %d has an SNR of %.3f dB, want %v", c.bandwidth, antenna, got, c.snr)
			}
		}
		if off := 10 * math.Log10(total/s.NoisePower()); math.Abs(off) > 0.05 || plain.NoisePower() != 0 {
			t.Errorf("%d MHz: the noise is %.3f dB from its stated power", c.bandwidth, off)
		}
		checkBlock(t, noisy, 1)
	}
}

// The channel gets the neighbouring subframes' samples from the modulator, whichever way that goes.
func TestAChannelCarriesEchoesOverTheEndsOfSubframes(t *testing.T) {
	for _, keys := range []string{
		"transmissions: [{type: qam, slot: [0, 1, 3], ports: 2}]",
		"link: uplink, transmissions: [{type: qam, slot: [0, 1, 3]}]",
		"shaping: {window: auto, filter: true}, transmissions: [{type: qam, slot: [0, 1, 3]}]",
		"transmissions: [{type: prach, table: fr1_paired, configuration_index: 27}]",
	} {
		s := read(t, "{"+smallCarrier+keys+"}")
		if paths, err := s.Paths(); paths != nil || err != nil {
			t.Errorf("got %v and %v with no channel", paths, err)
		}
		const delay = 150 // samples
		clean := newRenderer(t, s)
		s.Channel = channel.Config{Antennas: 1, Taps: []channel.Tap{{LineOfSight: true}, {Delay: delay / 1.92e6, LineOfSight: true}}}
		faded, sent := newRenderer(t, s), make([]complex128, 7*1920)
		for n := range 7 {
			for i, v := range slices.Concat(clean.Complex(nr.Subframe(n - 2))...) {
				sent[n*1920+i%1920] += complex128(v) * math.Sqrt2 / 2
			}
		}
		var got []complex64
		var want []complex128
		for n := 1; n < 7; n++ {
			got = append(got, faded.Complex(nr.Subframe(n - 2))[0]...)
			for i := n * 1920; i < (n+1)*1920; i++ {
				want = append(want, sent[i]+sent[i-delay])
			}
			checkBlock(t, faded, nr.Subframe(n-2))
		}
		reference.Match(t, got, want, 1e-4)
		paths, err := s.Paths()
		must(t, err)
		if delays, gains := paths.At(0, 0); len(delays) != 2 || len(gains) != 2*s.Ports {
			t.Errorf("got paths %v and %v", delays, gains)
		}
	}
}

func TestNoiseFillsTheGapsBetweenBursts(t *testing.T) {
	r := newRenderer(t, read(t, "{"+smallCarrier+"transmissions: [{type: qam, symbols: 2}], channel: {snr: 20}}"))
	for n := range nr.Subframe(2) {
		if block := r.Block(n); !slices.Equal(block.Active, []iq.Span{{End: 1920}}) || meanPower(r.Complex(n)[0][1000:]) < 1e-4 {
			t.Errorf("subframe %d is active in %v", n, block.Active)
		}
		checkBlock(t, r, n)
	}
}

func TestRefusalsOfSums(t *testing.T) {
	for want, spoil := range map[string]func(*baseband.Signal){
		"":                                  func(s *baseband.Signal) { s.Signals, s.Ports = slices.Repeat(s.Signals[1:], 16), 0 },
		"there are 17":                      func(s *baseband.Signal) { s.Signals = slices.Repeat(s.Signals[1:], 17) },
		"a sum has no carriers":             func(s *baseband.Signal) { s.Carriers = s.Signals[0].Carriers },
		"transmissions, shaping":            func(s *baseband.Signal) { s.Shaping.Filter = true },
		"or channel of its own":             func(s *baseband.Signal) { s.Channel.Antennas = 2 },
		"ports: 5":                          func(s *baseband.Signal) { s.Ports = 5 },
		"no whole number of kHz":            func(s *baseband.Signal) { s.Frequency++ },
		"signals[1].signals: a sum cannot":  func(s *baseband.Signal) { s.Signals[1].Signals = s.Signals[:1] },
		"signals[1].level":                  func(s *baseband.Signal) { s.Signals[1].Level = nr.DB(math.NaN()) },
		"at least 7.682 MHz, not 7.68":      func(s *baseband.Signal) { s.Signals[1].Frequency += 3661 * nr.KHz },
		"signals[0]: at 1996.879 MHz it ne": func(s *baseband.Signal) { s.Signals[0].Frequency = 1996879 * nr.KHz },
	} {
		s := read(t, "{frequency: 2 GHz, sample_rate: 7.68 MHz, signals: ["+threeSignals[0]+","+threeSignals[2]+"]}")
		s.Signals[0].Frequency = 1996880 * nr.KHz // as far out as it fits
		spoil(&s)
		if _, err := baseband.NewRenderer(s); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
