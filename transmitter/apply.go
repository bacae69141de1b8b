package transmitter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
)

// Output says whether the signal is sent.
type Output bool

// The states of the output. While it is off the radio has no burst and its lowest gain, and frames
// are counted on.
const (
	On  Output = true
	Off Output = false
)

// ErrRadio is wrapped by the error for a radio that failed to take a setting.
var ErrRadio = errors.New("the radio failed")

// tuner is a radio whose frequency and gain can change while it runs, as those of a usrp.Transmitter.
type tuner interface {
	CheckTuning(frequency nr.Hz, gain *nr.DB) error
	Tune(ctx context.Context, frequency nr.Hz) error
	SetGain(gain *nr.DB) error
}

// noTuner stands in where there is no radio to set.
type noTuner struct{}

func (noTuner) CheckTuning(nr.Hz, *nr.DB) error   { return nil }
func (noTuner) Tune(context.Context, nr.Hz) error { return nil }
func (noTuner) SetGain(*nr.DB) error              { return nil }

// Output returns the state of the output, which is on from the start.
func (t *Transmitter) Output() Output { return Output(!t.muted.Load()) }

// Apply is [Transmitter.Reload] that may also change the frequency, the gain and the output. It waits
// until the change is on air, and returns the subframe at which the air last changed.
//
// A retune mutes, and rejoins the frame grid once the LO has locked. Any other change leaves no gap.
// After an error the old scenario goes on, but for an [ErrRadio] that leaves the output off. ctx ends
// only the wait for other changes: one that has begun is carried through.
func (t *Transmitter) Apply(ctx context.Context, s *scenario.Scenario, output Output) (first nr.Subframe, err error) {
	if err := t.reloading.take(ctx); err != nil {
		return 0, err
	}
	defer t.reloading.release()
	radio, wanted, err := t.plan(s)
	if err != nil {
		return 0, err
	}
	next := t.connect(&s.Signal)
	err = t.change(radio, wanted, next.Signal, output)
	if err == nil {
		t.setUp, t.signal, next = wanted, next, t.signal
		t.adopt(s)
		err = t.await(t.changedAt)
	}
	next.Release()
	if err != nil && t.stopped.Err() != nil {
		err = errStopped
	}
	return t.changedAt, err
}

// plan returns how the radio has to be set for a scenario, or why it cannot be.
func (t *Transmitter) plan(s *scenario.Scenario) (radio tuner, wanted setUp, err error) {
	radio, tunable := t.device.(tuner)
	if !tunable {
		radio, tunable = noTuner{}, t.setUp.driver != scenario.UHD
	}
	wanted = t.setUp
	if tunable {
		wanted.usrp.Gain = clone(s.Radio.Settings.Gain)
	}
	if tunable && t.setUp.sync.Source != scenario.CellSync { // what is made up for of a cell's frequency depends on ours
		wanted.frequency = s.Signal.Frequency
	}
	if err := t.check(wanted, s); err != nil {
		return nil, wanted, err
	}
	return radio, wanted, radio.CheckTuning(wanted.tuning(), wanted.usrp.Gain)
}

// tuning returns the frequency that the radio is tuned to.
func (u setUp) tuning() nr.Hz { return cmp.Or(u.usrp.Frequency, u.frequency) }

func (t *Transmitter) change(radio tuner, wanted setUp, signal baseband.Signal, output Output) error {
	before, retune := t.Output(), wanted.tuning() != t.tuned
	if before == On && output == On && !retune {
		if err := t.replace(t.stopped, signal); err != nil {
			return err
		}
		if err := t.stepGain(radio, wanted.usrp.Gain); err != nil {
			return errors.Join(err, t.mute(radio)) // the new level must not stay on air at the old gain
		}
		return nil
	}
	if err := t.mute(radio); err != nil {
		return err
	}
	if err := t.tune(radio, wanted.tuning()); err != nil {
		if back := t.tune(radio, t.setUp.tuning()); back != nil || before == Off {
			return errors.Join(err, back)
		}
		return errors.Join(err, t.unmute(radio, t.setUp, t.signal.Signal))
	}
	if output == Off {
		return nil
	}
	return t.unmute(radio, wanted, signal)
}

// mute lets the bursts that have begun go out whole, and waits until the radio is silent.
func (t *Transmitter) mute(radio tuner) error {
	if t.Output() == Off {
		return nil
	}
	components := t.signal.Components()
	silence := baseband.Signal{Plan: scheduler.Plan{Carriers: components[0].Carriers, Ports: 1}, SampleRate: t.signal.SampleRate}
	if err := t.replace(t.stopped, silence); err != nil {
		return err
	}
	t.muted.Store(true)
	var longest nr.Subframe
	for _, c := range components {
		_, tail := c.Reach(nr.SubframeLength) // more than any filter or echo takes
		longest = max(longest, tail)
	}
	if err := t.await(t.changedAt + longest + 1); err != nil { // one more, for the zeros that end the burst
		return err
	}
	return failure(radio.SetGain(nil))
}

func (t *Transmitter) unmute(radio tuner, u setUp, signal baseband.Signal) error {
	if err := radio.SetGain(u.usrp.Gain); err != nil {
		return failure(err)
	}
	if err := t.replace(t.stopped, signal); err != nil {
		return err
	}
	t.muted.Store(false)
	return nil
}

func (t *Transmitter) tune(radio tuner, frequency nr.Hz) error {
	if frequency == t.tuned {
		return nil
	}
	t.tuned = 0 // unknown
	if err := radio.Tune(t.stopped, frequency); err != nil {
		return failure(err)
	}
	t.tuned = frequency
	return nil
}

// gainLead is how long before a frame a gain is lowered, to cover the trip to the radio.
const gainLead = time.Millisecond

// stepGain sets the gain as the latest change goes on air. A B200 cannot time that, so the host does:
// a gain falls just before the frame and rises just after, which errs towards less power.
func (t *Transmitter) stepGain(radio tuner, gain *nr.DB) error {
	old := t.setUp.usrp.Gain
	if gain == old || gain != nil && old != nil && *gain == *old {
		return nil
	}
	if old == nil || gain != nil && *gain > *old {
		if err := t.await(t.changedAt); err != nil {
			return err
		}
	} else if left := t.until(t.changedAt); left > gainLead {
		time.Sleep(left - gainLead)
	}
	return failure(radio.SetGain(gain))
}

// await waits until subframe n of the signal is on air.
func (t *Transmitter) await(n nr.Subframe) error { return t.streamer.Await(t.stopped, n+t.offset()) }

// until returns how long that will be, or 0 for a radio with no clock.
func (t *Transmitter) until(n nr.Subframe) time.Duration {
	left, known := t.streamer.Until(n)
	if known && t.aligned != nil {
		left += t.Format().Duration(t.aligned.Offset())
	}
	return left
}

func failure(err error) error {
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRadio, err)
	}
	return nil
}
