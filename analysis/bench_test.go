package analysis_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/stat"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

var benches = flag.Int("benches", 0, "how many benches TestBenches draws; by default one for each preset")

// bench is a good transmitter and a good receiver, with a cable or a room between them.
type bench struct {
	channel
	*preset
	random *rand.Rand
	spread float64       // of the room, in seconds; 0 for a cable
	busy   []nr.Subframe // those that the capture holds whole, and that have two symbols or more
}

// preset is what the benches of one scenario share.
type preset struct {
	target   analysis.Target
	standard *ideal.Signal
	render   *baseband.Renderer
}

func newPreset(t *testing.T, name string) *preset {
	target, window := load(t, name), 0.5
	if target.Link == nr.Downlink {
		window = map[bool]float64{true: 0.4, false: 0.6}[target.Bandwidth <= 20*nr.MHz]
	}
	standard, err := ideal.New(target.Signal, 0, window)
	if err != nil {
		t.Fatal(err)
	}
	return &preset{target, standard, newRenderer(t, target.Signal)}
}

func drawBench(p preset, seed int) *bench {
	random := rand.New(rand.NewPCG(uint64(seed), 5))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	spur := func(low, high float64) complex128 {
		return cmplx.Rect(nr.DB(between(low, high)).Amplitude(), between(0, 7))
	}
	b := &bench{channel: channel{renderer: p.render}, preset: &p, random: random}
	s, rate := b.target.Signal, float64(b.target.Signal.SampleRate)
	b.frame(between(0, nr.SubframesPerCycle))
	b.image, b.leak, b.dc, b.noise, b.bits = spur(-55, -40), spur(-80, -62), spur(-60, -35), nr.DB(between(-76, -66)), 12

	// The radios share a reference, or each has one crystal, or carrier and clock are apart.
	switch b.ppm = between(-20, 20); random.IntN(3) {
	case 0:
		b.ppm, b.target.SharedReference = 0, true
	case 1:
		b.cfo = b.ppm / 1e6 * float64(s.Frequency)
	default:
		b.cfo = between(-20, 20) / 1e6 * float64(s.Frequency)
	}
	oscillator, transient := phaseNoise(random, between(0, 1)*degree), pull((float64(b.busy[0])-b.start)/1000, between(-5, 5)*degree, 100e-6)
	b.txPhase = func(seconds float64) float64 { return oscillator(seconds) + transient(seconds) }
	b.rxPhase = phaseNoise(random, between(0, 1)*degree)

	taps, corners := []complex128{1}, [2]float64{between(0.42, 0.48), between(0.42, 0.48)}
	if random.IntN(2) == 0 {
		b.spread = between(5e-9, 100e-9)
		taps = room(random, b.spread*rate)
	}
	for i := range taps {
		taps[i] *= attenuation
	}
	b.linear = func(x []complex128) {
		butterworth(x, corners[0])
		convolve(x, taps)
		butterworth(x, corners[1])
	}
	return b
}

// attenuation keeps the peaks below full scale.
const attenuation = 0.5

// frame makes the capture as short as will hold three busy subframes, and a frame of a sparse signal.
func (b *bench) frame(after float64) {
	n := nr.Subframe(after)
	for ; len(b.busy) < 3 || len(b.busy) < int(n-b.busy[0]) && n < b.busy[0]+10; n++ {
		s, active := b.standard, nr.Samples(0)
		for _, span := range s.Active(ideal.Span{Start: s.Start(n), End: s.Start(n + 1)}) {
			active += span.Len()
		}
		if active > s.Size/16 {
			b.busy = append(b.busy, n)
		}
	}
	b.start = float64(b.busy[0]) - 0.1 - 0.3*b.random.Float64()
	b.length = float64(n) + 0.1 - b.start
}

func (b *bench) measure(t *testing.T, sent baseband.Signal) *analysis.Result {
	c := b.capture(t, sent)
	c.Frequency = float64(b.target.Signal.Frequency)
	return measure(t, timed(c, b.start+b.random.Float64()), b.target)
}

// deepFade reports whether the room takes some subcarrier more than 10 dB below the mean.
func (b *bench) deepFade() bool {
	const bins = 2048
	response, half := responseOf(b.linear, bins), int(bins*b.target.Signal.Span()/b.target.Signal.SampleRate/2)
	return b.spread > 0 && slices.Min(slices.Concat(response[:half], response[bins-half:])) < attenuation*attenuation/10
}

