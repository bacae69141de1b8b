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

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
)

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
func nrtx(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	must(t, buildOnce())
	return exec.CommandContext(t.Context(), filepath.Join(binaries, "nrtx"), args...)
}

func writeScenario(t *testing.T, text string) string {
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
	Dropped                       int64       `json:"dropped_subframes"`
	Late                          int64       `json:"late_bursts"`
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

// unlike returns, in order, the subframes in which a one-port radio radiated something else than
// `nrtx render` writes for them. A zero that ends a burst counts as silence.
func unlike(t *testing.T, scenario string, recording virtual.Recording) (subframes []nr.Subframe) {
	t.Helper()
	length := nr.Samples(recording.Rate / nr.KHz)
	packets, last := map[nr.Subframe][]virtual.Packet{}, nr.Subframe(0)
	for _, p := range recording.Packets {
		if n := nr.Subframe(p.Time/length) % nr.SubframesPerCycle; !p.End || p.Count > 1 || p.Checksum != 0 {
			packets[n], last = append(packets[n], p), max(last, n)
		}
	}
	render(t, scenario, recording.Rate, last+1, func(n nr.Subframe, want func() []iq.SC16) {
		for _, p := range packets[n] {
			part := want()[p.Time%length:][:p.Count]
			if p.Ports == nil && p.Checksum != virtual.Checksum(part) || p.Ports != nil && !slices.Equal(p.Ports[0], part) {
				subframes = append(subframes, nr.Subframe(p.Time/length))
			}
		}
	})
	slices.Sort(subframes)
	return slices.Compact(subframes)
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
