package hwtest

import (
	"cmp"
	"fmt"
	"math"
	"testing"
	"time"
)

// TestAcceptance is the procedure of docs/loopback.md. It radiates only if -tx and -rx name real
// radios. On virtual ones it also checks that what the channel did is recovered.
func TestAcceptance(t *testing.T) {
	b := newBench(t)
	b.step(t, "selftest", bench.selftest)
	b.step(t, "levels", bench.levels)
	b.step(t, "evm", bench.evm)
	b.step(t, "frequency", bench.frequency)
	b.step(t, "extension", bench.extension)
	b.step(t, "advance", bench.advance)
	b.step(t, "prach", bench.prach)
	b.step(t, "access", bench.access)
	b.step(t, "cell", bench.cell)
}

func expect(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	report := t.Logf
	if !(math.Abs(got-want) <= tolerance) {
		report = t.Errorf
	}
	report("%s is %.3f; it should be %.3f ± %.3g", what, got, want, tolerance)
}

// loaded is a full 10 MHz carrier of 64QAM.
func loaded(t *testing.T, level float64) string {
	t.Helper()
	return writeScenario(t, fmt.Sprintf(`
link: downlink
frequency: 3.5 GHz
level: %g dBFS
carriers: [{scs: 30 kHz, size: 24}]
transmissions: [{type: qam, modulation: 64qam, slot: all}]
`, level))
}

const (
	loadedLevel = -15.0          // dBFS
	loadedWidth = 24 * 12 * 0.03 // MHz
)

// A step of the level arrives whole only if neither radio compresses.
func (b bench) levels(t *testing.T) {
	high, low := b.measure(t, loaded(t, loadedLevel)), b.measure(t, loaded(t, loadedLevel-6))
	expect(t, "the step in dB", high.Power-low.Power, 6, 0.5)
	if b.real {
		expect(t, "the received power in dBFS", high.Power, -25, 15)
	} else {
		expect(t, "the received power in dBFS", high.Power, loadedLevel+channelGain, 0.1)
	}
}

func (b bench) evm(t *testing.T) {
	f := b.measure(t, loaded(t, loadedLevel))
	t.Logf("the EVM is %.2f %%, within the standard's limit", f.EVM)
	if !b.real {
		noise := 100 * math.Pow(10, (channelNoise-loadedLevel-channelGain)/20) * math.Sqrt(loadedWidth/f.rate)
		expect(t, "the EVM in percent", f.EVM, noise, 0.05*noise)
	}
}

// With a shared reference, the analyser applies the standard's limit as well.
func (b bench) frequency(t *testing.T) {
	const freeRunning = 5e-6 * 3.5e9 // two oscillators of 2.5 ppm
	want, tolerance := channelCFO, 5.0
	if b.real {
		want, tolerance = 0, freeRunning
	}
	expect(t, "the frequency error in Hz", b.measure(t, loaded(t, loadedLevel)).CFO, want, tolerance)
}

// Times at 30 kHz, in µs.
const (
	tc            = 1e6 / (480e3 * 4096)
	symbol        = (2048 + 144) * 32 * tc
	presetAdvance = (4096 + 25600) * tc // of nru-uplink
)

func (b bench) extension(t *testing.T) {
	f := b.measure(t, "nru-uplink")
	// TS 38.211 Tables 5.3.1-1 and 5.3.1-2.
	for name, want := range map[string]float64{"dynamic grant": symbol - 16 - presetAdvance, "configured grant": 2*symbol - 25} {
		worst, count := want, 0
		for _, burst := range f.Bursts {
			if burst.Name == name {
				if count++; math.Abs(burst.Extension-want) > math.Abs(worst-want) {
					worst = burst.Extension
				}
			}
		}
		covered := math.Floor(want*f.rate + 1e-6) // an extension is the whole samples that lie within it
		if expect(t, "the worst T_ext of a "+name+" in samples", math.Round(worst*f.rate), covered, 1); count < 6 {
			t.Errorf("only %d of the 8 bursts were measured", count)
		}
	}
}

