package transmitter

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
)

// tunable is the simulated radio with a frequency and a gain, and a record of what it did when.
type tunable struct {
	radio.Device
	made time.Time

	mutex    sync.Mutex
	air      []iq.SC16
	bursts   []iq.Span // an open one has no end
	settings []setting
	messages []string
}

type setting struct {
	what string
	at   time.Duration
}

const (
	unreachable = 5 * nr.GHz // the LO does not lock there
	brokenGain  = 13
)

func (r *tunable) Format() radio.Format {
	f := r.Device.Format()
	f.RemoteClock = true
	return f
}

func (r *tunable) Now() (nr.Samples, error) { return r.Format().Samples(time.Since(r.made)), nil }

func (r *tunable) radiate(p radio.Packet) {
	if p.Start {
		r.bursts = append(r.bursts, iq.Span{Start: p.Time})
	}
	if p.End {
		r.bursts[len(r.bursts)-1].End = p.Time + p.Len()
	}
	r.air = append(append(r.air, make([]iq.SC16, int(p.Time)-len(r.air))...), p.Ports[0]...)
}

func (r *tunable) note(format string, args ...any) {
	r.settings = append(r.settings, setting{fmt.Sprintf(format, args...), time.Since(r.made)})
}

func (r *tunable) CheckTuning(nr.Hz, *nr.DB) error { return nil }

func (r *tunable) Tune(_ context.Context, f nr.Hz) error {
	r.note("%v", f)
	if time.Sleep(3 * time.Millisecond); f == unreachable {
		return errors.New("no lock")
	}
	return nil
}

func (r *tunable) SetGain(gain *nr.DB) error {
	switch {
	case gain == nil:
		r.note("lowest")
	case *gain == brokenGain:
		return errors.New("no answer")
	default:
		r.note("%g dB", *gain)
	}
	return nil
}

func (r *tunable) tell(message string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.messages = append(r.messages, message)
}

func (r *tunable) told() []string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clone(r.messages)
}

type bench struct {
	*Transmitter
	*tunable
	done chan error
}

func startBench(t *testing.T, text string) *bench {
	s, r := read(t, text), &tunable{made: time.Now()}
	r.Device = sim.New(sim.Config{Rate: s.Signal.SampleRate, Ports: 1, Radiate: r.radiate})
	tx, err := Open(t.Context(), s, Options{Device: r, Notify: r.tell})
	must(t, err)
	b := &bench{tx, r, make(chan error, 1)}
	go func() { b.done <- tx.Run(context.Background()) }()
	t.Cleanup(func() { must(t, tx.Close()) })
	time.Sleep(300 * time.Millisecond)
	return b
}

// apply also holds Apply to returning when the change is on air, and not much later.
func (b *bench) apply(t *testing.T, text string, output Output) nr.Subframe {
	t.Helper()
	before := b.Output()
	first, err := b.Apply(t.Context(), read(t, text), output)
	must(t, err)
	if since := time.Since(b.made) - first.Duration(); first%nr.SubframesPerFrame != 0 || since < 0 || since > 10*time.Millisecond && (before || output) {
		t.Fatalf("it returned %v after subframe %d", since, first)
	}
	return first
}

// finish returns the end of what is sure to have been sent.
func (b *bench) finish(t *testing.T) nr.Subframe {
	t.Helper()
	time.Sleep(30 * time.Millisecond)
	end := nr.Subframe(time.Since(b.made) / time.Millisecond)
	must(t, errors.Join(b.Close(), <-b.done))
	if s := b.Stats().Radio; s.DroppedSubframes+s.Underruns+s.LateBursts != 0 {
		t.Errorf("%+v", s)
	}
	return end
}

func (b *bench) expect(t *testing.T, signal baseband.Signal, first, end nr.Subframe) {
	t.Helper()
	renderer, err := baseband.NewRenderer(signal)
	must(t, err)
	length := int(signal.SubframeSamples())
	for n := first; n < max(end, first+1); n++ {
		if !slices.Equal(b.air[int(n)*length:][:length], renderer.Block(n).Ports[0]) {
			t.Fatalf("subframe %d, between %d and %d, is not as rendered", n, first, end)
		}
	}
}

func (b *bench) expectSettings(t *testing.T, want string) {
	t.Helper()
	var got []string
	for _, s := range b.settings {
		got = append(got, s.what)
	}
	if strings.Join(got, ", ") != want {
		t.Fatalf("the radio got %v, want %s", b.settings, want)
	}
}

