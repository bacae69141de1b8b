package analysis_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

// Each of these tests is a bench on which an analyser can go wrong in a way of its own.

func through(taps ...complex128) func([]complex128) {
	return func(x []complex128) { convolve(x, taps) }
}

func withPhaseNoise(c channel, seed uint64, rms float64) channel {
	random := rand.New(rand.NewPCG(seed, 2))
	c.txPhase, c.rxPhase = phaseNoise(random, rms), phaseNoise(random, rms)
	return c
}

func (c channel) measure(t *testing.T, target analysis.Target) *analysis.Result {
	t.Helper()
	return measure(t, c.capture(t, target.Signal), target)
}

func noClockError(t *testing.T, r *analysis.Result) {
	t.Helper()
	if math.Abs(r.ClockError) > 0.01 {
		t.Errorf("got a clock error of %g ppm", r.ClockError)
	}
}

func TestAPhaseWobbleReadsAsItsRMS(t *testing.T) {
	wobble := func(seconds float64) float64 { return degree * math.Cos(2*math.Pi*5e3*seconds) }
	r := channel{length: 10, txPhase: wobble}.measure(t, load(t, "tm3.1"))
	passes(t, r)
	near(t, "EVM", r.EVM, 100*degree/math.Sqrt2, 0.02)
	near(t, "frequency error", r.FrequencyError, 0, 0.5)
	near(t, "phase noise", r.PhaseNoise, 1/math.Sqrt2, 0.05)
	near(t, "common phase error", r.CommonPhaseError, 0.955/math.Sqrt2, 0.02) // a symbol averages the rest away
}

func TestPhaseNoiseDoesNotFail256QAM(t *testing.T) {
	target := load(t, "tm3.1", scenario.Override{Key: "transmissions[0].model", Value: "tm3.1a"})
	for seed := range uint64(10) {
		r := withPhaseNoise(channel{length: 3}, seed, degree).measure(t, target)
		passes(t, r)
		near(t, "limit", r.Transmissions[0].Limit, 3.5, 0)
		near(t, "EVM", r.EVM, 2.4, 0.2) // of 2.47%, less what is slower than a slot
	}
}

func TestAStartUpTransientIsSoonForgotten(t *testing.T) {
	r := channel{length: 100, txPhase: pull(0, 5*degree, 100e-6), noise: -60}.measure(t, load(t, "tm3.1"))
	passes(t, r)
	near(t, "EVM", r.EVM, 0.53, 0.03)
	near(t, "frequency error", r.FrequencyError, 0, 0.1)
}

func TestAPullAtEachBurstStaysInItsSymbols(t *testing.T) {
	target := load(t, "nru-uplink")
	var pulls []func(float64) float64
	for _, b := range (channel{length: 10}).measure(t, target).Bursts {
		pulls = append(pulls, pull(b.Start, 20*degree, 50e-6))
	}
	r := channel{length: 10, txPhase: func(seconds float64) (sum float64) {
		for _, p := range pulls {
			sum += p(seconds)
		}
		return sum
	}}.measure(t, target)
	if passes(t, r); len(pulls) != 4 || r.EVM < 1 || r.EVM > 7.8 {
		t.Errorf("%d pulls give an EVM of %g%%", len(pulls), r.EVM)
	}
}

// A Zadoff-Chu sequence turns phase noise into what looks like a delay.
func TestPhaseNoiseOnAPreambleIsNoClockError(t *testing.T) {
	target := load(t, "prach-short")
	target.SharedReference = true
	for seed := range uint64(4) {
		r := withPhaseNoise(channel{start: 9, length: 1.2 + 10*float64(seed)}, seed, degree).measure(t, target)
		passes(t, r)
		near(t, "frequency error", r.FrequencyError, 0, 25)
		if !math.IsNaN(r.ClockError) {
			t.Errorf("got a clock error of %g ppm", r.ClockError)
		}
	}
}

