// Package scpi lets scripts drive a transmitter as a signal generator, over TCP. A setting is an
// override of the scenario's key, so it is checked as a flag would be. docs/scpi.md lists the commands.
package scpi

import (
	"context"
	"encoding/json"
	"errors"
	"sync/atomic"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

// Config says what to drive. Any goroutine may call its functions.
type Config struct {
	Transmitter *transmitter.Transmitter
	Scenario    *scenario.Scenario    // that it was opened with
	Counters    func() json.Marshaler // as `run --json` prints them
	Notify      func(message string)  // is told of changes, and of clients that are sent away
}

// Instrument is the state that all clients share.
type Instrument struct {
	Config
	status status

	changing  chan struct{} // held, by sending on it, for as long as a change takes; no client's pace counts in that
	operators *scenario.Scenario
	current   atomic.Pointer[scenario.Scenario]
	changedAt atomic.Int64 // the subframe
}

// New returns an instrument for a transmitter that is running.
func New(c Config) *Instrument {
	i := &Instrument{Config: c, changing: make(chan struct{}, 1), operators: c.Scenario}
	i.status.registers.events = powerOn
	i.current.Store(c.Scenario)
	return i
}

// Reload puts a scenario of the operator's on air, in place of all that clients have set but the output.
// *RST returns to it.
func (i *Instrument) Reload(ctx context.Context, s *scenario.Scenario) (nr.Subframe, error) {
	i.changing <- struct{}{}
	defer func() { <-i.changing }()
	first, err := i.apply(ctx, s, i.Transmitter.Output())
	if err == nil {
		i.operators = s
	}
	return first, err
}

func (i *Instrument) apply(ctx context.Context, s *scenario.Scenario, output transmitter.Output) (nr.Subframe, error) {
	first, err := i.Transmitter.Apply(ctx, s, output)
	if err == nil {
		i.current.Store(s)
		i.changedAt.Store(int64(first))
	}
	return first, err
}

// draft is a change in the making.
type draft struct {
	operators, scenario *scenario.Scenario
	overrides           []scenario.Override // that scenario still lacks
	output              transmitter.Output
}

// edit is the part of a change that one command makes.
type edit func(*draft) *queued

// settle checks the overrides together, so that their order does not matter.
func (d *draft) settle() *queued {
	if d.overrides == nil {
		return nil
	}
	s, err := d.scenario.With(d.overrides...)
	d.scenario, d.overrides = s, nil
	return outOfRange.with(err)
}

// change puts some edits on air as one, or none of them. With no edits it waits for the changes of others.
func (i *Instrument) change(ctx context.Context, edits []edit) (changed bool, _ *queued) {
	i.changing <- struct{}{}
	defer func() { <-i.changing }()
	before := draft{operators: i.operators, scenario: i.current.Load(), output: i.Transmitter.Output()}
	d := before
	for _, e := range append(edits, (*draft).settle) {
		if err := e(&d); err != nil {
			return false, err
		}
	}
	if d.scenario == before.scenario && d.output == before.output {
		return false, nil
	}
	_, err := i.apply(ctx, d.scenario, d.output)
	if errors.Is(err, transmitter.ErrRadio) {
		return false, hardwareError.with(err)
	}
	return err == nil, settingsConflict.with(err)
}
