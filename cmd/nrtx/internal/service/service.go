// Package service is what `nrtx run` puts around a transmitter: the log, the status line, the
// metrics and the talk with systemd. All of it is off the sample path.
package service

import (
	"context"
	"errors"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/doctor"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/telemetry"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

// Config says what to run.
type Config struct {
	Scenario  *scenario.Scenario
	Subframes nr.Subframe // 0 for no end
	Metrics   string      // the address to serve on; empty for none
	SCPI      string      // likewise
	Capture   string      // the file to record in; empty for none
	Listen    bool
	Summary   func(telemetry.Snapshot) facts.List // the counters that SCPI gives
	Console   *console.Console
	// Each signal on Reloads puts what Load returns on air.
	Reloads <-chan os.Signal
	Load    func() (*scenario.Scenario, error)
}

// run is a transmitter at work.
type run struct {
	Config
	log     *zap.Logger
	host    doctor.Host
	manager manager
	usrp    usrp.Info                               // zero for any other radio
	tx      atomic.Pointer[transmitter.Transmitter] // nil until the radio is open
	scpi    net.Listener                            // nil for none
	ready   chan struct{}                           // closed once the signal is on air

	reloads, reloadFailures atomic.Int64
}

// opener is transmitter.Open.
type opener func(context.Context, *scenario.Scenario, transmitter.Options) (*transmitter.Transmitter, error)

// Run transmits until the subframes have passed or ctx is cancelled; neither is an error. It
// returns the final counters even with an error.
func Run(ctx context.Context, c Config) (telemetry.Snapshot, error) {
	return newRun(c).serve(ctx, transmitter.Open)
}

func newRun(c Config) *run {
	log := c.Console.Logger()
	return &run{Config: c, log: log, host: doctor.ThisHost(), manager: systemd(log), ready: make(chan struct{})}
}

func (r *run) serve(ctx context.Context, open opener) (final telemetry.Snapshot, err error) {
	r.warn(r.Scenario.Warnings)
	if r.Metrics != "" {
		server, serveErr := telemetry.Serve(r.Metrics, r)
		if serveErr != nil {
			return final, serveErr
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		r.log.Info("serving metrics", zap.String("url", server.URL()))
	}
	releasePort, err := r.listenForSCPI()
	if err != nil {
		return final, err
	}
	defer releasePort()
	tx, err := open(ctx, r.Scenario, transmitter.Options{
		Subframes: r.Subframes, Notify: r.notify, Capture: r.Capture, Listen: r.Listen, OnPreamble: r.logPreamble,
	})
	if ctx.Err() != nil && err != nil {
		return final, nil
	} else if err != nil {
		return final, err
	}
	r.tx.Store(tx)
	r.logRadio(tx)
	err = r.transmit(ctx, tx)
	r.manager.stopping()
	return r.Snapshot(), errors.Join(err, tx.Close())
}

func (r *run) transmit(ctx context.Context, tx *transmitter.Transmitter) error {
	options := r.Scenario.Radio.Options
	r.log.Info("transmitting", zap.String("scenario", r.Scenario.Name), zap.Stringer("frequency", r.Scenario.Signal.Frequency),
		zap.Stringer("sample_rate", tx.Format().Rate), zap.Int("ports", tx.Format().Ports), zap.String("mode", string(options.Mode)),
		zap.Duration("lead", options.Lead), zap.String("kernel", fft.Kernel()))

	streaming, stop := context.WithCancel(ctx)
	var helpers sync.WaitGroup
	troubles := r.newTroubleLog()
	helpers.Go(func() { r.feedWatchdog(streaming) }) // apart from the log, which may block
	helpers.Go(func() { r.report(streaming, troubles) })
	helpers.Go(func() { r.serveChanges(streaming) })
	err := tx.Run(streaming)
	stop()
	helpers.Wait()
	final := tx.Stats().Radio
	if err == nil { // what a lost radio drops is no falling behind
		troubles.observe(final)
	}
	r.log.Info("stopped", zap.Int64("subframes", final.Subframes), zap.Int64("underruns", final.Underruns),
		zap.Int64("late_bursts", final.LateBursts), zap.Int64("dropped_subframes", final.DroppedSubframes),
		zap.Int64("clipped_samples", final.ClippedSamples), zap.Duration("lowest_lead", final.LowestLead.Round(time.Microsecond)))
	return err
}

// notify logs what the transmitter says. A step in opening a USRP gets longer than its own time-out,
// so systemd ends a start only if the driver hangs.
func (r *run) notify(message string) {
	const gpsdoTimeout = 10 * time.Minute // the longest default
	r.log.Info(message)
	if r.tx.Load() == nil {
		r.manager.starting(message, max(r.Scenario.Radio.Settings.LockTimeout, gpsdoTimeout)+time.Minute)
	}
}

func (r *run) warn(warnings []string) {
	for _, warning := range warnings {
		r.log.Warn(warning)
	}
}

func (r *run) logRadio(tx *transmitter.Transmitter) {
	choice := r.Scenario.Radio
	if choice.Driver == scenario.Sim {
		r.log.Info("the radio is simulated, and nothing radiates; use --radio uhd:type=b200 for a real one")
	}
	info, isUSRP := tx.USRP()
	if !isUSRP {
		return
	}
	r.usrp = info
	library, _ := usrp.LoadLibrary() // it has opened the radio
	r.log.Info("the radio is ready", zap.String("model", info.Model), zap.String("serial", info.Serial), zap.String("uhd", library.Version),
		zap.String("link", string(info.Link)), zap.Stringer("master_clock", info.MasterClock), zap.Stringer("tuned_to", info.Frequency),
		zap.Float64("gain_db", float64(info.Gain)), zap.String("antenna", info.Antenna),
		zap.String("clock_source", string(info.ClockSource)), zap.String("time_source", string(info.TimeSource)))
	foreseen, _ := usrp.Check(choice.Settings, choice.Needs) // the scenario has given these warnings
	r.warn(slices.DeleteFunc(slices.Clone(info.Warnings), func(w string) bool { return slices.Contains(foreseen.Warnings, w) }))
}

// Snapshot implements telemetry.Run.
func (r *run) Snapshot() telemetry.Snapshot {
	s := telemetry.Snapshot{Reloads: r.reloads.Load(), ReloadFailures: r.reloadFailures.Load()}
	if tx := r.tx.Load(); tx != nil {
		s.Stats, s.Heard = tx.Stats(), tx.Preambles()
	}
	return s
}

// Health implements telemetry.Run.
func (r *run) Health() error {
	if tx := r.tx.Load(); tx != nil {
		return tx.Health()
	}
	return errors.New("not transmitting yet")
}
