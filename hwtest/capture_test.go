package hwtest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/recording"
)

type sigmfMeta struct {
	Global struct {
		SampleRate float64 `json:"core:sample_rate"`
		Hardware   string  `json:"core:hw"`
	}
	Captures []struct {
		Start       int64 `json:"core:sample_start"`
		GlobalIndex int64 `json:"core:global_index"`
	}
}

func readMeta(t *testing.T, path string) (meta sigmfMeta) {
	t.Helper()
	text, err := os.ReadFile(strings.TrimSuffix(path, filepath.Ext(path)) + ".sigmf-meta")
	must(t, err)
	must(t, json.Unmarshal(text, &meta))
	return meta
}

func TestCaptureKeepsTheTimelineOverAnOverflow(t *testing.T) {
	t.Parallel()
	path := bench{faults: []string{"overflow=13:2.25"}}.record(t, take{scenario: "nru-uplink"})
	captures := readMeta(t, path).Captures
	if len(captures) != 2 || captures[1].Start != 13*23040 || captures[1].GlobalIndex != 15.25*23040 {
		t.Fatalf("the captures are %+v", captures)
	}
	f := analyze(t, path, "--scenario", "nru-uplink", "--shared-time")
	if expect(t, "the delay in µs", f.Delay, channelDelay/f.rate, 1/f.rate); f.Verdict != "pass" {
		t.Errorf("%+v", f)
	}
}

func TestCaptureTakesOnlyFrequencyAndRateFromTheScenario(t *testing.T) {
	t.Parallel()
	preset, err := nrtx(t, "init", "cell-n3").Output()
	must(t, err)
	transmitter := virtual.New(t, virtual.B210)
	scenario := writeScenario(t, string(preset)+`radio: {device: "`+transmitter.Flag()+`", gain: 70, antenna: TX/RX, channels: [1], frequency: 1 GHz, clock_source: external}`)
	for flags, want := range map[string]struct{ frequency, rate, gain, channels string }{
		scenario: {"1842500000", "11520000", "0", "[0]"},
		scenario + " --uplink --gain 12 --channels 0,1":       {"1747500000", "11520000", "12", "[0 1]"},
		scenario + " --frequency 1845MHz --sample-rate 20MHz": {"1845000000", "20000000", "0", "[0]"},
		"--frequency 2GHz --sample-rate 10MHz":                {"2000000000", "10000000", "0", "[0]"},
	} {
		receiver, path := virtual.New(t, virtual.B210, "lo_step=1", "rate_error=0"), filepath.Join(t.TempDir(), "a.sigmf-data")
		if out, err := nrtx(t, append([]string{"capture", "--radio", receiver.Flag(), "-o", path, "--duration", "1ms"}, strings.Fields(flags)...)...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", flags, err, out)
		}
		set, hardware := receiver.Recording(t), readMeta(t, path).Global.Hardware
		if set.Value("rx_lo") != want.frequency || set.Value("rx_rate") != want.rate || set.Value("rx_gain") != want.gain ||
			!strings.Contains(hardware, want.channels+", antenna RX2") || set.Value("clock_source") != "internal" {
			t.Errorf("%s: got %v and %q, want %+v", flags, set.Settings, hardware, want)
		}
	}
	if touched := transmitter.Recording(t).Settings; len(touched) > 0 {
		t.Errorf("the transmitter was opened: %v", touched)
	}
}

func TestCaptureThatEndsEarlyLeavesAValidRecording(t *testing.T) {
	for name, c := range map[string]struct {
		signal syscall.Signal
		fault  string
		status int
	}{"interrupt": {signal: syscall.SIGINT}, "terminate": {signal: syscall.SIGTERM}, "unplug": {fault: "unplug=200", status: 1}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "a.sigmf-meta")
			radio := virtual.New(t, virtual.B210, "noise=-30", c.fault)
			cmd := nrtx(t, "capture", "--radio", radio.Flag(), "-o", path, "--frequency", "1GHz", "--sample-rate", "1MHz", "--duration", "600s")
			var log strings.Builder
			cmd.Stderr = &log
			must(t, cmd.Start())
			for c.signal != 0 && residentKB(cmd.Process.Pid) > 0 {
				if _, err := os.Stat(path); err == nil {
					must(t, cmd.Process.Signal(c.signal))
					break
				}
				time.Sleep(ms)
			}
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != c.status || !strings.Contains(log.String(), "wrote ") {
				t.Fatalf("%v\n%s", err, &log)
			}
			r, err := recording.Open(path, recording.Options{})
			must(t, err)
			defer r.Close()
			if !r.Timed || r.Length >= 600e6 || !radio.Recording(t).Closed {
				t.Errorf("got %+v, or the radio was not released", r)
			}
		})
	}
}