func onB200(frequency string, gain int) string {
	return strings.Replace(narrow, "2 GHz", frequency, 1) + fmt.Sprintf("radio: {device: 'uhd:type=b200', gain: %d}\n", gain)
}

func TestAGainChangesAtItsFrameWithNoGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startBench(t, onB200("2 GHz", 10))
		up, down := b.apply(t, onB200("2 GHz", 20)+"level: -20", On), b.apply(t, onB200("2 GHz", 5), On)
		end := b.finish(t)
		b.expectSettings(t, "20 dB, 5 dB")
		rise, fall := b.settings[0].at-up.Duration(), b.settings[1].at-down.Duration()
		if rise < 0 || rise > 2*time.Millisecond || fall >= 0 || fall < -2*time.Millisecond || len(b.bursts) != 1 {
			t.Errorf("it rose at %v and fell at %v, in bursts %v", rise, fall, b.bursts)
		}
		b.expect(t, read(t, onB200("2 GHz", 20)+"level: -20").Signal, up, down)
		b.expect(t, read(t, onB200("2 GHz", 5)).Signal, down, end)
	})
}

// 2000.001 MHz turns each symbol otherwise than 2 GHz does.
func TestARetuneMutesAndRejoinsWithTheNewPhaseTerm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startBench(t, onB200("2 GHz", 10))
		first := b.apply(t, onB200("2000.001 MHz", 12), On)
		end := b.finish(t)
		b.expectSettings(t, "lowest, 2000.001 MHz, 12 dB")
		format := b.Transmitter.Format()
		if len(b.bursts) != 2 || format.Duration(b.bursts[0].End) > b.settings[0].at || format.Duration(b.bursts[1].Start) < b.settings[2].at {
			t.Fatalf("it was set at %v, and sent in %v", b.settings, b.bursts)
		}
		b.expect(t, read(t, onB200("2 GHz", 10)).Signal, b.Stats().Radio.First, nr.Subframe(b.bursts[0].End/format.Subframe()))
		b.expect(t, read(t, onB200("2000.001 MHz", 12)).Signal, first, end)
	})
}

func TestSwitchingOffLetsABurstEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		text := "{frequency: 2 GHz, carriers: [{scs: 15, size: 6}], transmissions: [{type: pusch, slot: 8, repetitions: 8}], radio: {device: 'uhd:type=b200', gain: 9}}"
		b := startBench(t, text)
		off := b.apply(t, text, Off)
		quieter := strings.Replace(text, "slot: 8", "slot: 8, power: -3", 1)
		_, err := b.Reload(t.Context(), read(t, quieter))
		must(t, err)
		time.Sleep(100 * time.Millisecond)
		expectError(t, b.Health(), "")
		on := b.apply(t, quieter, On)
		time.Sleep(50 * time.Millisecond)
		end := b.finish(t)
		b.expectSettings(t, "lowest, 9 dB")
		b.expect(t, read(t, text).Signal, off-20, off+7)
		b.expect(t, read(t, quieter).Signal, on+6, end)
		length := int(b.Transmitter.Format().Subframe())
		if between := b.air[int(off+6)*length : int(on+7)*length]; b.settings[0].at < (off+6).Duration() || slices.ContainsFunc(between, func(s iq.SC16) bool { return s != iq.SC16{} }) {
			t.Errorf("it was not silent from %d to %d, or was set early: %v", off, on, b.settings)
		}
	})
}

func TestARadioThatFailsIsLeftSafe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startBench(t, onB200("2 GHz", 20))
		_, err := b.Apply(t.Context(), read(t, onB200("5 GHz", 30)), On)
		if !errors.Is(err, ErrRadio) || b.Output() != On {
			t.Errorf("got %v, and the output is %v", err, b.Output())
		}
		time.Sleep(100 * time.Millisecond)
		_, err = b.Apply(t.Context(), read(t, onB200("2 GHz", brokenGain)), On)
		if !errors.Is(err, ErrRadio) || b.Output() != Off {
			t.Errorf("got %v, and the output is %v", err, b.Output())
		}
		_, err = b.Apply(t.Context(), read(t, onB200("2 GHz", 20)+"ports: 2"), On)
		expectError(t, err, "restart to change that")
		b.finish(t)
		b.expectSettings(t, "lowest, 5000 MHz, 2000 MHz, 20 dB, lowest")
	})
}
