// Package onair keeps a scenario on a radio: it joins the pipeline to the streamer, watches
// them, and reloads. Logging and metrics happen here, off the sample path.
package onair

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/internal/console"
	"github.com/nrtx/nrtx/internal/telemetry"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/radio/zmq"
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
	stages  atomic.Pointer[stages] // nil until the radio is open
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
func Run(ctx context.Context, c Config) (final telemetry.Snapshot, err error) {
	r := &run{Config: c, log: c.Console.Logger()}
	r.logWarnings(c.Scenario)
	if c.Metrics != "" {
		server, serveErr := telemetry.Serve(c.Metrics, r)
		if serveErr != nil {
			return final, serveErr
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		r.log.Info("serving metrics", zap.String("url", server.URL()))
	}
	device, err := r.open(ctx)
	if ctx.Err() != nil && err != nil {
		return final, nil
	} else if err != nil {
		return final, err
	}
	err = errors.Join(r.transmit(ctx, device), device.Close())
	return r.Snapshot(), err
}

func (r *run) logWarnings(s *scenario.Scenario) {
	for _, warning := range s.Warnings {
		r.log.Warn(warning)
	}
}

func (r *run) open(ctx context.Context) (radio.Device, error) {
	choice, signal := r.Scenario.Radio, &r.Scenario.Signal
	notify := func(message string) { r.log.Info(message) }
	switch choice.Driver {
	case scenario.UHD:
		device, err := usrp.Open(ctx, choice.Settings, choice.Needs, notify)
		if err != nil {
			return nil, err
		}
		r.logRadio(device.Info())
		return device, nil
	case scenario.ZMQ:
		device, err := zmq.Open(choice.ZMQ, notify)
		if err != nil {
			return nil, err
		}
		r.log.Info("waiting for a ZeroMQ peer", zap.String("tx_port", device.Endpoint()))
		return device, nil
	}
	r.log.Info("the radio is simulated, and nothing radiates; use --radio uhd:type=b200 for a real one")
	return sim.New(sim.Config{Rate: signal.SampleRate, Ports: signal.Ports, Lead: choice.Options.Lead}), nil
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
	helpers.Go(func() { r.watch(streaming) })
	helpers.Go(func() { r.serveReloads(streaming) })
	err = streamer.Run(streaming)
	stop()
	helpers.Wait()
	final := streamer.Stats()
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

// Health implements telemetry.Run.
func (r *run) Health() error {
	switch s := r.Snapshot().Radio; {
	case !s.Started:
		return errors.New("not transmitting yet")
	case r.stalled.Load():
		return fmt.Errorf("no subframe has gone out for %v", stallTime)
	case s.Reference == radio.Unlocked:
		return errors.New("the radio's reference is not locked")
	}
	return nil
}
