package hwtest

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

// python returns a command of Debian's Python, which has Debian's modules.
func python(t testing.TB, modules string, args ...string) *exec.Cmd {
	t.Helper()
	const debians = "/usr/bin/python3"
	if err := exec.Command(debians, "-c", "import "+modules).Run(); err != nil {
		reference.Unavailable(t, debians+" with "+modules)
	}
	return exec.CommandContext(t.Context(), debians, args...)
}

// fromManual saves a file as a page of the manual says to, and returns its path.
func fromManual(t testing.TB, page, name string) string {
	t.Helper()
	text, err := os.ReadFile("../docs/" + page)
	must(t, err)
	block := regexp.MustCompile("(?s)Save this as `" + name + "`.*?```\\w+\n(.*?)```").FindSubmatch(text)
	if block == nil {
		t.Fatalf("%s has no %s", page, name)
	}
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, block[1], 0o600))
	return path
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * ms) {
		if time.Now().After(deadline) {
			t.Fatalf("waited a minute for %s", what)
		}
	}
}

const narrowest = "sample_rate: 1.92 MHz\ncarriers: [{scs: 15 kHz, size: 6}]\n"

func rendererOf(t *testing.T, text string) *baseband.Renderer {
	s, err := scenario.Read("test.yaml", strings.NewReader(text))
	must(t, err)
	renderer, err := baseband.NewRenderer(s.Signal)
	must(t, err)
	return renderer
}

// gainAt returns the gain that was set last by a time.
func gainAt(recording virtual.Recording, at nr.Samples) (gain string) {
	for i, s := range recording.Settings {
		if when, _ := strconv.ParseInt(s.Value, 10, 64); s.Name == "tx_gain_at" && nr.Samples(when) <= at {
			gain = recording.Settings[i-1].Value
		}
	}
	return gain
}

func TestTheManualsSweepShowsOnAirAtTheFramesThatItReports(t *testing.T) {
	t.Parallel()
	const signal, subframe, head = narrowest + "transmissions: [{type: qam, slot: all}]\n", 1920, 100
	script := python(t, "pyvisa, pyvisa_py", fromManual(t, "scpi.md", "sweep.py"))
	r := virtual.New(t, virtual.B210, "lo_step=1", "heads=200")
	run := transmit(t, writeScenario(t, signal+"frequency: 3.5 GHz"), r,
		"--scpi", "0", "--power-table", fromManual(t, "scpi.md", "b210.csv"), "--cable-loss", "20dB", "--power", "-80dBm", "--real-time", "no")
	var port []string
	eventually(t, "the port", func() bool {
		port = regexp.MustCompile(`serving SCPI.*127\.0\.0\.1:(\d+)`).FindStringSubmatch(run.logged())
		return port != nil
	})
	script.Args = append(script.Args, port[1])
	printed, err := script.CombinedOutput()
	must(t, run.Process.Signal(syscall.SIGINT))
	s, recording := run.finish(t, 0), r.Recording(t)
	steps := regexp.MustCompile(`(?m)^(-\d+) dBm from frame (\d+)$`).FindAllStringSubmatch(string(printed), -1)
	if err != nil || len(steps) != 5 || !strings.HasPrefix(string(printed), "nrtx,B210,V") {
		t.Fatalf("%v\n%s\n%s", err, printed, run.logged())
	}
	if mustBeWhole(t, s, recording); recording.Count("ack") != 2 || recording.Value("tx_centre") != "3550000000" || recording.Value("tx_gain") != "0" {
		t.Errorf("it took %d bursts, and the settings %v", recording.Count("ack"), recording.Settings)
	}

	// The manual's table at 3.55 GHz and -15 dBFS, less the cable.
	table := map[string]float64{"30": -88.5, "40": -78.4, "50": -68.6}
	plain := rendererOf(t, signal+"frequency: 3.55 GHz")
	digital := func(n nr.Subframe) float64 { // in phase with the render, so the new f0 has to be in it
		var product, energy float64
		want := plain.Block(n).Ports[0]
		for i, got := range recording.Samples(0, iq.Span{Start: nr.Samples(n) * subframe, End: nr.Samples(n)*subframe + head}) {
			product += float64(got.I)*float64(want[i].I) + float64(got.Q)*float64(want[i].Q)
			energy += float64(distance(want[i], iq.SC16{}))
		}
		return 20 * math.Log10(product/energy)
	}
	var first []nr.Subframe
	for _, step := range steps {
		frame, _ := strconv.Atoi(step[2])
		first = append(first, nr.Subframe(frame)*nr.SubframesPerFrame)
	}
	first = append(first, nr.Subframe(recording.Span().End/subframe))
	for i, step := range steps {
		dbm, _ := strconv.ParseFloat(step[1], 64)
		last := first[i+1] - 1
		gain := gainAt(recording, nr.Samples(last)*subframe)
		for _, n := range []nr.Subframe{first[i], last} {
			if got := table[gain] + digital(n); !(math.Abs(got-dbm) < 0.01) {
				t.Errorf("subframe %d has %.3f dBm at a gain of %s dB, want %g", n, got, gain, dbm)
			}
		}
		if before := gainAt(recording, nr.Samples(first[i])*subframe-1); i > 0 && before != gainAt(recording, nr.Samples(first[i]-1)*subframe) {
			t.Errorf("the gain rose to %s dB before frame %s", before, step[2])
		}
	}
}

