package onair

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/scenario"
)

func (r *run) serveReloads(ctx context.Context) {
	select {
	case <-ctx.Done():
		return
	case <-r.ready: // the end of an earlier reload would tell systemd that the start is over
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.Reloads:
		}
		r.manager.reloading()
		first, err := r.reload(ctx)
		switch {
		case err == nil:
			r.reloads.Add(1)
			r.log.Info("reloaded", zap.Int64("subframe", int64(first)), zap.Int("sfn", nr.Slot(first).SFN(0)))
			r.manager.ready(r.status())
		case ctx.Err() == nil:
			r.reloadFailures.Add(1)
			r.log.Error("reload failed, and the old scenario stays on air: " + strings.ReplaceAll(err.Error(), "\n", " | "))
			r.manager.ready(r.status() + "; the last reload failed")
		}
	}
}

func (r *run) reload(ctx context.Context) (first nr.Subframe, err error) {
	fresh, err := r.Load()
	if err != nil {
		return 0, err
	}
	stages := r.stages.Load()
	if err := needsRetuning(r.Scenario, fresh, stages.format); err != nil {
		return 0, fmt.Errorf("%s: %w; restart nrtx to change that", fresh.Name, err)
	}
	r.logWarnings(fresh)
	signal := fresh.Signal
	signal.SampleRate, signal.Ports = stages.format.Rate, stages.format.Ports
	return stages.pipeline.Replace(ctx, signal)
}

// needsRetuning says what keeps a scenario from going on the radio as that is set up.
func needsRetuning(old, fresh *scenario.Scenario, format radio.Format) error {
	was, is := old.Radio, fresh.Radio
	was.ZMQ.Rate = is.ZMQ.Rate // the rate has its own check
	switch {
	case fresh.Signal.Frequency != old.Signal.Frequency:
		return fmt.Errorf("the frequency would change from %v to %v", old.Signal.Frequency, fresh.Signal.Frequency)
	case !slices.Contains(is.Needs.Rates, format.Rate):
		return fmt.Errorf("the sample rate would change from %v to %v", format.Rate, fresh.Signal.SampleRate)
	case fresh.Signal.Ports > format.Ports:
		return fmt.Errorf("the ports would go from %d to %d", format.Ports, fresh.Signal.Ports)
	case is.Driver != was.Driver || is.ZMQ != was.ZMQ || !reflect.DeepEqual(is.Settings, was.Settings) || !reflect.DeepEqual(is.Options, was.Options):
		return errors.New("the radio's settings would change")
	}
	return nil
}
