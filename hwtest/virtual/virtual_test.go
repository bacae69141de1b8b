package virtual

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func ramp(n int) []iq.SC16 {
	samples := make([]iq.SC16, n)
	for i := range samples {
		samples[i] = iq.SC16{I: int16(i), Q: int16(-3 * i)}
	}
	return samples
}

// The tests of the streamer mean something only if the radio punishes what a real one does.
func TestRulesOfTheRadios(t *testing.T) {
	type send struct { // in samples at 1 MS/s
		wait, time, count int
		end               bool
	}
	for name, c := range map[string]struct {
		model  Model
		sends  []send
		starts []nr.Samples
		events []Event
		taken  int
	}{
		"a jump within a burst makes no gap": {B210, []send{{0, 100, 10, false}, {0, 900, 10, true}}, []nr.Samples{100, 110}, []Event{{"ack", 120}}, 20},
		"each late packet is discarded":      {B210, []send{{3000, 0, 5000, true}}, []nr.Samples{4080}, []Event{{"late", 3000}, {"late", 3000}, {"ack", 5000}}, 5000},
		"a B210 resumes at the next stamp": {B210, []send{{0, 100, 10, false}, {1000, 5000, 10, false}, {0, 6000, 10, true}},
			[]nr.Samples{100, 6000}, []Event{{"underflow", 110}, {"ack", 6010}}, 30},
		"an X310 counts on from the first stamp": {X310, []send{{0, 100, 10, false}, {1000, 5000, 10, false}, {0, 6000, 10, true}},
			[]nr.Samples{100}, []Event{{"underflow", 110}, {"late", 1000}}, 30},
		"a B210 buffers 53000 samples":   {B210, []send{{0, 900_000, 200_000, true}}, []nr.Samples{900_000}, nil, 26 * 2040},
		"an X310 buffers 131000 samples": {X310, []send{{0, 900_000, 200_000, true}}, []nr.Samples{900_000}, nil, 65 * 1996},
	} {
		r := New(t, c.model, "checksums")
		device, err := uhd.Open(r.Args)
		must(t, err)
		must(t, device.Channel(uhd.TX, 0).SetRate(1e6))
		stream, err := device.TXStream("sc16", []int{0})
		must(t, err)
		must(t, device.SetNow(uhd.Time{}))
		taken := 0
		for _, s := range c.sends {
			for now := (uhd.Time{}); now.Fraction*1e6 < float64(s.wait)-0.5; now, _ = device.Now() {
				_, err := stream.Event(time.Duration(float64(s.wait)*1e3 - now.Fraction*1e9))
				must(t, err)
			}
			n, err := stream.Send(uhd.BuffersOf([][]iq.SC16{ramp(s.count)}), uhd.Metadata{Time: uhd.Time{Fraction: float64(s.time) / 1e6}, End: s.end}, time.Millisecond)
			must(t, err)
			taken += n
		}
		must(t, stream.Close())
		must(t, device.Close())

		recording := r.Recording(t)
		var starts []nr.Samples
		for _, p := range recording.Packets {
			starts = append(starts, p.Time)
		}
		if !slices.Equal(starts, c.starts) || !slices.Equal(recording.Events, c.events) || taken != c.taken {
			t.Fatalf("%s: took %d, radiated at %v, events %v", name, taken, starts, recording.Events)
		}
		if p := recording.Packets[0]; p.Time == nr.Samples(c.sends[0].time) && p.Checksum != Checksum(ramp(int(p.Count))) {
			t.Errorf("%s: the checksum differs", name)
		}
	}
}

func TestUHDsOwnPlayerIsRecorded(t *testing.T) {
	r, want := New(t, B210), ramp(100_000)
	file := filepath.Join(t.TempDir(), "ramp.sc16")
	data, err := binary.Append(nil, binary.NativeEndian, want)
	must(t, err)
	must(t, os.WriteFile(file, data, 0o600))
	player := exec.Command(Example(t, "tx_samples_from_file"), "--args", r.Args, "--file", file, "--type", "short", "--rate", "7.68e6", "--freq", "3.5e9")
	if out, err := player.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	recording := r.Recording(t)
	span := recording.Span()
	span.End = span.Start + nr.Samples(len(want))
	if !slices.Equal(recording.Samples(0, span), want) || recording.Rate != 7680*nr.KHz || recording.Count("underflow") != 0 {
		t.Errorf("the recording of %v at %v is not the file; events %v", recording.Span(), recording.Rate, recording.Events)
	}
}
