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
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/recording"
	"github.com/nrtx/nrtx/scenario"
)

func init() { commands = append(commands, newCapture) }

// receiverFlags are the device's, but for the rate: any that holds the signal will do to receive it.
var receiverFlags = slices.DeleteFunc(slices.Clone(deviceFlags), func(o override) bool { return o.key == "sample_rate" })

var errNothingCaptured = errors.New("interrupted; no file was written")

type captureFlags struct {
	output          string
	frequency, rate frequencyFlag
	duration        durationFlag
	uplink          bool
}

func newCapture() *cobra.Command {
	f := captureFlags{duration: durationFlag(time.Second)}
	cmd := &cobra.Command{
		Use:   "capture [SCENARIO] --radio RADIO -o FILE",
		Short: "Record from a USRP to SigMF",
		Long: `Record from a USRP to SigMF, for analyze. The scenario gives the frequency and the sample rate,
and nothing else: its radio is the transmitter, so only the flags set the receiver up.
Ctrl-C or a full disk ends the recording early, and leaves it valid.

Only a uhd: radio can capture. For what sim would send, use render. For what a zmq: peer
sends, give run's radio an rx_file.`,
		Example: `  nrtx capture nru-uplink --radio uhd:type=b200 --gain 30 -o loop.sigmf-data
  nrtx capture --frequency 3.5GHz --sample-rate 30.72MHz --radio uhd:type=b200 -o air.sigmf-data`,
		Args: arguments(0, 1),
		RunE: f.run,
	}
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "the .sigmf-data `file` to write")
	cmd.Flags().Var(&f.duration, "duration", "how much to record")
	cmd.Flags().Var(&f.frequency, "frequency", "the `frequency` of the centre; by default the scenario's")
	cmd.Flags().Var(&f.rate, "sample-rate", "the sample `rate`; by default the scenario's")
	cmd.Flags().BoolVar(&f.uplink, "uplink", false, "record the uplink of the scenario's cell")
	scenarioFlags(cmd, receiverFlags)
	cmd.Flag("radio").Usage = "the `radio` that receives: uhd:type=b200 or uhd:addr=192.168.40.2"
	cmd.Flag("antenna").Usage = "the `connector`, such as RX2"
	cmd.Flag("channels").Usage = "the `list` of the radio's channels to record (default 0)"
	return cmd
}

func (f *captureFlags) run(cmd *cobra.Command, args []string) error {
	defer endOnHangup(cmd)()
	if !cmd.Flag("radio").Changed {
		return errors.New("--radio is missing; name the USRP that receives, such as --radio uhd:type=b200")
	}
	settings, err := scenario.Receiver(given(cmd, receiverFlags)...)
	if err != nil {
		return err
	}
	if f.output == "" {
		return errors.New("-o is missing; add -o capture.sigmf-data")
	}
	signal, description, err := f.signal(args)
	if err != nil {
		return err
	}
	signal.Ports = max(len(settings.Channels), 1)
	file, err := recording.Create(f.output)
	if err != nil {
		return blameFlag(err)
	}
	defer file.Close()

	screen := console.New(cmd.ErrOrStderr())
	receiver, err := usrp.OpenReceiver(cmd.Context(), settings, signal, func(step string) { fmt.Fprintln(screen, step) })
	if err != nil {
		return openingError(err)
	}
	info, format := receiver.Info(), receiver.Format()
	for _, warning := range info.Warnings {
		fmt.Fprintln(screen, "warning:", warning)
	}
	hardware := fmt.Sprintf("%s %s, channels %v, antenna %s, gain %g dB, %s clock", info.Model, info.Serial, info.Channels, info.Antenna, info.Gain, info.ClockSource)
	file.Describe(recording.Reception{
		Format: format, Frequency: signal.Frequency, TimeSource: string(info.TimeSource), Description: description, Hardware: hardware,
	})
	fmt.Fprintf(screen, "recording %v at %v with the %s\n", signal.Frequency, format.Rate, hardware)
	err = errors.Join(file.Record(cmd.Context(), receiver, time.Duration(f.duration), progress(screen)), file.Close())
	screen.Status("")
	if summary := file.Summary(); summary.Kept > 0 {
		fmt.Fprintf(screen, "wrote %v to %s; the peak is at %.1f dBFS\n", summary.Duration().Round(time.Microsecond), f.output, summary.Peak())
		for _, warning := range summary.Warnings() {
			fmt.Fprintln(screen, "warning:", warning)
		}
	} else if err == nil {
		err = errNothingCaptured
	}
	return failed(errors.Join(err, receiver.Close()))
}

// signal returns what to receive, from the scenario and the flags.
func (f *captureFlags) signal(args []string) (signal usrp.Signal, description string, err error) {
	frequency, rate := nr.Hz(f.frequency), nr.Hz(f.rate)
	switch {
	case len(args) == 0 && f.uplink:
		return signal, "", errors.New("--uplink needs the scenario of a cell")
	case len(args) == 0 && (frequency == 0 || rate == 0):
		return signal, "", errors.New("name a scenario, or give both --frequency and --sample-rate")
	case len(args) == 0:
		return usrp.Signal{Frequency: frequency, Rates: []nr.Hz{rate}}, "", nil
	}
	s, err := scenario.Load(args[0])
	if err != nil {
		return signal, "", err
	}
	description = "A capture of the 5G NR scenario " + filepath.Base(s.Name)
	if f.uplink {
		description += ", on its uplink"
	}
	signal, err = s.Reception(scenario.Tuning{Uplink: f.uplink, Frequency: frequency, Rate: rate})
	return signal, description, blameFlag(err)
}

// openingError tells a refusal of the flags from a failure of the radio.
func openingError(err error) error {
	if errors.Is(err, context.Canceled) {
		return failed(errNothingCaptured)
	}
	return blameFlag(err)
}
