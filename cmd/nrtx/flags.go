package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/scenario"
)

// override is a flag that takes the place of a key of the scenario, in the same units.
type override struct{ flag, key, usage string }

// deviceFlags set a radio up, to send or to receive.
var deviceFlags = []override{
	{"radio", "radio.device", "the `radio`: sim, uhd:type=b200, uhd:addr=192.168.40.2 or zmq:tx_port=tcp://127.0.0.1:2000"},
	{"sample-rate", "sample_rate", "the sample `rate`, such as 30.72MHz"},
	{"link", "radio.link", "the `link` to the USRP: usb2, usb3, 1gbe, 10gbe or pcie"},
	{"gain", "radio.gain", "the gain in `dB`; by default the lowest"},
	{"antenna", "radio.antenna", "the `connector`, such as TX/RX"},
	{"channels", "radio.channels", "the `list` of the radio's channels, one for each port"},
	{"lo-offset", "radio.lo_offset", "move the oscillator away from the signal by this `frequency`"},
	{"analog-bandwidth", "radio.bandwidth", "the `width` of the analog filter"},
	{"wire-format", "radio.wire_format", "the `format` on the link: sc16, sc12 or sc8"},
	{"clock-source", "radio.clock_source", "the `source` of 10 MHz: internal, external or gpsdo"},
	{"time-source", "radio.time_source", "the `source` of the pulse per second: internal, external or gpsdo"},
	{"lock-timeout", "radio.lock_timeout", "the `time` to wait for the reference"},
	{"tune", "radio.frequency", "tune to this `frequency` and not to f0, for a converter"},
}

// powerFlags set a transmitter's power in dBm, and limit it.
var powerFlags = []override{
	{"power", "radio.power", "the power in `dBm` at the end of the cable, in place of --gain"},
	{"power-table", "radio.power_table", "the CSV `file` of your power measurements"},
	{"cable-loss", "radio.cable_loss", "the loss in `dB` after where the table was measured"},
	{"max-gain", "radio.max_gain", "the highest gain in `dB` that may be set, also over SCPI"},
}

// streamFlags say how samples are sent.
var streamFlags = []override{
	{"lead", "radio.lead", "prepare samples this `time` ahead of the radio's clock (default 40ms)"},
	{"mode", "radio.mode", "the `mode`: continuous sends silence as zeros, and bursts switches off in it"},
	{"padding", "radio.padding", "send zeros for this `time` before each burst (default 20us)"},
	{"tail", "radio.tail", "send zeros for this `time` after each burst (default 10us)"},
	{"stream-args", "radio.stream_args", "UHD's stream `arguments`, such as streamer=replay_buffered"},
	{"delay", "radio.delay", "the radio's own delay: send everything this `time` earlier"},
	{"core", "radio.core", "pin the sending thread to this processor `core`"},
	{"real-time", "radio.real_time", "ask for real-time priority: `yes|no` (default yes)"},
}

// duplexFlags set up the receiver of a radio that also sends.
var duplexFlags = []override{
	{"rx-gain", "radio.rx_gain", "the receiver's gain in `dB`; by default the middle of its range"},
	{"rx-antenna", "radio.rx_antenna", "the receiver's `connector`; by default RX2"},
}

// flagWords holds what the shell offers after a flag. Radios are left out, since bash breaks a word at "=".
var flagWords = map[string][]string{
	"link":         {"usb2", "usb3", "1gbe", "10gbe", "pcie"},
	"wire-format":  {"sc16", "sc12", "sc8"},
	"clock-source": {"internal", "external", "gpsdo"},
	"time-source":  {"internal", "external", "gpsdo"},
	"mode":         {"continuous", "bursts"},
	"real-time":    {"yes", "no"},
	"format":       {"cf32", "sc16"},
}

// completeFlag has the shell offer a flag's words, if it has any, and no files.
func completeFlag(cmd *cobra.Command, flag string) {
	// It fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(flagWords[flag], cobra.ShellCompDirectiveNoFileComp))
}

// loader reads a scenario with the flags that the user gave.
type loader func(name string) (*scenario.Scenario, error)

// scenarioFlags gives a command flags that override the scenario, and completes its argument.
func scenarioFlags(cmd *cobra.Command, flags []override) loader {
	cmd.Flags().SortFlags = false
	for _, o := range flags {
		cmd.Flags().String(o.flag, "", o.usage)
		completeFlag(cmd, o.flag)
	}
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = completeScenario
	}
	return func(name string) (*scenario.Scenario, error) { return scenario.Load(name, given(cmd, flags)...) }
}

// given returns the overrides that the user gave.
func given(cmd *cobra.Command, flags []override) (list []scenario.Override) {
	for _, o := range flags {
		if flag := cmd.Flag(o.flag); flag.Changed {
			list = append(list, scenario.Override{Key: o.key, Value: flag.Value.String(), Origin: "--" + o.flag})
		}
	}
	return list
}

// completeScenario offers the presets that match, and else leaves the shell to offer files.
func completeScenario(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var names []cobra.Completion
	for _, name := range scenario.Presets() {
		if strings.HasPrefix(name, typed) {
			names = append(names, cobra.CompletionWithDesc(name, presetSummary(name)))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}

// arguments accepts from least to most arguments, and otherwise shows the usage.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("wrong number of arguments; use: %s", cmd.UseLine())
		}
		return nil
	}
}

// durationFlag is a positive time, in the units of a scenario.
type durationFlag time.Duration

func (d *durationFlag) Type() string { return "time" }

func (d *durationFlag) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *durationFlag) Set(text string) error {
	value, err := units.Duration(text)
	if err == nil && (value <= 0 || value > 365*24*time.Hour) {
		err = fmt.Errorf("%s is out of range; use more than 0, and up to a year", text)
	}
	*d = durationFlag(value)
	return err
}

// printJSON prints one object on standard output.
func printJSON(cmd *cobra.Command, value json.Marshaler) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return written(encoder.Encode(value))
}

// printText prints on standard output.
func printText(cmd *cobra.Command, text string) error {
	_, err := fmt.Fprint(cmd.OutOrStdout(), text)
	return written(err)
}
