package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/scenario"
)

// accessFlags are those of the search for preambles.
type accessFlags struct {
	uplink bool
	timing string
}

func (a *accessFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.uplink, "uplink", false, "the recording is of the cell's uplink: list its preambles, and measure no downlink")
	cmd.Flags().StringVar(&a.timing, "timing", "", "the `source` of the preambles' frame timing: device, ssb, start or edges; by default the best there is")
	_ = cmd.RegisterFlagCompletionFunc("timing", cobra.FixedCompletions([]string{"device", "ssb", "start", "edges"}, cobra.ShellCompDirectiveNoFileComp))
}

// addCell adds a scenario's first cell to a request.
func (a accessFlags) addCell(r *analysis.Request, s *scenario.Scenario) error {
	if cells := s.Cells(); len(cells) > 0 {
		r.Cell, r.Uplink, r.Timing = cells[0], a.uplink, analysis.TimingSource(a.timing)
	} else if a != (accessFlags{}) {
		return errors.New("--uplink and --timing are for the preambles sent to a cell, and the scenario has none; name the cell's scenario, or leave them out")
	}
	return nil
}

// needNoScenario refuses the flags that mean nothing in a search for cells.
func needNoScenario(cmd *cobra.Command) error {
	for _, name := range []string{"uplink", "timing", "port", "sample-rate", "delay", "signal"} {
		if cmd.Flag(name).Changed {
			return fmt.Errorf("--%s needs --scenario; add that, or leave it out. A recording's own rate is --rate", name)
		}
	}
	return nil
}
