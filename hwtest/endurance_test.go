//go:build endurance

package hwtest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const longFreeze = 500 * ms

var gpsEpoch = time.Date(1980, time.January, 6, 0, 0, 0, 0, time.UTC).Add(-18 * time.Second) // less the leap seconds

// TestEndurance runs the program in real time for ten minutes, or for -soak, and freezes it every
// 30 s. The virtual GPSDO follows the host's clock, which gives each thaw a device time.
func TestEndurance(t *testing.T) {
	length := cmp.Or(*soak, 10*time.Minute)
	period := min(30*time.Second, length/4)
	scenario, r := writeScenario(t, wideDownlink), virtual.New(t, virtual.B210, "clock=real", "checksums", "gpsdo")
	run := transmit(t, scenario, r, "--time-source", "gpsdo", "--duration", fmt.Sprint(length.Milliseconds(), "ms"))
	r.Await(t, 0)
	var thaws []time.Time
	var resident []int
	for start, at := time.Now(), period/2; at < length-2*longFreeze; at += period {
		time.Sleep(time.Until(start.Add(at)))
		resident = append(resident, residentKB(run.Process.Pid))
		must(t, run.Process.Signal(syscall.SIGSTOP))
		time.Sleep(longFreeze)
		thaws = append(thaws, time.Now())
		must(t, run.Process.Signal(syscall.SIGCONT))
	}
	s, recording := run.finish(t, 0), r.Recording(t)
	cpu := run.ProcessState.UserTime() + run.ProcessState.SystemTime()
	t.Logf("%+v; %.0f%% of a core; %d lines of log", s, 100*cpu.Seconds()/length.Seconds(), strings.Count(run.logged(), "\n"))
	t.Logf("resident kB before each freeze: %v", resident)
	t.Logf("ms from each thaw to signal, with a lead of %v: %.1f", radio.DefaultLead, rejoins(t, recording, thaws))

	if wrong := unlike(t, scenario, recording); len(wrong) > 0 {
		t.Errorf("%d subframes went out at a wrong time, from %d on", len(wrong), wrong[0])
	}
	checkBooks(t, s, recording, length)
	if early, peak := slices.Max(resident[:len(resident)/2]), slices.Max(resident); peak > early+early/20 {
		t.Errorf("the memory grew from %d kB in the first half to %d kB", early, peak)
	}
}

func isSignal(p virtual.Packet) bool { return p.Count > 1 || p.Checksum != 0 }

// checkBooks holds the counters to what was radiated, and the end of the run to the frame grid.
func checkBooks(t *testing.T, s summary, recording virtual.Recording, length time.Duration) {
	size := radio.Format{Rate: recording.Rate}.Subframe()
	heard, whole := map[nr.Subframe]nr.Samples{}, int64(0)
	end := s.First + nr.Subframe(length.Milliseconds())
	for _, p := range recording.Packets {
		if n := nr.Subframe(p.Time / size); isSignal(p) {
			if n < s.First || n >= end {
				t.Fatalf("subframe %d is outside the run", n)
			}
			if heard[n] += p.Count; heard[n] == size {
				whole++
			}
		}
	}
	t.Logf("%d subframes are missing on air, and %d were counted as dropped", length.Milliseconds()-whole, s.Dropped)
	if s.Subframes > whole || s.Subframes+s.Dropped != length.Milliseconds() {
		t.Error("the counters do not account for what was lost")
	}
	if s.First%nr.SubframesPerFrame != 0 || heard[end-1] != size {
		t.Errorf("the run starts at subframe %d, and its last has %d of %d samples", s.First, heard[end-1], size)
	}
}

// rejoins returns the milliseconds from each thaw to the next signal on air.
func rejoins(t *testing.T, recording virtual.Recording, thaws []time.Time) (times []float64) {
	format := radio.Format{Rate: recording.Rate}
	for _, thaw := range thaws {
		since := thaw.Sub(gpsEpoch)
		at := nr.Samples(since/ms)*format.Subframe() + format.Samples(since%ms)
		next := slices.IndexFunc(recording.Packets, func(p virtual.Packet) bool { return p.Time >= at && isSignal(p) })
		if next < 1 || format.Duration(at-recording.Packets[next-1].Time) < longFreeze/2 {
			t.Errorf("the recording has no gap and rejoin at the thaw of %v", thaw)
			continue
		}
		times = append(times, format.Duration(recording.Packets[next].Time-at).Seconds()*1e3)
	}
	return times
}
