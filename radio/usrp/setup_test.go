package usrp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio/usrp"
)

// open returns what the radio was told, and what the user was.
func open(t *testing.T, r virtual.Radio, s usrp.Settings, signal usrp.Signal) (*usrp.Transmitter, virtual.Recording, string) {
	t.Helper()
	s.Args = r.Args
	var messages strings.Builder
	device, err := usrp.Open(t.Context(), s, signal, func(m string) { messages.WriteString(m + "\n") })
	must(t, err)
	t.Cleanup(func() { must(t, device.Close()) })
	return device, r.Recording(t), messages.String()
}

func TestSettingsAreMadeInTheSafeOrderAndReadBack(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		settings := usrp.Settings{Gain: new(nr.DB(20.1)), Antenna: "TX/RX", LOOffset: 5 * nr.MHz, Bandwidth: 20 * nr.MHz, ClockSource: usrp.External, Frequency: 2 * nr.GHz}
		device, recording, _ := open(t, virtual.New(t, model), settings, signalOf(2))

		var order, gains []string
		for _, s := range recording.Settings[1:] {
			if s.Name == "tx_gain" {
				gains = append(gains, s.Value)
			}
			if !slices.Contains([]string{"tx_shift", "tx_centre", "tx_nominal_rate", "tx_stream_args", "master_clock"}, s.Name) {
				order = append(order, s.Name)
			}
		}
		want := strings.Fields("tx_gain clock_source time_source tx_rate tx_antenna tx_lo tx_bandwidth tx_gain tx_stream time")
		if order = slices.Compact(order); !slices.Equal(order, want) || !slices.Equal(gains, []string{"0", "0", "20", "20"}) {
			t.Errorf("the order is %v, with gains %v", order, gains)
		}
		lo, _ := strconv.ParseFloat(recording.Value("tx_lo"), 64)
		centre, _ := strconv.ParseFloat(recording.Value("tx_centre"), 64)
		if math.Abs(lo-2005e6) > 3000 || math.Abs(centre-2e9) > 0.03 { // half a step of the synthesiser, and of the mixer
			t.Errorf("the LO is at %v and the signal at %s", lo, recording.Value("tx_centre"))
		}

		// Only discovery tells the model, and the X310 must still get its NR clock.
		clock := map[virtual.Model]nr.Hz{virtual.B210: 30_720 * nr.KHz, virtual.X310: 184_320 * nr.KHz}[model]
		info := device.Info()
		if info.Model != string(model) || info.MasterClock != clock || info.Rate != rate || info.Gain != 20 || info.Antenna != "TX/RX" ||
			strings.Contains(recording.Value("args"), "num_send_frames=640") != (model == virtual.B210) ||
			!slices.Contains(info.Warnings, "the gain is 20 dB, the radio's step for the 20.1 dB asked") {
			t.Errorf("%+v", info)
		}
		if now, err := device.Now(); now != 0 || err != nil {
			t.Errorf("the time starts at %d: %v", now, err)
		}
	})
}

func TestAnOpenRadioRetunes(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		r := virtual.New(t, model)
		device, _, _ := open(t, r, usrp.Settings{}, signalOf(1))
		must(t, errors.Join(device.Tune(t.Context(), 2*nr.GHz), device.SetGain(new(nr.DB(10)))))
		recording := r.Recording(t)
		centre, _ := strconv.ParseFloat(recording.Value("tx_centre"), 64)
		if info := device.Info(); math.Abs(centre-2e9) > 0.03 || recording.Value("tx_gain") != "10" || info.Frequency != 2*nr.GHz || info.Gain != 10 {
			t.Errorf("the radio is at %v Hz and %s dB, and says %+v", centre, recording.Value("tx_gain"), info)
		}
	})
}

