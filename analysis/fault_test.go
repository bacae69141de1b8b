package analysis_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
)

func failsOn(t *testing.T, r *analysis.Result, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if got := failures(t, r); r.Passed() || !strings.Contains(got, want) {
			t.Errorf("it fails on %q, want %q", got, want)
		}
	}
}

func TestAWrongPhaseTermFails(t *testing.T) {
	for _, text := range []string{dense, extended, "psfch"} {
		target := load(t, text)
		// Only f0 modulo 1/Tc counts, so another f0 gives the other sign, or no term.
		for want, f0 := range map[string]nr.Hz{"sign flipped": 8*nr.Hz(nr.Second) - target.Signal.Frequency, "missing": nr.Hz(nr.Second)} {
			wrong := target.Signal
			wrong.Frequency = f0
			c := channel{start: 0.4, length: 5, cfo: 20e3, evm: 2}.capture(t, wrong)
			c.Frequency = float64(target.Signal.Frequency)
			failsOn(t, measure(t, c, target), "phase term: "+want, "EVM")
		}
	}
}

func TestAWrongExtensionFails(t *testing.T) {
	target := load(t, extended)
	none := load(t, extended).Signal
	for i := range none.Transmissions {
		none.Transmissions[i].Extension = nr.Extension{}
	}
	r := measure(t, channel{start: 0.1234, length: 10, evm: 3}.capture(t, none), target)
	if got := failures(t, r); !strings.HasPrefix(got, "CP extension: 3 of 3 wrong") || strings.Contains(got, ";") {
		t.Errorf("it fails on %q", got)
	}
	for _, b := range r.Bursts {
		near(t, "T_ext", b.Extension, 0, 1.01/float64(none.SampleRate))
	}
	c := channel{start: 0.1234, length: 10, evm: 3}.capture(t, target.Signal)
	target.Signal = none
	failsOn(t, measure(t, c, target), "burst start: 3 of 5 wrong")
}

func TestADroppedSubframeFails(t *testing.T) {
	silent := func(n nr.Subframe) (nr.Subframe, bool) { return n, n != 26 }
	cut := func(n nr.Subframe) (nr.Subframe, bool) {
		if n >= 26 {
			n++
		}
		return n, true
	}
	for _, c := range []struct {
		scenario string
		content  func(nr.Subframe) (nr.Subframe, bool)
		start    float64
		want     string
	}{
		{dense, silent, 20.3, "missing subframes: 1 of"},
		{dense, cut, 20.3, "missing subframes: 1 of"},
		{dense, cut, 24.5, "missing subframes: 1 of"},
		{dense, cut, 12.5, "missing subframes: 1 of"},
		{extended, silent, 20.3, "missing subframes: 1 of"},
		{extended, cut, 20.3, "jumps in time: 1"},
	} {
		target := load(t, c.scenario)
		r := measure(t, channel{start: c.start, length: 15, cfo: 5e3, ppm: 5, evm: 2, content: c.content}.capture(t, target.Signal), target)
		failsOn(t, r, c.want)
		near(t, "EVM", r.EVM, 2, 0.1)
	}
}

func TestADroppedSubframeAtAnEndFails(t *testing.T) {
	for _, c := range []struct {
		dropped nr.Subframe
		cut     bool
		want    string
	}{{0, false, "missing subframes: 1 of"}, {11, false, "missing subframes: 1 of"}, {1, true, "jumps in time"}, {9, true, "jumps in time"}} {
		target := load(t, dense)
		content := func(n nr.Subframe) (nr.Subframe, bool) {
			if c.cut && n >= c.dropped {
				return (n + 1) % 10, true // a file of one frame, in a loop
			}
			return n % 10, n != c.dropped
		}
		failsOn(t, measure(t, channel{length: 12, cfo: 5e3, evm: 2, content: content}.capture(t, target.Signal), target), c.want)
	}
}

func TestAFileBetweenSilencesPasses(t *testing.T) {
	target := load(t, dense)
	content := func(n nr.Subframe) (nr.Subframe, bool) { return n, n >= 10 && n < 20 }
	passes(t, measure(t, channel{start: 9, length: 12, evm: 2, content: content}.capture(t, target.Signal), target))
}