// With this root, a shift of two subcarriers turns each preamble into the next.
func TestAnotherPreambleIsNotTakenForAFrequencyError(t *testing.T) {
	content := func(n nr.Subframe) (nr.Subframe, bool) {
		if n/10 == 1 {
			n += 10
		}
		return n, true
	}
	if r := (channel{length: 23, evm: 2, content: content}).measure(t, load(t, "prach")); r.Passed() {
		t.Errorf("it passes, with %g Hz", r.FrequencyError)
	}
}

func TestAnEchoIsNeitherAnAbsenceNorAnErrorOfTime(t *testing.T) {
	late := make([]complex128, 15) // 0.6 µs
	late[0], late[14] = 0.5, 1
	for _, c := range []struct {
		scenario string
		length   float64
		taps     []complex128
	}{
		{"cell-n78", 22, []complex128{1, 0, 0, -0.3}}, {"cell-n78", 22, []complex128{1, 0.3i}}, {"psfch", 10, []complex128{1, 0.3i}},
		{"tm3.1", 5, []complex128{1, -0.5}}, {"nru-uplink", 10, []complex128{1, -0.5}}, {"psfch", 10, late},
	} {
		t.Run(c.scenario, func(t *testing.T) {
			r := channel{length: c.length, linear: through(c.taps...), noise: -60}.measure(t, load(t, c.scenario))
			passes(t, r)
			noClockError(t, r)
			near(t, "frequency error", r.FrequencyError, 0, 1)
		})
	}
}

func TestACellPassesInARoom(t *testing.T) {
	target := load(t, "cell-n78")
	c := channel{length: 2, noise: -60, renderer: newRenderer(t, target.Signal)}
	for seed := range uint64(20) {
		c.linear = through(room(rand.New(rand.NewPCG(seed, 3)), 30e-9*23.04e6)...)
		passes(t, c.measure(t, target))
	}
}

// These rooms turn the band of SIB1 against that of its PDCCH, as an error of the frequency would.
func TestTwoBandsInASlotAreNoFrequencyError(t *testing.T) {
	target := load(t, "cell-n78")
	c := channel{start: -0.1, length: 2.2, cfo: 30e3, ppm: 17, noise: -70, renderer: newRenderer(t, target.Signal)}
	for _, seed := range []uint64{138, 167, 247, 249, 488} {
		random := rand.New(rand.NewPCG(seed, 3))
		c.linear = through(room(random, (20e-9+80e-9*random.Float64())*23.04e6)...)
		r := measure(t, timed(c.capture(t, target.Signal), c.start), target)
		passes(t, r)
		near(t, "frequency error", r.FrequencyError, c.cfo, 30)
	}
}

func TestAnyChannelWithinThePrefixIsFound(t *testing.T) {
	target := load(t, "tm3.1")
	for seed := range uint64(3) {
		taps := room(rand.New(rand.NewPCG(seed, 4)), 60)[:50] // nearly even, over 2.2 µs
		r := channel{start: 0.37, length: 3, cfo: 20e3, ppm: 7, linear: through(taps...), noise: -60}.measure(t, target)
		if failures(t, r); r.Missing != 0 || len(r.Notes) != 0 || r.Subframes != 4 {
			t.Errorf("%d of %d subframes are missing; %q", r.Missing, r.Subframes, r.Notes)
		}
		near(t, "frequency error", r.FrequencyError, 20e3, 1)
		near(t, "clock error", r.ClockError, 7, 0.1)
	}
}

func TestTheChannelIsReported(t *testing.T) {
	const echo, late = 0.3, 4
	r := channel{length: 3, linear: through(1, 0, 0, 0, echo), noise: -70}.measure(t, load(t, "tm3.1"))
	passes(t, r)
	near(t, "delay spread", r.DelaySpread, late/23.04e6*echo/(1+echo*echo), 3e-9)
	near(t, "ripple", float64(r.Ripple), 20*math.Log10((1+echo)/(1-echo)), 0.2)
	near(t, "gain at f0", r.Responses[0].Gain[306], 10*math.Log10((1+echo)*(1+echo)/(1+echo*echo)), 0.3)
}

