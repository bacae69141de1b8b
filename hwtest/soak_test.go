package hwtest

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
)

var soak = flag.Duration("soak", 0, "run the soak for this long at 61.44 MS/s, with 20 freezes; by default it is short and narrow")

const wideDownlink = `
link: downlink
frequency: 3.5 GHz
sample_rate: 61.44 MHz
carriers: [{scs: 30 kHz, bandwidth: 50 MHz}]
transmissions: [{type: qam, modulation: 64qam, slot: all}]
`

// TestSoak freezes the program again and again on a real clock. A stalled host adds to the loss,
// so it checks the books and the samples, and only reports how much was lost.
func TestSoak(t *testing.T) {
	const freeze = 200 * ms
	text, length, freezes := downlink, 4*time.Second, 2
	if *soak > 0 {
		text, length, freezes = wideDownlink, *soak, 20
	}
	scenario, r := writeScenario(t, text), virtual.New(t, virtual.B210, "clock=real", "checksums", "ppm=2")
	run := transmit(t, scenario, r, "--duration", fmt.Sprint(length.Milliseconds(), "ms"))
	r.Await(t, 0)
	var resident []int
	period := length / time.Duration(freezes)
	for next := time.Now().Add(period / 2); len(resident) < freezes; next = next.Add(period) {
		time.Sleep(time.Until(next))
		resident = append(resident, residentKB(run.Process.Pid))
		must(t, run.Process.Signal(syscall.SIGSTOP))
		time.Sleep(freeze)
		must(t, run.Process.Signal(syscall.SIGCONT))
	}
	s := run.finish(t, 0)

	recording := r.Recording(t)
	if wrong := unlike(t, scenario, recording); len(wrong) > 0 {
		t.Errorf("%d subframes are off the grid, from %d on", len(wrong), wrong[0])
	}
	perSubframe := nr.Samples(recording.Rate / nr.KHz)
	radiated, whole := map[nr.Samples]nr.Samples{}, int64(0)
	for _, p := range recording.Packets {
		if radiated[p.Time/perSubframe] += p.Count; radiated[p.Time/perSubframe] == perSubframe {
			whole++
		}
	}
	cpu := run.ProcessState.UserTime() + run.ProcessState.SystemTime()
	t.Logf("%+v; %d subframes were whole on air; %.0f%% of a core; resident kB %v", s, whole, 100*cpu.Seconds()/length.Seconds(), resident)
	if s.Subframes+s.Dropped != length.Milliseconds() || s.Subframes > whole || s.Subframes == 0 || s.Dropped < (freeze/2).Milliseconds() {
		t.Error("the counters do not account for what was lost")
	}
	if settled := resident[len(resident)/4:]; *soak > 0 && slices.Max(settled)-slices.Min(settled) > 4096 {
		t.Error("memory is not flat")
	}
}

// residentKB returns the memory of a process, or 0 if it is gone.
func residentKB(pid int) (kB int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmRSS:")
	_, _ = fmt.Sscan(rest, &kB)
	return kB
}
