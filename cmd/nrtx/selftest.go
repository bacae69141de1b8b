package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/renameio/v2"
	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/selftest"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
)

func init() { commands = append(commands, newSelftest) }

// selftestKeys are the flags of a radio, but for those that the test finds.
var selftestKeys = slices.DeleteFunc(
	slices.Concat([]override{{"frequency", "frequency", "the `frequency` to test at (default 2450MHz)"}}, deviceFlags, streamFlags, duplexFlags),
	func(o override) bool {
		return slices.Contains([]string{"gain", "rx-gain", "power", "delay", "padding", "tail", "mode"}, o.flag)
	})

type selftestFlags struct {
	duration durationFlag
	report   string
	asJSON   bool
}

func newSelftest() *cobra.Command {
	f := selftestFlags{duration: durationFlag(5 * time.Second)}
	cmd := &cobra.Command{
		Use:   "selftest --radio RADIO",
		Short: "Check a radio through a cable, and measure its delay",
		Long: `Check a radio through a cable from TX/RX to RX2, with an attenuator of 30 to 40 dB. It starts at
the lowest gain and finds safe ones. It checks EVM, burst edges, the phase between bursts, CP
extension and underruns, and prints the radio's delay, padding and tail as YAML.`,
		Example: "  nrtx selftest --radio uhd:type=b200 --frequency 3.5GHz",
		Args:    arguments(0, 0),
		RunE:    f.run,
	}
	cmd.Flags().Var(&f.duration, "duration", "how long to watch for underruns")
	cmd.Flags().StringVar(&f.report, "report", "nrtx-selftest.json", "write all that was found to this `file`")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the report in place of the table and the YAML")
	scenarioFlags(cmd, selftestKeys)
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	return cmd
}

func (f *selftestFlags) run(cmd *cobra.Command, _ []string) error {
	defer endOnHangup(cmd)()
	if !cmd.Flag("radio").Changed {
		return errors.New("--radio is missing; name the USRP, such as --radio uhd:type=b200")
	}
	tell := func(message string) { fmt.Fprintln(cmd.ErrOrStderr(), message) }
	test, err := selftest.New(given(cmd, selftestKeys), nr.Subframe(nr.CeilDiv(time.Duration(f.duration), time.Millisecond)), tell)
	if err != nil {
		return err
	}
	file, err := renameio.NewPendingFile(f.report, renameio.WithPermissions(0o644))
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	defer func() { _ = file.Cleanup() }() // it only removes a file that was not finished

	report, err := test.Run(cmd.Context())
	if _, refused := errors.AsType[*nr.ParamError](err); refused {
		return err
	}
	if names := report.Failed(); names != nil && err == nil {
		err = errors.New("FAIL: " + strings.Join(names, "; "))
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(report.Facts()); err != nil {
		return failed(err)
	}
	if err := file.CloseAtomicallyReplace(); err != nil {
		return failed(err)
	}
	tell("the report is in " + f.report)
	if f.asJSON {
		return errors.Join(failed(err), printJSON(cmd, report.Facts()))
	} else if report.YAML() != "" {
		tell(facts.List{report.Checks()}.String())
	}
	return errors.Join(failed(err), printText(cmd, report.YAML()))
}
