package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/service"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/telemetry"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/scenario"
)

// defaultPreset is the scenario of a command that is given none.
const defaultPreset = "cell-n78"

func init() { commands = append(commands, newRun) }

type runFlags struct {
	duration durationFlag
	metrics  string
	capture  string
	listen   bool
	scpi     string
	asJSON   bool
	load     loader
}

func newRun() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run [SCENARIO]",
		Short: "Transmit a scenario in real time",
		Long: `Transmit a scenario in real time, until Ctrl-C. With no scenario it plays the preset ` + defaultPreset + `.
The radio is simulated unless you name another. SIGHUP reloads the scenario at the next frame.`,
		Example: "  nrtx run\n  nrtx run my.yaml --radio uhd:type=b200 --gain 40 --metrics 9464",
		Args:    arguments(0, 1),
		RunE:    f.run,
	}
	cmd.Flags().Var(&f.duration, "duration", "stop after this long, such as 10s")
	cmd.Flags().StringVar(&f.metrics, "metrics", "", "serve /metrics and /healthz on this `address`; a bare port is on loopback")
	cmd.Flags().StringVar(&f.scpi, "scpi", "", "take SCPI commands on this `address`, such as 5025; a bare port is on loopback")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the final counters as one JSON object")
	cmd.Flags().StringVar(&f.capture, "capture", "", "record what the radio receives meanwhile in this .sigmf-data `file`")
	cmd.Flags().BoolVar(&f.listen, "listen", false, "report each preamble that is sent to the scenario's cell")
	f.load = scenarioFlags(cmd, slices.Concat(deviceFlags, powerFlags, streamFlags, duplexFlags))
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, args []string) (err error) {
	debug.SetTraceback("crash") // Go would end a crash with status 2, which tells systemd not to restart us
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	name, duration := append(args, defaultPreset)[0], time.Duration(f.duration)
	config := service.Config{
		Subframes: nr.Subframe(duration / time.Millisecond), Console: console.New(cmd.ErrOrStderr()),
		Capture: f.capture, Listen: f.listen, Reloads: hangups, Load: func() (*scenario.Scenario, error) { return f.load(name) },
		Summary: func(s telemetry.Snapshot) facts.List { return summary(s, f.listen) },
	}
	if duration%time.Millisecond != 0 {
		return fmt.Errorf("--duration: %v is no whole number of subframes; use %v", duration, (config.Subframes + 1).Duration())
	}
	if f.metrics != "" {
		if config.Metrics, err = telemetry.Address(f.metrics); err != nil {
			return fmt.Errorf("--metrics: %w", err)
		}
	}
	if f.scpi != "" {
		if config.SCPI, err = telemetry.Address(f.scpi); err != nil {
			return fmt.Errorf("--scpi: %w", err)
		}
	}
	if config.Scenario, err = config.Load(); err != nil {
		return err
	}
	final, err := service.Run(cmd.Context(), config)
	if refusal := (*nr.ParamError)(nil); errors.As(err, &refusal) {
		return err // the radio, once identified, cannot do what was asked
	}
	if f.asJSON && (err == nil || final.Radio.Started) {
		if printErr := printJSON(cmd, summary(final, f.listen)); err == nil {
			return printErr
		}
	}
	return failed(err)
}

func summary(s telemetry.Snapshot, listened bool) facts.List {
	r := s.Radio
	list := facts.List{
		facts.Int("subframes", r.Subframes), facts.Int("underruns", r.Underruns), facts.Int("late_bursts", r.LateBursts),
		facts.Int("dropped_subframes", r.DroppedSubframes), facts.Int("clipped_samples", r.ClippedSamples),
		facts.Int("sequence_errors", r.SequenceErrors), facts.Int("reference_losses", r.ReferenceLosses),
		facts.Int("time_corrections", r.TimeCorrections),
		facts.Int("stream_slots", s.Streams.Answered), facts.Int("stream_late_slots", s.Streams.Late),
		facts.Int("stream_absent_slots", s.Streams.Absent), facts.Int("stream_refused_grids", s.Streams.Refused),
		facts.Int("reloads", s.Reloads), facts.Int("reload_failures", s.ReloadFailures),
		facts.Int("first_subframe", r.First), facts.Float("lowest_lead", float64(r.LowestLead)/float64(time.Millisecond), "ms"),
		facts.Bool("real_time_priority", r.RealTime), facts.Int("skipped_capture_subframes", s.SkippedSubframes),
	}
	if s.Sync.Lock != radio.LockUnknown {
		list = append(list, facts.Bool("sync_locked", s.Sync.Lock == radio.Locked), facts.Int("sync_losses", s.Sync.Losses),
			facts.Float("sync_timing_error", s.Sync.TimingError.Seconds()*1e6, "µs"), facts.Hz("sync_frequency_error", s.Sync.FrequencyError))
	}
	if !listened {
		return list
	}
	var heard []facts.List
	for _, p := range s.Heard {
		heard = append(heard, facts.List{
			facts.Int("index", p.Index), facts.Bool("doubtful", p.Doubtful), facts.Int("sfn", p.SFN), facts.Int("subframe", p.Subframe),
			facts.Int("frequency_occasion", p.FrequencyOccasion), facts.Float("power", float64(p.Level), "dBFS"), facts.Float("snr", float64(p.SNR), "dB"),
			facts.Hz("frequency_error", p.FrequencyError), facts.Float("delay", p.Delay.Seconds()*1e6, "µs"), facts.Int("timing_advance", p.TimingAdvance),
		})
	}
	return append(list, facts.Int("preambles", s.Preambles), facts.Int("prach_occasions", s.Occasions),
		facts.Int("skipped_prach_occasions", s.SkippedOccasions), facts.Table("latest_preambles", heard))
}
