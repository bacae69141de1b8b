package main

import (
	"cmp"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
)

// oneSignal adds --signal, and makes a loader give that signal. A raw
// file is still taken to be what the whole scenario renders.
func (f *analyzeFlags) oneSignal(cmd *cobra.Command, load loader) loader {
	name := cmd.Flags().String("signal", "", "which of the scenario's signals to measure: its `name`, or its number from 0")
	return func(path string) (*scenario.Scenario, error) {
		whole, err := load(path)
		if err != nil {
			return nil, err
		}
		picked, err := whole.Component(*name)
		if param := new(nr.ParamError); errors.As(err, &param) {
			return nil, errors.New("--signal: " + param.Reason)
		}
		if slices.ContainsFunc(picked.Signal.Transmissions, func(t scheduler.Transmission) bool { return t.Live != nil }) {
			return nil, errors.New("--scenario: what a stream sent is not known; save its grids, and name them with `type: grid`")
		}
		f.file.Channels = cmp.Or(f.file.Channels, whole.Signal.OutputPorts())
		if picked != whole {
			f.file.DefaultFrequency = float64(whole.Signal.Frequency)
		}
		picked.Radio, f.accompanied = whole.Radio, picked != whole || picked.Signal.Channel.Noise != nil
		return picked, nil
	}
}
