package hwtest

import (
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
)

func TestUHDsOwnPlayerPlaysARenderedFile(t *testing.T) {
	r, file := virtual.New(t, virtual.B210, "ideal"), filepath.Join(t.TempDir(), "cell.sc16")
	for _, cmd := range []*exec.Cmd{
		nrtx(t, "render", "cell-n3", "--duration", "20ms", "-o", file),
		exec.CommandContext(t.Context(), virtual.Example(t, "tx_samples_from_file"),
			"--args", r.Args, "--file", file, "--type", "short", "--rate", "11.52e6", "--freq", "1842.5e6"),
	} {
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", cmd, err, out)
		}
	}
	recording := r.Recording(t)
	start, length := recording.Span().Start, nr.Samples(recording.Rate/nr.KHz)
	render(t, "cell-n3", 11520*nr.KHz, 20, func(n nr.Subframe, want func() []iq.SC16) {
		from := start + nr.Samples(n)*length
		if !slices.Equal(recording.Samples(0, iq.Span{Start: from, End: from + length}), want()) {
			t.Errorf("subframe %d differs on air", n)
		}
	})
}

func TestClosingTheTerminalLeavesNoUnfinishedRender(t *testing.T) {
	// A child would inherit a SIGHUP that nohup has us ignore, but not one that we handle.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	folder := t.TempDir()
	files := func() []os.DirEntry {
		entries, err := os.ReadDir(folder)
		must(t, err)
		return entries
	}
	cmd := nrtx(t, "render", "cell-n3", "--duration", "60s", "-o", filepath.Join(folder, "long.sc16"))
	must(t, cmd.Start())
	for deadline := time.Now().Add(time.Minute); len(files()) == 0 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	must(t, cmd.Process.Signal(syscall.SIGHUP))
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 1 || len(files()) > 0 {
		t.Errorf("got %v, and the files %v", err, files())
	}
}

func TestTheLogGivesEachWarningOnceAndUHDsVersion(t *testing.T) {
	run := transmit(t, "cell-n78", virtual.New(t, virtual.B210, "product=B210"), "--duration", "10ms")
	run.finish(t, 0)
	library, err := uhd.Load()
	must(t, err)
	for _, want := range []string{"the link is not known", "no gain is set", `"uhd": "` + library.Version} {
		if strings.Count(run.logged(), want) != 1 {
			t.Errorf("want %q once in\n%s", want, run.logged())
		}
	}
}

// timeout(1) signals its child and then its whole group, so one request to stop arrives twice.
func TestARepeatedSignalStillEndsTheRunCleanly(t *testing.T) {
	r := virtual.New(t, virtual.B210, "clock=real", "checksums")
	run := transmit(t, "cell-n3", r, "--lead", "200ms")
	r.Await(t, 10*ms)
	must(t, run.Process.Signal(syscall.SIGTERM))
	time.Sleep(10 * ms)
	must(t, run.Process.Signal(syscall.SIGTERM))
	if run.finish(t, 0); !r.Recording(t).Closed {
		t.Error("the radio was not released")
	}
}
