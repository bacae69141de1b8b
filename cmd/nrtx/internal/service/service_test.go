package service

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/telemetry"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
)

func TestCleanRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, err := read(narrow + "radio: {real_time: no}")
		must(t, err)
		var log lines
		final, err := Run(t.Context(), Config{Scenario: s, Subframes: 500, Console: console.New(&log)})
		if err != nil || final.Radio.Subframes != 500 || lost(final.Radio) != 0 || math.Abs(float64(final.Radio.MeanLevel)+15) > 0.1 {
			t.Errorf("%v: %+v", err, final)
		}
		log.expect(t, 1, "nothing radiates")
		log.expect(t, 1, `stopped {"subframes": 500`)
		log.expect(t, 0, "WARN")
	})
}

// sum adds up a field of log lines.
func sum(lines []string, field string) (total int64) {
	for _, match := range regexp.MustCompile(`"`+field+`": (\d+)`).FindAllStringSubmatch(strings.Join(lines, ""), -1) {
		n, _ := strconv.ParseInt(match[1], 10, 64)
		total += n
	}
	return total
}

func TestFallingBehindIsLoggedAtALimitedRateAndInFull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow)
		r.usrp.Link = usrp.USB2
		r.start(t)
		const stalls = 30
		for range stalls {
			r.radio.stall.Store(int64(2 * radio.DefaultLead))
			time.Sleep(200 * time.Millisecond)
		}
		time.Sleep(logInterval)
		r.stop(t)
		r.logged.expect(t, 3, "fell behind") // at once, after 5 s, and for the rest
		losses, s := r.logged.with("fell behind"), r.final.Radio
		if s.Underruns != stalls || sum(losses, "underruns") != stalls || sum(losses, "dropped_subframes") != s.DroppedSubframes {
			t.Errorf("the log has %q, and the counters are %+v", losses, s)
		}
		r.logged.expect(t, 3, "a likely cause")
		for _, command := range []string{"--real-time yes", "echo performance | sudo tee", "lsusb -t"} {
			r.logged.expect(t, 1, command)
		}
	})
}

func TestFallingBehindWithNoVisibleCause(t *testing.T) {
	r := newRig(t, narrow)
	r.host.Files = fstest.MapFS{}
	r.newTroubleLog().observe(radio.Stats{Started: true, Underruns: 1, Thread: radio.Thread{RealTime: true}})
	r.logged.expect(t, 1, "show no cause")
	r.logged.expect(t, 1, "try a longer --lead")
}

func TestALongerLeadIsNoAdviceWhereTheBufferIsShorter(t *testing.T) {
	r := newRig(t, narrow)
	var err error
	r.usrp.Plan, err = usrp.Check(usrp.Settings{Args: "type=x300"}, usrp.Signal{Frequency: nr.GHz, Ports: 1, Rates: []nr.Hz{30_720 * nr.KHz}})
	must(t, err)
	r.newTroubleLog().observe(radio.Stats{Started: true, Underruns: 1})
	r.logged.expect(t, 1, "holds 4.3 ms at 30.72 MHz")
	r.logged.expect(t, 1, "streamer=replay_buffered")
	r.logged.expect(t, 0, "longer --lead")
}

func TestWhatTheThreadDidNotGetIsSaidOnce(t *testing.T) {
	r := newRig(t, narrow)
	troubles := r.newTroubleLog()
	for range 2 {
		troubles.observe(radio.Stats{Started: true, Thread: radio.Thread{RealTimeError: errors.ErrUnsupported, PinError: errors.ErrUnsupported}})
	}
	r.logged.expect(t, 1, "no real-time priority")
	r.logged.expect(t, 1, "not pinned")
}

func TestClippingIsLoggedAtALimitedRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow+"level: -1 dBFS").start(t)
		time.Sleep(logInterval)
		r.stop(t)
		r.logged.expect(t, 2, "samples were clipped")
	})
}

func TestLostReference(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow).start(t)
		r.expectHealth(t, "")
		r.radio.unlocked.Store(true)
		time.Sleep(time.Second)
		r.expectHealth(t, "not locked")
		r.logged.expect(t, 1, "ERROR the radio lost its reference")
		fed := len(r.told.with("WATCHDOG=1"))
		time.Sleep(time.Second)
		r.told.expect(t, fed+5, "WATCHDOG=1") // a restart would not bring it back
		r.radio.unlocked.Store(false)
		time.Sleep(logInterval)
		r.expectHealth(t, "")
		r.stop(t)
		r.logged.expect(t, 1, "locked again")
		if s := r.final.Radio; s.ReferenceLosses != 1 || s.DroppedSubframes != 0 {
			t.Errorf("%+v", s)
		}
	})
}

func TestUnpluggedRadioEndsTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow).start(t)
		r.radio.unplugged.Store(true)
		if err := <-r.done; !errors.Is(err, errUnplugged) || !r.radio.closed.Load() || r.final.Radio.Subframes == 0 {
			t.Errorf("%v: %+v", err, r.final)
		}
		r.logged.expect(t, 0, "rejoined")
	})
}

func TestCancellingWhileOpeningIsNoError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, narrow)
		r.opening = func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }
		r.start(t).stop(t)
		r.told.expect(t, 0, "READY=1")
	})
}

// eventually is for the tests with real sockets, which a simulated clock cannot wait for.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited a minute for " + what)
		}
	}
}

func TestLostReferenceOverHTTP(t *testing.T) {
	r := newRig(t, narrow)
	var err error
	r.Metrics, err = telemetry.Address("0")
	must(t, err)
	defer r.start(t).stop(t)
	var server string
	eventually(t, "a server on loopback", func() bool {
		server = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(strings.Join(r.logged.with("serving metrics"), ""))
		return server != ""
	})
	serves := func(path string, status int, part string) {
		eventually(t, part, func() bool {
			response, err := http.Get(server + path)
			must(t, err)
			defer response.Body.Close()
			body, err := io.ReadAll(response.Body)
			return err == nil && response.StatusCode == status && strings.Contains(string(body), part)
		})
	}
	serves("/healthz", http.StatusOK, "ok")
	r.radio.unlocked.Store(true)
	serves("/healthz", http.StatusServiceUnavailable, "not locked")
	serves("/metrics", http.StatusOK, "\nnrtx_reference_unlocked 1\n")
	serves("/metrics", http.StatusOK, "\nnrtx_reference_losses_total 1\n")
}

func TestBusyPortIsFoundBeforeTheRadioOpens(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	r := newRig(t, narrow)
	r.Metrics = listener.Addr().String()
	_, err = r.serve(t.Context(), nil)
	if err == nil || !strings.Contains(err.Error(), "use another port") {
		t.Error(err)
	}
}
