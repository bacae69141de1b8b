package scenario

import (
	"errors"
	"strings"
	"time"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/radio/zmq"
)

// Driver is a kind of radio.
type Driver string

// The kinds of radio. Only UHD radiates.
const (
	Sim Driver = "sim"
	UHD Driver = "uhd"
	ZMQ Driver = "zmq"
)

// Radio is the radio of a scenario, and how to use it.
type Radio struct {
	Driver  Driver
	Options radio.Options
	// ModeByLink says that no mode was asked for, so that Options.Mode is the default of the link.
	ModeByLink bool
	Sync       Sync
	// For UHD. If the radio is only identified when it opens, it may take another of Needs.Rates.
	Settings usrp.Settings
	Needs    usrp.Signal
	// For ZMQ.
	ZMQ zmq.Config

	// Gain is the one that is given, or that radio.power picks, whatever the driver; nil for the lowest.
	Gain *nr.DB

	plan       usrp.Plan
	powerTable string // its path
}

type radioKeys struct {
	Device string    `key:"device" default:"sim" doc:"sim, uhd: with UHD device arguments that match one radio, or zmq: with srsRAN's"`
	Link   usrp.Link `key:"link" enum:"usb2,usb3,1gbe,10gbe,pcie" doc:"how the USRP is connected; by default what its address or the host shows"`
	Gain   *nr.DB    `key:"gain" doc:"by default the lowest"`
	powerKeys
	Antenna     string          `key:"antenna" doc:"the connector, such as TX/RX"`
	Channels    []int           `key:"channels" doc:"the radio's channel for each port; by default 0, 1, ..."`
	RXGain      *nr.DB          `key:"rx_gain" doc:"for what run receives; by default the middle of the range"`
	RXAntenna   string          `key:"rx_antenna" doc:"the connector for what run receives; by default the radio's, RX2"`
	LOOffset    nr.Hz           `key:"lo_offset" unit:"MHz" doc:"moves the LO, and its leakage, away from f0"`
	Bandwidth   nr.Hz           `key:"bandwidth" unit:"MHz" doc:"of the analog filter"`
	WireFormat  usrp.WireFormat `key:"wire_format" enum:"sc16,sc12,sc8" doc:"the samples on the link; by default sc16, and only a B200 has the others"`
	StreamArgs  string          `key:"stream_args" doc:"UHD's stream arguments, such as streamer=replay_buffered"`
	ClockSource usrp.Source     `key:"clock_source" enum:"internal,external,gpsdo" doc:"of the 10 MHz; by default gpsdo if the time source is, else internal"`
	TimeSource  usrp.Source     `key:"time_source" enum:"internal,external,gpsdo" doc:"of the pulse per second that frames align to; by default internal"`
	LockTimeout time.Duration   `key:"lock_timeout" doc:"how long to wait for the reference; by default 30 s, or 10 min with a GPSDO"`
	Frequency   nr.Hz           `key:"frequency" doc:"what to tune to, if not f0: the input of an up-converter"`
	Mode        radio.Mode      `key:"mode" enum:"continuous,bursts" doc:"whether silence is sent as zeros; by default continuous for a downlink, else bursts"`
	Lead        time.Duration   `key:"lead" default:"40 ms" range:"2 ms,1 s" doc:"how far ahead of the radio's clock samples are prepared"`
	Padding     time.Duration   `key:"padding" default:"20 us" doc:"zeros before each burst, while the front end switches on; up to 500 µs"`
	Tail        time.Duration   `key:"tail" default:"10 us" range:"10 us,400 us" doc:"zeros after each burst, and at least 64 of them"`
	Delay       time.Duration   `key:"delay" doc:"the radio's own delay, within ±10 ms: everything is sent this much earlier"`
	Core        *int            `key:"core" doc:"pins the sending thread to this core"`
	RealTime    bool            `key:"real_time" default:"true" doc:"ask for SCHED_RR for the sending thread, at priority 40 or as high as ulimit -r allows"`
}

