package usrp_test

import (
	"math"
	"math/cmplx"
	"strings"
	"sync"
	"testing"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/internal/test/radiotest"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
)

// listen receives 20 subframes from 5 ms after the listener's time starts.
func listen(t *testing.T, r virtual.Radio, signal usrp.Signal, hear func(usrp.Chunk, [][]iq.SC16)) {
	t.Helper()
	receiver, err := usrp.OpenReceiver(t.Context(), usrp.Settings{Args: r.Args}, signal, nil)
	must(t, err)
	defer func() { must(t, receiver.Close()) }()
	now, err := receiver.Now()
	must(t, err)
	next := now + 5*subframe
	must(t, receiver.Start(next))
	ports := make([][]iq.SC16, signal.Ports)
	for i := range ports {
		ports[i] = make([]iq.SC16, 5000)
	}
	for end := next + 20*subframe; next < end; {
		chunk, err := receiver.Read(t.Context(), ports)
		must(t, err)
		if chunk.Time != next+chunk.Lost {
			t.Fatalf("after sample %d comes %+v", next, chunk)
		}
		hear(chunk, ports)
		next = chunk.Time + chunk.Len
	}
}

func TestReceiverKeepsTimeOverAnOverflow(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		const delay = 37
		sender := virtual.New(t, model, "gpsdo", "lo_step=1", "rate_error=0")
		var sending sync.WaitGroup
		defer sending.Wait()
		sending.Go(func() {
			t.Run("sender", func(t *testing.T) {
				trial{radio: sender, settings: usrp.Settings{TimeSource: usrp.GPSDO}, ports: 2, pattern: bursty, options: radio.Options{Subframes: 40}}.run(t.Context(), t).mustBeClean(t)
			})
		})
		sender.Await(t, 0)
		source := radiotest.NewSource(radio.Format{Rate: rate, Ports: 2}, bursty...)
		var lost nr.Samples
		listen(t, sender.Listener(t, model, "delay=37", "overflow=7:2.5", "lo_step=1", "rate_error=0"), signalOf(2), func(c usrp.Chunk, ports [][]iq.SC16) {
			lost += c.Lost
			for port := range ports {
				for i, got := range ports[port][:c.Len] {
					if want := source.At(port, c.Time+nr.Samples(i)-delay); got != want {
						t.Fatalf("port %d, sample %d of %+v is %v, want %v", port, i, c, got, want)
					}
				}
			}
		})
		if lost != 2.5*subframe {
			t.Errorf("%d samples were lost", lost)
		}
	})
}

func TestChannelHasGainOffsetAndNoise(t *testing.T) {
	t.Parallel()
	sender := virtual.New(t, virtual.B210)
	o := trial{radio: sender, options: radio.Options{Subframes: 30}}.run(t.Context(), t)
	detuned := signalOf(1)
	detuned.Frequency -= 1000 // the signal then appears 1 kHz higher

	var correlation complex128
	var sent, received, count float64
	listen(t, sender.Listener(t, virtual.X310, "cfo=250", "path_gain=-12", "noise=-40"), detuned, func(c usrp.Chunk, ports [][]iq.SC16) {
		for i, s := range ports[0][:c.Len] {
			x := complex128(o.air.Source.At(0, c.Time+nr.Samples(i)).Complex()) * cmplx.Rect(1, 2*math.Pi*1250*count/float64(rate))
			y := complex128(s.Complex())
			correlation += y * cmplx.Conj(x)
			sent, received, count = sent+real(x*cmplx.Conj(x)), received+real(y*cmplx.Conj(y)), count+1
		}
	})
	gain := cmplx.Abs(correlation) / sent
	noise := 10 * math.Log10((received-gain*gain*sent)/count)
	if math.Abs(20*math.Log10(gain)+12) > 0.01 || math.Abs(noise+40) > 0.1 {
		t.Errorf("the gain is %.3f dB and the noise %.2f dBFS", 20*math.Log10(gain), noise)
	}
}

func TestAReadWaitsForItsStart(t *testing.T) {
	receiver, err := usrp.OpenReceiver(t.Context(), usrp.Settings{Args: virtual.New(t, virtual.B210).Args}, signalOf(1), nil)
	must(t, err)
	defer func() { must(t, receiver.Close()) }()
	one := [][]iq.SC16{make([]iq.SC16, 1)}
	refuses := func(ports [][]iq.SC16) {
		t.Helper()
		if _, err := receiver.Read(t.Context(), ports); err == nil || !strings.Contains(err.Error(), "a started receiver and 1 buffer") {
			t.Errorf("got %v", err)
		}
	}
	refuses(one)
	const start = 6000 * subframe // later than a radio may be silent for
	must(t, receiver.Start(start))
	refuses([][]iq.SC16{{}})
	refuses([][]iq.SC16{one[0], one[0]})
	if chunk, err := receiver.Read(t.Context(), one); err != nil || chunk != (usrp.Chunk{Time: start, Len: 1}) {
		t.Errorf("got %+v and %v", chunk, err)
	}
}

func TestReceiverFailures(t *testing.T) {
	for want, c := range map[string]struct {
		option string
		start  nr.Samples
	}{"after its time": {"", -subframe}, "check its cable": {"unplug=1", subframe}} {
		receiver, err := usrp.OpenReceiver(t.Context(), usrp.Settings{Args: virtual.New(t, virtual.B210, c.option).Args}, signalOf(1), nil)
		must(t, err)
		err = receiver.Start(c.start)
		for i := 0; i < 3 && err == nil; i++ {
			_, err = receiver.Read(t.Context(), [][]iq.SC16{make([]iq.SC16, subframe)})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		must(t, receiver.Close())
	}
}
