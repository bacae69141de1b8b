package transmitter

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/scenario"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const narrow = `
frequency: 2 GHz
carriers: [{scs: 15 kHz, size: 6}]
transmissions: [{type: qam, slot: all}]
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Read("test.yaml", strings.NewReader(text), scenario.Override{Key: "radio.real_time", Value: "no"})
	must(t, err)
	return s
}

// pausing is the simulated radio in a process that can be paused, or with a peer that takes nothing.
type pausing struct {
	radio.Device
	pause  atomic.Int64 // of the next send
	noPeer bool
	closes int
}

func (p *pausing) Format() radio.Format {
	f := p.Device.Format()
	f.Lockstep = p.noPeer
	return f
}

func (p *pausing) Send(packet radio.Packet, timeout time.Duration) (nr.Samples, error) {
	if p.noPeer {
		time.Sleep(timeout)
		return 0, nil
	}
	time.Sleep(time.Duration(p.pause.Swap(0)))
	return p.Device.Send(packet, timeout)
}

func (p *pausing) Close() error { p.closes++; return nil }

// start runs a scenario until the transmitter is closed, which the end of the test does.
func start(t *testing.T, s *scenario.Scenario, device *pausing, notify func(string)) *Transmitter {
	device.Device = sim.New(sim.Config{Rate: s.Signal.SampleRate, Ports: 1})
	tx, err := Open(t.Context(), s, Options{Device: device, Notify: notify})
	must(t, err)
	done := make(chan error)
	go func() { done <- tx.Run(context.Background()) }()
	t.Cleanup(func() {
		if err := errors.Join(tx.Close(), tx.Close(), <-done); err != nil || device.closes != 1 {
			t.Errorf("the radio was closed %d times: %v", device.closes, err)
		}
	})
	time.Sleep(time.Second)
	return tx
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestHealthFailsWhileMuchIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var device pausing
		tx := start(t, read(t, narrow), &device, nil)
		time.Sleep(lossWindow)
		device.pause.Store(int64(200 * time.Millisecond))
		time.Sleep(time.Second)
		expectError(t, tx.Health(), "")
		for range 4 {
			device.pause.Store(int64(900 * time.Millisecond))
			time.Sleep(time.Second)
			expectError(t, tx.Health(), "subframes were dropped")
		}
		time.Sleep(lossWindow + flowPeriod)
		expectError(t, tx.Health(), "")
	})
}

func TestReloadSaysThatItWaitsForAPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		told := make(chan string, 1)
		tx := start(t, read(t, narrow), &pausing{noPeer: true}, func(message string) { told <- message })
		failed := make(chan error)
		go func() {
			_, err := tx.Reload(context.Background(), read(t, narrow))
			failed <- err
		}()
		if message := <-told; !strings.Contains(message, "waits for the peer") {
			t.Error(message)
		}
		expectError(t, tx.Run(t.Context()), "running already")
		must(t, tx.Close())
		expectError(t, <-failed, "has stopped")
		expectError(t, tx.Health(), "has stopped")
		expectError(t, tx.Run(t.Context()), "has stopped")
	})
}

func TestWhatAReloadMayChange(t *testing.T) {
	const b200 = narrow + `radio: {device: "uhd:type=b200", gain: `
	for text, want := range map[string]string{
		b200 + "10}":                   "",
		b200 + "10}\nlink: uplink":     "", // the mode that was in use stays
		b200 + "10, mode: bursts}":     "settings would change",
		b200 + "11}":                   "settings would change",
		b200 + "10}\nports: 2":         "ports would go from 1 to 2",
		b200 + "10}\nlevel: -20 dBFS":  "",
		b200 + "10, mode: continuous}": "",
	} {
		synctest.Test(t, func(t *testing.T) {
			s := read(t, b200+"10}")
			tx := start(t, s, &pausing{}, nil)
			*s.Radio.Settings.Gain = 11 // it is the caller's again
			_, err := tx.Reload(t.Context(), read(t, text))
			expectError(t, err, want)
		})
	}
}
