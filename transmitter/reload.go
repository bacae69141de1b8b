package transmitter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/radio/zmq"
	"github.com/nrtx/nrtx/scenario"
)

// peerPatience is how long a reload waits for a peer before it says so.
const peerPatience = 500 * time.Millisecond

// Reload puts another scenario on air at a frame boundary, with no gap and no part of a burst, and
// returns its first subframe. It waits until that is handed to the radio. After an error, such as for
// a scenario that needs the radio set up anew, the old one goes on. An output that is off stays so.
func (t *Transmitter) Reload(ctx context.Context, s *scenario.Scenario) (first nr.Subframe, err error) {
	if err := t.reloading.take(ctx); err != nil {
		return 0, err
	}
	defer t.reloading.release()
	if err := t.check(t.setUp, s); err != nil {
		return 0, err
	}
	ctx, release := t.untilStopped(ctx)
	defer release()
	next := t.connect(&s.Signal)
	defer func() { next.Release() }()
	if t.Output() == On {
		if err := t.replace(ctx, next.Signal); err != nil {
			return 0, err
		}
	}
	t.signal, next = next, t.signal
	t.adopt(s)
	return t.changedAt, nil
}

// check says what keeps a scenario from going on a radio that is set up so.
func (t *Transmitter) check(u setUp, s *scenario.Scenario) error {
	if err := cmp.Or(u.suits(s, t.Format()), t.checkReception(s)); err != nil {
		return fmt.Errorf("%s: %w; restart to change that", s.Name, err)
	}
	if t.stopped.Err() != nil {
		return errStopped
	}
	return nil
}

// replace hands the radio another signal, and notes where that starts.
func (t *Transmitter) replace(ctx context.Context, signal baseband.Signal) error {
	if t.Format().Lockstep {
		defer time.AfterFunc(peerPatience, func() { t.notify("the reload waits for the peer to take the rest of this frame") }).Stop()
	}
	first, err := t.pipeline.Replace(ctx, signal)
	switch {
	case err == nil:
		t.changedAt = first
	case t.stopped.Err() != nil:
		return errStopped
	}
	return err
}

// setUp is what a radio was opened with.
type setUp struct {
	frequency nr.Hz
	driver    scenario.Driver
	options   radio.Options
	usrp      usrp.Settings
	zmq       zmq.Config
	sync      scenario.Sync
}

func setUpOf(s *scenario.Scenario) setUp {
	u := setUp{s.Signal.Frequency, s.Radio.Driver, s.Radio.Options, s.Radio.Settings, s.Radio.ZMQ, s.Radio.Sync}
	u.options.Core, u.usrp.Gain, u.usrp.Channels = clone(u.options.Core), clone(u.usrp.Gain), slices.Clone(u.usrp.Channels)
	u.usrp.RXGain, u.sync.SSBs = clone(u.usrp.RXGain), slices.Clone(u.sync.SSBs)
	u.zmq.Rate = 0 // the rate has its own check
	return u
}

func clone[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

// suits says what keeps a scenario from going on the radio as it is.
func (u setUp) suits(s *scenario.Scenario, format radio.Format) error {
	wanted := setUpOf(s)
	if s.Radio.ModeByLink { // only a mode that was asked for can conflict
		wanted.options.Mode = u.options.Mode
	}
	switch ports := s.Signal.OutputPorts(); {
	case wanted.frequency != u.frequency:
		return fmt.Errorf("the frequency would change from %v to %v", u.frequency, wanted.frequency)
	case !slices.Contains(s.Radio.Needs.Rates, format.Rate):
		return fmt.Errorf("the sample rate would change from %v to %v", format.Rate, s.Signal.SampleRate)
	case ports > format.Ports:
		return fmt.Errorf("the ports would go from %d to %d", format.Ports, ports)
	case !reflect.DeepEqual(wanted, u):
		return errors.New("the radio's settings would change")
	}
	return nil
}
