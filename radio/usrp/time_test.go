package usrp

import (
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"
)

func TestDefaultsOfTheReference(t *testing.T) {
	for i, c := range []struct {
		given       Settings
		clock, time Source
		timeout     time.Duration
	}{
		{Settings{}, Internal, Internal, 30 * time.Second},
		{Settings{Trigger: true}, Internal, External, 30 * time.Second},
		{Settings{TimeSource: GPSDO}, GPSDO, GPSDO, 10 * time.Minute},
		{Settings{ClockSource: GPSDO}, GPSDO, Internal, 10 * time.Minute},
		{Settings{ClockSource: External, TimeSource: GPSDO}, External, GPSDO, 10 * time.Minute},
		{Settings{TimeSource: GPSDO, LockTimeout: time.Second}, GPSDO, GPSDO, time.Second},
	} {
		if s := c.given.withDefaults(nil, 1); s.ClockSource != c.clock || s.TimeSource != c.time || s.LockTimeout != c.timeout {
			t.Errorf("case %d: got %+v", i, s)
		}
	}
	if _, err := Check(Settings{Args: "type=b200", Trigger: true, TimeSource: GPSDO}, signal(1, 7.68)); err == nil {
		t.Error("a trigger is taken beside a GPSDO's pulse")
	}
}

func TestAPulseIsNamedByTheNearestSecond(t *testing.T) {
	for after, warns := range map[time.Duration]bool{300 * time.Millisecond: false, 301 * time.Millisecond: true, -300 * time.Millisecond: false, -301 * time.Millisecond: true} {
		synctest.Test(t, func(t *testing.T) {
			warned, want := false, time.Now().Unix()+1
			time.Sleep(time.Second + after)
			if got, err := (&board{notify: func(string) { warned = true }}).hostSecond(); got != want || err != nil || warned != warns {
				t.Errorf("%v after the second: it is off by %d s, and warned %v: %v", after, got-want, warned, err)
			}
		})
	}
}

func TestALockIsAwaitedUntilItsTimeout(t *testing.T) {
	for _, c := range []struct {
		sensor       string
		locks, takes time.Duration
		notes        int
	}{
		{"ref_locked", pollPeriod, pollPeriod, 0}, {"ref_locked", 2 * pollPeriod, 2 * pollPeriod, 1},
		{"ref_locked", time.Hour, 30*time.Second + pollPeriod, 1}, {"lo_locked", time.Hour, 2*time.Second + pollPeriod, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			began, notes := time.Now(), 0
			b := &board{planner: planner{Settings: Settings{LockTimeout: 30 * time.Second}}, notify: func(string) { notes++ }}
			err := b.awaitLock(t.Context(), "it", func(string) (string, error) { return fmt.Sprint(time.Since(began) >= c.locks), nil }, c.sensor)
			if time.Since(began) != c.takes || errors.Is(err, errTimeout) != (c.locks > c.takes) || notes != c.notes {
				t.Errorf("%+v: %v after %v, with %d notes", c, err, time.Since(began), notes)
			}
		})
	}
}
