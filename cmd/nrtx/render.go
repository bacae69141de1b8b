package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/recording"
)

func init() { commands = append(commands, newRender) }

type renderFlags struct {
	output, format, truth string
	duration              durationFlag
	load                  loader
}

func newRender() *cobra.Command {
	f := renderFlags{duration: durationFlag(10 * time.Millisecond)}
	cmd := &cobra.Command{
		Use:   "render SCENARIO -o FILE",
		Short: "Write a scenario's samples to a file",
		Long: `Write the samples that run would send, from the start of SFN 0. The file's ending picks the
format: .sigmf-data (with its .sigmf-meta), .cf32, .sc16, NumPy's .npy, MATLAB's .mat or R&S's .wv.
Bare samples are little-endian I then Q, with ports interleaved. In sc16, 1.0 is 32767.`,
		Example: "  nrtx render nru-uplink -o uplink.sigmf-data\n  nrtx render my.yaml --duration 1s --format sc16 -o - | another-program",
		Args:    arguments(1, 1),
		RunE:    f.run,
	}
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "the `file` to write, or - for standard output")
	cmd.Flags().Var(&f.duration, "duration", "how much to write")
	cmd.Flags().StringVar(&f.format, "format", "", "the `format`, where the ending does not say: cf32 or sc16")
	cmd.Flags().StringVar(&f.truth, "truth", "", "also write the grids, transport blocks, UCI and channel taps to this .npz `file`")
	completeFlag(cmd, "format")
	f.load = scenarioFlags(cmd, slices.Concat(deviceFlags, powerFlags))
	return cmd
}

func (f *renderFlags) run(cmd *cobra.Command, args []string) error {
	defer endOnHangup(cmd)()
	switch {
	case f.output == "":
		return errors.New("-o is missing; add -o signal.sigmf-data, or -o - for standard output")
	case f.output == "-" && console.IsTerminal(cmd.OutOrStdout()):
		return errors.New("-o -: standard output is a terminal; redirect it, or name a file")
	}
	s, err := f.load(args[0])
	if err != nil {
		return err
	}
	screen := console.New(cmd.ErrOrStderr())
	defer screen.Status("")
	for _, warning := range s.Warnings {
		fmt.Fprintln(screen, "warning:", warning)
	}
	render := recording.Render{
		Signal: s.Signal, Duration: time.Duration(f.duration), Format: recording.Format(f.format),
		Name: filepath.Base(s.Name), Truth: f.truth, Progress: progress(screen),
		Notify: func(message string) { fmt.Fprintln(screen, message) },
	}
	var clipped int
	if f.output == "-" {
		clipped, err = render.Stream(cmd.Context(), cmd.OutOrStdout())
	} else {
		clipped, err = render.Save(cmd.Context(), f.output)
	}
	if errors.Is(err, context.Canceled) {
		return failed(errors.New("interrupted before the end"))
	} else if err == nil && clipped > 0 {
		fmt.Fprintf(screen, "warning: %d samples were clipped; lower `level`, or set `shaping.peak`\n", clipped)
	}
	return blameFlag(err)
}
