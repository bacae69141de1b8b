package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/report"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording"
)

func init() { commands = append(commands, newAnalyze) }

type analyzeFlags struct {
	scenario                    string
	report                      pageFlag
	asJSON                      bool
	file                        recording.Options
	rate, frequency             frequencyFlag
	port                        int
	sharedReference, sharedTime bool
	accompanied                 bool
	access                      accessFlags
	load                        loader
}

// sentFlags repeat what the signal was sent with, where that changes the analysis.
var sentFlags = []override{
	{"sample-rate", "sample_rate", "the sample `rate` that the signal was sent at, if not the scenario's"},
	{"delay", "radio.delay", "the radio.delay `time` that the signal was sent with, if not the scenario's"},
}

func newAnalyze() *cobra.Command {
	var f analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze FILE",
		Short: "Measure a recording, and judge it by the standard's limits",
		Long: `Find a scenario's signal in a recording, and measure its timing, frequency error, EVM, spectrum
and CP extension. FILE is SigMF, .mat, .npy, .npz, WAV, CSV, R&S .wv, .iq.tar or .iqw, or raw cf32,
sc16, cs8 or cu8. It may have another rate and centre frequency than the scenario, and start anywhere.

With no scenario, search for cells and print the MIB of each. With a cell's scenario and a recording
that holds its uplink, list the PRACH preambles.

The exit status is 1 if a check fails or the signal is not there, and 2 if the file cannot be read.`,
		Example: "  nrtx analyze uplink.sigmf-data --scenario nru-uplink\n  nrtx analyze hackrf.cs8 --scenario prach --rate 20MHz --frequency 1750MHz\n  nrtx analyze air.sigmf-data\n  nrtx analyze phone.cf32 --scenario cell-n3 --uplink",
		Args:    arguments(1, 1),
		RunE:    f.run,

		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault),
	}
	flags := cmd.Flags()
	flags.StringVar(&f.scenario, "scenario", "", "the `scenario` that was sent: a file or a preset; without one, cells are searched for")
	flags.BoolVar(&f.asJSON, "json", false, "print one JSON object")
	flags.Var(&f.report, "report", "also write a page with plots to this .html `file`")
	flags.StringVar(&f.file.Format, "format", "", "a raw file's `format`, where the ending does not say: cf32, sc16, cs8 or cu8; for an .iqw, iiqq or iqiq")
	flags.StringVar(&f.file.Variable, "variable", "", "the `name` of the signal in a .mat, .npz or CSV that holds several; or those of I and Q, as in A,B")
	flags.Var(&f.rate, "rate", "the recording's sample `rate`; by default its own, or else the scenario's")
	flags.Var(&f.frequency, "frequency", "the recording's centre `frequency`; by default its own, or else the scenario's")
	flags.IntVar(&f.file.Channels, "channels", 0, "the `number` of channels in a raw file; by default one for each port")
	flags.IntVar(&f.file.Channel, "channel", 0, "the `channel` of the recording to analyse, from 0")
	flags.IntVar(&f.port, "port", 0, "the antenna `port` that the channel was cabled to; by default the channel's number")
	flags.BoolVar(&f.sharedReference, "shared-reference", false, "the radios share 10 MHz: judge the frequency error")
	flags.BoolVar(&f.sharedTime, "shared-time", false, "the radios share a time: give the timing advance, and the calibration of radio.delay")
	f.access.register(cmd)
	f.load = f.oneSignal(cmd, scenarioFlags(cmd, sentFlags))
	_ = cmd.RegisterFlagCompletionFunc("scenario", func(cmd *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		return completeScenario(cmd, nil, typed)
	})
	return cmd
}

func (f *analyzeFlags) run(cmd *cobra.Command, args []string) error {
	request, err := f.request(cmd)
	if err != nil {
		return err
	}
	f.file.Rate, f.file.Frequency = float64(f.rate), float64(f.frequency)
	file, err := recording.Open(args[0], f.file)
	if err != nil {
		return err
	}
	defer file.Close()
	path := units.Printable(args[0])
	result, err := analysis.Analyze(cmd.Context(), analysis.CaptureOf(file), request)
	if cmd.Context().Err() != nil {
		return failed(errors.New("interrupted"))
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	found := findings(*result)
	if err := f.writeReport(path, found); err != nil {
		return err
	}
	if f.asJSON {
		err = printJSON(cmd, found.json())
	} else {
		err = printText(cmd, found.text())
	}
	if err != nil {
		return err
	}
	return failed(verdictError(path, found.Result))
}

// request says what to look for. What a raw file does not say is as the scenario would render it.
func (f *analyzeFlags) request(cmd *cobra.Command) (analysis.Request, error) {
	r := analysis.Request{Survey: f.report != ""}
	if f.scenario == "" {
		return r, needNoScenario(cmd)
	}
	s, err := f.load(f.scenario)
	if err != nil {
		return r, err
	}
	if !cmd.Flag("port").Changed && s.Signal.Ports > 1 {
		f.port = f.file.Channel
	}
	f.file.DefaultRate = float64(s.Signal.SampleRate)
	r.SSBs, r.Target = s.SSBs(), &analysis.Target{
		Signal: s.Signal, Port: f.port, Link: s.Link, Band: s.Band, Bandwidth: s.ChannelBandwidth(), Accompanied: f.accompanied,
		SharedReference: f.sharedReference, SharedTime: f.sharedTime, Delay: s.Radio.Options.Delay,
	}
	return r, f.access.addCell(&r, s)
}

// writeReport writes the page that --report names, if any.
func (f *analyzeFlags) writeReport(path string, found findings) error {
	if f.report == "" {
		return nil
	}
	page := report.Analysis{Recording: path, Scenario: f.scenario, Version: version(), Capture: found.Capture, Result: found.Result}
	found.Result = new(analysis.Result) // the page has its own form of the measurement
	page.Heard = found.text()
	return writeFiles(content{string(f.report), page.WriteHTML})
}

// verdictError says why a result is no pass.
func verdictError(path string, r *analysis.Result) error {
	if r.Absent != "" {
		return fmt.Errorf("%s: the signal is not there: %s", path, r.Absent)
	} else if r.Measurement == nil {
		return nil // cells or preambles were found, and those are not judged
	}
	var names []string
	for _, c := range r.Checks {
		if c.Verdict == analysis.Fail {
			names = append(names, c.Name)
		}
	}
	if names == nil {
		return nil
	}
	text := fmt.Sprintf("%s fails on %s", path, strings.Join(names, "; "))
	return errors.New(strings.Join(append([]string{text}, r.Causes...), "\nlikely cause: "))
}

// frequencyFlag is a positive frequency or rate, in the units of a scenario.
type frequencyFlag nr.Hz

func (f *frequencyFlag) Type() string { return "frequency" }

func (f *frequencyFlag) String() string {
	if *f == 0 {
		return ""
	}
	return nr.Hz(*f).String()
}

func (f *frequencyFlag) Set(text string) error {
	value, err := units.Frequency(text, nr.MHz)
	if err == nil && value <= 0 {
		err = fmt.Errorf("%s is out of range; use more than 0", text)
	}
	*f = frequencyFlag(value)
	return err
}

// pageFlag names an HTML file. Its ending is checked, so that a slip cannot replace a recording.
type pageFlag string

func (p *pageFlag) Type() string   { return "file" }
func (p *pageFlag) String() string { return string(*p) }

func (p *pageFlag) Set(path string) error {
	if ending := strings.ToLower(filepath.Ext(path)); ending != ".html" && ending != ".htm" {
		return errors.New("a report is HTML; end its name in .html")
	}
	*p = pageFlag(path)
	return nil
}
