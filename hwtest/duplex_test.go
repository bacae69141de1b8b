package hwtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

func TestOneRadioMeasuresItsOwnTimingAdvance(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		path, r := filepath.Join(t.TempDir(), "loop.sigmf-data"), virtual.New(t, model, "loop=30", "loop_delay=46")
		gain := map[virtual.Model]string{virtual.B210: "65", virtual.X310: "20"}[model]
		transmit(t, "nru-uplink", r, "--duration", "30ms", "--gain", gain, "--delay", "2us", "--capture", path).finish(t, 0)
		f := analyze(t, path, "--scenario", "nru-uplink", "--shared-reference", "--shared-time", "--delay", "2us")
		if expect(t, "the timing advance in µs", f.Advance, presetAdvance, 0.5/f.rate); f.Verdict != "pass" {
			t.Errorf("%+v", f)
		}
	})
}

const (
	n3Carrier = "band: n3\nsample_rate: 7.68 MHz\ncarriers: [{scs: 15 kHz, size: 25}]\n"
	n3RACH    = "configuration_index: 16, root_sequence_index: 1, zero_correlation_zone: 8, frequency_start: 2"
	n3Cell    = n3Carrier + "frequency: 1842.2 MHz\ntransmissions: [{type: cell, pci: 7, prach: {" + n3RACH + "}}]\n"
	n3Uplink  = n3Carrier + "frequency: 1747.2 MHz\nlink: uplink\n"
)

func TestOneRadioSendsACellAndHearsAPhone(t *testing.T) {
	t.Parallel()
	phone := virtual.New(t, virtual.X310)
	sent := transmit(t, writeScenario(t, n3Uplink+"transmissions: [{type: prach, preamble_index: 23, "+n3RACH+"}]"), phone, "--duration", "100ms").finish(t, 0)
	// The cell's receiver starts at 80 ms with the phone's first sample: put the phone's frames 16 samples after its own.
	delay := phone.Recording(t).Span().Start - nr.Samples(sent.First)*7680 + 16
	r := phone.Listener(t, virtual.B210, fmt.Sprint("delay=", delay), "path_gain=-30", "noise=-55", "cfo=100")
	run := transmit(t, writeScenario(t, n3Cell), r, "--duration", "100ms", "--listen", "--rx-gain", "20")
	s := run.finish(t, 0)
	if s.Preambles != 10 || strings.Count(run.logged(), `preamble {"index": 23,`) != 10 || strings.Count(run.logged(), `"timing_advance": 4}`) != 10 ||
		r.Recording(t).Value("rx_gain") != "20" || s.Dropped != 0 {
		t.Errorf("%+v\n%s", s, run.logged())
	}
}

// burstStarts returns when the signal of each burst began, after 20 µs of padding at 7.68 MS/s.
func burstStarts(recording virtual.Recording) (starts []nr.Samples) {
	for i, p := range recording.Packets {
		if i == 0 || recording.Packets[i-1].End {
			starts = append(starts, p.Time+154)
		}
	}
	return starts
}

func TestATriggerTimesTheFramesAndWithNoPulseNothingIsSent(t *testing.T) {
	t.Parallel()
	text := n3Uplink + "timing_advance: {n_ta_offset: 0}\ntransmissions: [{type: qam, slot: 3, period: 20 ms}]\n" +
		"sync: {source: trigger, period: 20 ms, delay: 125 us, sfn_offset: 1}"
	r := virtual.New(t, virtual.B210, "trigger=7.25:20", "utc=1900000000", "rate_error=0", "heads=0")
	run := transmit(t, writeScenario(t, text), r, "--duration", "800ms")
	run.finish(t, 0)
	starts := burstStarts(r.Recording(t))
	for _, start := range starts {
		if start%(20*7680) != (7.25+0.125+10+3-20)*7680 { // SFN 1 follows the pulse, and the even frames have the burst
			t.Fatalf("a burst starts %d samples into the period", start%(20*7680))
		}
	}
	if len(starts) == 0 || !strings.Contains(run.logged(), "locked to the trigger") {
		t.Error(run.logged())
	}
	quiet := virtual.New(t, virtual.B210, "no_pps")
	if transmit(t, writeScenario(t, text), quiet, "--duration", "300ms").finish(t, 0); len(quiet.Recording(t).Packets) > 0 {
		t.Error("it sent with no pulse")
	}
	gone := virtual.New(t, virtual.B210, "trigger=0:20", "pps_loss=100:10000", "heads=0")
	if s := transmit(t, writeScenario(t, text), gone, "--duration", "1s").finish(t, 0); s.SyncLosses == 0 || gone.Recording(t).Span().End > nr.Samples(s.First+900)*7680 {
		t.Errorf("it went on after the last pulse: %+v", s)
	}
}

