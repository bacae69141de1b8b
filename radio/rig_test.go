package radio_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/radiotest"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	ms       = time.Millisecond
	subframe = 1920
	tail     = 64 + 1 // and the zero that ends the burst
	gpsEpoch = nr.Subframe(1_480_000_000_123)
)

var format = radio.Format{Rate: subframe * nr.KHz, Ports: 2}

// shared is a simulated radio whose clock can be read while it sends.
type shared struct {
	*sim.Device
	clock *sim.Device // a twin that is sent nothing
}

func (s *shared) Now() (nr.Samples, error) { return s.clock.Now() }

// faulty is a simulated radio with a hook before each call.
type faulty struct {
	Device       *shared
	format       radio.Format
	send         func(p radio.Packet, timeout time.Duration) (nr.Samples, error)
	now          func() (nr.Samples, error)
	event        func(timeout time.Duration) (radio.Event, error)
	reads, parks int
	lock         atomic.Int32
}

func (f *faulty) Format() radio.Format { return f.format }

func (f *faulty) Close() error { return nil }

func (f *faulty) Send(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
	return f.send(p, timeout)
}

func (f *faulty) Now() (nr.Samples, error) {
	f.reads++
	return f.now()
}

func (f *faulty) Event(timeout time.Duration) (radio.Event, error) {
	if timeout > 0 {
		f.parks++
	}
	return f.event(timeout)
}

func (f *faulty) Reference() radio.Lock { return radio.Lock(f.lock.Load()) }

// rig is a streamer between a synthetic source and a judge. It needs a synctest bubble.
type rig struct {
	options radio.Options
	source  *radiotest.Source
	device  *faulty
	air     *radiotest.Air
	*radio.Streamer
}

func newRig(options radio.Options, drift float64, pattern ...[]iq.Span) *rig {
	options.NormalPriority = true
	r := &rig{options: options, source: radiotest.NewSource(format, pattern...)}
	r.air = &radiotest.Air{Source: r.source, Delay: format.Samples(options.Delay)}
	config := sim.Config{Rate: format.Rate, Ports: format.Ports, Lead: options.Lead, Epoch: gpsEpoch, Drift: drift, Radiate: r.air.Radiate}
	d := &shared{sim.New(config), sim.New(config)}
	r.device = &faulty{format: format, Device: d, send: d.Send, now: d.Now, event: d.Event}
	var err error
	if r.Streamer, err = radio.NewStreamer(r.device, r.source, options); err != nil {
		panic(err)
	}
	return r
}

// at reports whether the streamer is at the nth subframe of its run.
func (r *rig) at(n nr.Subframe) bool { return r.Stats().Next == r.Stats().First+n }

// finish runs to the end, checks what holds for every run, and returns the missing subframes,
// counted from the first.
func (r *rig) finish(t interface{ Fatalf(string, ...any) }) (radio.Stats, []nr.Subframe) {
	if err := errors.Join(r.Run(context.Background()), r.air.Err); err != nil {
		t.Fatalf("%v", err)
	}
	stats := r.Stats()
	missing := r.air.Missing(stats.First, r.options.Subframes)
	for i := range missing {
		missing[i] -= stats.First
	}
	if stats.Subframes+stats.DroppedSubframes != int64(r.options.Subframes) || stats.DroppedSubframes < int64(len(missing)) {
		t.Fatalf("of %d subframes, %v are missing, and the counters are %+v", r.options.Subframes, missing, stats)
	}
	return stats, missing
}
