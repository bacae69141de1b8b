package recording

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

const (
	chunk   = 1000
	gpsTime = 1_400_000_000 * time.Second
	name    = "a.sigmf-data"
)

var format = radio.Format{Rate: nr.MHz, Ports: 2}

// counter is a receiver whose samples tell their time and port.
type counter struct {
	next  nr.Samples
	reads int
	// before is called ahead of each read, from the 0th, and may lose samples or fail.
	before func(read int) (lost nr.Samples, err error)
}

func sampleAt(port int, t nr.Samples) iq.SC16 {
	return iq.SC16{I: int16(t % 30011), Q: int16(1 + port)}
}

func (c *counter) Format() radio.Format      { return format }
func (c *counter) Now() (nr.Samples, error)  { return format.Samples(gpsTime) + 1, nil }
func (c *counter) Start(at nr.Samples) error { c.next = at; return nil }

func (c *counter) Read(ctx context.Context, ports [][]iq.SC16) (radio.Chunk, error) {
	lost, err := c.before(c.reads)
	if err = errors.Join(err, ctx.Err()); err != nil {
		return radio.Chunk{}, err
	}
	got := radio.Chunk{Time: c.next + lost, Len: chunk, Lost: lost}
	for p, port := range ports {
		for i := range got.Len {
			port[i] = sampleAt(p, got.Time+i)
		}
	}
	c.reads, c.next = c.reads+1, got.Time+got.Len
	return got, nil
}

func losing(lost map[int]nr.Samples) *counter {
	return &counter{before: func(read int) (nr.Samples, error) { return lost[read], nil }}
}

func record(ctx context.Context, t *testing.T, receiver radio.Receiver, samples nr.Samples) (Summary, error) {
	t.Helper()
	w := create(t)
	err := errors.Join(w.Record(ctx, receiver, format.Duration(samples), nil), w.Close(), w.Close())
	return w.Summary(), err
}

func create(t *testing.T) *Writer {
	t.Helper()
	w, err := Create(name)
	must(t, err)
	w.Describe(Reception{Format: format, Frequency: nr.GHz, TimeSource: "gpsdo"})
	return w
}

// verify checks that every sample of the recording lies at its own time.
func verify(t *testing.T, kept nr.Samples) *Recording {
	t.Helper()
	r, err := Open(name, Options{Channel: 1})
	must(t, err)
	defer r.Close()
	got := make([]complex64, r.Length)
	must(t, r.ReadAt(got, 0))
	for i, v := range got {
		if v == 0 {
			continue
		}
		if want := sampleAt(1, format.Samples(r.Time)+nr.Samples(i)); math.Round(float64(real(v))*32767) != float64(want.I) || math.Round(float64(imag(v))*32767) != 2 {
			t.Fatalf("sample %d is %v, want %v", i, v*32767, want)
		}
		kept--
	}
	if kept != 0 || r.Rate != 1e6 || r.Frequency != 1e9 || r.TimeSource != "gpsdo" {
		t.Errorf("%d samples are missing from %+v", kept, r)
	}
	return r
}

func TestOverflowsKeepTheTimeline(t *testing.T) {
	t.Chdir(t.TempDir())
	s, err := record(t.Context(), t, losing(map[int]nr.Samples{0: 17, 2: 333, 3: 5}), 6500)
	must(t, err)
	c := verify(t, 6500-338)
	if c.Length != 6500 || c.Time != gpsTime+110_017*time.Microsecond || s.Kept != 6500-338 || s.Lost != 338 || s.Overflows != 2 ||
		!slices.Equal(c.Gaps, []Gap{{First: 2000, Length: 333}, {First: 3333, Length: 5}}) {
		t.Errorf("got %+v and %+v", c, s)
	}
}

func TestAnOverflowPastTheEndShortensTheRecording(t *testing.T) {
	t.Chdir(t.TempDir())
	s, err := record(t.Context(), t, losing(map[int]nr.Samples{1: 1e9}), 5000)
	if c := verify(t, chunk); err != nil || c.Length != chunk || s.Lost != 4000 {
		t.Errorf("got %+v: %v", s, err)
	}
}