// advance calibrates radio.delay with one timing advance, and then measures another.
func (b bench) advance(t *testing.T) {
	if b.reference == "" {
		t.Skip("the radios share no time; see -reference")
	}
	uplink := func(advance int) string {
		return writeScenario(t, fmt.Sprintf(`
link: uplink
frequency: 3.5 GHz
carriers: [{scs: 30 kHz, size: 24}]
timing_advance: {n_ta: %d, n_ta_offset: 25600}
transmissions: [{type: qam, slot: [3, 13]}]
`, advance))
	}
	first := b.measure(t, uplink(0))
	t.Logf("at %g MS/s, use radio.delay: %.3f us", first.rate, first.Delay)
	tolerance := 1 / first.rate
	if b.real {
		tolerance *= 2 // each radio catches the pulse anew, on an edge of its own clock
	} else {
		expect(t, "the delay in µs", first.Delay, channelDelay/first.rate, tolerance)
	}
	second := b.measure(t, uplink(40960), "--delay", fmt.Sprintf("%.3fus", first.Delay))
	expect(t, "the timing advance in µs", second.Advance, (40960+25600)*tc, tolerance)
}

func (b bench) prach(t *testing.T) {
	for _, preset := range []string{"prach", "prach-short"} {
		f := b.measure(t, preset)
		if t.Logf("%s: %d preambles, with an EVM of %.2f %%", preset, len(f.Bursts), f.EVM); len(f.Bursts) < 2 {
			t.Error("too few preambles were heard")
		}
	}
}

// access has the transmitter play a phone, and listens on the uplink of its cell.
func (b bench) access(t *testing.T) {
	const (
		preamble = 23
		carrier  = "band: n3\ncarriers: [{scs: 15 kHz, size: 52}]\n"
		rach     = "configuration_index: 16, root_sequence_index: 1, zero_correlation_zone: 8, frequency_start: 2"
	)
	cell := writeScenario(t, carrier+"frequency: 1842.5 MHz\ntransmissions: [{type: cell, pci: 1, prach: {"+rach+"}}]")
	phone := writeScenario(t, fmt.Sprintf("%slink: uplink\nfrequency: 1747.5 MHz\ntransmissions: [{type: prach, preamble_index: %d, %s}]", carrier, preamble, rach))
	path := b.record(t, take{scenario: phone, heard: []string{cell, "--uplink"}})
	f := analyze(t, path, append([]string{"--scenario", cell}, b.shared()...)...)
	if t.Logf("heard %+v", f.Preambles); len(f.Preambles) < 3 {
		t.Errorf("4 preambles were sent: %s", f.Reason)
	}
	for _, p := range f.Preambles {
		if p.Index != preamble {
			t.Errorf("preamble %d was heard as %d", preamble, p.Index)
		}
		if !b.real {
			expect(t, "its delay in µs", p.Delay, channelDelay/f.rate, 1/f.rate)
		}
	}
}

// cell searches as a phone would, knowing nothing of the scenario.
func (b bench) cell(t *testing.T) {
	const pci = 777
	scenario := writeScenario(t, fmt.Sprintf(`
band: n78
frequency: 3489.42 MHz
carriers: [{scs: 30 kHz, bandwidth: 20 MHz}]
transmissions: [{type: cell, pci: %d}]
`, pci))
	if f := analyze(t, b.record(t, take{scenario: scenario})); len(f.Cells) != 1 || f.Cells[0].PCI != pci {
		t.Errorf("found %+v, want PCI %d", f.Cells, pci)
	}
}

// selftest is the procedure for one radio, which takes a cable to its own receiver.
func (b bench) selftest(t *testing.T) {
	switch {
	case *loopArgs != "":
		selftest(t, "uhd:"+*loopArgs, 0, "--duration", fmt.Sprint(cmp.Or(*soak, time.Minute).Milliseconds(), "ms"))
	case b.real:
		t.Skip("no radio is cabled to itself; see -loop")
	default:
		selftest(t, "sim", 0, "--duration", "10ms", "--lead", "1s")
	}
}
