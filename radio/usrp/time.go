package usrp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const (
	pollPeriod = 10 * time.Millisecond
	loTimeout  = 2 * time.Second
	ppsTimeout = 2500 * time.Millisecond

	gpsEpoch    = 315_964_800 // 6 January 1980, in Unix time
	leapSeconds = 18          // GPS less UTC, since 2017
)

var errTimeout = errors.New("timed out")

func timedOut(timeout time.Duration, what string) error {
	return fmt.Errorf("%w after %v waiting for %s", errTimeout, timeout, what)
}

func gpsSeconds(unix int64) int64 { return unix - gpsEpoch + leapSeconds }

// await polls until done says so. It names what it is waiting for if that takes a second look.
func (b *board) await(ctx context.Context, what string, timeout time.Duration, done func() (bool, error)) error {
	deadline := time.Now().Add(timeout)
	for look := 0; ; look++ {
		expired := time.Now().After(deadline) // before looking, so that a stalled host looks again
		if ok, err := done(); ok || err != nil {
			return err
		}
		if expired {
			return timedOut(timeout, what)
		}
		if look == 1 {
			b.notify("waiting for " + what)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollPeriod):
		}
	}
}

// awaitLock waits for a Boolean sensor, if the radio has it.
func (b *board) awaitLock(ctx context.Context, what string, read func(string) (string, error), sensor string) error {
	timeout := b.LockTimeout
	if sensor == "lo_locked" {
		timeout = min(timeout, loTimeout)
	}
	return b.await(ctx, what+" to lock", timeout, func() (bool, error) {
		value, err := read(sensor)
		if err != nil && (b.model.family == OtherFamily || sensor == "lo_locked") {
			b.warn("the radio has no %s sensor, so the lock of %s is not checked", sensor, what)
			return true, nil
		}
		return value == "true", doing("reading "+sensor, err)
	})
}

// lockReference selects the sources of frequency and time, and waits for the lock.
func (b *board) lockReference(ctx context.Context) error {
	reference := fmt.Sprintf("the %s reference", b.ClockSource)
	err := b.selectClockSource(ctx, reference+" to lock")
	if err == nil {
		err = b.sourceError("radio.time_source", b.TimeSource, b.device.SetTimeSource(string(b.TimeSource)))
	}
	if err == nil && b.ClockSource != Internal {
		err = b.awaitLock(ctx, reference, b.device.Sensor, "ref_locked")
		_, absent := b.device.Sensor("ref_locked")
		b.watched = absent == nil
	}
	if errors.Is(err, errTimeout) {
		return fmt.Errorf("%w: check the 10 MHz and its level, or raise radio.lock_timeout", err)
	}
	return err
}

// selectClockSource tries until the time is up. An X300 stays in the call for up to 30 s while its
// reference does not lock, and then fails it.
func (b *board) selectClockSource(ctx context.Context, lock string) error {
	blocks := b.model.family == X300Family && b.ClockSource != Internal
	if blocks {
		b.notify("waiting for " + lock + ", for which UHD takes up to 30 s at a time")
	}
	for deadline := time.Now().Add(b.LockTimeout); ; time.Sleep(pollPeriod) {
		err := b.device.SetClockSource(string(b.ClockSource))
		switch failure, _ := errors.AsType[*uhd.Error](err); {
		case !blocks || failure == nil || failure.Code != uhd.RuntimeError:
			return b.sourceError("radio.clock_source", b.ClockSource, err)
		case ctx.Err() != nil:
			return ctx.Err()
		case time.Now().After(deadline):
			return timedOut(b.LockTimeout, lock)
		}
	}
}

// sourceError explains a source that cannot be selected. Any radio has an internal one.
func (b *board) sourceError(param string, source Source, err error) error {
	if err == nil || source == Internal && b.model.family == OtherFamily {
		return nil
	}
	return nr.Invalid(param, "the radio cannot use %s (%v); use a source that it has", source, err)
}

