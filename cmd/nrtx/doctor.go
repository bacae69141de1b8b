package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/doctor"
	"github.com/nrtx/nrtx/scenario"
)

func init() { commands = append(commands, newDoctor) }

func newDoctor() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check the host and the radio, and say how to mend what is amiss",
		Long: `Check that this host can keep a radio fed, with a load test of two seconds, and print the
command that mends each finding. It changes nothing and never transmits. It looks for a radio only
when given --radio. The status is 1 if that radio cannot work, and 0 if there are only warnings.`,
		Example:           "  nrtx doctor\n  nrtx doctor --radio uhd:type=b200",
		Args:              arguments(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	device := cmd.Flags().String("radio", string(scenario.Sim), "also open this `radio`, such as uhd:type=b200 or uhd:addr=192.168.40.2")
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		choice, err := doctor.Choose(scenario.Override{Key: "radio.device", Value: *device, Origin: "--radio"})
		if err != nil {
			return err
		}
		report, err := doctor.ThisHost().Examine(cmd.Context(), choice)
		switch {
		case errors.Is(err, context.Canceled):
			return failed(errors.New("interrupted"))
		case err != nil:
			return failed(err)
		case *asJSON:
			err = printJSON(cmd, report)
		default:
			err = printText(cmd, report.String())
		}
		if !report.Works() {
			return failed(errors.New("the radio cannot be used until the failure above is mended"))
		}
		return err
	}
	return cmd
}