// carrierOf returns by how much some samples are shifted against those that were wanted, in turns a sample.
func carrierOf(got []iq.SC16, want []complex64) float64 {
	const lag = 400
	var sum complex128
	for i, x := range got[lag:] {
		sum += complex128(x.Complex()*want[i]) * cmplx.Conj(complex128(got[i].Complex()*want[i+lag]))
	}
	return cmplx.Phase(sum) / (2 * math.Pi * lag)
}

// The second radio's clock is 2 ppm fast, and it hears the cell at 10 dB with an echo of -6 dB. The
// cell goes away for a second. With -soak this lasts for that long.
func TestAnUplinkKeepsToACell(t *testing.T) {
	t.Parallel()
	const (
		fast, delay = 2e-6, 37
		timingLimit = 12 * 64.0 / (480e3 * 4096) // T_e at 15 kHz, in TS 38.133 Table 7.1.2-1
	)
	length := max(*soak, 3*time.Second)
	cell := virtual.New(t, virtual.B210, "lo_step=1", "rate_error=0") // its time is the truth
	cellRun := transmit(t, writeScenario(t, n3Cell), cell, "--mode", "bursts", "--duration", fmt.Sprint((length+time.Second).Milliseconds(), "ms"))
	s, err := scenario.Read("cell", strings.NewReader(n3Cell))
	must(t, err)
	text := fmt.Sprintf("%stransmissions: [{type: qam, slot: 3, symbols: 2, period: 40 ms}]\nsync: {source: cell, pci: 7, ssb_arfcn: %d}", n3Uplink, s.Cells()[0].ARFCN())
	cell.Await(t, 0)
	ue := cell.Listener(t, virtual.B210, "ppm=2", fmt.Sprint("delay=", delay), "echo=6", "path_gain=-20", "noise=-43",
		fmt.Sprint("fade=", length.Milliseconds()/3, ":1000"))
	got := transmit(t, writeScenario(t, text), ue, "--duration", fmt.Sprint(length.Milliseconds(), "ms")).finish(t, 0)
	cellRun.finish(t, 0)

	s, err = scenario.Read("uplink", strings.NewReader(text))
	must(t, err)
	renderer, err := baseband.NewRenderer(s.Signal)
	must(t, err)
	recording := ue.Recording(t)
	var cellOrigin, ueOrigin nr.Samples
	_, err = fmt.Sscan(recording.Value("heard_from"), &cellOrigin, &ueOrigin)
	must(t, err)
	var worstTime, worstCarrier float64
	var before, after int
	advance := s.Signal.Advance.Total().Samples(s.Signal.SampleRate)
	for _, start := range burstStarts(recording) {
		// By the cell's time as it arrives, the burst should start its advance before subframe 3 of each 40.
		at := float64(cellOrigin) + float64(start-ueOrigin)/(1+fast) - delay + float64(advance)
		n := 3 + 40*nr.Subframe(math.Round((at/7680-3)/40))
		worstTime = max(worstTime, math.Abs(at-float64(n)*7680)/7.68e6)

		sent := recording.Samples(0, iq.Span{Start: start + advance, End: start + advance + 900})
		shift := carrierOf(sent, renderer.Complex(n % nr.SubframesPerCycle)[0]) * 7.68e6
		worstCarrier = max(worstCarrier, math.Abs(shift/1747.2e6+fast))
		switch since := time.Duration(start-ueOrigin) * ms / 7680; {
		case since < length/3+600*ms:
			before++
		case since < length/3+time.Second:
			t.Errorf("a burst went out %v after the cell had gone", since-length/3)
		default:
			after++
		}
	}
	t.Logf("%d bursts before the cell went and %d after, within %.0f ns and %.3f ppm: %+v", before, after, 1e9*worstTime, 1e6*worstCarrier, got)
	if before == 0 || after == 0 || worstTime > timingLimit || worstCarrier > 0.1e-6 || got.SyncLosses == 0 {
		t.Errorf("want bursts on both sides of a loss, within %.0f ns and 0.1 ppm", 1e9*timingLimit)
	}
}