// trueEVM is what a receiver would measure on a cable that knew the timing, the filters and both
// phases, and took a straight line off the phase of each slot. What the filters' ringing carries into
// the EVM window is error, as it is in TS 38.104 Annex B.
func (b *bench) trueEVM(t *testing.T) float64 {
	s, c := b.standard, b.channel
	c.txPhase, c.leak = nil, 0
	first, sent := c.send(t, b.target.Signal)
	if len(s.Carriers) > 1 { // what the filters do to the interference between numerologies is no error
		c.linear = through(attenuation)
	}
	c.linear(sent)
	impulse, delay := c.impulseResponse()
	sent = sent[delay:]
	captured := ideal.Span{Start: nr.Samples(b.start * float64(s.Size)), End: nr.Samples((b.start + b.length) * float64(s.Size))}
	phase := func(n nr.Samples) float64 {
		seconds := float64(n-captured.Start) / s.Rate
		return b.txPhase(seconds) + b.rxPhase(seconds)
	}
	noise := math.Pow(b.noise.Amplitude(), 2) + math.Pow(2, -22)/6
	var signal float64
	var errors [2]float64
	for n := first - 1; s.Start(n-1) < captured.End; n++ {
		for _, bursts := range s.Slots(n) {
			layer, hull := &s.Layers[bursts[0].Layer], bursts[0].Span
			for _, burst := range bursts {
				hull = hull.Hull(burst.Span)
			}
			var times, phases, weights []float64
			for n := hull.Within(captured).Start; n < hull.Within(captured).End; n += 16 {
				times, phases, weights = append(times, float64(n-hull.Start)), append(phases, phase(n)), append(weights, vec.Power(sent[n-s.Start(first)]))
			}
			offset, slope := stat.LinearRegression(times, phases, weights, false)
			response := layer.Response(impulse)
			samples, got, want := make([]complex64, layer.Size), make([]complex64, layer.Subcarriers), make([]complex64, layer.Subcarriers)
			for _, burst := range bursts {
				for _, symbol := range burst.Symbols {
					for end, from := range symbol.Windows {
						if symbol.Within(captured) != symbol.Span {
							continue
						}
						for i := range samples {
							n := from + nr.Samples(i)
							samples[i] = complex64(sent[n-s.Start(first)] * turn(phase(n)-offset-slope*float64(n-hull.Start)))
						}
						layer.Transform(got, samples)
						s.ReadStandard(samples, from)
						layer.Transform(want, samples)
						for _, run := range symbol.Target {
							for k := run.First; k < run.First+run.Count; k++ {
								signal += float64(vec.Power32(want[k])) / 2
								errors[end] += (float64(vec.Power32(got[k]-response[k]*want[k])) + noise/float64(layer.Size)) / float64(vec.Power32(response[k]))
							}
						}
					}
				}
			}
		}
	}
	return 100 * math.Sqrt(max(errors[0], errors[1])/signal)
}

// impulseResponse returns that of the filters, with its peak in the middle, and the delay of the peak.
func (c channel) impulseResponse() (taps []complex64, delay int) {
	const reach = 120
	x := make([]complex128, 4*reach)
	x[reach] = 1
	c.linear(x)
	delay = cmplxs.MaxAbsIdx(x) - reach
	for _, v := range x[delay:][:2*reach+1] {
		taps = append(taps, complex64(v))
	}
	return taps, delay
}

// spoil gives the transmitter one fault that its signal can have, and returns the check that must fail.
func (b *bench) spoil() (sent baseband.Signal, check string) {
	sent = b.target.Signal
	sent.Transmissions = slices.Clone(sent.Transmissions)
	faults := map[string]func(){"missing subframes": func() {
		b.content = func(n nr.Subframe) (nr.Subframe, bool) { return n, n != b.busy[len(b.busy)/2] }
	}}
	if len(sent.Transmissions) > 0 {
		faults["phase term"] = func() { sent.Frequency, b.renderer = 8*nr.Hz(nr.Second)-sent.Frequency, nil }
	}
	for _, tx := range sent.Transmissions {
		if tx.Extension != (nr.Extension{}) {
			faults["CP extension"] = func() {
				for i := range sent.Transmissions {
					sent.Transmissions[i].Extension, b.renderer = nr.Extension{}, nil
				}
			}
		}
	}
	if sent.Shaping.Filter && sent.SampleRate > 3*b.target.Bandwidth {
		faults["ACLR"] = func() { b.amplifier = b.withACLR(45 - 1) }
	}
	check = slices.Sorted(maps.Keys(faults))[b.random.IntN(len(faults))]
	if faults["ACLR"] != nil && b.random.IntN(2) == 0 { // few presets can have it
		check = "ACLR"
	}
	faults[check]()
	return sent, check
}

