package service

import (
	"context"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// expectStates takes the first lines of what systemd was told, the watchdog aside.
func (r *rig) expectStates(t *testing.T, want string) {
	t.Helper()
	var states []string
	for _, message := range r.told.with("") {
		if state, _, _ := strings.Cut(message, "\n"); state != "WATCHDOG=1" {
			states = append(states, state)
		}
	}
	if !slices.Equal(states, strings.Fields(want)) {
		t.Errorf("systemd was told %q, want %s", states, want)
	}
}

func TestLongWaitForAGPSDO(t *testing.T) {
	for timeout, extension := range map[string]string{"": "660000000", ", lock_timeout: 1200 s": "1260000000"} {
		synctest.Test(t, func(t *testing.T) {
			text := narrow + `radio: {device: "uhd:type=b200", time_source: gpsdo` + timeout + "}"
			r := newRig(t, text)
			r.opening = func(context.Context) error {
				r.notify("waiting for GPS to lock")
				time.Sleep(9 * time.Minute)
				return nil
			}
			r.start(t).hangUp(text) // it has to wait for the start
			r.expectHealth(t, "not transmitting yet")
			r.told.expect(t, 1, "")
			r.told.expect(t, 1, "STATUS=waiting for GPS to lock")
			time.Sleep(9 * time.Minute)
			r.stop(t)
			r.expectStates(t, "EXTEND_TIMEOUT_USEC="+extension+" READY=1 RELOADING=1 READY=1 STOPPING=1")
		})
	}
}

func TestNotReadyBeforeASubframeIsOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow)
		r.radio.stall.Store(int64(1500 * time.Millisecond))
		r.start(t).hangUp("invalid")
		r.stop(t)
		r.expectStates(t, "READY=1 RELOADING=1 READY=1 STOPPING=1")
		if fed := len(r.told.with("WATCHDOG=1")); fed > 2 {
			t.Errorf("the watchdog was fed %d times in the 0.4 s on air", fed)
		}
	})
}

func TestWatchdogIsFedOnlyWhileSubframesFlow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow).start(t)
		r.radio.stall.Store(int64(10 * time.Second))
		time.Sleep(1100 * time.Millisecond)
		fed := len(r.told.with("WATCHDOG=1"))
		time.Sleep(8 * time.Second)
		r.told.expect(t, fed, "WATCHDOG=1")
		r.expectHealth(t, "no subframe has gone out")
		time.Sleep(7 * time.Second) // until the loss has left the health's window
		r.expectHealth(t, "")
		r.stop(t)
		if now := len(r.told.with("WATCHDOG=1")); fed == 0 || now <= fed {
			t.Errorf("it was fed %d times before the stall, and %d in all", fed, now)
		}
	})
}

// pausedPeer is a radio in lockstep that takes nothing.
type pausedPeer struct{ radio.Device }

func (p pausedPeer) Format() radio.Format {
	format := p.Device.Format()
	format.Lockstep = true
	return format
}

func (pausedPeer) Send(_ radio.Packet, timeout time.Duration) (nr.Samples, error) {
	time.Sleep(timeout)
	return 0, nil
}

func TestPausedPeerIsNoHang(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow)
		r.radio.Device = pausedPeer{r.radio.Device}
		r.start(t)
		time.Sleep(9100 * time.Millisecond)
		r.expectHealth(t, "not transmitting yet")
		r.stop(t)
		r.told.expect(t, 50, "WATCHDOG=1")
		r.expectStates(t, "READY=1 STOPPING=1")
	})
}

func TestNotifySocket(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notify")
	socket, err := net.ListenPacket("unixgram", path)
	must(t, err)
	defer socket.Close()
	must(t, socket.SetDeadline(time.Now().Add(time.Minute)))
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", "10000000")
	t.Setenv("WATCHDOG_PID", "")
	expect := func(prefix string) {
		t.Helper()
		for buffer := make([]byte, 1024); ; {
			n, _, err := socket.ReadFrom(buffer)
			must(t, err)
			if message := string(buffer[:n]); strings.HasPrefix(message, prefix) {
				return
			} else if message != "WATCHDOG=1" {
				t.Fatalf("got %q, want %q", message, prefix)
			}
		}
	}
	r := newRig(t, narrow)
	r.manager = systemd(r.log)
	r.start(t)
	expect("READY=1\nSTATUS=sending test.yaml at 2000 MHz on the sim radio")
	expect("WATCHDOG=1")
	r.hangUp(narrow)
	expect("RELOADING=1\nMONOTONIC_USEC=")
	expect("READY=1")
	r.cancel()
	expect("STOPPING=1")
	r.stop(t)
}

func TestAbsentNotifySocketIsSaidOnce(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", filepath.Join(t.TempDir(), "absent"))
	var log lines
	m := systemd(console.New(&log).Logger())
	m.ready("")
	m.stopping()
	log.expect(t, 1, "cannot report to systemd")
}