func TestCheckTuningChangesNothing(t *testing.T) {
	r := virtual.New(t, virtual.B210)
	device, before, _ := open(t, r, usrp.Settings{}, signalOf(1))
	for _, c := range []struct {
		frequency nr.Hz
		gain      *nr.DB
		want      string
	}{{6 * nr.GHz, nil, "<nil>"}, {nr.GHz, new(nr.DB(89.75)), "<nil>"}, {6*nr.GHz + 1, nil, "cannot tune"}, {nr.GHz, new(nr.DB(90)), "cannot give 90"}} {
		if err := device.CheckTuning(c.frequency, c.gain); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if after := r.Recording(t); len(after.Settings) != len(before.Settings) {
		t.Errorf("it made %v", after.Settings[len(before.Settings):])
	}
	must(t, errors.Join(device.SetGain(new(nr.DB(10))), device.SetGain(nil)))
	if got := r.Recording(t).Value("tx_gain"); got != "0" || device.Info().Gain != 0 {
		t.Errorf("the lowest gain is %s", got)
	}
}

func TestTheLastPulseIsOnTheTriggersGrid(t *testing.T) {
	device, _, _ := open(t, virtual.New(t, virtual.B210, "clock=real", "trigger=3:10"), usrp.Settings{Trigger: true}, signalOf(1))
	var pulses [2]nr.Samples
	for i := range pulses {
		time.Sleep(25 * ms)
		var err error
		pulses[i], err = device.LastPulse()
		must(t, err)
	}
	if apart := pulses[1] - pulses[0]; apart < 20*subframe-1 || (apart+1)%(10*subframe) > 2 {
		t.Errorf("the pulses are at %v", pulses)
	}
}

func TestDefaultGainIsTheLowest(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		if device, recording, _ := open(t, virtual.New(t, model), usrp.Settings{}, signalOf(1)); recording.Value("tx_gain") != "0" || device.Info().Gain != 0 {
			t.Errorf("the gain is %s", recording.Value("tx_gain"))
		}
	})
}

func TestUnknownRadioGetsTheFirstRateThatItMakes(t *testing.T) {
	signal := signalOf(1)
	signal.Rates = []nr.Hz{11_520 * nr.KHz, 15_360 * nr.KHz, 30_720 * nr.KHz}
	if device, recording, _ := open(t, virtual.New(t, virtual.Generic), usrp.Settings{}, signal); device.Format().Rate != signal.Rates[1] || recording.Rate != signal.Rates[1] {
		t.Errorf("got %v", device.Format())
	}
}

func TestWaitsForASlowReference(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		began := time.Now()
		_, _, messages := open(t, virtual.New(t, model, "ref_lock=2"), usrp.Settings{ClockSource: usrp.External}, signalOf(1))
		if time.Since(began) < 2*time.Second || strings.Count(messages, "waiting for the external reference to lock") != 1 {
			t.Errorf("after %v: %s", time.Since(began), messages)
		}
	})
}

func TestWaitingCanBeCancelled(t *testing.T) {
	r := virtual.New(t, virtual.B210, "ref_lock=never")
	ctx, cancel := context.WithTimeout(t.Context(), 50*ms)
	defer cancel()
	if _, err := usrp.Open(ctx, usrp.Settings{Args: r.Args, ClockSource: usrp.External}, signalOf(1), nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

const gpsLessUnix = 18 - 315_964_800

// pulseOffset returns the time that a radio was given for a pulse, less that pulse's Unix time.
func pulseOffset(t *testing.T, r virtual.Recording) int64 {
	device, err := strconv.ParseInt(r.Value("time_at_pps"), 10, 64)
	must(t, err)
	utc, err := strconv.ParseInt(r.Value("utc_at_pps"), 10, 64)
	must(t, err)
	return device - utc
}

func TestTimeIsGPSTime(t *testing.T) {
	t.Run("from a GPSDO", func(t *testing.T) {
		virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
			device, recording, _ := open(t, virtual.New(t, model, "gpsdo", "gps_lock=0.1", "utc=1900000000"), usrp.Settings{TimeSource: usrp.GPSDO}, signalOf(2))
			now, err := device.Now()
			if since := int64(now)/int64(rate) - 1_900_000_000 - gpsLessUnix; err != nil || since < 0 || since > 5 ||
				pulseOffset(t, recording) != gpsLessUnix || recording.Value("clock_source") != "gpsdo" {
				t.Errorf("the time is %d: %v; %v", now, err, recording.Settings)
			}
		})
	})
	t.Run("from a pulse and the host", func(t *testing.T) {
		virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
			_, recording, _ := open(t, virtual.New(t, model, "clock=real"), usrp.Settings{ClockSource: usrp.External, TimeSource: usrp.External}, signalOf(1))
			if got := pulseOffset(t, recording); got != gpsLessUnix {
				t.Errorf("the device's time is UTC %+d s", got)
			}
		})
	})
}

