package usrp_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
)

// A last packet of 124 samples is 512 bytes, and one of 252 is 1024.
func TestNoLengthOfBurstOrTailSticksInTheUSBController(t *testing.T) {
	t.Parallel()
	var pattern [][]iq.Span
	for length := range nr.Samples(128) {
		pattern = append(pattern, []iq.Span{{Start: 10, End: 200 + length}})
	}
	options := radio.Options{Subframes: 128, Tail: radio.Format{Rate: rate}.Duration(124)}
	trial{radio: virtual.New(t, virtual.B210), pattern: pattern, options: options}.run(t.Context(), t).mustBeClean(t)
}

func TestALostControlPacketCostsNothing(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		o := trial{
			radio:    virtual.New(t, model, "control_loss=20:1000", "round_trip=30"),
			settings: usrp.Settings{ClockSource: usrp.External}, options: radio.Options{Subframes: 300, Lead: 8 * ms},
		}.run(t.Context(), t)
		if o.mustBeClean(t); o.recording.Value("control") != "lost" || o.Reference != radio.Locked {
			t.Errorf("%+v, after %v", o.Stats, o.recording.Settings)
		}
	})
}

func TestAControlCallThatGetsNoAnswerIsRepeated(t *testing.T) {
	r := virtual.New(t, virtual.X310, "control_loss=-1000")
	if _, recording, _ := open(t, r, usrp.Settings{}, signalOf(1)); recording.Value("control") != "lost" || len(recording.Value("time")) == 0 {
		t.Errorf("%v", recording.Settings)
	}
}

func TestSC8DoesNotWrap(t *testing.T) {
	r := virtual.New(t, virtual.B210, "ideal")
	device, _, _ := open(t, r, usrp.Settings{WireFormat: usrp.SC8}, signalOf(1))
	samples := slices.Repeat([]iq.SC16{{I: 32767, Q: -32768}, {I: 2560, Q: 32640}}, subframe) // more than one pass of the scratch buffer
	n, err := device.Send(radio.Packet{Time: subframe, Ports: [][]iq.SC16{samples}, Start: true, End: true}, ms)
	must(t, err)
	recording := r.Recording(t)
	want := slices.Repeat([]iq.SC16{{I: 32512, Q: -32768}, {I: 2560, Q: 32512}}, subframe)
	if got := recording.Samples(0, recording.Span()); n != 2*subframe || !slices.Equal(got, want) || recording.Count("ack") != 1 || samples[0].I != 32767 {
		t.Errorf("%d samples go out as %v", n, got[:2])
	}
	if _, err := device.Send(radio.Packet{Ports: [][]iq.SC16{samples, samples}}, ms); err == nil {
		t.Error("two ports were taken for one")
	}
}

func TestStreamArgumentsReachUHD(t *testing.T) {
	for _, c := range []struct {
		model       virtual.Model
		given, want string
		discards    bool
	}{
		{virtual.X310, "streamer=replay_buffered", "streamer=replay_buffered", false},
		{virtual.B210, "spp=1000", "spp=1000,underflow_policy=next_burst", true},
		{virtual.B210, "underflow_policy=next_packet", "underflow_policy=next_packet", false},
	} {
		device, recording, _ := open(t, virtual.New(t, c.model), usrp.Settings{StreamArgs: c.given}, signalOf(1))
		if got := recording.Value("tx_stream_args"); got != c.want || device.Format().DiscardsBurst != c.discards {
			t.Errorf("%s: got %q and %+v", c.given, got, device.Format())
		}
	}
}