func TestABadAmplifierIsNotTakenForNoise(t *testing.T) {
	r := channel{length: 3, amplifier: rapp(nr.DB(-8).Amplitude(), 10)}.measure(t, load(t, "tm3.1-shaped"))
	failsOn(t, r, "ACLR, channel below", "ACLR, channel above")
	near(t, "ACLR", r.ACLR[0], 43.4, 1)
	causedBy(t, r, "compression")
}

// A soft amplifier's regrowth is nearly as steady as noise.
func TestASoftAmplifierIsToldFromNoise(t *testing.T) {
	target := load(t, "tm3.1-shaped")
	r := channel{length: 1, amplifier: rapp(nr.DB(-5).Amplitude(), 2), noise: -60}.measure(t, target)
	failsOn(t, r, "ACLR, channel below", "ACLR, channel above")
	near(t, "ACLR", r.ACLR[0], 43.5, 0.5)
	r = channel{length: 1, noise: -53}.measure(t, target)
	if passes(t, r); r.ACLR[0] > 44 || !slices.Contains(r.NotJudged, "ACLR, channel below") {
		t.Errorf("noise gives an ACLR of %g dB, and %q are not judged", r.ACLR[0], r.NotJudged)
	}
}

// An echo gives the carrier and the mirror image another gain than the signal.
func TestSpursAreThoseOfTheTransmitter(t *testing.T) {
	const narrow = small + "transmissions: [{type: qam, slot: all, rbs: 2}]\n"
	for _, c := range []struct {
		name, scenario string
		taps           []complex128
		dBc            nr.DB // of both spurs
		want           analysis.Verdict
	}{
		{"a cable", narrow, []complex128{1}, -26, analysis.Pass},
		{"a cable", narrow, []complex128{1}, -24, analysis.Fail},
		{"a fade on the signal", narrow, []complex128{1, 0.8i}, -30, analysis.Reported},
		{"a fade on the carrier", dense, []complex128{1, -0.7}, -24, analysis.Fail},
		{"a peak on the carrier", dense, []complex128{1, 0, 0, 0.5, 0, 0, 0.3}, -26, analysis.Pass},
	} {
		target := load(t, c.scenario)
		target.Link = nr.Uplink
		level, leak := (channel{length: 1}).measure(t, target).Power, c.dBc.Amplitude()
		r := channel{length: 2, cfo: 2e3, evm: 1, leak: complex(leak*level.Amplitude(), 0), image: complex(0, leak), linear: through(c.taps...)}.measure(t, target)
		for _, check := range r.Checks {
			if (check.Name == "carrier leakage" || check.Name == "I/Q image" && c.scenario == narrow) && check.Verdict != c.want {
				t.Errorf("%s: got %+v, want %s", c.name, check, c.want)
			}
		}
		if c.want != analysis.Reported {
			near(t, c.name+": leakage", r.Leakage, c.dBc, 0.5)
		}
	}
}

func causedBy(t *testing.T, r *analysis.Result, want string) {
	t.Helper()
	if failures(t, r); r.Passed() || len(r.Causes) != 1 || !strings.HasPrefix(r.Causes[0], want) {
		t.Errorf("it fails on %q by %q, want %q", failures(t, r), r.Causes, want)
	}
}

func TestAFailureNamesItsCause(t *testing.T) {
	target := load(t, small+"transmissions: [{type: qam, slot: all, modulation: 256qam}]")
	for want, c := range map[string]channel{
		"phase noise":   withPhaseNoise(channel{}, 1, 2*degree),
		"compression":   {amplifier: rapp(nr.DB(-11).Amplitude(), 2)},
		"overload":      {linear: through(4.5), bits: 12},
		"an echo":       {linear: through(1, 0, 0, 0, 0, 0, 0, 0, 0.6)},
		"I/Q imbalance": {image: 0.05},
	} {
		c.length, c.evm = 5, 1
		causedBy(t, c.measure(t, target), want)
	}
	if r := (channel{length: 5, evm: 5}).measure(t, target); r.Passed() || r.Causes != nil {
		t.Errorf("noise is put down to %q", r.Causes)
	}
}

