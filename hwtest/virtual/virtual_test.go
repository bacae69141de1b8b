package virtual

import (
	"encoding/binary"
	"errors"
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
		"a jump within a burst makes no gap": {B210, []send{{0, 100, 10, false}, {0, 900, 10, true}}, []nr.Samples{100}, []Event{{"ack", 120}}, 20},
		"each late packet is discarded":      {B210, []send{{3000, 0, 5000, true}}, []nr.Samples{4080}, []Event{{"late", 3000}, {"late", 3000}, {"ack", 5000}}, 5000},
		"a B210 resumes at the next stamp": {B210, []send{{0, 100, 10, false}, {1000, 5000, 10, false}, {0, 6000, 10, true}},
			[]nr.Samples{100, 6000}, []Event{{"underflow", 110}, {"ack", 6010}}, 30},
		"an X310 counts on from the first stamp": {X310, []send{{0, 100, 10, false}, {1000, 5000, 10, false}, {0, 6000, 10, true}},
			[]nr.Samples{100}, []Event{{"underflow", 110}, {"late", 1000}}, 30},
		"a B210 buffers 53000 samples":   {B210, []send{{0, 900_000, 200_000, true}}, []nr.Samples{900_000}, nil, 26 * 2040},
		"an X310 buffers 131000 samples": {X310, []send{{0, 900_000, 200_000, true}}, []nr.Samples{900_000}, nil, 65 * 1996},
	} {
		r := New(t, c.model, "checksums", "ideal")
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
		var starts []nr.Samples // of each stretch on air
		for i, p := range recording.Packets {
			if i == 0 || recording.Packets[i-1].Time+recording.Packets[i-1].Count != p.Time {
				starts = append(starts, p.Time)
			}
		}
		if !slices.Equal(starts, c.starts) || !slices.Equal(recording.Events, c.events) || taken != c.taken {
			t.Fatalf("%s: took %d, radiated at %v, events %v", name, taken, starts, recording.Events)
		}
		if p := recording.Packets[0]; p.Time == nr.Samples(c.sends[0].time) && p.Checksum != Checksum(ramp(int(p.Count))) {
			t.Errorf("%s: the checksum differs", name)
		}
	}
}

// sendBursts sends bursts of one value at 1 MS/s, every 1000 samples, with no care for the radio.
func sendBursts(t *testing.T, r Radio, format string, loOffset float64, value iq.SC16, lengths ...int) Recording {
	device, err := uhd.Open(r.Args)
	must(t, err)
	channel := device.Channel(uhd.TX, 0)
	must(t, errors.Join(channel.SetRate(1e6), channel.Tune(3489.42e6, loOffset), device.SetNow(uhd.Time{})))
	stream, err := device.TXStream(format, []int{0})
	must(t, err)
	for i, length := range lengths {
		m := uhd.Metadata{Time: uhd.Time{Fraction: float64(i+1) / 1000}, Start: true, End: true}
		_, err := stream.Send(uhd.BuffersOf([][]iq.SC16{slices.Repeat([]iq.SC16{value}, length)}), m, time.Millisecond)
		must(t, err)
	}
	must(t, errors.Join(stream.Close(), device.Close()))
	return r.Recording(t)
}

func TestWhatABurstLoses(t *testing.T) {
	one := iq.SC16{I: 10000}
	at := func(r Recording, time nr.Samples) iq.SC16 {
		return r.Samples(0, iq.Span{Start: time, End: time + 1})[0]
	}
	b210 := sendBursts(t, New(t, B210, "lo_step=1"), "sc16", 250, one, 100, 100, 252)
	x310 := sendBursts(t, New(t, X310), "sc16", 0, one, 100, 100)
	for what, c := range map[string]struct{ got, want iq.SC16 }{
		"a B210's last sample":        {at(b210, 1065), one},
		"its first lost one":          {at(b210, 1066), iq.SC16{}},
		"which starts the next burst": {at(b210, 2000-34), one},
		"an LO that is 250 Hz high":   {at(b210, 2000), iq.SC16{Q: 10000}},
		"a packet of 1024 bytes":      {at(b210, 3000), iq.SC16{}},
		"an X310's last sample":       {at(x310, 1079), one},
		"an X310's first lost one":    {at(x310, 1080), iq.SC16{}},
		"nothing before its next":     {at(x310, 1999), iq.SC16{}},
		"a UBX that is 659 Hz high":   {at(x310, 2000), iq.SC16{I: -5391, Q: -8422}},
		"full scale in sc8":           {at(sendBursts(t, New(t, B210), "sc8", 0, iq.SC16{I: 32640, Q: 32639}, 100), 1000), iq.SC16{I: -32768, Q: 32512}},
		"the last bits in sc12":       {at(sendBursts(t, New(t, B210), "sc12", 0, iq.SC16{I: 0x1234, Q: -0x1230}, 100), 1000), iq.SC16{I: 0x1230, Q: -0x1230}},
	} {
		if d := c.got.Complex() - c.want.Complex(); real(d)*real(d)+imag(d)*imag(d) > 1e-8 {
			t.Errorf("%s: got %v, want %v", what, c.got, c.want)
		}
	}
}

func TestUHDsOwnPlayerIsRecorded(t *testing.T) {
	r, want := New(t, B210, "ideal"), ramp(100_000)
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
