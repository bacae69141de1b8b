// Package transmitter keeps a scenario on air: it opens the scenario's radio, joins the baseband
// pipeline to the streamer, reloads, and counts. It logs nothing.
package transmitter

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/live"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/recording"
	"github.com/nrtx/nrtx/scenario"
)

// Options say how to run a scenario. The zero value is usable.
type Options struct {
	Subframes nr.Subframe // how many to send; 0 for no end
	// Notify, if set, is told of each step that takes time, and of a peer's coming and going. Any
	// goroutine may call it.
	Notify func(message string)
	// Device, if set, takes the place of the scenario's radio. The transmitter closes it.
	Device radio.Device

	// Capture, if set, is a SigMF file for what the radio receives during the run: the uplink with
	// Listen, the downlink that is followed, or else the signal's own frequency.
	Capture string
	// Listen has the radio hear the preambles that are sent to the scenario's first cell.
	Listen     bool
	OnPreamble func(Preamble) // if set, it is given each; listening waits for it
}

// Transmitter is a scenario and its open radio. Any goroutine may call its methods.
type Transmitter struct {
	setUp    setUp
	notify   func(string)
	device   radio.Device
	pipeline *baseband.Pipeline
	streamer *radio.Streamer
	flow     flow
	duplex
	streams *live.Pool
	muted   atomic.Bool

	// These and setUp belong to whoever has the turn to reload.
	signal    connected   // that is on air, unless it is muted
	tuned     nr.Hz       // 0 after a tune that failed
	changedAt nr.Subframe // where the air last changed

	stopped            context.Context // ends when Run does, or on Close
	stop               context.CancelFunc
	running, reloading turn
	release            func() error
}

// turn is held for as long as a call takes, by sending on it.
type turn chan struct{}

func (t turn) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turn) release() { <-t }

var errStopped = errors.New("the transmitter has stopped")

// Open sets the radio up, and prepares the signal; nothing is sent yet. If the radio cannot send the
// scenario, the error holds an [nr.ParamError]. The transmitter keeps no reference to s.
func Open(ctx context.Context, s *scenario.Scenario, o Options) (*Transmitter, error) {
	t := &Transmitter{setUp: setUpOf(s), notify: o.Notify, device: o.Device, running: make(turn, 1), reloading: make(turn, 1)}
	if t.notify == nil {
		t.notify = func(string) {}
	}
	t.stopped, t.stop = context.WithCancel(context.Background())
	t.release = sync.OnceValue(t.closeParts)
	if err := t.open(ctx, s, o); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

func (t *Transmitter) open(ctx context.Context, s *scenario.Scenario, o Options) error {
	receive, err := receiveFrequency(s, o.Listen, o.Capture != "")
	if err == nil && o.Capture != "" {
		t.capture, err = recording.Create(o.Capture)
		err = nr.Within("capture", err)
	}
	if err == nil && t.device == nil {
		t.device, err = openRadio(ctx, s, receive, t.notify)
	}
	if err == nil && receive != 0 {
		err = t.setUpReception(s, o, receive)
	}
	if err != nil {
		return err
	}
	options := s.Radio.Options
	options.Subframes = o.Subframes
	clock := &streamClock{Transmitter: t, options: options, lockstep: t.Format().Lockstep}
	t.streams = live.NewPool(context.Background(), clock, t.notify)
	t.signal, t.tuned = t.connect(&s.Signal), t.setUp.tuning()
	if t.pipeline, err = baseband.NewPipeline(t.signal.Signal); err != nil {
		return err
	}
	source, err := t.align(s)
	if err == nil {
		t.streamer, err = radio.NewStreamer(t.device, source, options)
	}
	clock.ready.Store(err == nil)
	return err
}

// closeParts closes as much as was opened.
func (t *Transmitter) closeParts() (err error) {
	if t.streams != nil {
		t.streams.Close() // first, since the pipeline may be waiting for a grid
	}
	if t.pipeline != nil {
		t.pipeline.Close()
	}
	if t.capture != nil {
		err = t.capture.Close()
	}
	if t.device != nil {
		err = errors.Join(err, t.device.Close())
	}
	return err
}

// Run sends until the subframes have passed, ctx is cancelled or the transmitter is closed; none is
// an error. It ends the last burst before it returns. A transmitter runs once.
func (t *Transmitter) Run(ctx context.Context) error {
	select {
	case t.running <- struct{}{}:
		defer t.running.release()
	default:
		return errors.New("the transmitter is running already")
	}
	if t.stopped.Err() != nil {
		return errStopped
	}
	ctx, release := t.untilStopped(ctx)
	defer release()
	var watching sync.WaitGroup
	defer watching.Wait()
	defer t.stop()
	watching.Go(t.watchFlow)
	for _, watch := range t.watchers {
		watching.Go(watch)
	}
	return t.stream(ctx)
}

// untilStopped returns a context that also ends when the transmitter stops.
func (t *Transmitter) untilStopped(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancel(parent)
	unhook := context.AfterFunc(t.stopped, cancel)
	return ctx, func() { unhook(); cancel() }
}

// Close stops a run, and releases the radio. It may be called twice.
func (t *Transmitter) Close() error {
	t.stop()
	for _, call := range []turn{t.running, t.reloading} {
		call <- struct{}{}
		defer call.release()
	}
	return t.release()
}

// Format returns the sample rate and the ports in use.
func (t *Transmitter) Format() radio.Format { return t.device.Format() }

// USRP describes the radio, if it is one.
func (t *Transmitter) USRP() (info usrp.Info, ok bool) {
	device, ok := t.device.(interface{ Info() usrp.Info })
	if ok {
		info = device.Info()
	}
	return info, ok
}

// Stats is a snapshot of a transmitter's counters.
type Stats struct {
	Radio    radio.Stats
	Baseband baseband.Stats
	Streams  StreamStats
	SFN      int // of the subframe that is being handed over
	Sync     Sync

	Preambles    int64
	LastPreamble Preamble
	// The PRACH occasions that were listened to. Where receiving fell behind, it skipped occasions, or
	// subframes of the capture.
	Occasions, SkippedOccasions, SkippedSubframes int64
}

// Stats returns the counters, also after Close.
func (t *Transmitter) Stats() Stats {
	l, streamer := &t.listening, t.streamer.Stats()
	return Stats{
		Radio: streamer, Baseband: t.pipeline.Stats(), SFN: nr.Slot(streamer.Next - t.offset()).SFN(0), Sync: t.syncState(),
		Streams: StreamStats(t.streams.Stats()), Preambles: l.preambles.Load(), LastPreamble: l.last(),
		Occasions: l.occasions.Load(), SkippedOccasions: l.skipped.Load(), SkippedSubframes: t.skippedSubframes.Load(),
	}
}