func TestAPeriodThatDoesNotDivideTheCycle(t *testing.T) {
	target := load(t, "link: downlink\nfrequency: 2 GHz\ncarriers: [{scs: 15, size: 6}]\ntransmissions: [{type: qam, period: 3 ms}]")
	for _, start := range []float64{10230, 10250.5, 20470, 30710} {
		c := channel{start: start, length: 25, evm: 2}.capture(t, target.Signal)
		r := measure(t, c, target)
		if passes(t, r); len(r.Notes) > 0 || r.Subframes < 8 {
			t.Errorf("from %g ms, got %d subframes and notes %q", start, r.Subframes, r.Notes)
		}
	}
}

func TestWhatCouldNotBeCheckedIsListed(t *testing.T) {
	target := load(t, extended)
	r := channel{start: 1.7, length: 1, evm: 1}.measure(t, target)
	passes(t, r)
	for _, want := range []string{"EVM, early", "frequency error", "CP extension", "ACLR, channel below"} {
		if !slices.Contains(r.NotJudged, want) {
			t.Errorf("%q lacks %q", r.NotJudged, want)
		}
	}
}

func TestASlotAtTheWrongLevelFails(t *testing.T) {
	const two = small + "transmissions: [{type: qam, slot: 0}, {type: qam, name: second, modulation: 64qam, slot: 4, rbs: 6"
	c := channel{length: 10, evm: 1}.capture(t, load(t, two+", power: -3 dB}]").Signal)
	failsOn(t, measure(t, c, load(t, two+"}]")), "EVM, second")
}

func TestAnotherMIBIsNamed(t *testing.T) {
	const block = "link: downlink\nfrequency: 1842.5 MHz\ncarriers: [{scs: 15 kHz, bandwidth: 5 MHz}]\ntransmissions: [{type: ssb"
	s, err := scenario.Read("test.yaml", strings.NewReader(block+"}]"))
	if err != nil {
		t.Fatal(err)
	}
	target := load(t, block+"}]")
	for keys, want := range map[string]string{
		", mib: {coreset_zero: 5}":                         "coreset_zero is 5, not 0",
		", mib: {search_space_zero: 2, cell_barred: true}": "search_space_zero is 2, not 0; cell_barred is true, not false",
		", pci: 77": "pci is 77, not",
	} {
		c := channel{length: 20, evm: 2}.capture(t, load(t, block+keys+"}]").Signal)
		f, err := analysis.Analyze(t.Context(), c, analysis.Request{Target: &target, SSBs: s.SSBs()})
		if err != nil {
			t.Fatal(err)
		}
		why := f.Absent
		if f.Measurement != nil {
			why = strings.Join(f.Causes, "\n")
			if f.Timing.Loop != 0 || f.Timing.SFN != 0 {
				t.Errorf("%s: got SFN %d and notes %q", want, f.Timing.SFN, f.Notes)
			}
		}
		if f.Passed() || !strings.Contains(why, want) {
			t.Errorf("got %q, want %q", why, want)
		}
	}
}

// The target of these models is weaker than the rest, so the same noise gives it a higher EVM.
func TestTM32And33AreJudgedOnTheirTarget(t *testing.T) {
	for model, want := range map[string]struct {
		modulation  string
		limit, gain float64
	}{"tm3.2": {"16QAM", 12.5, 0.708}, "tm3.3": {"QPSK", 17.5, 0.501}} {
		target := load(t, "tm3.1", scenario.Override{Key: "transmissions[0].model", Value: model})
		r := channel{length: 2, evm: 3}.measure(t, target)
		passes(t, r)
		if tx := r.Transmissions[0]; tx.Modulation != want.modulation || tx.Limit != want.limit || tx.Elements != 4*14*12*len(target.Signal.Transmissions[0].Target) {
			t.Errorf("%s: got %d elements of %s, with a limit of %g", model, tx.Elements, tx.Modulation, tx.Limit)
		}
		near(t, model+": EVM", r.EVM, 3/want.gain, 0.1)
	}
}