// setTime starts the device's time: at zero, or at GPS time on a pulse.
func (b *board) setTime(ctx context.Context) error {
	switch {
	case b.TimeSource == External && !b.Trigger:
		return b.alignToPPS(ctx, b.hostSecond, 0)
	case b.TimeSource == GPSDO:
		if err := b.awaitLock(ctx, "GPS", b.device.Sensor, "gps_locked"); err != nil {
			return fmt.Errorf("%w: check the GPS antenna and its view of the sky", err)
		}
		return b.alignToPPS(ctx, b.gpsdoSecond, b.model.gpsLag())
	}
	if err := b.device.SetNow(uhd.Time{}); err != nil && b.model.family != OtherFamily {
		return doing("setting the time", err)
	}
	_, err := b.Now()
	return err
}

// hostSecond names a pulse that has just passed by the host's clock.
func (b *board) hostSecond() (int64, error) {
	now := time.Now()
	second := now.Round(time.Second)
	if off := now.Sub(second).Abs(); off > 300*time.Millisecond {
		b.notify(fmt.Sprintf("the pulse is %v from this host's second, so another host may number it differently", off.Round(time.Millisecond)))
	}
	return second.Unix(), nil
}

// gpsdoSecond names a pulse that has just passed by the GPSDO's next sentence, which is in UTC.
func (b *board) gpsdoSecond() (int64, error) {
	value, err := b.device.Sensor("gps_time")
	if err != nil {
		return 0, doing("reading gps_time", err)
	}
	second, err := strconv.ParseInt(value, 10, 64)
	return second, doing("reading gps_time", err)
}

// alignToPPS sets the time of the next pulse, and checks that it took. unixSecond names the last
// pulse, and lets lag of them pass. If another passes, the time is a second off, and it tries again.
func (b *board) alignToPPS(ctx context.Context, unixSecond func() (int64, error), lag int64) error {
	for range 3 {
		pulse, err := b.nextPulse(ctx)
		if err != nil {
			return err
		}
		second, err := unixSecond()
		if err != nil {
			return err
		}
		want := uhd.Time{Seconds: gpsSeconds(second) + 1}
		if err := b.device.SetNextPPS(want); err != nil {
			return doing("setting the time", err)
		}
		last, err := b.device.LastPPS()
		if err != nil {
			return doing("reading the time of the last pulse", err)
		}
		got, err := b.nextPulse(ctx)
		if err != nil {
			return err
		}
		passed := last.Seconds - pulse.Seconds + int64(math.Round(last.Fraction-pulse.Fraction))
		if off := b.samples(got) - b.samples(want); passed == lag && max(off, -off) <= 1 {
			return nil
		}
	}
	return errors.New("the radio's time does not follow its pulse per second: check that it is one clean pulse")
}

// nextPulse waits for a pulse, and returns its time.
func (b *board) nextPulse(ctx context.Context) (pulse uhd.Time, err error) {
	before, err := b.device.LastPPS()
	if err == nil {
		err = b.await(ctx, "a pulse per second", ppsTimeout, func() (bool, error) {
			pulse, err = b.device.LastPPS()
			return pulse != before, err
		})
	}
	if errors.Is(err, errTimeout) {
		return pulse, fmt.Errorf("%w: check the PPS input, or set radio.time_source to internal", err)
	}
	return pulse, doing("reading the time of the last pulse", err)
}

func (b *board) samples(t uhd.Time) nr.Samples { return nr.Samples(b.timeline.ticks(t)) }

func (b *board) time(t nr.Samples) uhd.Time { return b.timeline.time(int64(t)) }

// Now returns the radio's time.
func (b *board) Now() (nr.Samples, error) {
	t, err := b.device.Now()
	return b.samples(t), lost(err)
}

// Reference reads the lock to an external reference or a GPSDO. It leaves gps_locked alone: that
// sensor can wait a second for the GPSDO's next sentence, and reading the time would wait with it.
func (b *board) Reference() radio.Lock {
	if !b.watched {
		return radio.LockUnknown
	}
	value, err := b.device.Sensor("ref_locked")
	if err != nil {
		return radio.LockUnknown
	}
	if value == "true" {
		return radio.Locked
	}
	return radio.Unlocked
}

func lost(err error) error {
	return doing("the radio does not answer; check its cable and power", err)
}
