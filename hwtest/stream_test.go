package hwtest

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/internal/test/gridclient"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// socketPath is short, as a socket's has to be.
func socketPath(t testing.TB) string {
	folder, err := os.MkdirTemp(binaries, "")
	must(t, err)
	return filepath.Join(folder, "grids")
}

// startClient runs the manual's client until the test ends.
func startClient(t testing.TB, socket string) *exec.Cmd {
	client := python(t, "numpy, zmq", fromManual(t, "stream.md", "client.py"), "ipc://"+socket)
	client.Stderr = os.Stderr
	must(t, client.Start())
	t.Cleanup(func() { _ = client.Wait() }) // it is killed
	eventually(t, "the client", func() bool {
		_, err := os.Stat(socket)
		return err == nil
	})
	return client
}

const (
	// k0 is not 0, and the extension and the advance reach into the slot before.
	liveTop = `
link: uplink
frequency: 5180.01 MHz
sample_rate: 3.84 MHz
carriers: [{scs: 15 kHz, size: 10, start: 1}, {scs: 30 kHz, size: 5}]
timing_advance: {n_ta: 4096}
shaping: {window: 1 us}
channel: {fading: TDLA30-10}
transmissions:
  - {type: qam, slot: 2}
`
	livePlace = "rb: 2, power: -2 dB, cp_extension: {mode: configured_grant, index: 1}"
	liveSlots = "  - {type: stream, address: 'ipc://%s', slot: [0, 1, 6, 9], symbols: 12, " + livePlace + "}\n"
)

// fromFiles returns the scenario with the client's grids of some slots, each in a file.
func fromFiles(t *testing.T, client *exec.Cmd, first, end nr.Slot) string {
	const save = `
import sys, numpy, client
for slot in map(int, sys.argv[1:]):
    numpy.save(f"{slot}.npy", client.make_grid(slot, [1, 12, 96]))`
	folder, text := filepath.Dir(client.Args[1]), liveTop
	saving := python(t, "numpy", "-B", "-c", save)
	for slot := first; slot < end; slot++ {
		if slices.Contains([]nr.Slot{0, 1, 6, 9}, nr.Mod(slot, 10)) {
			saving.Args = append(saving.Args, fmt.Sprint(int64(slot)))
			text += fmt.Sprintf("  - {type: grid, file: %d.npy, period: 10240 ms, slot: %d, %s}\n", slot, nr.Mod(slot, 10240), livePlace)
		}
	}
	saving.Dir = folder
	if out, err := saving.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	path := filepath.Join(folder, "files.yaml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestTheManualsClientEqualsItsGridsFromFiles(t *testing.T) {
	t.Parallel()
	socket := socketPath(t)
	client := startClient(t, socket)
	live := writeScenario(t, liveTop+fmt.Sprintf(liveSlots, socket))

	t.Run("run", func(t *testing.T) {
		const subframes = 150 // several times what a stream holds
		r := virtual.New(t, virtual.B210, "lo_step=1")
		run := transmit(t, live, r, "--duration", "150ms", "--lead", "300ms")
		s, recording := run.finish(t, 0), r.Recording(t)
		var slots streamSummary
		must(t, json.Unmarshal(run.stdout.Bytes(), &slots))
		if mustBeWhole(t, s, recording); slots.Answered < subframes*4/10 || slots.Late+slots.Absent+slots.Refused != 0 || recording.Count("ack") < 45 {
			t.Errorf("%+v, in %d bursts", slots, recording.Count("ack"))
		}
		files, length := fromFiles(t, client, nr.Slot(s.First)-1, nr.Slot(s.First)+subframes+1), nr.Samples(recording.Rate/nr.KHz)
		render(t, files, recording.Rate, s.First+subframes, func(n nr.Subframe, want func() []iq.SC16) {
			if n >= s.First && !slices.Equal(recording.Samples(0, iq.Span{Start: nr.Samples(n) * length, End: nr.Samples(n+1) * length}), want()) {
				t.Errorf("subframe %d differs", n)
			}
		})
	})
	t.Run("render", func(t *testing.T) {
		got, err := nrtx(t, "render", live, "-o", "-", "--duration", "50ms").Output()
		must(t, err)
		want, err := nrtx(t, "render", fromFiles(t, client, -1, 51), "-o", "-", "--duration", "50ms").Output()
		if err != nil || len(got) != 50*3840*8 || !bytes.Equal(got, want) {
			t.Errorf("its %d bytes differ from the %d of the files: %v", len(got), len(want), err)
		}
	})
}

// serveGrids answers each connection in turn until the test ends.
func serveGrids(t testing.TB, socket string, answer gridclient.Answer) {
	listener, err := net.Listen("unix", socket)
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.(*net.UnixConn).SetWriteBuffer(4 << 20) // as the manual advises; the host may allow less
			gridclient.Serve(conn, answer)
		}
	}()
}

