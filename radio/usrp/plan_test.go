package usrp

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
)

func mhz(values ...float64) (rates []nr.Hz) {
	for _, v := range values {
		rates = append(rates, hertz(v*1e6))
	}
	return rates
}

// signal fills 80% of the first rate.
func signal(ports int, rates ...float64) Signal {
	return Signal{Frequency: 3500 * nr.MHz, Ports: ports, Rates: mhz(rates...), Width: hertz(rates[0] * 0.8e6)}
}

func TestPlans(t *testing.T) {
	for _, c := range []struct {
		settings    Settings
		signal      Signal
		rate, clock float64
		args        string
		warning     string
	}{
		{Settings{Args: "type=b200", Link: USB3}, signal(1, 23.04, 30.72), 23.04, 46.08, "type=b200,master_clock_rate=46080000,num_send_frames=640", ""},
		{Settings{Args: "type=b200", Link: USB3}, signal(2, 23.04), 23.04, 23.04, "", ""},
		{Settings{Args: "type=b200"}, signal(1, 1.92), 1.92, 30.72, "", ""},
		{Settings{Args: "type=b200"}, signal(1, 30.72), 30.72, 30.72, "", "set radio.link"},
		{Settings{Args: "type=b200", Link: USB3, LOOffset: -12 * nr.MHz}, signal(1, 30.72), 30.72, 61.44, "", "advises against"},
		{Settings{Args: "type=b200", Link: USB3, LOOffset: nr.MHz}, signal(2, 30.72), 30.72, 30.72, "", "inner 80%"},
		{Settings{Args: "type=b200", Link: USB2, WireFormat: SC12}, signal(1, 15.36), 15.36, 30.72, "", "move to usb3"},
		{Settings{Args: " type=b200, num_send_frames=64,master_clock_rate=23.04e6"}, signal(1, 7.68), 7.68, 23.04, "type=b200,num_send_frames=64,master_clock_rate=23.04e6", "odd ratio"},
		{Settings{Args: "type=x300,addr=192.168.40.2"}, signal(1, 122.88, 184.32), 184.32, 184.32, "type=x300,addr=192.168.40.2,master_clock_rate=184320000", "holds 0.7 ms at 184.32 MHz"},
		{Settings{Args: "type=x300,addr=192.168.40.2"}, signal(1, 61.44, 92.16, 122.88, 184.32), 92.16, 184.32, "", ""},
		{Settings{Args: "product=X300,addr=192.168.40.2"}, signal(1, 92.16), 92.16, 184.32, "", "holds 0.7 ms at 92.16 MHz"},
		{Settings{Args: "type=b200,num_send_frames=8", Link: USB3}, signal(2, 30.72), 30.72, 30.72, "", "holds 0.6 ms at 30.72 MHz, so a longer stall of the host is an underrun whatever the lead; raise num_send_frames"},
		{Settings{Args: "type=n3xx,master_clock_rate=122.88e6"}, signal(1, 23.04, 30.72), 30.72, 122.88, "", ""},
		{Settings{Args: "type=n3xx"}, signal(1, 23.04, 30.72), 30.72, 122.88, "type=n3xx,master_clock_rate=122880000", ""},
		{Settings{Args: "type=n3xx"}, signal(1, 245.76), 245.76, 245.76, "", ""},
		{Settings{Args: "product=n310,master_clock_rate=153.6e6"}, signal(1, 30.72), 30.72, 153.6, "", "divided by 5"},
		{Settings{Args: "product=n321"}, signal(1, 30.72), 30.72, 245.76, "", ""},
		{Settings{Args: "type=x4xx", Frequency: 7 * nr.GHz}, signal(4, 92.16, 122.88), 122.88, 245.76, "", ""},
		{Settings{Args: "product=x440,master_clock_rate=368.64e6"}, signal(1, 92.16), 92.16, 368.64, "", ""},
		{Settings{Args: "product=x410,fpga=CG_400"}, signal(1, 491.52), 491.52, 491.52, "", ""},
		{Settings{Args: "type=x300,addr=192.168.40.2,second_addr=192.168.30.2", StreamArgs: "streamer=replay_buffered"}, signal(2, 184.32), 184.32, 184.32, "", ""},
		{Settings{Args: "product=X310,addr=192.168.10.2"}, signal(1, 23.04), 23.04, 184.32, "", "move to 10gbe"},
		{Settings{Args: "type=x300,resource=RIO0"}, signal(1, 61.44), 61.44, 184.32, "", "odd ratio"},
		{Settings{Args: "type=x300", TimeSource: External}, signal(1, 7.68), 7.68, 184.32, "", "will drift"},
		{Settings{Args: "serial=31F"}, signal(4, 122.88), 122.88, 0, "serial=31F", "add type="},
		{Settings{Args: "type=n3xx,addr=192.168.40.2"}, signal(4, 122.88), 122.88, 122.88, "", ""},
		{Settings{Args: "addr=192.168.40.2"}, signal(1, 92.16), 92.16, 184.32, "", ""},
	} {
		plan, err := Check(c.settings, c.signal)
		warnings := strings.Join(plan.Warnings, "\n")
		if err != nil || !slices.Equal([]nr.Hz{plan.Rate, plan.MasterClock}, mhz(c.rate, c.clock)) || c.args != "" && plan.Args != c.args ||
			!strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%+v: got %+v, %v", c.settings, plan, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	const b210, x310 = "type=b200,product=B210", "type=x300,product=X310"
	narrow := func(s Signal) Signal {
		s.Width = 18 * nr.MHz
		return s
	}
	at := func(f nr.Hz) Signal { return Signal{Frequency: f, Ports: 1, Rates: mhz(7.68)} }
	plain := signal(1, 7.68)
	for _, c := range []struct {
		settings Settings
		signal   Signal
		want     string
	}{
		{Settings{Args: b210}, narrow(signal(2, 46.08)), "sample_rate: a B210 cannot run 2 channels at 46.08 MHz; use 23.04 MHz or 30.72 MHz"},
		{Settings{Args: b210}, signal(1, 122.88, 184.32), "sample_rate: a B210 cannot run 1 channel at 122.88 MHz; narrow the signal to fit 1.92 MHz, "},
		{Settings{Args: x310 + ",addr=192.168.10.2"}, narrow(signal(1, 30.72)), "sample_rate: 1 port at 30.72 MHz in sc16 is 122.9 MB/s, and 1gbe carries 122.7; use 23.04 MHz"},
		{Settings{Args: x310}, narrow(signal(1, 122.88)), "sample_rate: an X310 cannot make 122.88 MHz from its 184.32 MHz clock; use 23.04 MHz, 30.72 MHz, 46.08 MHz, 61.44 MHz, 92.16 MHz or 184.32 MHz"},
		{Settings{Args: x310 + ",master_clock_rate=200e6"}, plain, "sample_rate: an X310 cannot make 7.68 MHz from its 200 MHz clock; leave master_clock_rate out"},
		{Settings{Args: b210, Link: USB2}, signal(1, 15.36), "11.52 MHz, or set radio.wire_format to sc12"},
		{Settings{Link: GbE}, signal(1, 30.72), "sample_rate: 1 port at 30.72 MHz"},
		{Settings{Args: x310 + ",master_clock_rate=122.88e6"}, plain, "radio.device: an X310 has no master clock of 122.88 MHz"},
		{Settings{Args: b210 + ",master_clock_rate=61.44e6"}, signal(2, 7.68), "use 5 MHz to 30.72 MHz with 2 channels"},
		{Settings{Args: "master_clock_rate=fast"}, plain, "radio.device: master_clock_rate=fast is no frequency"},
		{Settings{Args: "type=b200 serial=1"}, plain, "radio.device: \"type=b200 serial=1\" is no device argument"},
		{Settings{Args: "type=b200,type=x300"}, plain, "radio.device: type is given twice"},
		{Settings{Args: b210}, at(28 * nr.GHz), "frequency: a B210 cannot tune to 28000 MHz; use 70 MHz to 6000 MHz, or a converter"},
		{Settings{Args: x310, Frequency: 8401 * nr.MHz}, plain, "radio.frequency: an X310 cannot tune"},
		{Settings{Args: "type=n3xx,master_clock_rate=250e6"}, plain, "sample_rate: an N3xx cannot make 7.68 MHz from its 250 MHz clock; leave master_clock_rate out"},
		{Settings{Args: "product=n310,master_clock_rate=245.76e6"}, plain, "radio.device: an N310 has no master clock of 245.76 MHz; use 122.88 MHz"},
		{Settings{Args: "type=x4xx"}, narrow(signal(1, 23.04)), "sample_rate: an X4x0 cannot make 23.04 MHz from its 245.76 MHz clock; use 30.72 MHz, 61.44 MHz"},
		{Settings{StreamArgs: "a=b c=d"}, plain, "radio.stream_args: \"a=b c=d\" is no stream argument"},
		{Settings{Frequency: -1}, plain, "radio.frequency: -1 Hz is negative"},
		{Settings{Args: b210, LOOffset: nr.MHz}, at(6 * nr.GHz), "radio.lo_offset: it puts the LO at 6001 MHz"},
		{Settings{Args: b210, LOOffset: 12 * nr.MHz}, narrow(signal(2, 23.04, 30.72)), "radio.lo_offset: 12 MHz moves the signal out of the band that a B210 converts; use at most 6.36 MHz"},
		{Settings{Args: x310, Gain: new(nr.DB(60))}, plain, "radio.gain: an X310 cannot give 60 dB; use 0 to 31.5 dB"},
		{Settings{Gain: new(nr.DB(math.NaN()))}, plain, "radio.gain: NaN is no gain"},
		{Settings{Args: x310, WireFormat: SC8}, plain, "radio.wire_format: an X310 has no sc8; use sc16"},
		{Settings{WireFormat: "fc32"}, plain, "radio.wire_format: fc32 is not allowed"},
		{Settings{Args: b210}, signal(4, 7.68), "radio.channels: there is no channel 3: a B210 has 2 channels"},
		{Settings{Args: "product=B205mini", Channels: []int{1}}, plain, "a B205mini has 1 channel"},
		{Settings{Channels: []int{1, 1}}, signal(2, 7.68), "radio.channels: [1 1] does not give each"},
		{Settings{Channels: []int{-1}}, plain, "radio.channels: [-1]"},
		{Settings{Args: b210, Link: GbE}, plain, "radio.link: a B210 has no 1gbe; use usb2 or usb3"},
		{Settings{Link: "wifi"}, plain, "radio.link: wifi is not allowed"},
		{Settings{Args: b210, Bandwidth: 80 * nr.MHz}, plain, "radio.bandwidth: 80 MHz is out of range"},
		{Settings{Bandwidth: 7 * nr.MHz, LOOffset: nr.MHz}, plain, "radio.bandwidth: 7 MHz would cut the signal, which takes 8.144 MHz"},
		{Settings{Bandwidth: -1}, plain, "radio.bandwidth: -1 Hz is negative"},
		{Settings{ClockSource: "gps"}, plain, "radio.clock_source: gps is not allowed"},
		{Settings{TimeSource: "pps"}, plain, "radio.time_source: pps is not allowed"},
		{Settings{LockTimeout: -1}, plain, "radio.lock_timeout"},
		{Settings{}, Signal{Ports: 1}, "sample_rate: it takes"},
		{Settings{}, signal(0, 7.68), "ports: 0 is out of range"},
	} {
		_, err := Check(c.settings, c.signal)
		if _, named := errors.AsType[*nr.ParamError](err); !named || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// A plan's own arguments lead to the same plan, and it keeps within the radio and the link.
func TestPlansAreFeasible(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		s := rapid.SampledFrom([]Settings{
			{Args: "type=b200", Link: USB2}, {Args: "type=b200", Link: USB3}, {Args: "type=x300", Link: GbE}, {Args: "type=x300", Link: TenGbE},
		}).Draw(t, "radio")
		s.LOOffset = nr.Hz(rapid.IntRange(-20, 20).Draw(t, "offset")) * nr.MHz
		rates := nrRates()[rapid.IntRange(0, 10).Draw(t, "lowest"):]
		sig := Signal{Frequency: nr.GHz, Ports: rapid.IntRange(1, 2).Draw(t, "ports"), Rates: rates, Width: rates[0] * 3 / 4}
		plan, err := Check(s, sig)
		if err != nil {
			return
		}
		if !slices.Contains(rates, plan.Rate) || plan.MasterClock%plan.Rate != 0 || int64(plan.Rate)*4*int64(sig.Ports) > linkBytes[s.Link] ||
			sig.Width/2+max(s.LOOffset, -s.LOOffset) > plan.MasterClock/2 || plan.Family == B200Family && plan.MasterClock*nr.Hz(sig.Ports) > 61_440_000 {
			t.Fatalf("%+v", plan)
		}
		s.Args = plan.Args
		if again, err := Check(s, sig); err != nil || !reflect.DeepEqual(again, plan) {
			t.Fatalf("%+v, then %+v, %v", plan, again, err)
		}
	})
}

func TestHostLink(t *testing.T) {
	sysfs := fstest.MapFS{
		"bus/usb/devices/1-2/serial": {Data: []byte("AAA\n")}, "bus/usb/devices/1-2/speed": {Data: []byte("480\n")},
		"bus/usb/devices/2-1/serial": {Data: []byte("BBB\n")}, "bus/usb/devices/2-1/speed": {Data: []byte("5000\n")},
		"class/net/lo/speed": {Data: []byte("1000\n")},
	}
	for text, want := range map[string]Link{
		"type=b200,serial=AAA": USB2, "type=b200,serial=BBB": USB3, "type=b200,serial=CCC": "", "type=x300,addr=127.0.0.2": GbE, "type=x300": "",
	} {
		args, _ := parseArguments(text)
		if got := hostLink(sysfs, args); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestGPSTime(t *testing.T) {
	// GPS week 2048, the second rollover, began at 23:59:42 UTC on 6 April 2019.
	if got := gpsSeconds(1_554_595_182); got != 2048*7*86400 {
		t.Errorf("got %d", got)
	}
}

func FuzzCheck(f *testing.F) {
	f.Add("type=b200,master_clock_rate=30.72e6,fpga", int64(30_720_000), int64(0), 1)
	f.Add("product=X310,addr=192.168.10.2,second_addr", int64(7_680_000), int64(5e6), 2)
	f.Fuzz(func(t *testing.T, args string, rate, offset int64, ports int) {
		plan, err := Check(Settings{Args: args, LOOffset: nr.Hz(offset)}, Signal{Frequency: nr.GHz, Ports: ports, Rates: []nr.Hz{nr.Hz(rate)}})
		if _, named := errors.AsType[*nr.ParamError](err); err != nil && !named {
			t.Fatalf("%v names no parameter", err)
		}
		if again, err := parseArguments(plan.Args); err != nil || again.String() != plan.Args {
			t.Fatalf("%q reads back as %q: %v", plan.Args, again, err)
		}
	})
}