func TestEveryEarlyEndLeavesAValidRecording(t *testing.T) {
	unplugged := errors.New("unplugged")
	for _, failure := range []error{nil, unplugged} {
		t.Chdir(t.TempDir())
		ctx, interrupt := context.WithCancel(t.Context())
		s, err := record(ctx, t, &counter{before: func(read int) (nr.Samples, error) {
			if read == 7 && failure == nil {
				interrupt()
			} else if read == 7 {
				return 0, failure
			}
			return 0, nil
		}}, 1e9)
		interrupt()
		if verify(t, 7*chunk); !errors.Is(err, failure) || s.Kept != 7*chunk {
			t.Errorf("got %+v: %v", s, err)
		}
	}
}

func TestTheFilesAreValidWhileTheyGrow(t *testing.T) {
	t.Chdir(t.TempDir())
	w := create(t)
	receiver, ports := losing(map[int]nr.Samples{2: 50}), [][]iq.SC16{make([]iq.SC16, chunk), make([]iq.SC16, chunk)}
	for range 4 {
		got, _ := receiver.Read(t.Context(), ports)
		must(t, w.Write(got.Time, ports))
		verify(t, w.Summary().Kept)
	}
	if w.Write(receiver.next-1, ports) == nil || w.Write(receiver.next, ports[:1]) == nil || w.Write(receiver.next, [][]iq.SC16{ports[0], nil}) == nil {
		t.Error("a block that does not fit was taken")
	}
	must(t, w.Write(receiver.next+7, [][]iq.SC16{nil, nil}))
	receiver.next += 7
	got, _ := receiver.Read(t.Context(), ports)
	must(t, errors.Join(w.Write(got.Time, ports), w.Close()))
	verify(t, 5*chunk)
}

func TestTooManyOverflowsEndItWithinTheRoomSetAside(t *testing.T) {
	t.Chdir(t.TempDir())
	s, err := record(t.Context(), t, &counter{before: func(int) (nr.Samples, error) { return 1, nil }}, 1e9)
	if c := verify(t, s.Kept); err == nil || len(c.Gaps) != maxOverflows {
		t.Errorf("got %d gaps: %v", len(c.Gaps), err)
	}
	longest := sigmf.Capture{Start: 1e15, GlobalIndex: new(sigmf.Count(1e15)), Frequency: 99e9}
	if size := len(encode(sigmf.Meta{Captures: slices.Repeat([]sigmf.Capture{longest}, maxOverflows+1)})); size+4096 > metaRoom {
		t.Errorf("the metadata may take %d bytes", size)
	}
}

// limitFiles makes a write fail part of the way, as a full disk does.
func limitFiles(t *testing.T, size uint64) (restore func()) {
	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: old.Max}))
	return func() { must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old)) }
}

func TestAFullDiskLeavesAValidRecording(t *testing.T) {
	t.Chdir(t.TempDir())
	restore := limitFiles(t, 30*8*chunk+1003)
	s, err := record(t.Context(), t, losing(map[int]nr.Samples{9: 4, 30: 4}), 1e9)
	restore()
	if c := verify(t, 30*chunk); !errors.Is(err, syscall.EFBIG) || s.Kept != 30*chunk || len(c.Gaps) != 1 {
		t.Errorf("got %+v: %v", s, err)
	}
}

func TestAFailureBeforeTheFirstSampleHarmsNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := record(t.Context(), t, losing(nil), 1234)
	must(t, err)
	_, unplugged := record(t.Context(), t, &counter{before: func(int) (nr.Samples, error) { return 0, errors.New("unplugged") }}, 1e9)
	restore := limitFiles(t, 100)
	s, full := record(t.Context(), t, losing(nil), 1e9)
	restore()
	verify(t, 1234)
	if left, _ := os.ReadDir("."); unplugged == nil || full == nil || s.Kept != 0 || len(left) != 2 {
		t.Errorf("got %v and %v, which left %v", unplugged, full, left)
	}
}

func TestAStalledDiskDoesNotStallReception(t *testing.T) {
	const reads = 15 // that the ring holds at this rate
	received := make(chan struct{})
	receiver := &counter{before: func(read int) (nr.Samples, error) {
		if read == reads {
			close(received)
		}
		return 0, nil
	}}
	var stored nr.Samples
	_, err := relay(t.Context(), receiver, 1e6, func(b *block) error {
		<-received
		stored += b.Len
		return nil
	})
	if err != nil || stored != 1e6 {
		t.Errorf("stored %d: %v", stored, err)
	}
}

func TestNamesThatCannotBeRecordedTo(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("pipe.sigmf-data", 0o600))
	for path, want := range map[string]string{"a.cf32": "use a.sigmf-data", "pipe.sigmf-meta": "no plain file", "absent/a.sigmf-data": "cannot write"} {
		if _, err := Create(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}
