package hwtest

import (
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
)

const downlink = `
link: downlink
frequency: 3.5 GHz
sample_rate: 7.68 MHz
carriers: [{scs: 30 kHz, size: 11}]
transmissions: [{type: qam, modulation: 64qam, slot: all}]
`

// The second extension, and the advance, reach back into the frame before.
const uplink = `
link: uplink
frequency: 5180.01 MHz
sample_rate: 30.72 MHz
carriers: [{scs: 30 kHz, size: 51}]
timing_advance: {n_ta: 4096, n_ta_offset: 25600}
transmissions:
  - {type: qam, slot: [3, 13], symbol: 2, cp_extension: {mode: dynamic, index: 2}}
  - {type: qam, slot: [0, 8], cp_extension: {mode: configured_grant, index: 1}}
`

// mustBeWhole fails unless the run lost nothing and ended its last burst.
func mustBeWhole(t *testing.T, s summary, recording virtual.Recording) {
	t.Helper()
	if s.Subframes == 0 || s.Dropped+s.Underruns+s.Late != 0 || recording.Count("ack") != len(recording.Events) ||
		!recording.Packets[len(recording.Packets)-1].End || !recording.Closed {
		t.Fatalf("%+v, with events %v", s, recording.Events)
	}
}

// mustBeOneBurst fails unless the subframes of a run at 7.68 MS/s went out with no gap, after 20 µs
// of padding and before what is left of the tail.
func mustBeOneBurst(t *testing.T, s summary, recording virtual.Recording) {
	t.Helper()
	mustBeWhole(t, s, recording)
	const subframe, padding, tail = 7680, 154, 78
	start, got := nr.Samples(s.First)*subframe, recording.Span()
	if left := got.End - start - nr.Samples(s.Subframes)*subframe; got.Start != start-padding || left < 0 || left > tail || recording.Count("ack") != 1 {
		t.Fatalf("%d bursts span %v, want one from %d", recording.Count("ack"), got, start)
	}
}

func TestRunRadiatesWhatRenderWrites(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{"downlink": downlink, "uplink": uplink} {
		t.Run(name, func(t *testing.T) {
			virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
				scenario, r := writeScenario(t, text), virtual.New(t, model, "lo_step=1") // and so no digital shift
				s := transmit(t, scenario, r, "--duration", "60ms").finish(t, 0)
				recording := r.Recording(t)
				if mustBeWhole(t, s, recording); s.Subframes != 60 {
					t.Errorf("%+v", s)
				}
				length := nr.Samples(recording.Rate / nr.KHz)
				render(t, scenario, recording.Rate, s.First+60, func(n nr.Subframe, want func() []iq.SC16) {
					got := recording.Samples(0, iq.Span{Start: nr.Samples(n) * length, End: nr.Samples(n+1) * length})
					if n >= s.First && !slices.Equal(got, want()) {
						t.Errorf("subframe %d differs", n)
					}
				})
				if name == "uplink" {
					checkUplinkBursts(t, recording, nr.Samples(s.First)*length)
				}
			})
		})
	}
}

// checkUplinkBursts holds the starts of the bursts to TS 38.211 5.3.1, worked out here in samples.
func checkUplinkBursts(t *testing.T, recording virtual.Recording, frame nr.Samples) {
	t.Helper()
	const (
		slot, first, other = 15360, 1112, 1096 // the lengths of a slot, its first symbol, and each other one
		padding            = 614
		advance            = (4096 + 25600) / 64
		dynamic            = other - 492 - advance // C2 = 1 symbol, less 16 µs and T_TA, rounded down
		configured         = 2*other - 768         // 2 symbols less 25 µs
	)
	want := []nr.Samples{0, 3*slot + first + other - dynamic - advance, 8*slot - configured - advance, 13*slot + first + other - dynamic - advance, 20*slot - configured - advance}
	var got []nr.Samples
	for i, p := range recording.Packets {
		if i == 0 || recording.Packets[i-1].End {
			got = append(got, p.Time+padding-frame)
		}
	}
	if len(got) < len(want) || !slices.Equal(got[:len(want)], want) {
		t.Errorf("bursts start at %v, want %v", got, want)
	}
}

func TestRunOnGPSTimeCrossesTheLastSFN(t *testing.T) {
	t.Parallel()
	// SFN 0 comes 2.24 s after this second, and setting the time takes two pulses.
	scenario, r := writeScenario(t, downlink), virtual.New(t, virtual.B210, "gpsdo", "utc=1799999862")
	s := transmit(t, scenario, r, "--duration", "200ms", "--time-source", "gpsdo").finish(t, 0)
	recording := r.Recording(t)
	mustBeOneBurst(t, s, recording)
	if wrong := unlike(t, scenario, s, recording, 0); len(wrong) > 0 || s.First < 1e12 || (s.First+200)%nr.SubframesPerCycle >= 200 {
		t.Errorf("from subframe %d, which is %d of its cycle, %v differ", s.First, s.First%nr.SubframesPerCycle, wrong)
	}
}