// The LO's steps leave each frequency another digital shift, whose phase the bursts have to undo.
// It is no whole number of kHz, which would turn whole cycles from slot to slot.
func TestBurstsKeepTheirPhaseAfterARetune(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		const signal = narrowest + "link: uplink\ntransmissions: [{type: qam, slot: [1, 4, 8]}]\n"
		const after = signal + "frequency: 3600.037 MHz\n"
		r := virtual.New(t, model, "lo_step=100037", "heads=200")
		read := func(text string) *scenario.Scenario {
			s, err := scenario.Read("test.yaml", strings.NewReader(text+fmt.Sprintf("radio: {device: %q, gain: 9, real_time: no}", r.Flag())))
			must(t, err)
			return s
		}
		tx, err := transmitter.Open(t.Context(), read(signal+"frequency: 3500.011 MHz\n"), transmitter.Options{})
		must(t, err)
		done := make(chan error)
		go func() { done <- tx.Run(t.Context()) }()
		r.Await(t, 20*ms)
		if _, err := tx.Apply(t.Context(), read(signal+"frequency: 9 GHz\n"), transmitter.On); err == nil || errors.Is(err, transmitter.ErrRadio) {
			t.Errorf("a frequency that the model lacks gives %v", err)
		}
		first, err := tx.Apply(t.Context(), read(after), transmitter.On)
		must(t, err)
		eventually(t, "three frames", func() bool { return tx.Stats().Radio.Next > first+40 })
		info, _ := tx.USRP()
		must(t, errors.Join(tx.Close(), <-done))

		recording, renderer := r.Recording(t), rendererOf(t, after)
		var energy, wrong int64
		for _, p := range recording.Packets {
			n := nr.Subframe(p.Time / 1920)
			if n < first || n >= first+30 {
				continue
			}
			want := renderer.Block(n).Ports[0][p.Time%1920:]
			for i, got := range p.Ports[0][:min(len(want), len(p.Ports[0]))] {
				energy, wrong = energy+distance(want[i], iq.SC16{}), wrong+distance(want[i], got)
			}
		}
		if evm := math.Sqrt(float64(wrong) / float64(energy)); !(evm < 0.005) || info.Frequency != 3_600_037*nr.KHz || info.Gain != 9 || recording.Value("tx_lo") != "3600031519" {
			t.Errorf("the error is %.2f%% at %v and %g dB: %v", 100*evm, info.Frequency, info.Gain, recording.Settings)
		}
	})
}
