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

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

var soak = flag.Duration("soak", 0, "run the soak for this long at 61.44 MS/s, with 20 freezes; by default it is short and narrow")

const freeze = 200 * ms

var gpsEpoch = time.Date(1980, time.January, 6, 0, 0, 0, 0, time.UTC).Add(-18 * time.Second) // less the leap seconds

// soaked has a gap in each slot that is long enough to end a burst.
const soaked = `
frequency: 3.5 GHz
sample_rate: %s
carriers: [{scs: 30 kHz, bandwidth: %s}]
transmissions: [{type: qam, modulation: 64qam, slot: all, symbols: 11}]
radio: {time_source: gpsdo, lo_offset: 659 Hz, mode: %s}
`

// TestSoak freezes the program again and again on a real clock. A stalled host adds to the loss,
// so it checks the books and the samples, and only reports how much was lost. The virtual GPSDO
// follows the host's clock, which gives each thaw a device time.
func TestSoak(t *testing.T) {
	for _, mode := range []string{"continuous", "bursts"} {
		t.Run(mode, func(t *testing.T) {
			if *soak == 0 { // two at the full rate would fill a small host
				t.Parallel()
			}
			soakIn(t, mode)
		})
	}
}

func soakIn(t *testing.T, mode string) {
	text, length, freezes := fmt.Sprintf(soaked, "7.68 MHz", "5 MHz", mode), 4*time.Second, 2
	if *soak > 0 {
		text, length, freezes = fmt.Sprintf(soaked, "61.44 MHz", "50 MHz", mode), *soak, 20
	}
	scenario, r := writeScenario(t, text), virtual.New(t, virtual.B210, "clock=real", "heads=64", "gpsdo")
	run := transmit(t, scenario, r, "--duration", fmt.Sprint(length.Milliseconds(), "ms"))
	r.Await(t, 0)
	var thaws []time.Time
	var resident []int
	period := length / time.Duration(freezes)
	for next := time.Now().Add(period / 4); len(thaws) < freezes; next = next.Add(period) {
		time.Sleep(time.Until(next))
		resident = append(resident, residentKB(run.Process.Pid))
		must(t, run.Process.Signal(syscall.SIGSTOP))
		time.Sleep(freeze)
		thaws = append(thaws, time.Now())
		must(t, run.Process.Signal(syscall.SIGCONT))
	}
	s, recording := run.finish(t, 0), r.Recording(t)
	if wrong := unlike(t, scenario, s, recording, 1); len(wrong) > 0 {
		t.Errorf("%d subframes went out at a wrong time or phase, from %d on", len(wrong), wrong[0])
	}
	checkBooks(t, s, recording, length)
	if *soak == 0 {
		return
	}
	cpu := run.ProcessState.UserTime() + run.ProcessState.SystemTime()
	t.Logf("%+v; %.0f%% of a core; %d lines of log", s, 100*cpu.Seconds()/length.Seconds(), strings.Count(run.logged(), "\n"))
	t.Logf("resident kB before each freeze: %v", resident)
	t.Logf("ms from each thaw to signal, with a lead of %v: %.1f", radio.DefaultLead, rejoins(t, recording, thaws))
	if early, peak := slices.Max(resident[:len(resident)/2]), slices.Max(resident); peak > early+early/20 {
		t.Errorf("the memory grew from %d kB in the first half to %d kB", early, peak)
	}
}

// checkBooks holds the counters to what was radiated, and the end of the run to the frame grid.
func checkBooks(t *testing.T, s summary, recording virtual.Recording, length time.Duration) {
	var onAir []iq.Span // each is a sample wider than it was, for the radio's inexact rate
	for _, p := range fresh(recording) {
		if last := len(onAir) - 1; last >= 0 && p.Time <= onAir[last].End+1 {
			onAir[last].End = p.Time + p.Count + 1
		} else {
			onAir = append(onAir, iq.Span{Start: p.Time - 1, End: p.Time + p.Count + 1})
		}
	}
	slot := radio.Format{Rate: recording.Rate}.Subframe() / 2
	signal := slot * (16 + 11*1096) / 15360 // of the slot's 15360 κ
	heard, whole := map[nr.Subframe]int{}, int64(0)
	end := s.First + nr.Subframe(length.Milliseconds())
	for _, span := range onAir {
		for k := nr.CeilDiv(span.Start, slot); k*slot+signal <= span.End; k++ {
			n := nr.Subframe(k / 2)
			if n < s.First || n >= end {
				t.Fatalf("subframe %d is outside the run", n)
			}
			heard[n]++
			whole += int64(heard[n] / 2)
		}
	}
	t.Logf("%d subframes are missing on air, and %d were counted as dropped", length.Milliseconds()-whole, s.Dropped)
	if s.Subframes > whole || s.Subframes == 0 || s.Subframes+s.Dropped != length.Milliseconds() || s.Dropped < (freeze/2).Milliseconds() {
		t.Error("the counters do not account for what was lost")
	}
	if s.First%nr.SubframesPerFrame != 0 || *soak > 0 && heard[end-1] != 2 {
		t.Errorf("the run starts at subframe %d, and its last has %d of 2 slots", s.First, heard[end-1])
	}
}

// rejoins returns the milliseconds from each thaw to the next signal on air.
func rejoins(t *testing.T, recording virtual.Recording, thaws []time.Time) (times []float64) {
	format := radio.Format{Rate: recording.Rate}
	for _, thaw := range thaws {
		since := thaw.Sub(gpsEpoch)
		at := nr.Samples(since/ms)*format.Subframe() + format.Samples(since%ms)
		next := slices.IndexFunc(recording.Packets, func(p virtual.Packet) bool { return p.Time >= at })
		if next < 1 || format.Duration(at-recording.Packets[next-1].Time) < freeze/2 {
			t.Errorf("the recording has no gap and rejoin at the thaw of %v", thaw)
			continue
		}
		times = append(times, format.Duration(recording.Packets[next].Time-at).Seconds()*1e3)
	}
	return times
}

// residentKB returns the memory of a process, or 0 if it is gone.
func residentKB(pid int) (kB int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmRSS:")
	_, _ = fmt.Sscan(rest, &kB)
	return kB
}