func TestAContinuousSignalKeepsToGPSTime(t *testing.T) {
	t.Parallel()
	for _, rateError := range []string{"rate_error=9e-8", "rate_error=-9e-8"} { // 5.5 samples in a second
		scenario := writeScenario(t, strings.Replace(downlink, "7.68 MHz", "61.44 MHz", 1))
		r := virtual.New(t, virtual.B210, "gpsdo", "utc=1799999863", "heads=64", rateError)
		s := transmit(t, scenario, r, "--duration", "800ms", "--time-source", "gpsdo").finish(t, 0)
		recording := r.Recording(t)
		if wrong := unlike(t, scenario, s, recording, 1); len(wrong) > 0 || s.Corrections != 4 || recording.Count("ack") != 1 {
			t.Errorf("%s: %d subframes are more than a sample off: %+v", rateError, len(wrong), s)
		}
	}
}

// Go ends a crash with status 2, after which systemd would not restart the service.
func TestACrashDoesNotLookLikeABadScenario(t *testing.T) {
	t.Parallel()
	r := virtual.New(t, virtual.B210)
	run := transmit(t, writeScenario(t, downlink), r)
	r.Await(t, 0)
	must(t, unix.Prlimit(run.Process.Pid, unix.RLIMIT_CORE, &unix.Rlimit{}, nil))
	must(t, run.Process.Signal(syscall.SIGSEGV))
	if err := run.Wait(); run.ProcessState.Exited() {
		t.Errorf("got %v, want death by a signal", err)
	}
}

func TestSignalsEndTheBurst(t *testing.T) {
	t.Parallel()
	for model, signal := range map[virtual.Model]syscall.Signal{virtual.B210: syscall.SIGINT, virtual.X310: syscall.SIGTERM} {
		scenario, r := writeScenario(t, downlink), virtual.New(t, model)
		run := transmit(t, scenario, r)
		r.Await(t, 50*ms)
		must(t, run.Process.Signal(signal))
		s := run.finish(t, 0)
		recording := r.Recording(t)
		mustBeOneBurst(t, s, recording)
		if wrong := unlike(t, scenario, s, recording, 0); len(wrong) > 0 {
			t.Errorf("%v: subframes %v differ", signal, wrong)
		}
	}
}

func TestUnpluggedRadioGivesStatus1(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		run := transmit(t, writeScenario(t, downlink), virtual.New(t, model, "unplug=60"))
		if run.finish(t, 1); !strings.Contains(run.logged(), "the radio does not answer; check its cable and power") {
			t.Error(run.logged())
		}
	})
}

func TestHangupChangesTheSignalAtAFrameBoundary(t *testing.T) {
	t.Parallel()
	quieter := downlink + "level: -21 dBFS\n"
	scenario, r := writeScenario(t, downlink), virtual.New(t, virtual.X310)
	run := transmit(t, scenario, r)
	r.Await(t, 30*ms)
	for _, step := range []struct{ text, logs string }{
		{strings.Replace(quieter, "3.5 GHz", "3.6 GHz", 1), "the old scenario stays on air"},
		{quieter, "reloaded"},
	} {
		must(t, os.WriteFile(scenario, []byte(step.text), 0o600))
		must(t, run.Process.Signal(syscall.SIGHUP))
		for deadline := time.Now().Add(time.Minute); !strings.Contains(run.logged(), step.logs); time.Sleep(10 * ms) {
			if time.Now().After(deadline) {
				t.Fatalf("the log does not say %q:\n%s", step.logs, run.logged())
			}
		}
	}
	r.Await(t, r.Await(t, 0)+100*ms)
	must(t, run.Process.Signal(syscall.SIGINT))
	s := run.finish(t, 0)
	recording := r.Recording(t)
	mustBeOneBurst(t, s, recording)

	before, after := unlike(t, scenario, s, recording, 0), unlike(t, writeScenario(t, downlink), s, recording, 0)
	if len(before) == 0 || len(after) == 0 || s.Reloads != 1 {
		t.Fatalf("%d subframes before the change and %d after: %+v", len(before), len(after), s)
	}
	if change := after[0]; change%nr.SubframesPerFrame != 0 || slices.Max(before) != change-1 || int64(len(before)+len(after)) != s.Subframes {
		t.Errorf("the old signal is in %v, and the new one in %v", before, after)
	}
}