// selftest runs the procedure for one radio, and returns its report and what it printed.
func selftest(t *testing.T, device string, status int, flags ...string) (report struct {
	Verdict string
	Failed  []string
	Delay   int `json:"delay_samples"`
	Rise    int `json:"rise_samples"`
	Lost    int `json:"lost_tail_samples"`
	Probes  []struct {
		Gain float64 `json:"gain_db"`
	}
	Checks []struct{ Check, Verdict string }
}, yaml string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.json")
	cmd := nrtx(t, append([]string{"selftest", "--radio", device, "--report", path}, flags...)...)
	var log bytes.Buffer
	cmd.Stderr = &log
	out, err := cmd.Output()
	if t.Logf("%s%s", &log, out); cmd.ProcessState.ExitCode() != status {
		t.Fatalf("got %v, want status %d", err, status)
	}
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, json.Unmarshal(text, &report))
	return report, string(out)
}

func TestSelftestMeasuresTheRadio(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		r := virtual.New(t, model, "loop=30", "loop_delay=57", "warm_up=300")
		report, yaml := selftest(t, r.Flag(), 0, "--duration", "50ms")
		if lost := map[virtual.Model]int{virtual.B210: 34, virtual.X310: 20}[model]; report.Delay != 57 || report.Rise != 300 || report.Lost != lost || report.Probes[0].Gain != 0 {
			t.Errorf("%+v", report)
		}
		for _, want := range []string{"phase between bursts", "EVM", "CP extension", "burst edges", "underruns"} {
			if !slices.ContainsFunc(report.Checks, func(c struct{ Check, Verdict string }) bool {
				return strings.Contains(c.Check, want) && c.Verdict == "pass"
			}) {
				t.Errorf("no check of %s has passed", want)
			}
		}
		s, err := scenario.Read("with its YAML", strings.NewReader(uplink+yaml))
		if must(t, err); s.Radio.Options.Delay != 4947*time.Nanosecond || s.Radio.Options.Padding != 53*time.Microsecond {
			t.Errorf("%+v", s.Radio.Options)
		}
	})
}

func TestSelftestWithNoCableKeepsToASafeGain(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		r := virtual.New(t, model)
		report, yaml := selftest(t, r.Flag(), 1)
		safe := map[virtual.Model]string{virtual.B210: "54", virtual.X310: "0"}[model] // 35 dB below the highest, or the lowest
		if yaml != "" || !strings.HasPrefix(report.Failed[0], "no signal: check the cable") || r.Recording(t).Value("tx_gain") != safe {
			t.Errorf("%+v, ending at a gain of %s", report, r.Recording(t).Value("tx_gain"))
		}
	})
}

func TestSelftestFindsUnderruns(t *testing.T) {
	t.Parallel()
	report, _ := selftest(t, virtual.New(t, virtual.X310, "loop=30", "underflow=60:3").Flag(), 1, "--duration", "100ms")
	if !slices.Equal(report.Failed, []string{"underruns"}) {
		t.Errorf("%+v", report)
	}
}
