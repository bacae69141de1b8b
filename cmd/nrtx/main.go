// Command nrtx transmits 5G NR in real time through a USRP, or renders it to a file.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	release "github.com/nrtx/nrtx/internal/version"
)

// Exit statuses.
const (
	statusDone   = 0
	statusFailed = 1 // while running
	statusUsage  = 2 // bad usage or scenario
)

func main() {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an error, which ends us quietly
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	// A second signal kills, but not at once: timeout(1) sends each of its signals twice.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) (status int) {
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil || errors.Is(err, errReaderGone) {
		return statusDone
	}
	fmt.Fprintln(stderr, err)
	if errors.As(err, &failure{}) {
		return statusFailed
	}
	return statusUsage
}

// endOnHangup has SIGHUP interrupt a command as Ctrl-C does, so that closing the terminal leaves no
// unfinished file. Under nohup the signal stays ignored.
func endOnHangup(cmd *cobra.Command) (stop func()) {
	if signal.Ignored(syscall.SIGHUP) {
		return func() {}
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
	cmd.SetContext(ctx)
	return stop
}

// commands holds a constructor for each command. The file of each adds its own.
var commands []func() *cobra.Command

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "nrtx",
		Short: "A real-time 5G NR transmitter for USRP radios",
		Long: `nrtx turns a scenario into the exact 5G NR signal of TS 38.211, and sends it through
a USRP in real time or writes it to a file. A SCENARIO is a YAML file or the name of a preset.
Nothing radiates unless you name a uhd: radio.`,
		Example: `  nrtx init                       list the presets
  nrtx init nru-uplink > my.yaml  start from one
  nrtx check my.yaml              see what follows from it
  nrtx run my.yaml                play it on the simulated radio`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	return root
}

func version() string { return release.Number }

// failure is an error while running. Any other error is one of usage.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func failed(err error) error {
	if err == nil {
		return nil
	}
	return failure{err}
}

var errReaderGone = errors.New("the reader has closed the pipe")

// written is failed for the result of writing output.
func written(err error) error {
	if errors.Is(err, syscall.EPIPE) {
		return errReaderGone
	}
	return failed(err)
}
