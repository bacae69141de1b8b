package onair

import (
	"context"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/radio/zmq"
	"github.com/nrtx/nrtx/scenario"
)

func (r *run) open(ctx context.Context) (radio.Device, error) {
	choice, signal := r.Scenario.Radio, &r.Scenario.Signal
	switch choice.Driver {
	case scenario.UHD:
		device, err := usrp.Open(ctx, choice.Settings, choice.Needs, r.noteStep)
		if err != nil {
			return nil, err
		}
		r.usrp = device.Info()
		r.logRadio(r.usrp)
		return device, nil
	case scenario.ZMQ:
		device, err := zmq.Open(choice.ZMQ, func(message string) { r.log.Info(message) })
		if err != nil {
			return nil, err
		}
		r.log.Info("waiting for a ZeroMQ peer", zap.String("tx_port", device.Endpoint()))
		return device, nil
	}
	r.log.Info("the radio is simulated, and nothing radiates; use --radio uhd:type=b200 for a real one")
	return sim.New(sim.Config{Rate: signal.SampleRate, Ports: signal.Ports, Lead: choice.Options.Lead}), nil
}

// noteStep tells of a slow step in opening a USRP. The step gets longer than its own time-out, so
// systemd ends a start only if the driver hangs.
func (r *run) noteStep(message string) {
	const gpsdoTimeout = 10 * time.Minute // the longest default
	r.log.Info(message)
	r.manager.starting(message, max(r.Scenario.Radio.Settings.LockTimeout, gpsdoTimeout)+time.Minute)
}

func (r *run) logRadio(info usrp.Info) {
	r.log.Info("the radio is ready", zap.String("model", info.Model), zap.String("serial", info.Serial), zap.String("link", string(info.Link)),
		zap.Stringer("master_clock", info.MasterClock), zap.Stringer("tuned_to", info.Frequency), zap.Float64("gain_db", float64(info.Gain)),
		zap.String("antenna", info.Antenna), zap.String("clock_source", string(info.ClockSource)), zap.String("time_source", string(info.TimeSource)))
	for _, warning := range info.Warnings {
		r.log.Warn(warning)
	}
}

// logWarnings leaves out those about a USRP. They are guesses from its arguments, such as that it may
// be on USB 2, and logRadio has the ones that hold once it is open.
func (r *run) logWarnings(s *scenario.Scenario) {
	var guessed usrp.Plan
	if s.Radio.Driver == scenario.UHD {
		guessed, _ = usrp.Check(s.Radio.Settings, s.Radio.Needs) // it passed when the scenario was read
	}
	for _, warning := range s.Warnings {
		if !slices.ContainsFunc(guessed.Warnings, func(guess string) bool { return strings.HasSuffix(warning, guess) }) {
			r.log.Warn(warning)
		}
	}
}
