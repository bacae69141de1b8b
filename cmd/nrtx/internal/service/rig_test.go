package service

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/fstest"
	"time"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/telemetry"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const narrow = `
link: downlink
frequency: 2 GHz
carriers: [{scs: 15 kHz, size: 6}]
transmissions: [{type: qam, slot: all}]
`

func read(text string) (*scenario.Scenario, error) {
	return scenario.Read("test.yaml", strings.NewReader(text))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// lines collects what several goroutines write.
type lines struct {
	mutex sync.Mutex
	all   []string
}

func (l *lines) add(line string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.all = append(l.all, line)
}

func (l *lines) Write(line []byte) (int, error) { l.add(string(line)); return len(line), nil }

func (l *lines) with(part string) []string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(l.all), func(line string) bool { return !strings.Contains(line, part) })
}

func (l *lines) expect(t *testing.T, count int, part string) {
	t.Helper()
	if got := len(l.with(part)); got != count {
		t.Errorf("%d lines have %q, want %d:\n%q", got, part, count, l.with(""))
	}
}

var errUnplugged = errors.New("unplugged")

// faultyRadio is the simulated radio, with faults that a test can switch on.
type faultyRadio struct {
	radio.Device
	stall                       atomic.Int64 // of the next send
	unlocked, unplugged, closed atomic.Bool
}

func (f *faultyRadio) Send(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
	if f.unplugged.Load() {
		return 0, errUnplugged
	}
	time.Sleep(time.Duration(f.stall.Swap(0)))
	return f.Device.Send(p, timeout)
}

func (f *faultyRadio) Reference() radio.Lock {
	if f.unlocked.Load() {
		return radio.Unlocked
	}
	return radio.Locked
}

func (f *faultyRadio) Close() error { f.closed.Store(true); return nil }

// rig is a run on a faulty radio, on a host with a power-saving governor.
type rig struct {
	*run
	radio        faultyRadio
	logged, told lines
	air          map[nr.Subframe][]iq.SC16 // to be read once the run has ended
	file         atomic.Pointer[string]
	hangups      chan os.Signal
	opening      func(context.Context) error

	cancel context.CancelFunc
	done   chan error
	final  telemetry.Snapshot
}

func newRig(t *testing.T, text string) *rig {
	s, err := read(text)
	must(t, err)
	s.Radio.Options.NormalPriority = true // or a simulated clock would starve the host
	r := &rig{air: map[nr.Subframe][]iq.SC16{}, hangups: make(chan os.Signal, 1), done: make(chan error, 1)}
	r.run = newRun(Config{Scenario: s, Console: console.New(&r.logged), Reloads: r.hangups, Load: func() (*scenario.Scenario, error) {
		fresh, err := read(*r.file.Load())
		if err == nil {
			fresh.Radio.Options.NormalPriority = true
		}
		return fresh, err
	}})
	r.manager = manager{send: r.told.add, watchdog: true}
	r.host.Kernel = "avx2"
	r.host.Files = fstest.MapFS{"sys/devices/system/cpu/cpu0/cpufreq/scaling_governor": {Data: []byte("powersave")}}
	r.opening = func(context.Context) error { return nil }
	r.radio.Device = sim.New(sim.Config{Rate: s.Signal.SampleRate, Ports: s.Signal.Ports, Radiate: func(p radio.Packet) {
		n := nr.Subframe(p.Time / s.Signal.SubframeSamples())
		r.air[n] = append(r.air[n], p.Ports[0]...)
	}})
	return r
}

// start returns once the run has had a second, between two of its ticks and two wake-ups of the
// streamer: what happens at one simulated instant has no order.
func (r *rig) start(t *testing.T) *rig {
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(t.Context())
	go func() {
		var err error
		r.final, err = r.serve(ctx, func(ctx context.Context, s *scenario.Scenario, o transmitter.Options) (*transmitter.Transmitter, error) {
			if err := r.opening(ctx); err != nil {
				return nil, err
			}
			o.Device = &r.radio
			return transmitter.Open(ctx, s, o)
		})
		r.done <- err
	}()
	time.Sleep(time.Second + watchInterval/20 + time.Millisecond/3)
	return r
}

func (r *rig) stop(t *testing.T) {
	t.Helper()
	r.cancel()
	must(t, <-r.done)
}

func (r *rig) hangUp(text string) {
	r.file.Store(&text)
	r.hangups <- syscall.SIGHUP
	time.Sleep(time.Second)
}

// expectHealth takes a part of the reason, or "" for none.
func (r *rig) expectHealth(t *testing.T, want string) {
	t.Helper()
	if err := r.Health(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("the health is %v, want %q", err, want)
	}
}