func TestGainWarnings(t *testing.T) {
	for want, gain := range map[string]*nr.DB{"no gain is set": nil, "31.5 dB is the highest gain": new(nr.DB(31.5)), "": new(nr.DB(0))} {
		device, _, _ := open(t, virtual.New(t, virtual.X310), usrp.Settings{Gain: gain}, signalOf(2))
		if got := device.Info().Warnings; len(got) != min(len(want), 1) || !strings.HasPrefix(strings.Join(got, ""), want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestARadioOpensBothWaysOnOneClock(t *testing.T) {
	r, signal := virtual.New(t, virtual.B210, "lo_step=1", "loop=0"), signalOf(2)
	signal.Receive = 3400 * nr.MHz
	device, recording, _ := open(t, r, usrp.Settings{Frequency: 2 * nr.GHz, LOOffset: nr.MHz, RXAntenna: "TX/RX", Trigger: true}, signal)
	for name, want := range map[string]string{"rx_lo": "1900000000", "rx_gain": "38", "rx_antenna": "TX/RX", "tx_gain": "0", "time_source": "external", "time": "0"} {
		if got := recording.Value(name); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	if info := device.Info(); recording.Settings[len(recording.Settings)-1].Name != "time" || !strings.Contains(info.Args, "num_recv_frames=640") ||
		info.RXGain != 38 || info.RXGains != [2]nr.DB{0, 76} || info.Gains != [2]nr.DB{0, 89.75} {
		t.Errorf("%+v, after %v", info, recording.Settings)
	}
	receiver, err := device.Receiver()
	if must(t, err); receiver.Format().Ports != 2 {
		t.Errorf("%+v", receiver.Format())
	}
	for key, settings := range map[string]usrp.Settings{
		"radio.rx_gain: a B210 cannot give 77": {RXGain: new(nr.DB(77))}, "radio.rx_antenna: RX1": {RXAntenna: "RX1"}, "122.9 MB/s, and usb2": {Link: usrp.USB2},
	} {
		settings.Args = virtual.New(t, virtual.B210).Args
		if _, err := usrp.Open(t.Context(), settings, signal, nil); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("got %v, want %q", err, key)
		}
	}
	sender, _, _ := open(t, virtual.New(t, virtual.B210), usrp.Settings{}, signalOf(1))
	if _, err := sender.Receiver(); err == nil {
		t.Error("a radio that only sends has a receiver")
	}
}

func TestAnOBXIsLeftToTheReadBack(t *testing.T) {
	signal := signalOf(1)
	signal.Frequency = 6500 * nr.MHz
	open(t, virtual.New(t, virtual.X310, "highest=8.4e9"), usrp.Settings{}, signal)
	if _, err := usrp.Open(t.Context(), usrp.Settings{Args: virtual.New(t, virtual.X310).Args}, signal, nil); err == nil || !strings.Contains(err.Error(), "the radio tunes to") {
		t.Errorf("a UBX: got %v", err)
	}
}

func TestAnX310WithNoReferenceSaysSoAndTriesOnlyWithinTheTimeout(t *testing.T) {
	t.Parallel()
	r := virtual.New(t, virtual.X310, "ref_lock=never", "ref_wait=0.2")
	waits := func() (n int) {
		for _, s := range r.Recording(t).Settings {
			if s.Name == "ref_wait" {
				n++
			}
		}
		return n
	}
	warned := false
	_, err := usrp.Open(t.Context(), usrp.Settings{Args: r.Args, ClockSource: usrp.External, LockTimeout: 200 * ms}, signalOf(1), func(message string) {
		warned = warned || strings.HasPrefix(message, "waiting for the external reference") && waits() == 0
	})
	if err == nil || !warned || waits() != 1 {
		t.Errorf("got %v after %d waits; told before the first: %v", err, waits(), warned)
	}
}

func TestMPMRadiosGetAClockAndGPSTime(t *testing.T) {
	t.Parallel()
	for model, clock := range map[virtual.Model]nr.Hz{virtual.N310: 122_880 * nr.KHz, virtual.N320: 245_760 * nr.KHz, virtual.X410: 245_760 * nr.KHz} {
		signal := signalOf(1)
		signal.Rates = []nr.Hz{23_040 * nr.KHz, 30_720 * nr.KHz}
		device, recording, _ := open(t, virtual.New(t, model, "gpsdo", "utc=1900000000"), usrp.Settings{TimeSource: usrp.GPSDO}, signal)
		if info := device.Info(); info.MasterClock != clock || info.Rate != signal.Rates[1] || pulseOffset(t, recording) != gpsLessUnix {
			t.Errorf("%s: %+v, after %v", model, info, recording.Settings)
		}
	}
}

// The figures are those of the AD9361's PLL, in µs an hour.
func TestAB210sRateErrorCountsOnlyAgainstASharedReference(t *testing.T) {
	for clock, drift := range map[string]float64{"46.08e6": -5.0, "30.72e6": 2.8, "23.04e6": 26} {
		for source, want := range map[usrp.Source]float64{usrp.Internal: 0, usrp.External: drift} {
			device, _, _ := open(t, virtual.New(t, virtual.B210, "master_clock_rate="+clock), usrp.Settings{ClockSource: source}, signalOf(1))
			if got := device.Format().RateError * float64(time.Hour.Microseconds()); max(got-want, want-got) > 0.02*max(want, -want) {
				t.Errorf("%s, %s: %.2f µs an hour, want %.1f", clock, source, got, want)
			}
		}
	}
}

func TestAnInexactRateIsNoOverflow(t *testing.T) {
	t.Parallel()
	for _, rateError := range []string{"rate_error=9e-8", "rate_error=-9e-8"} {
		settings := usrp.Settings{Args: virtual.New(t, virtual.B210, rateError, "overflow=3900:2").Args, ClockSource: usrp.External}
		receiver, err := usrp.OpenReceiver(t.Context(), settings, signalOf(1), nil)
		must(t, err)
		must(t, receiver.Start(1e9*nr.Samples(rate)))
		var read, lost nr.Samples
		for buffer := [][]iq.SC16{make([]iq.SC16, 100*subframe)}; read < 4000*subframe; { // it drifts by 2.8 samples
			chunk, err := receiver.Read(t.Context(), buffer)
			must(t, err)
			read, lost = read+chunk.Len, lost+chunk.Lost
		}
		if must(t, receiver.Close()); max(lost-2*subframe, 2*subframe-lost) > 1 {
			t.Errorf("%s: %d samples are said to be lost, and %d were", rateError, lost, 2*subframe)
		}
	}
}