func TestRenderWaitsForAClientAndFailsOnABadGrid(t *testing.T) {
	t.Parallel()
	socket, out := socketPath(t), filepath.Join(t.TempDir(), "out.cf32")
	cmd := nrtx(t, "render", writeScenario(t, liveTop+fmt.Sprintf(liveSlots, socket)), "-o", out)
	run := &transmission{Cmd: cmd, log: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(run.log)
	must(t, err)
	defer log.Close()
	cmd.Stderr = log
	must(t, cmd.Start())
	eventually(t, "it to wait", func() bool { return strings.Contains(run.logged(), "waiting for a client") })
	left := false
	serveGrids(t, socket, func(r gridclient.Request) ([]byte, bool) {
		if r.Slot == 6 && left {
			return make([]byte, 16*r.Values()), false // complex128
		}
		left = r.Slot == 6
		return gridclient.Encode(gridclient.Grid(r)), left
	})
	err = cmd.Wait()
	if _, missing := os.Stat(out); cmd.ProcessState.ExitCode() != 1 || missing == nil || !strings.Contains(run.logged(), "slot 6 is refused: it has 18432 bytes; send 9216") {
		t.Errorf("%v\n%s", err, run.logged())
	}
}

type streamSummary struct {
	Answered int64 `json:"stream_slots"`
	Late     int64 `json:"stream_late_slots"`
	Absent   int64 `json:"stream_absent_slots"`
	Refused  int64 `json:"stream_refused_grids"`
	Dropped  int64 `json:"dropped_subframes"`
}

var liveLead = flag.Duration("live-lead", radio.DefaultLead, "the lead of BenchmarkLiveGrids, for a host that stalls")

// BenchmarkLiveGrids feeds a full carrier to the simulated radio in real time, for a second each
// iteration. Run it with -benchtime 60x.
func BenchmarkLiveGrids(b *testing.B) {
	used := func() time.Duration {
		var usage syscall.Rusage
		must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	feed := func(b *testing.B, socket, bandwidth string) {
		text := fmt.Sprintf("{frequency: 3.5 GHz, carriers: [{scs: 30, bandwidth: %s}], transmissions: [{type: stream, address: 'ipc://%s', slot: all}]}", bandwidth, socket)
		cmd := nrtx(b, "run", writeScenario(b, text), "--json", "--lead", liveLead.String(), "--duration", fmt.Sprint(b.N, "s"))
		out, err := cmd.Output()
		must(b, err)
		var s streamSummary
		must(b, json.Unmarshal(out, &s))
		b.ReportMetric(float64(s.Answered), "slots")
		b.ReportMetric(float64(s.Late+s.Absent+s.Refused), "lost-slots")
		b.ReportMetric(float64(s.Dropped), "dropped-subframes")
		b.ReportMetric(100*(cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()).Seconds()/float64(b.N), "%core-nrtx")
	}
	b.Run("Python 20 MHz", func(b *testing.B) {
		socket := socketPath(b)
		client := startClient(b, socket)
		feed(b, socket, "20 MHz")
		must(b, client.Process.Kill())
		_ = client.Wait() // it was killed
		b.ReportMetric(100*(client.ProcessState.UserTime()+client.ProcessState.SystemTime()).Seconds()/float64(b.N), "%core-client")
	})
	b.Run("Go 100 MHz", func(b *testing.B) {
		socket, replies := socketPath(b), make([][]byte, 20) // a frame of grids, made beforehand
		for slot := range replies {
			replies[slot] = gridclient.Encode(gridclient.Grid(gridclient.Request{Slot: int64(slot), Ports: 1, Symbols: 14, Subcarriers: 273 * 12}))
		}
		serveGrids(b, socket, func(r gridclient.Request) ([]byte, bool) { return replies[r.Slot%20], false })
		before := used()
		feed(b, socket, "100 MHz")
		b.ReportMetric(100*(used()-before).Seconds()/float64(b.N), "%core-client")
	})
}
