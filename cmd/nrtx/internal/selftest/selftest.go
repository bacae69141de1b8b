// Package selftest checks one radio through a cable from its transmitter to its receiver. It finds
// safe gains, measures the delay and what the radio does to the edges of a burst, and then judges two
// signals that are sent with what it found.
package selftest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/recording"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

// The frequency is in an ISM band. The LO offset puts the digital mixer to work.
const common = `
frequency: 2450 MHz
carriers: [{scs: 30 kHz, bandwidth: 10 MHz}]
radio: {lo_offset: 1.234567 MHz}
`

const (
	loaded = common + "transmissions: [{name: loaded, type: qam, modulation: 64qam, slot: all}]"
	bursts = common + `link: uplink
timing_advance: {n_ta: 4096}
transmissions:
  - {name: dynamic grant, type: qam, slot: [3, 13], symbol: 2, cp_extension: {mode: dynamic, index: 2}}
  - {name: configured grant, type: qam, slot: [8, 18], cp_extension: {mode: configured_grant, index: 1}}`

	phaseLimit = 5 // degrees, which would be an EVM of 9%
)

const captured nr.Subframe = 40

// Test is a radio under test.
type Test struct {
	overrides []scenario.Override
	endurance nr.Subframe
	notify    func(string)
	report    Report
}

// New checks the settings. The radio will be watched for underruns for some subframes.
func New(overrides []scenario.Override, endurance nr.Subframe, notify func(string)) (*Test, error) {
	t := &Test{overrides: slices.Clone(overrides), endurance: endurance, notify: notify}
	s, err := t.read(loaded)
	if err == nil && s.Radio.Driver == scenario.ZMQ {
		err = errors.New("--radio: a ZeroMQ peer is no cable; name a USRP, such as uhd:type=b200")
	}
	return t, err
}

func (t *Test) read(text string) (*scenario.Scenario, error) {
	return scenario.Read("selftest", strings.NewReader(text), t.overrides...)
}

// Run goes as far as it can. The report tells what was found, also with an error.
func (t *Test) Run(ctx context.Context) (Report, error) {
	t.report.failure = t.run(ctx)
	return t.report, t.report.failure
}

func (t *Test) run(ctx context.Context) error {
	e, err := t.findGains(ctx)
	if err != nil {
		return err
	}
	t.report.calibrate(e)
	for _, key := range t.report.settings() {
		t.overrides = append(t.overrides, scenario.Override{Key: "radio." + key[0], Value: key[1], Origin: "the probe"})
	}
	rise, lost := t.report.format.Duration(e.rise), t.report.format.Duration(e.lost)
	t.report.check("burst edges", rise < t.report.padding && lost < t.report.tail,
		fmt.Sprintf("%v to rise, %d samples lost", rise, e.lost), "within padding and tail")
	t.report.check("phase between bursts", e.phaseJump <= phaseLimit, fmt.Sprintf("%.1f°", e.phaseJump), fmt.Sprint(phaseLimit, "°"))
	t.notify("measuring a loaded carrier, and bursts with CP extension")
	if err := t.measure(ctx, "loaded carrier", loaded); err != nil {
		return err
	}
	if err := t.measure(ctx, "bursts", bursts); err != nil {
		return err
	}
	t.notify(fmt.Sprintf("sending for %v", t.endurance.Duration()))
	_, s, err := t.transmit(ctx, loaded, transmitter.Options{Subframes: t.endurance})
	if err == nil {
		t.report.check("underruns", s.Underruns+s.DroppedSubframes == 0, fmt.Sprintf("%d, and %d subframes dropped", s.Underruns, s.DroppedSubframes), "0")
	}
	return err
}

// findGains probes from the lowest gain upwards, and returns the echo at the gains that it settles on.
func (t *Test) findGains(ctx context.Context) (echo, error) {
	s, err := t.read(loaded)
	if err != nil {
		return echo{}, err
	}
	for g := (*gains)(nil); ; {
		e, err := t.probe(ctx, s, g)
		if err != nil {
			return e, err
		}
		if g == nil {
			info := t.report.radio
			g = &gains{info.Gain, info.RXGain, info.Gains, info.RXGains}
		}
		t.report.steps = append(t.report.steps, step{*g, e})
		t.notify(fmt.Sprintf("gain %g dB, rx_gain %g dB: %.1f dBFS, with an SNR of %.0f dB", g.tx, g.rx, e.level, e.snr))
		next, err := g.next(e)
		if err != nil || next == *g {
			return e, err
		}
		g = &next
	}
}

// probe opens the radio at some gains, or else at its lowest to send, and sends the probes.
func (t *Test) probe(ctx context.Context, s *scenario.Scenario, g *gains) (e echo, err error) {
	var device radio.Duplex = sim.New(sim.Config{Rate: s.Signal.SampleRate, Ports: 1})
	if s.Radio.Driver == scenario.UHD {
		settings, needs := s.Radio.Settings, s.Radio.Needs
		needs.Receive = needs.Frequency
		if g != nil && g.txRange[0] < g.txRange[1] {
			settings.Gain, settings.RXGain = &g.tx, &g.rx
		}
		opened, err := usrp.Open(ctx, settings, needs, nil)
		if err != nil {
			return e, err
		}
		device, t.report.radio = opened, opened.Info()
	}
	t.report.format, t.report.frequency = device.Format(), s.Signal.Frequency
	e, err = newProbe(device.Format()).send(ctx, device)
	return e, errors.Join(err, device.Close())
}

func (t *Test) transmit(ctx context.Context, text string, o transmitter.Options) (*scenario.Scenario, radio.Stats, error) {
	s, err := t.read(text)
	if err != nil {
		return nil, radio.Stats{}, err
	}
	tx, err := transmitter.Open(ctx, s, o)
	if err != nil {
		return nil, radio.Stats{}, err
	}
	s.Signal.SampleRate = tx.Format().Rate
	err = errors.Join(tx.Run(ctx), tx.Close(), ctx.Err())
	return s, tx.Stats().Radio, err
}

// measure sends a signal, and has the analyser judge what comes back.
func (t *Test) measure(ctx context.Context, name, text string) error {
	folder, err := os.MkdirTemp("", "nrtx")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "selftest.sigmf-data")
	s, _, err := t.transmit(ctx, text, transmitter.Options{Subframes: captured, Capture: path})
	if err != nil {
		return err
	}
	file, err := recording.Open(path, recording.Options{})
	if err != nil {
		return err
	}
	defer file.Close()
	result, err := analysis.Measure(ctx, analysis.CaptureOf(file), analysis.Target{
		Signal: s.Signal, Link: s.Link, Bandwidth: s.ChannelBandwidth(), SharedReference: true, SharedTime: true, Delay: s.Radio.Options.Delay,
	})
	if err != nil {
		return err
	} else if result.Measurement == nil {
		return fmt.Errorf("%s: %s", name, result.Absent)
	}
	for _, c := range result.Checks {
		c.Name = name + ": " + c.Name
		t.report.checks = append(t.report.checks, c)
	}
	late, sample := time.Duration(result.Timing.Late*float64(time.Second)), t.report.format.Duration(1)
	t.report.check(name+": time on air", late.Abs() <= 2*sample, fmt.Sprintf("%v late", late), (2 * sample).String())
	return nil
}
