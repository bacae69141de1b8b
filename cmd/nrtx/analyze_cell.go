package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/scenario"
)

// findings is all that an analysis gives. Cells and preambles are nil unless they were looked for.
type findings struct {
	result    *analysis.Result
	capture   analysis.Capture
	cells     *analysis.Cells
	preambles *analysis.Preambles
}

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

// search looks for cells, with no scenario.
func (f *analyzeFlags) search(cmd *cobra.Command, path string) (found findings, err error) {
	for _, name := range []string{"uplink", "timing", "port", "sample-rate", "delay"} {
		if cmd.Flag(name).Changed {
			return found, fmt.Errorf("--%s needs --scenario; add that, or leave it out. A recording's own rate is --rate", name)
		}
	}
	file, err := f.open(path, nil, 0)
	if err != nil {
		return found, err
	}
	defer file.Close()
	found.capture = analysis.CaptureOf(file)
	if found.cells, err = analysis.Search(cmd.Context(), analysis.CaptureOf(file)); err == nil {
		err = f.survey(cmd.Context(), &found)
	}
	return found, naming(path, err)
}

// compare looks for a scenario's signal, for its cells, and for the preambles sent to them.
func (f *analyzeFlags) compare(cmd *cobra.Command, path string) (found findings, err error) {
	s, err := f.load(f.scenario)
	if err != nil {
		return found, err
	} else if f.access != (accessFlags{}) && len(s.Cells()) == 0 {
		return found, errors.New("--uplink and --timing are for the preambles sent to a cell, and the scenario has none; name the cell's scenario, or leave them out")
	}
	if !cmd.Flag("port").Changed && s.Signal.Ports > 1 {
		f.port = f.file.Channel
	}
	if err := f.downlink(cmd.Context(), path, s, &found); err != nil {
		return found, err
	}
	return found, f.listen(cmd.Context(), path, s, &found)
}

// downlink finds the scenario's cells and measures its signal, whichever link that is.
func (f *analyzeFlags) downlink(ctx context.Context, path string, s *scenario.Scenario, found *findings) error {
	frequency := s.Signal.Frequency
	if f.access.uplink {
		frequency = s.Cells()[0].Uplink.Frequency
	}
	file, err := f.open(path, s, frequency)
	if err != nil {
		return err
	}
	defer file.Close()
	found.capture = analysis.CaptureOf(file)
	if places := s.SSBs(); len(places) > 0 {
		if found.cells, err = analysis.Search(ctx, analysis.CaptureOf(file), places...); err != nil {
			return naming(path, err)
		}
	}
	if f.access.uplink {
		return naming(path, f.survey(ctx, found))
	}
	found.result, err = analysis.Measure(ctx, analysis.CaptureOf(file), analysis.Target{
		Signal: s.Signal, Port: f.port, Link: s.Link, Band: s.Band, Bandwidth: s.ChannelBandwidth(),
		SharedReference: f.sharedReference, SharedTime: f.sharedTime, Delay: s.Radio.Options.Delay,
	})
	return naming(path, err)
}

// listen lists the preambles, if the recording may hold the uplink of the scenario's first cell.
func (f *analyzeFlags) listen(ctx context.Context, path string, s *scenario.Scenario, found *findings) error {
	if len(s.Cells()) == 0 {
		return nil
	}
	sent := s.Cells()[0]
	access := analysis.Access{Uplink: sent.Uplink, SharedReference: f.sharedReference, Timing: analysis.TimingSource(f.access.timing)}
	if f.sharedTime && access.Timing == "" {
		access.Timing = analysis.DeviceTime
	}
	if i := slices.IndexFunc(found.cells.Found, func(c analysis.Cell) bool { return c.PCI == sent.PCI() && c.GSCN == sent.GSCN }); i >= 0 {
		access.Cell = &found.cells.Found[i]
	}
	frequency := s.Signal.Frequency
	if f.access.uplink || found.result.Measurement == nil && access.Cell == nil {
		frequency = sent.Uplink.Frequency // of a raw file that is not the downlink
	}
	file, err := f.open(path, s, frequency)
	if err != nil {
		return err
	}
	defer file.Close()
	if !f.access.uplink && !access.Covers(analysis.CaptureOf(file)) {
		return nil
	}
	if found.preambles, err = analysis.Listen(ctx, analysis.CaptureOf(file), access); err != nil || len(found.preambles.Heard) == 0 || found.result.Measurement != nil {
		return naming(path, err)
	}
	if access.Cell != nil && found.result.Absent != "" {
		found.cells.Notes = append(found.cells.Notes, "the downlink was not measured: "+found.result.Absent)
	}
	found.capture = analysis.CaptureOf(file)
	return naming(path, f.survey(ctx, found))
}

// survey gives a result without a measurement. Only a report needs its spectrum.
func (f *analyzeFlags) survey(ctx context.Context, found *findings) (err error) {
	if found.result = new(analysis.Result); f.report != "" {
		found.result, err = analysis.Survey(ctx, found.capture)
	}
	return err
}

func naming(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}

// absence says why nothing was found, if nothing was. Where a scenario's signal was looked for,
// preambles will do in its place, but a cell will not.
func (f findings) absence() string {
	switch {
	case f.result.Measurement != nil:
		return ""
	case f.preambles != nil && f.preambles.Absent != "" && f.result.Absent != "":
		return fmt.Sprintf("as the uplink, %s\nas the downlink, %s", f.preambles.Absent, f.result.Absent)
	case f.result.Absent != "":
		return f.result.Absent
	case f.preambles != nil:
		return f.preambles.Absent
	}
	return f.cells.Absent
}
