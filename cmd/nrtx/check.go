package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/report"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

func init() { commands = append(commands, newCheck) }

func newCheck() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check SCENARIO",
		Short: "Validate a scenario, then print everything that was derived",
		Long: `Validate a scenario, then print everything that was derived from it. With --radio it also
says whether that radio can send it. With --speed it makes the signal for a few seconds, and
estimates whether this host keeps up. No radio is opened.`,
		Example: "  nrtx check nru-uplink --plot map.png\n  nrtx check my.yaml --radio uhd:type=x300 --link 1gbe",
		Args:    arguments(1, 1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	plot := cmd.Flags().String("plot", "", "draw the time-frequency map in this `file`: .html, .svg or .png")
	speed := cmd.Flags().Bool("speed", false, "estimate whether this host can make the signal in real time")
	load := scenarioFlags(cmd, slices.Concat(deviceFlags, powerFlags, streamFlags))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := load(args[0])
		if err == nil && cmd.Flag("plot").Changed {
			err = writeMap(s, *plot)
		}
		result := checked{scenario: s}
		if err == nil && *speed {
			var estimate transmitter.Estimate
			estimate, err = transmitter.EstimateSpeed(cmd.Context(), s.Signal)
			result.measured = describeSpeed(estimate)
		}
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(cmd, result)
		}
		return printText(cmd, result.String())
	}
	return cmd
}

func writeMap(s *scenario.Scenario, path string) error {
	write, err := report.Map(s, path)
	if err != nil {
		return fmt.Errorf("--plot: %w", err)
	}
	return writeFiles(content{path, write})
}
