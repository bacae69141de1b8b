package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/internal/output"
	"github.com/nrtx/nrtx/internal/render"
	"github.com/nrtx/nrtx/internal/sigmf"
	"github.com/nrtx/nrtx/nr"
)

func init() { commands = append(commands, newRender) }

type renderFlags struct {
	output, format string
	duration       durationFlag
	load           loader
}

func newRender() *cobra.Command {
	f := renderFlags{duration: durationFlag(10 * time.Millisecond)}
	cmd := &cobra.Command{
		Use:   "render SCENARIO -o FILE",
		Short: "Write a scenario's samples to a file",
		Long: `Write the samples that run would send, from the start of SFN 0. The file's ending picks the
format: .sigmf-data (with its .sigmf-meta), .cf32 or .sc16. Samples are little-endian I then Q,
with ports interleaved. In sc16, 1.0 is 32767.`,
		Example: "  nrtx render nru-uplink -o uplink.sigmf-data\n  nrtx render my.yaml --duration 1s --format sc16 -o - | another-program",
		Args:    arguments(1, 1),
		RunE:    f.run,
	}
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "the `file` to write, or - for standard output")
	cmd.Flags().Var(&f.duration, "duration", "how much to write")
	cmd.Flags().StringVar(&f.format, "format", "", "the `format`, where the ending does not say: cf32 or sc16")
	completeFlag(cmd, "format")
	f.load = scenarioFlags(cmd, deviceFlags)
	return cmd
}

func (f *renderFlags) run(cmd *cobra.Command, args []string) error {
	defer endOnHangup(cmd)()
	format, err := f.chooseFormat(cmd.OutOrStdout())
	if err != nil {
		return err
	}
	s, err := f.load(args[0])
	if err != nil {
		return err
	}
	job := render.Job{Signal: s.Signal, Format: format}
	if job.Samples, err = render.Length(time.Duration(f.duration), s.Signal.SampleRate); err != nil {
		return fmt.Errorf("--duration: %w", err)
	}
	screen := console.New(cmd.ErrOrStderr())
	defer screen.Status("")
	for _, warning := range s.Warnings {
		fmt.Fprintln(screen, "warning:", warning)
	}
	job.Progress = progress(screen, job.Samples)
	write := func(w io.Writer) error {
		clipped, err := job.Write(cmd.Context(), w)
		if errors.Is(err, context.Canceled) {
			return errors.New("interrupted before the end")
		} else if err == nil && clipped > 0 {
			fmt.Fprintf(screen, "warning: %d samples were clipped; lower `level`, or set `shaping.peak`\n", clipped)
		}
		return err
	}
	if f.output == "-" {
		return written(write(cmd.OutOrStdout()))
	}
	data, meta, isSigMF := sigmf.Paths(f.output)
	if !isSigMF {
		return writeFiles(content{f.output, write})
	}
	return writeFiles(content{data, write}, content{meta, func(w io.Writer) error {
		m, err := job.Meta(filepath.Base(s.Name), "nrtx "+version())
		if err != nil {
			return err
		}
		return m.Write(w)
	}})
}

func (f *renderFlags) chooseFormat(stdout io.Writer) (render.Format, error) {
	isFormat := func(name render.Format) bool { return name == render.CF32 || name == render.SC16 }
	asked := render.Format(strings.ToLower(f.format))
	ending := render.Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(f.output), ".")))
	switch _, _, isSigMF := sigmf.Paths(f.output); {
	case f.output == "":
		return "", errors.New("-o is missing; add -o signal.sigmf-data, or -o - for standard output")
	case f.output == "-" && console.IsTerminal(stdout):
		return "", errors.New("-o -: standard output is a terminal; redirect it, or name a file")
	case asked != "" && !isFormat(asked):
		return "", fmt.Errorf("--format: %q is unknown; use cf32 or sc16", f.format)
	case isFormat(ending) && asked != "" && asked != ending:
		return "", fmt.Errorf("--format: %s does not match the ending of %s; leave it out, or rename the file", asked, f.output)
	case isFormat(ending):
		return ending, nil
	case asked != "":
		return asked, nil
	case isSigMF || f.output == "-":
		return render.CF32, nil
	}
	return "", fmt.Errorf("-o: the ending of %s names no format; use .sigmf-data, .cf32 or .sc16, or add --format", f.output)
}

// content is a file and what fills it.
type content struct {
	path  string
	write func(io.Writer) error
}

// writeFiles puts files in place only once all are whole. A path that cannot be created is an
// error of usage.
func writeFiles(contents ...content) error {
	var files []*output.File
	for _, c := range contents {
		file, err := output.Create(c.path)
		if err != nil {
			return err
		}
		defer file.Discard()
		files = append(files, file)
	}
	for i, c := range contents {
		if err := c.write(files[i]); err != nil {
			return written(err)
		}
	}
	for _, file := range files {
		if err := file.Commit(); err != nil {
			return failed(err)
		}
	}
	return nil
}

// progress shows how far a long job has come: live on a terminal, and else in a line now and then.
func progress(screen *console.Console, total nr.Samples) func(done nr.Samples) {
	interval, show := 250*time.Millisecond, screen.Status
	if !screen.Live() {
		interval, show = 5*time.Second, func(line string) { fmt.Fprintln(screen, line) }
	}
	start := time.Now()
	shown := start
	return func(done nr.Samples) {
		if now := time.Now(); now.Sub(shown) >= interval {
			shown = now
			left := time.Duration(float64(now.Sub(start)) * float64(total-done) / float64(done))
			show(fmt.Sprintf("%.0f%% done, %v to go", 100*float64(done)/float64(total), left.Round(time.Second)))
		}
	}
}
