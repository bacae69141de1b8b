package hwtest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
)

const ms = time.Millisecond

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// binaries is the folder that nrtx is built in.
var binaries string

func TestMain(m *testing.M) {
	var err error
	if binaries, err = os.MkdirTemp("", "nrtx"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binaries)
	m.Run()
}

var buildOnce = sync.OnceValue(func() error {
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-o", binaries, "../cmd/nrtx").CombinedOutput(); err != nil {
		return fmt.Errorf("building nrtx: %w\n%s", err, out)
	}
	return nil
})

// nrtx returns a command of the built program, which is killed when the test ends.
func nrtx(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	must(t, buildOnce())
	return exec.CommandContext(t.Context(), filepath.Join(binaries, "nrtx"), args...)
}

func writeScenario(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scenario.yaml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// transmission is a running `nrtx run`.
type transmission struct {
	*exec.Cmd
	stdout bytes.Buffer
	log    string // the path of its standard error
}

// summary is what `nrtx run --json` prints.
type summary struct {
	Subframes, Underruns, Reloads int64
	Dropped                       int64 `json:"dropped_subframes"`
	Late                          int64 `json:"late_bursts"`
	Preambles                     int64
	SyncLosses                    int64       `json:"sync_losses"`
	Corrections                   int64       `json:"time_corrections"`
	First                         nr.Subframe `json:"first_subframe"`
}

func transmit(t *testing.T, scenario string, r virtual.Radio, flags ...string) *transmission {
	t.Helper()
	run := &transmission{Cmd: nrtx(t, append([]string{"run", scenario, "--json", "--radio", r.Flag()}, flags...)...), log: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(run.log)
	must(t, err)
	defer log.Close()
	run.Stdout, run.Stderr = &run.stdout, log
	must(t, run.Start())
	return run
}

func (r *transmission) logged() string {
	text, _ := os.ReadFile(r.log)
	return string(text)
}

// finish waits for the program to exit with a status.
func (r *transmission) finish(t *testing.T, status int) (s summary) {
	t.Helper()
	if err := r.Wait(); r.ProcessState.ExitCode() != status {
		t.Fatalf("got %v, want status %d\n%s", err, status, r.logged())
	}
	must(t, json.Unmarshal(r.stdout.Bytes(), &s))
	return s
}

// distance returns |a - b|².
func distance(a, b iq.SC16) int64 {
	i, q := int64(a.I)-int64(b.I), int64(a.Q)-int64(b.Q)
	return i*i + q*q
}

// rounding is the distance that turning a sample and turning it back can leave.
const rounding = 2 * 3 * 3

// unlike returns, in order, the subframes of a run in which a one-port radio radiated something else
// than `nrtx render` writes for them. The radio may be off by a number of samples.
func unlike(t *testing.T, scenario string, s summary, recording virtual.Recording, slip nr.Samples) (subframes []nr.Subframe) {
	t.Helper()
	type piece struct {
		subframe nr.Subframe
		start    nr.Samples
		samples  []iq.SC16
	}
	length := nr.Samples(recording.Rate / nr.KHz)
	pieces, last := map[nr.Subframe][]piece{}, nr.Subframe(0)
	for _, p := range fresh(recording) {
		for at, left := p.Time, p.Ports[0]; len(left) > 0; {
			n, count := nr.Subframe(at/length), min(nr.Samples(len(left)), length-at%length)
			if inCycle := n % nr.SubframesPerCycle; s.First <= n && n < s.First+nr.Subframe(s.Subframes+s.Dropped) {
				pieces[inCycle], last = append(pieces[inCycle], piece{n, at % length, left[:count]}), max(last, inCycle)
			}
			at, left = at+count, left[count:]
		}
	}
	render(t, scenario, recording.Rate, last+1, func(n nr.Subframe, want func() []iq.SC16) {
		for _, p := range pieces[n] {
			for i, got := range p.samples {
				at := p.start + nr.Samples(i)
				matches := func(w iq.SC16) bool { return distance(got, w) <= rounding }
				if at >= slip && at+slip < length && !slices.ContainsFunc(want()[at-slip:at+slip+1], matches) && (s.Dropped == 0 || got != iq.SC16{}) {
					subframes = append(subframes, p.subframe)
					break
				}
			}
		}
	})
	slices.Sort(subframes)
	return slices.Compact(subframes)
}

// fresh returns the packets but for what a B210 kept from an underrun, which nothing can flush.
func fresh(recording virtual.Recording) []virtual.Packet {
	stale := map[nr.Samples]bool{}
	for _, e := range recording.Events {
		if e.Name == "stale" {
			stale[e.Time] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(recording.Packets), func(p virtual.Packet) bool { return stale[p.Time] })
}

// render hands over each subframe that `nrtx render` writes, decoding it only if asked.
func render(t *testing.T, scenario string, rate nr.Hz, subframes nr.Subframe, visit func(nr.Subframe, func() []iq.SC16)) {
	t.Helper()
	cmd := nrtx(t, "render", scenario, "-o", "-", "--format", "sc16", "--duration", fmt.Sprint(int64(subframes), "ms"))
	out, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	data, samples := make([]byte, 4*rate/nr.KHz), make([]iq.SC16, rate/nr.KHz)
	for n := range subframes {
		_, err := io.ReadFull(out, data)
		must(t, err)
		visit(n, sync.OnceValue(func() []iq.SC16 {
			for i := range samples {
				word := binary.LittleEndian.Uint32(data[4*i:])
				samples[i] = iq.SC16{I: int16(word), Q: int16(word >> 16)}
			}
			return samples
		}))
	}
	must(t, cmd.Wait())
}