func TestOpenRefusesAndSendsNothing(t *testing.T) {
	t.Parallel()
	at := func(rate nr.Hz, ports int) usrp.Signal {
		return usrp.Signal{Frequency: 3500 * nr.MHz, Ports: ports, Rates: []nr.Hz{rate * nr.KHz}, Width: 9 * nr.MHz}
	}
	plain, external := signalOf(1), usrp.Settings{ClockSource: usrp.External, LockTimeout: 50 * ms}
	for i, c := range []struct {
		model    virtual.Model
		option   string
		settings usrp.Settings
		signal   usrp.Signal
		want     string
	}{
		{virtual.B210, "", usrp.Settings{}, at(46_080, 2), "sample_rate: a B210 cannot run 2 channels at 46.08 MHz; use 11.52 MHz, "},
		{virtual.X310, "addr=192.168.10.2", usrp.Settings{}, at(30_720, 1), "and 1gbe carries 122.7; use 11.52 MHz, 15.36 MHz or 23.04 MHz"},
		{virtual.X310, "master_clock_rate=200e6", usrp.Settings{}, plain, "from its 200 MHz clock; leave master_clock_rate out"},
		{virtual.Generic, "", usrp.Settings{}, at(11_520, 1), "sample_rate: the radio makes 11.170909 MHz when asked for 11.52 MHz"},
		{virtual.X310, "highest=2.2e9", usrp.Settings{}, plain, "frequency: the radio tunes to "},
		{virtual.X310, "", usrp.Settings{Gain: new(nr.DB(50))}, plain, "radio.gain: an X310 cannot give 50 dB"},
		{virtual.Generic, "", usrp.Settings{Gain: new(nr.DB(5))}, plain, "radio.gain: this radio cannot give 5 dB"},
		{virtual.Generic, "", usrp.Settings{}, signalOf(2), "radio.channels: there is no channel 1"},
		{virtual.Generic, "", usrp.Settings{WireFormat: usrp.SC8}, plain, "making a stream in sc8: ValueError: there is no converter to sc8"},
		{virtual.B210, "", usrp.Settings{Antenna: "RX2"}, plain, "radio.antenna: RX2 is not allowed; use TX/RX"},
		{virtual.Generic, "", usrp.Settings{Antenna: "TX/RX"}, plain, "radio.antenna: the radio cannot select TX/RX"},
		{virtual.B210, "ref_lock=never", external, plain, "waiting for the external reference to lock: check the 10 MHz"},
		{virtual.X310, "ref_lock=never,ref_wait=0", external, plain, "waiting for the external reference to lock: check the 10 MHz"},
		{virtual.Generic, "", external, plain, "radio.clock_source: the radio cannot use external"},
		{virtual.B210, "lo_lock=never", external, plain, "waiting for the LO to lock"},
		{virtual.X310, "", usrp.Settings{TimeSource: usrp.GPSDO}, plain, "radio.clock_source: the radio cannot use gpsdo"},
		{virtual.B210, "gpsdo,gps_lock=never", usrp.Settings{TimeSource: usrp.GPSDO, LockTimeout: 50 * ms}, plain, "check the GPS antenna"},
		{virtual.B210, "no_pps", usrp.Settings{TimeSource: usrp.External}, plain, "check the PPS input"},
		{virtual.B210, "count=0", usrp.Settings{}, plain, "check its cable and power, and that no other program has it open"},
		{virtual.B210, "count=2", usrp.Settings{}, plain, "radio.device: 2 radios match; add serial=V"},
	} {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			r := virtual.New(t, c.model, c.option)
			c.settings.Args = r.Args
			if _, err := usrp.Open(t.Context(), c.settings, c.signal, nil); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
			if recording := r.Recording(t); len(recording.Packets) > 0 || len(recording.Settings) > 0 && !recording.Closed {
				t.Errorf("the radio was used or left open: %+v", recording)
			}
		})
	}
}