// build checks the radio against the rates that suit the signal, and takes the best.
func (k *radioKeys) build(b *builder, syncKeys *syncKeys, rates []nr.Hz) error {
	driver, args := k.device()
	sync, rates, syncErr := syncKeys.build(b, driver, rates)
	r := &b.Radio
	*r = Radio{
		Driver: driver,
		Options: radio.Options{
			Mode: k.mode(b.Link), Lead: k.Lead, Padding: k.Padding, Tail: k.Tail, Delay: k.Delay, Core: k.Core, NormalPriority: !k.RealTime,
		},
		Sync:       sync,
		ModeByLink: k.Mode == "",
		Needs:      usrp.Signal{Frequency: b.Signal.Frequency, Ports: b.Signal.OutputPorts(), Rates: rates, Width: b.Signal.Span()},
	}
	b.Signal.SampleRate = rates[0]
	err := k.calibrate(b)
	if err != nil {
		return errors.Join(err, r.Options.Validate())
	}
	r.Gain = k.Gain
	switch {
	case r.Driver == UHD:
		err = k.buildUSRP(b, args)
	case r.Driver == ZMQ:
		if r.ZMQ, err = zmq.Check(args, b.Signal.OutputPorts(), rates); err == nil {
			b.Signal.SampleRate = r.ZMQ.Rate
		}
	case r.Driver != Sim || args != "":
		err = nr.Invalid("radio.device", "%q is no radio; use sim, uhd:type=b200, uhd:addr=192.168.40.2 or zmq:tx_port=tcp://127.0.0.1:2000", k.Device)
	}
	return errors.Join(err, syncErr, r.Options.Validate())
}

func (k *radioKeys) mode(link nr.Link) radio.Mode {
	switch {
	case k.Mode != "":
		return k.Mode
	case link == nr.Downlink:
		return radio.Continuous
	}
	return radio.Bursts
}

// device splits the key into the kind of radio and its arguments.
func (k *radioKeys) device() (Driver, string) {
	driver, args, _ := strings.Cut(strings.TrimSpace(k.Device), ":")
	return Driver(strings.ToLower(driver)), strings.TrimSpace(args)
}

func (k *radioKeys) settings(args string) usrp.Settings {
	return usrp.Settings{
		Args: args, Link: k.Link, Gain: k.Gain, Antenna: k.Antenna, Channels: k.Channels, LOOffset: k.LOOffset,
		Bandwidth: k.Bandwidth, WireFormat: k.WireFormat, ClockSource: k.ClockSource, TimeSource: k.TimeSource,
		Frequency: k.Frequency, LockTimeout: k.LockTimeout, StreamArgs: k.StreamArgs, RXGain: k.RXGain, RXAntenna: k.RXAntenna,
	}
}

func (k *radioKeys) buildUSRP(b *builder, args string) (err error) {
	r := &b.Radio
	r.Settings = k.settings(args)
	r.Settings.Trigger = r.Sync.Source == TriggerSync
	if r.plan, err = usrp.Check(r.Settings, r.Needs); err != nil {
		return err
	}
	b.Signal.SampleRate = r.plan.Rate
	for _, warning := range r.plan.Warnings {
		b.warn("radio.device", "%s", warning)
	}
	return nil
}

func (r *Radio) describe(rate nr.Hz) facts.List {
	format := radio.Format{Rate: rate}
	tail := r.Options.TailSamples(format)
	list := facts.List{
		facts.Text("driver", string(r.Driver)), facts.Text("mode", string(r.Options.Mode)), facts.Float("lead", r.Options.Lead.Seconds()*1e3, "ms"),
		facts.Float("padding", r.Options.Padding.Seconds()*1e6, "µs"), facts.Int("padding_samples", format.Samples(r.Options.Padding)),
		facts.Float("tail", format.Duration(tail).Seconds()*1e6, "µs"), facts.Int("tail_samples", tail),
	}
	if s := r.Sync; s.Source != TimeSync || s.SFNOffset != 0 || s.Delay != 0 {
		list = append(list, facts.Group("sync", s.describe()))
	}
	if r.Driver != UHD {
		return list
	}
	list = append(list, facts.Text("arguments", r.plan.Args), facts.Hz("frequency", r.plan.Frequency))
	if r.plan.Model != "" {
		list = append(list, facts.Text("model", r.plan.Model))
	}
	if r.plan.Link != "" {
		list = append(list, facts.Text("link", string(r.plan.Link)))
	}
	if r.plan.MasterClock != 0 {
		list = append(list, facts.Hz("master_clock", r.plan.MasterClock))
	}
	if r.plan.StreamArgs != "" {
		list = append(list, facts.Text("stream_arguments", r.plan.StreamArgs))
	}
	if r.plan.Buffer != 0 {
		list = append(list, facts.Float("buffer", r.plan.Buffer.Seconds()*1e3, "ms"))
	}
	return list
}
