package virtual

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// Recording is what a virtual radio has done so far. Its times are device times, in samples.
type Recording struct {
	Rate     nr.Hz
	Settings []Setting // in the order in which they were made, as the radio coerced them
	Packets  []Packet  // what was radiated, in order
	Events   []Event
	Closed   bool // the radio was released
}

// Setting is a change such as tx_gain, tx_rate, tx_lo, clock_source, tx_stream or time.
type Setting struct{ Name, Value string }

// Packet is samples that went out back to back. Its Ports are nil if only checksums were kept, and
// shorter than Count if only heads were.
type Packet struct {
	radio.Packet
	Count    nr.Samples
	Checksum uint64
	channels int
	kept     nr.Samples
}

// Event is an "ack", "underflow", "late" or "sequence"; or "stale", which marks the packet that a
// B210 kept of a burst that had no tail, and sent at the start of the next.
type Event struct {
	Name string
	Time nr.Samples
}

// Recording reads the radio's recording. The radio may still be open.
func (r Radio) Recording(t testing.TB) Recording {
	t.Helper()
	recording := r.timeline(t)
	data, err := os.ReadFile(r.Path + ".sc16")
	if errors.Is(err, fs.ErrNotExist) {
		return recording
	}
	for i := range recording.Packets {
		p := &recording.Packets[i]
		if err != nil || len(data) < 4*p.channels*int(p.kept) {
			t.Fatalf("%s.sc16 lacks the samples at %d: %v", r.Path, p.Time, err)
		}
		for range p.channels {
			port := make([]iq.SC16, p.kept)
			for n := range port {
				word := binary.NativeEndian.Uint32(data[4*n:])
				port[n] = iq.SC16{I: int16(word), Q: int16(word >> 16)}
			}
			p.Ports, data = append(p.Ports, port), data[4*len(port):]
		}
	}
	return recording
}

// timeline reads the whole lines of the log.
func (r Radio) timeline(t testing.TB) (recording Recording) {
	t.Helper()
	text, err := os.ReadFile(r.Path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if line, whole := strings.CutSuffix(line, "\n"); whole {
			if err := recording.parse(line); err != nil {
				t.Fatalf("%s: %q: %v", r.Path, line, err)
			}
		}
	}
	return recording
}

func (r *Recording) parse(line string) (err error) {
	switch kind, rest, _ := strings.Cut(line, " "); kind {
	case "set":
		name, value, _ := strings.Cut(rest, " ")
		r.Settings = append(r.Settings, Setting{name, value})
		if name == "tx_nominal_rate" {
			_, err = fmt.Sscan(value, (*int64)(&r.Rate))
		}
	case "packet":
		var p Packet
		_, err = fmt.Sscan(rest, &p.Time, &p.Count, &p.channels, &p.End, &p.Checksum, &p.kept)
		r.Packets = append(r.Packets, p)
	case "event":
		var e Event
		_, err = fmt.Sscan(rest, &e.Name, &e.Time)
		r.Events = append(r.Events, e)
	case "close":
		r.Closed = true
	default:
		err = errors.New("unknown kind of line")
	}
	return err
}

// Await waits until what the radio has been handed lasts at least a length of time, and returns
// how long it does.
func (r Radio) Await(t testing.TB, length time.Duration) time.Duration {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		recording := r.timeline(t)
		if span := recording.Span(); span.End > 0 {
			if lasts := (radio.Format{Rate: recording.Rate}).Duration(span.End - span.Start); lasts >= length {
				return lasts
			}
		}
	}
	t.Fatalf("the virtual USRP did not get %v of signal within a minute", length)
	return 0
}

// Span returns the times of the first sample and of the end of the last.
func (r Recording) Span() iq.Span {
	if len(r.Packets) == 0 {
		return iq.Span{}
	}
	last := r.Packets[len(r.Packets)-1]
	return iq.Span{Start: r.Packets[0].Time, End: last.Time + last.Count}
}

// Samples returns what a port radiated during a span, with zeros where it was off.
func (r Recording) Samples(port int, span iq.Span) []iq.SC16 {
	samples := make([]iq.SC16, span.End-span.Start)
	for _, p := range r.Packets {
		if from := max(p.Time, span.Start); from < min(p.Time+p.kept, span.End) {
			copy(samples[from-span.Start:], p.Ports[port][from-p.Time:])
		}
	}
	return samples
}

// Count returns how many events have a name.
func (r Recording) Count(name string) (n int) {
	for _, e := range r.Events {
		if e.Name == name {
			n++
		}
	}
	return n
}

// Value returns the last value of a setting, or "" if it was never made.
func (r Recording) Value(name string) (value string) {
	for _, s := range r.Settings {
		if s.Name == name {
			value = s.Value
		}
	}
	return value
}

// Checksum returns what a [Packet] with these samples has for one.
func Checksum(ports ...[]iq.SC16) (checksum uint64) {
	var sum uint64
	for _, port := range ports {
		for _, s := range port {
			sum += uint64(uint16(s.I)) | uint64(uint16(s.Q))<<16
			checksum += sum
		}
	}
	return checksum
}