func TestAnOverflowIsNotTheTransmittersFault(t *testing.T) {
	target := load(t, dense)
	c := channel{start: 50, length: 12, cfo: 1e3, ppm: 10, evm: 2, dc: 0.1}.capture(t, target.Signal)
	c.Gaps = []analysis.Gap{{First: 10000, Length: 300}, {First: 30000, Length: 25000}}
	for _, g := range c.Gaps {
		clear(c.Reader.(analysis.Memory)[g.First:][:g.Length])
	}
	r := measure(t, c, target)
	passes(t, r)
	near(t, "EVM", r.EVM, 2, 0.1)
}

func TestALoopedFilePasses(t *testing.T) {
	for _, c := range []struct {
		scenario      string
		loop          nr.Subframe
		start, length float64
	}{{dense, 10, 7.3, 25}, {dense, 10, 7.3, 10}, {dense, 3, 0.5, 12}, {dense, 200, 195.5, 15}, {extended, 10, 5.5, 30}, {"prach", 10, 3, 40}, {fixedCell, 10, 3.3, 30}, {fixedCell, 20, 13.3, 50}} {
		target := load(t, c.scenario)
		content := func(n nr.Subframe) (nr.Subframe, bool) { return nr.Mod(n, c.loop), true }
		r := measure(t, channel{start: c.start, length: c.length, cfo: -9e3, ppm: 8, evm: 2, content: content}.capture(t, target.Signal), target)
		if passes(t, r); r.Timing.Loop != int(c.loop) || len(r.Notes) != 1 {
			t.Errorf("%v: got a loop of %d, and %q", c, r.Timing.Loop, r.Notes)
		}
	}
}

func TestACaptureThatIsMostlySilence(t *testing.T) {
	target := load(t, dense)
	content := func(n nr.Subframe) (nr.Subframe, bool) { return n, n == 4080 || n == 4081 }
	r := measure(t, channel{start: 4000, length: 130, cfo: 50e3, evm: 4, dc: 0.2, content: content}.capture(t, target.Signal), target)
	passes(t, r)
	near(t, "EVM", r.EVM, 4, 0.2)
	near(t, "power", r.Power, -15, 0.2)
	if len(r.Notes) != 1 || !strings.Contains(r.Notes[0], "only from 80.000 to 82.000 ms") {
		t.Errorf("got notes %q", r.Notes)
	}
}

// Only the PBCH tells one frame of a cell from another.
func TestACellIsFoundInItsFrame(t *testing.T) {
	for _, text := range []string{fixedCell, strings.Replace(fixedCell, "qpsk", `"off"`, 1)} {
		target := load(t, text)
		r := measure(t, channel{start: 6543.21, length: 25, cfo: 36e3, ppm: 20, evm: 3}.capture(t, target.Signal), target)
		if passes(t, r); r.Timing.SFN != 655 {
			t.Errorf("got SFN %d", r.Timing.SFN)
		}
	}
}

func TestEachPortIsItsOwnSignal(t *testing.T) {
	target := load(t, small+"transmissions: [{type: qam, slot: all, ports: 2, rbs: 5}, {type: qam, slot: all, rb: 5}]")
	target.Port = 1
	r := measure(t, channel{length: 3, evm: 2, port: 1}.capture(t, target.Signal), target)
	if passes(t, r); len(r.Transmissions) != 1 {
		t.Errorf("got %d transmissions", len(r.Transmissions))
	}
	near(t, "EVM", r.EVM, 2, 0.1)
}

func TestWhatIsNotThereIsNotFound(t *testing.T) {
	never := func(n nr.Subframe) (nr.Subframe, bool) { return n, false }
	other := load(t, strings.Replace(dense, "slot: all", "slot: all, seed: 1", 1))
	target, preamble := load(t, dense), load(t, small+"transmissions: [{type: qam, rbs: 1, symbols: 2}]")
	for name, c := range map[string]struct {
		analysis.Capture
		analysis.Target
	}{
		"zeros":           {channel{length: 2, content: never}.capture(t, target.Signal), target},
		"one sample":      {analysis.Capture{Reader: analysis.Memory{1}, Length: 1, Rate: 7.68e6, Frequency: 5999.99e6}, target},
		"noise":           {channel{length: 12, evm: 10, content: never}.capture(t, target.Signal), preamble},
		"another payload": {channel{length: 2}.capture(t, other.Signal), target},
		"another channel": {channel{length: 2, centre: 3e6}.capture(t, target.Signal), target},
	} {
		if r := measure(t, c.Capture, c.Target); r.Measurement != nil || r.Absent == "" || r.Passed() || len(r.Spectrum.Power) == 0 {
			t.Errorf("%s: got %+v", name, r.Measurement)
		}
	}
}

