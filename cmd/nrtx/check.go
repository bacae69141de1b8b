package main

import (
	"slices"

	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newCheck) }

func newCheck() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check SCENARIO",
		Short: "Validate a scenario, then print everything that was derived",
		Long: `Validate a scenario, then print everything that was derived from it. With --radio it also
says whether that radio can send it. No radio is opened.`,
		Example: "  nrtx check nru-uplink\n  nrtx check my.yaml --radio uhd:type=x300 --link 1gbe",
		Args:    arguments(1, 1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	load := scenarioFlags(cmd, slices.Concat(deviceFlags, streamFlags))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := load(args[0])
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(cmd, s)
		}
		return printText(cmd, s.Describe())
	}
	return cmd
}
