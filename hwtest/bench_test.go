package hwtest

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/hwtest/virtual"
)

var (
	txArgs   = flag.String("tx", "", "UHD's device arguments of a real radio that TestAcceptance transmits with")
	rxArgs   = flag.String("rx", "", "UHD's device arguments of the real radio that it is cabled to")
	loopArgs = flag.String("loop", "", "UHD's device arguments of a real radio that is cabled to its own receiver")
	txFlags  = flag.String("tx-flags", "", "further flags of nrtx run, such as --gain 60")
	rxFlags  = flag.String("rx-flags", "", "further flags of nrtx capture, such as --gain 30")
	source   = flag.String("reference", "", "external or gpsdo, if both radios take their 10 MHz and their pulse per second from one source")
	reports  = flag.String("reports", "", "keep the report of each capture in this folder")
)

// The channel between the virtual radios.
const (
	channelDelay = 37    // samples
	channelCFO   = 120.0 // Hz
	channelGain  = -6.0  // dB
	channelNoise = -52.0 // dBFS
)

// bench is a transmitter that is cabled to a receiver: two real radios, or two virtual ones.
type bench struct {
	real      bool
	reference string   // that the radios share; empty if they run free
	faults    []string // of a virtual receiver
}

func newBench(t *testing.T) bench {
	t.Helper()
	if (*txArgs == "") != (*rxArgs == "") {
		t.Fatal("give both -tx and -rx, or neither")
	}
	if *txArgs == "" {
		return bench{reference: "external"}
	}
	return bench{real: true, reference: *source}
}

// step runs a part of the procedure. Real radios take their turns.
func (b bench) step(t *testing.T, name string, run func(bench, *testing.T)) {
	t.Run(name, func(t *testing.T) {
		if !b.real {
			t.Parallel()
		}
		run(b, t)
	})
}

// flags returns the reference's flags, and for a real radio those that the user added.
func (b bench) flags(added string) (flags []string) {
	if b.reference != "" {
		flags = []string{"--clock-source", b.reference, "--time-source", b.reference}
	}
	if b.real {
		flags = append(flags, strings.Fields(added)...)
	}
	return flags
}

func (b bench) transmit(t *testing.T, scenario string, flags ...string) (*transmission, virtual.Radio) {
	t.Helper()
	sender := virtual.Radio{Args: *txArgs}
	if !b.real {
		sender = virtual.New(t, virtual.B210)
	}
	return transmit(t, scenario, sender, slices.Concat(b.flags(*txFlags), flags)...), sender
}

// shared returns the flags that tell the analyser of the reference.
func (b bench) shared() []string {
	if b.reference == "" {
		return nil
	}
	return []string{"--shared-reference", "--shared-time"}
}

// take is one capture.
type take struct {
	scenario string
	sent     []string // further flags of run
	heard    []string // the arguments of capture that say what to tune to; by default the scenario
}

// record sends a scenario, and returns the path of 40 ms of it.
func (b bench) record(t *testing.T, c take) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "capture.sigmf-data")
	if c.heard == nil {
		c.heard = []string{c.scenario}
	}
	listen := func(receiver virtual.Radio) {
		args := slices.Concat([]string{"capture", "--radio", receiver.Flag(), "-o", path, "--duration", "40ms"}, c.heard, b.flags(*rxFlags))
		if out, err := nrtx(t, args...).CombinedOutput(); err != nil || bytes.Contains(out, []byte("the receiver clips")) {
			t.Fatalf("nrtx capture: %v\n%s", err, out)
		}
	}
	if !b.real { // a virtual receiver hears what was sent earlier, so the host's load cannot matter
		run, sender := b.transmit(t, c.scenario, append([]string{"--duration", "200ms"}, c.sent...)...)
		run.finish(t, 0)
		channel := strings.Fields(fmt.Sprintf("delay=%d cfo=%g path_gain=%g noise=%g", channelDelay, channelCFO, channelGain, channelNoise))
		listen(sender.Listener(t, virtual.B210, append(channel, b.faults...)...))
		return path
	}
	limit := "120s" // so that a test that is killed leaves nothing on air for long
	if b.reference == "gpsdo" {
		limit = "720s" // the receiver may wait for its lock
	}
	run, _ := b.transmit(t, c.scenario, append([]string{"--duration", limit}, c.sent...)...)
	awaitAir(t, run)
	listen(virtual.Radio{Args: *rxArgs})
	must(t, run.Process.Signal(os.Interrupt))
	run.finish(t, 0)
	return path
}

// awaitAir waits until the program transmits, which may take a GPSDO's lock.
func awaitAir(t *testing.T, run *transmission) {
	t.Helper()
	for !strings.Contains(run.logged(), "transmitting") {
		if residentKB(run.Process.Pid) == 0 {
			t.Fatalf("nrtx run ended:\n%s", run.logged())
		}
		time.Sleep(20 * ms)
	}
	time.Sleep(200 * ms) // a run starts a little ahead
}

// figures is what `nrtx analyze --json` prints.
type figures struct {
	Verdict, Reason string
	EVM             float64 `json:"evm_percent"`
	CFO             float64 `json:"cfo_hz"`
	Power           float64 `json:"power_dbfs"`
	Advance         float64 `json:"timing_advance_us"`
	Delay           float64 `json:"radio_delay_us"`
	Checks          []struct{ Check, Value, Limit, Verdict string }
	Bursts          []struct {
		Name      string
		Extension float64 `json:"t_ext_us"`
	}
	Cells     []struct{ PCI int }
	Preambles []struct {
		Index int
		Delay float64 `json:"delay_us"`
	}

	rate float64 // of the capture, in MS/s
}

// analyze returns the figures of a recording, whatever the verdict.
func analyze(t *testing.T, path string, flags ...string) (f figures) {
	t.Helper()
	if *reports != "" {
		must(t, os.MkdirAll(*reports, 0o750))
		name := strings.ReplaceAll(t.Name(), "/", "-") + "-" + filepath.Base(filepath.Dir(path)) + ".html"
		flags = append(flags, "--report", filepath.Join(*reports, name))
	}
	cmd := nrtx(t, append([]string{"analyze", path, "--json"}, flags...)...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	if out, err := cmd.Output(); json.Unmarshal(out, &f) != nil {
		t.Fatalf("nrtx analyze: %v\n%s", err, &stderr)
	}
	f.rate = readMeta(t, path).Global.SampleRate / 1e6
	return f
}

// measure sends a scenario, and returns its figures if it passes every check of the analyser.
func (b bench) measure(t *testing.T, scenario string, sent ...string) figures {
	t.Helper()
	flags := slices.Concat([]string{"--scenario", scenario}, sent, b.shared())
	f := analyze(t, b.record(t, take{scenario: scenario, sent: sent}), flags...)
	if f.Verdict != "pass" {
		t.Fatalf("the verdict is %s: %s%+v", f.Verdict, f.Reason, f.Checks)
	}
	return f
}