type broken struct{}

func (broken) ReadAt([]complex64, nr.Samples) error { return errors.New("the disk is gone") }

// failing fails one read: the one at which its count reaches 0.
type failing struct {
	analysis.Reader
	reads *int
}

func (f failing) ReadAt(dst []complex64, first nr.Samples) error {
	*f.reads--
	if *f.reads == 0 {
		return broken{}.ReadAt(dst, first)
	}
	return f.Reader.ReadAt(dst, first)
}

func TestNoFailedReadGoesUnseen(t *testing.T) {
	target, reads := load(t, dense), 0
	c := channel{length: 1}.capture(t, target.Signal)
	c.Reader = failing{c.Reader, &reads}
	measure(t, c, target)
	for n := -reads; n > 0; n -= 5 {
		reads = n
		if _, err := analysis.Measure(t.Context(), c, target); err == nil {
			t.Errorf("read %d failed, and gave no error", n)
		}
	}
}

func TestRefusals(t *testing.T) {
	good := load(t, dense)
	capture := channel{length: 1}.capture(t, good.Signal)
	for want, change := range map[string]func(*analysis.Capture, *analysis.Target){
		"no samples":       func(c *analysis.Capture, _ *analysis.Target) { c.Length = 0 },
		"out of range":     func(c *analysis.Capture, _ *analysis.Target) { c.Rate = math.NaN() },
		"the disk is gone": func(c *analysis.Capture, _ *analysis.Target) { c.Reader = broken{} },
		"no port 1":        func(_ *analysis.Capture, t *analysis.Target) { t.Port = 1 },
		"nothing on port":  func(_ *analysis.Capture, t *analysis.Target) { t.Port, t.Signal.Ports = 1, 2 },
		"no device time":   func(_ *analysis.Capture, t *analysis.Target) { t.SharedTime = true },
		"no bandwidth":     func(_ *analysis.Capture, t *analysis.Target) { t.Bandwidth = 0 },
	} {
		c, target := capture, good
		change(&c, &target)
		if _, err := analysis.Measure(t.Context(), c, target); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := analysis.Measure(ctx, capture, good); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after a cancel", err)
	}
}

// endless renders a capture as it is read, and watches the heap.
type endless struct {
	renderer *baseband.Renderer
	size     nr.Samples
	held     nr.Subframe
	samples  []complex64
	probes   []nr.Subframe // at which to look at the heap
	heap     uint64
}

func newEndless(t testing.TB, s baseband.Signal, length nr.Subframe) (*endless, analysis.Capture) {
	renderer, err := baseband.NewRenderer(s)
	if err != nil {
		t.Fatal(err)
	}
	e := &endless{renderer: renderer, size: s.SubframeSamples(), held: -1}
	return e, analysis.Capture{Reader: e, Length: nr.Samples(length) * e.size, Rate: float64(s.SampleRate), Frequency: float64(s.Frequency)}
}

func (e *endless) ReadAt(dst []complex64, first nr.Samples) error {
	for len(dst) > 0 {
		if n := nr.Subframe(first / e.size); n != e.held {
			if e.held, e.samples = n, e.renderer.Complex(n)[0]; slices.Contains(e.probes, n) {
				var stats runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&stats)
				e.heap = stats.HeapAlloc
			}
		}
		n := copy(dst, e.samples[first%e.size:])
		dst, first = dst[n:], first+nr.Samples(n)
	}
	return nil
}

func TestMemoryDoesNotGrow(t *testing.T) {
	target := load(t, small+"transmissions: [{type: qam, slot: all, symbols: 10}]")
	heap := func(length nr.Subframe) float64 {
		reader, capture := newEndless(t, target.Signal, length)
		reader.probes = []nr.Subframe{length - 5}
		passes(t, measure(t, capture, target))
		return float64(reader.heap)
	}
	short := heap(150)
	near(t, "the heap near the end of a long capture", heap(900), short, short/50)
}

// BenchmarkMeasure analyses one second of 20 MHz, which is rendered as it is read.
func BenchmarkMeasure(b *testing.B) {
	target := load(b, "tm3.1")
	_, capture := newEndless(b, target.Signal, 1000)
	for b.Loop() {
		passes(b, measure(b, capture, target))
	}
}
