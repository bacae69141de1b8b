package scpi

import (
	"errors"
	"io/fs"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

const (
	ofSignal       = "[SOURce]:[SIGNal#]:"
	ofTransmission = ofSignal + "TRANsmission#:"
)

// sourceCommands set what is sent.
var sourceCommands = []entry{
	{pattern: "OUTPut:[STATe]", set: setOutput, query: func(c call) (string, *queued) { return formatBool(c.Transmitter.Output()), nil }},
	{pattern: "[SOURce]:FREQuency:[CW]", set: number(hertz, topKey("frequency")), query: ask(frequency)},
	{pattern: "[SOURce]:FREQuency:FIXed", set: number(hertz, topKey("frequency")), query: ask(frequency)},
	{pattern: "[SOURce]:POWer:[LEVel]:[IMMediate]:[AMPLitude]", set: number(dBm, topKey("radio.power")), query: ask(power)},
	{pattern: "[SOURce]:GAIN", set: number(dB, topKey("radio.gain")), query: gain},
	{pattern: ofSignal + "LEVel", set: number(dBFS, signalKey("level")), query: askSignal(level)},
	{pattern: ofSignal + "SNR", set: setSNR, query: askSignal(snr)},
	{pattern: ofSignal + "TADVance", set: number(duration, signalKey(advanceKey)), query: askSignal(advance)},
	{pattern: ofSignal + "TADVance:STEP", set: stepAdvance},
	{pattern: ofSignal + "TRANsmission:CATalog", query: askSignal(transmissionNames)},
	{pattern: ofTransmission + "POWer", set: number(dB, transmissionKey("power")), query: askTransmission(transmissionPower)},
	{pattern: ofTransmission + "[STATe]", set: setState, query: askTransmission(transmissionState)},
	{pattern: "SCENario:[LOAD]", set: load, query: ask(func(s *scenario.Scenario) string { return formatString(s.Name) })},
	{pattern: "SCENario:DATA", set: loadText},
	{pattern: "SCENario:CATalog", query: func(call) (string, *queued) { return formatStrings(scenario.Presets()), nil }},
	{pattern: "SCENario:WARNings", query: ask(func(s *scenario.Scenario) string { return formatStrings(s.Warnings) })},
}

func (t target) signalOf(s *scenario.Scenario) (*scenario.Scenario, *queued) {
	signals := s.Components()
	if t.signal < 0 || t.signal >= len(signals) {
		return nil, suffixOutOfRange.withf("there is no signal %d; use 1 to %d", t.signal+1, len(signals))
	}
	return signals[t.signal], nil
}

func (t target) transmissionOf(s *scenario.Scenario) (scenario.Transmission, *queued) {
	signal, err := t.signalOf(s)
	if err != nil {
		return scenario.Transmission{}, err
	}
	list := signal.Transmissions()
	if t.transmission < 0 || t.transmission >= len(list) {
		return scenario.Transmission{}, suffixOutOfRange.withf("there is no transmission %d; use 1 to %d", t.transmission+1, len(list))
	}
	return list[t.transmission], nil
}

// key finds the key of a scenario that a command sets.
type key func(target, *scenario.Scenario) (string, *queued)

func topKey(name string) key {
	return func(target, *scenario.Scenario) (string, *queued) { return name, nil }
}

func signalKey(name string) key {
	return func(t target, s *scenario.Scenario) (string, *queued) {
		signal, err := t.signalOf(s)
		if err != nil {
			return "", err
		}
		return signal.Key(name), nil
	}
}

func transmissionKey(name string) key {
	return func(t target, s *scenario.Scenario) (string, *queued) {
		if _, err := t.transmissionOf(s); err != nil {
			return "", err
		}
		return signalKey(document.Join(document.Index("transmissions", t.transmission), name))(t, s)
	}
}

// override gives a key a value.
func (c call) override(k key, value string) edit {
	return func(d *draft) *queued {
		name, err := k(c.target, d.scenario)
		d.overrides = append(d.overrides, scenario.Override{Key: name, Value: value, Origin: c.header})
		return err
	}
}

func number(units []string, k key) func(call) *queued {
	return func(c call) *queued {
		value, err := c.argument.quantity(units)
		if err != nil {
			return err
		}
		return c.later(c.override(k, value))
	}
}

func ask(value func(*scenario.Scenario) string) func(call) (string, *queued) {
	return func(c call) (string, *queued) { return value(c.current.Load()), nil }
}

func askSignal(value func(*scenario.Scenario) string) func(call) (string, *queued) {
	return func(c call) (string, *queued) {
		signal, err := c.signalOf(c.current.Load())
		if err != nil {
			return "", err
		}
		return value(signal), nil
	}
}

func askTransmission(value func(scenario.Transmission) string) func(call) (string, *queued) {
	return func(c call) (string, *queued) {
		t, err := c.transmissionOf(c.current.Load())
		return value(t), err
	}
}

func setOutput(c call) *queued {
	switch on, err := c.argument.boolean(); {
	case err != nil:
		return err
	case on:
		return c.later(switchTo(transmitter.On))
	}
	c.now(switchTo(transmitter.Off))          // so that what the line has set before never radiates
	return c.later(switchTo(transmitter.Off)) // since that may be OUTPut ON
}

func switchTo(output transmitter.Output) edit {
	return func(d *draft) *queued { d.output = output; return nil }
}

func frequency(s *scenario.Scenario) string { return formatInt(s.Signal.Frequency) }
func level(s *scenario.Scenario) string     { return formatDB(s.Signal.Level) }
func advance(s *scenario.Scenario) string   { return formatInt(s.Signal.Advance.NTA) }

func power(s *scenario.Scenario) string {
	if dbm, known := s.Power(); known {
		return formatDB(dbm)
	}
	return notANumber
}

// gain is the radio's own step while it is on, and else what was asked for.
func gain(c call) (string, *queued) {
	asked := c.current.Load().Radio.Gain
	if info, isUSRP := c.Transmitter.USRP(); isUSRP && (c.Transmitter.Output() == transmitter.On || asked == nil) {
		return formatDB(info.Gain), nil
	}
	if asked == nil {
		return "0", nil
	}
	return formatDB(*asked), nil
}

func snr(s *scenario.Scenario) string {
	if noise := s.Signal.Channel.Noise; noise != nil {
		return formatDB(noise.SNR)
	}
	return infinity
}

func setSNR(c call) *queued {
	k := signalKey("channel.snr")
	if c.argument.is("OFF") || c.argument.isInfinite() {
		return c.later(c.override(k, document.Absent))
	}
	return number(dB, k)(c)
}

const advanceKey = "timing_advance.n_ta"

// stepAdvance takes the T_A of a MAC CE, of which 31 changes nothing (TS 38.213 4.2).
func stepAdvance(c call) *queued {
	const highest, neutral = 63, 31
	command, err := c.argument.integer(highest)
	if err != nil {
		return err
	}
	return c.later(func(d *draft) *queued {
		if err := d.settle(); err != nil {
			return err
		}
		s, err := c.signalOf(d.scenario)
		if err != nil {
			return err
		}
		nta := s.Signal.Advance.NTA + nr.CommandedAdvance(command-neutral, s.Signal.Carriers[0].Mu)
		return c.override(signalKey(advanceKey), formatInt(nta))(d)
	})
}

func transmissionNames(s *scenario.Scenario) string {
	var names []string
	for _, t := range s.Transmissions() {
		names = append(names, t.Name)
	}
	return formatStrings(names)
}

func transmissionPower(t scenario.Transmission) string { return formatDB(t.Power) }
func transmissionState(t scenario.Transmission) string { return formatBool(t.Enabled) }

func setState(c call) *queued {
	on, err := c.argument.boolean()
	if err != nil {
		return err
	}
	return c.later(c.override(transmissionKey("enabled"), strconv.FormatBool(on)))
}

func load(c call) *queued {
	return c.replace(func(s *scenario.Scenario) (*scenario.Scenario, error) { return s.LoadConfined(c.argument.text) })
}

func loadText(c call) *queued {
	if !c.argument.quoted {
		return dataTypeError.withf("%s takes a block or a string", c.header)
	}
	return c.replace(func(s *scenario.Scenario) (*scenario.Scenario, error) {
		return s.ReadConfined("(sent)", strings.NewReader(c.argument.text))
	})
}

func (c call) replace(read func(*scenario.Scenario) (*scenario.Scenario, error)) *queued {
	return c.later(func(d *draft) *queued {
		if err := d.settle(); err != nil { // the gain and the power carry over
			return err
		}
		loaded, err := read(d.scenario)
		d.scenario = loaded
		if errors.Is(err, fs.ErrNotExist) {
			return fileNotFound.with(err)
		}
		return illegalValue.with(err)
	})
}
