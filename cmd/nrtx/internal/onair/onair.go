// Package onair keeps a scenario on a radio: it joins the pipeline to the streamer, watches
// them, and reloads. Logging, metrics and the talk with systemd happen here, off the sample path.
package onair

import (
	"context"
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/doctor"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/telemetry"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/scenario"
)

// Config says what to run.
type Config struct {
	Scenario  *scenario.Scenario
	Subframes nr.Subframe // 0 for no end
	Metrics   string      // the address to serve on; empty for none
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
	usrp    usrp.Info              // zero for any other radio
	stages  atomic.Pointer[stages] // nil until the radio is open
	ready   chan struct{}          // closed once the signal is on air
	stalled atomic.Bool

	reloads, reloadFailures atomic.Int64
}

type stages struct {
	pipeline *baseband.Pipeline
	streamer *radio.Streamer
	format   radio.Format
}

// Run transmits until the subframes have passed or ctx is cancelled; neither is an error. It
// returns the final counters even with an error.
func Run(ctx context.Context, c Config) (telemetry.Snapshot, error) {
	r := newRun(c)
	return r.serve(ctx, r.open)
}

func newRun(c Config) *run {
	log := c.Console.Logger()
	return &run{Config: c, log: log, host: doctor.ThisHost(), manager: systemd(log), ready: make(chan struct{})}
}

func (r *run) serve(ctx context.Context, open func(context.Context) (radio.Device, error)) (final telemetry.Snapshot, err error) {
	r.logWarnings(r.Scenario)
	if r.Metrics != "" {
		server, serveErr := telemetry.Serve(r.Metrics, r)
		if serveErr != nil {
			return final, serveErr
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		r.log.Info("serving metrics", zap.String("url", server.URL()))
	}
	device, err := open(ctx)
	if ctx.Err() != nil && err != nil {
		return final, nil
	} else if err != nil {
		return final, err
	}
	err = r.transmit(ctx, device)
	r.manager.stopping()
	return r.Snapshot(), errors.Join(err, device.Close())
}

func (r *run) transmit(ctx context.Context, device radio.Device) error {
	signal, options := r.Scenario.Signal, r.Scenario.Radio.Options
	signal.SampleRate, options.Subframes = device.Format().Rate, r.Subframes
	pipeline, err := baseband.NewPipeline(signal)
	if err != nil {
		return err
	}
	defer pipeline.Close()
	streamer, err := radio.NewStreamer(device, pipeline, options)
	if err != nil {
		return err
	}
	r.stages.Store(&stages{pipeline, streamer, device.Format()})
	r.log.Info("transmitting", zap.String("scenario", r.Scenario.Name), zap.Stringer("frequency", signal.Frequency),
		zap.Stringer("sample_rate", signal.SampleRate), zap.Int("ports", signal.Ports),
		zap.Duration("lead", options.Lead), zap.String("kernel", fft.Kernel()))

	streaming, stop := context.WithCancel(ctx)
	var helpers sync.WaitGroup
	troubles := r.newTroubleLog()
	helpers.Go(func() { r.watchFlow(streaming) }) // apart from the log, which may block
	helpers.Go(func() { r.report(streaming, troubles) })
	helpers.Go(func() { r.serveReloads(streaming) })
	err = streamer.Run(streaming)
	stop()
	helpers.Wait()
	final := streamer.Stats()
	if err == nil { // what a lost radio drops is no falling behind
		troubles.observe(final)
	}
	r.log.Info("stopped", zap.Int64("subframes", final.Subframes), zap.Int64("underruns", final.Underruns),
		zap.Int64("late_bursts", final.LateBursts), zap.Int64("dropped_subframes", final.DroppedSubframes),
		zap.Int64("clipped_samples", final.ClippedSamples), zap.Duration("lowest_lead", final.LowestLead.Round(time.Microsecond)))
	return err
}

// Snapshot implements telemetry.Run.
func (r *run) Snapshot() telemetry.Snapshot {
	s := telemetry.Snapshot{Reloads: r.reloads.Load(), ReloadFailures: r.reloadFailures.Load()}
	if stages := r.stages.Load(); stages != nil {
		s.Radio, s.Baseband = stages.streamer.Stats(), stages.pipeline.Stats()
	}
	return s
}