// withACLR returns an amplifier whose distortion is scaled to give an ACLR, on its worse side, at the
// receiver's input.
func (b *bench) withACLR(aclr nr.DB) func([]complex128) {
	const bins = 2048
	s := b.target.Signal
	amplifier, response := rapp((s.Level+6).Amplitude(), []float64{2, 3, 10}[b.random.IntN(3)]), responseOf(b.linear, bins)
	channels := func(x []complex128) (below, own, above float64) {
		sum, segment := make([]float64, bins), make([]complex128, bins)
		for at := 0; at+bins <= len(x); at += bins {
			for i := range segment {
				segment[i] = x[at+i] * complex(1-math.Cos(2*math.Pi*float64(i)/bins), 0)
			}
			powers(segment, sum)
		}
		band := func(centre nr.Hz) (power float64) {
			for k := bins * (centre - s.Span()/2) / s.SampleRate; k <= bins*(centre+s.Span()/2)/s.SampleRate; k++ {
				power += sum[nr.Mod(k, bins)] * response[nr.Mod(k, bins)]
			}
			return power
		}
		return band(-b.target.Bandwidth), band(0), band(b.target.Bandwidth)
	}
	return func(x []complex128) {
		amplified := slices.Clone(x)
		amplifier(amplified)
		_, own, _ := channels(x)
		below, _, above := channels(amplified)
		share := complex(math.Sqrt(own/max(below, above))/aclr.Amplitude(), 0)
		for i, v := range amplified {
			x[i] += share * (v - x[i])
		}
	}
}

// A good bench passes, and the same bench with one fault fails by that fault's name. For a long run:
//
//	go test ./analysis -run TestBenches -v -benches 1000 -timeout 1h
func TestBenches(t *testing.T) {
	names := scenario.Presets()
	presets, counts, worst := map[string]*preset{}, map[string]int{}, 0.0
	for seed := range max(*benches, len(names)) {
		name := names[seed%len(names)]
		if seed > 0 && seed%50 == 0 {
			t.Log(seed, counts, worst)
		}
		t.Run(fmt.Sprint(seed, "-", name), func(t *testing.T) {
			if presets[name] == nil {
				presets[name] = newPreset(t, name)
			}
			b := drawBench(*presets[name], seed)
			medium := map[bool]string{true: "cable", false: "room"}[b.spread == 0]
			r := b.measure(t, b.target.Signal)
			counts[medium]++
			failed := failures(t, r)
			switch onlyEVM := strings.Count(failed, "EVM, ") == strings.Count(failed, ";")+1; {
			case failed == "":
				counts[medium+", passed"]++
			case onlyEVM && b.deepFade():
				counts["room, EVM in a deep fade"]++
				if !strings.Contains(strings.Join(r.Causes, ""), "an echo") {
					t.Errorf("a deep fade fails on %s, by %q", failed, r.Causes)
				}
			default:
				t.Errorf("a good bench (%s, %.0f ns) fails on %s, by %q", medium, b.spread*1e9, failed, r.Causes)
			}
			if r.Timing.Loop != 0 || len(r.Notes) > 0 {
				t.Errorf("got notes %q", r.Notes)
			}
			near(t, "frequency error", r.FrequencyError, b.cfo, 0.03e-6*float64(b.target.Signal.Frequency))
			if !math.IsNaN(r.ClockError) {
				counts["clock stated"]++
				near(t, "clock error", r.ClockError, b.ppm, 1)
			}
			if b.spread == 0 {
				truth := b.trueEVM(t)
				worst = max(worst, math.Abs(r.EVM/truth-1))
				near(t, "EVM", r.EVM, truth, truth/10)
			}

			sent, check := b.spoil()
			counts[check]++
			r = b.measure(t, sent)
			if failed := failures(t, r); strings.Contains(failed, check) {
				counts[check+", named"]++
			} else {
				t.Errorf("a bench (%s) fails on %q, want %q: %v", medium, failed, check, r.Checks)
			}
		})
	}
	t.Logf("%v; on a cable, EVM is within %.1f%% of the truth", counts, 100*worst)
}

// These oscillators wander slowly during a lone chirp, and between a PDCCH and its narrow PDSCH.
func TestTheEqualiserLeavesSlowPhaseErrorsInTheEVM(t *testing.T) {
	for name, seed := range map[string]int{"test-prach": 404, "cell-n3": 340} {
		b := drawBench(*newPreset(t, name), seed)
		truth := b.trueEVM(t)
		near(t, "EVM of "+name, b.measure(t, b.target.Signal).EVM, truth, truth/10)
	}
}
