// Package usrp sets up an Ettus radio through UHD, to transmit or to receive. It knows the
// B200/B210, the X300/X310 and the clocks of the N3xx and X4x0, and takes any other UHD device as it comes.
package usrp

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
)

// Link is the connection between host and radio.
type Link string

// The links.
const (
	USB2   Link = "usb2"
	USB3   Link = "usb3"
	GbE    Link = "1gbe"
	TenGbE Link = "10gbe"
	PCIe   Link = "pcie"
)

// WireFormat is the form of samples on the link.
type WireFormat string

// The wire formats.
const (
	SC16 WireFormat = "sc16"
	SC12 WireFormat = "sc12"
	SC8  WireFormat = "sc8"
)

var sampleBytes = map[WireFormat]int64{SC16: 4, SC12: 3, SC8: 2}

// Source is where a radio takes its 10 MHz or its pulse per second from.
type Source string

// The sources.
const (
	Internal Source = "internal"
	External Source = "external"
	GPSDO    Source = "gpsdo"
)

// Settings are the user's choices. Each comment starts with the key that errors name, after
// "radio.". The zero value of each field is its default.
type Settings struct {
	Args        string        // device: UHD's device arguments
	Link        Link          // link: by default from the arguments, or from the host once the radio is found
	Gain        *nr.DB        // gain: the lowest
	Antenna     string        // antenna: the radio's own default
	Channels    []int         // channels: one for each port; 0, 1, ...
	LOOffset    nr.Hz         // lo_offset
	Bandwidth   nr.Hz         // bandwidth: of the analog filter; the radio's own default
	WireFormat  WireFormat    // wire_format: sc16
	ClockSource Source        // clock_source: internal, or gpsdo if the time source is
	TimeSource  Source        // time_source: internal
	Frequency   nr.Hz         // frequency: to tune to; the signal's
	LockTimeout time.Duration // lock_timeout: 30 s, or 10 min with a GPSDO
	StreamArgs  string        // stream_args: UHD's, for a transmitter

	RXGain    *nr.DB // rx_gain: of a transmitter that also receives; the middle of the range
	RXAntenna string // rx_antenna: likewise; the radio's own default
	Trigger   bool   // the PPS input has a pulse that is only watched, and does not set the time
}

// Signal is what a radio has to carry.
type Signal struct {
	Frequency nr.Hz // f0
	Ports     int
	Rates     []nr.Hz // those that suit it, the preferred first
	Width     nr.Hz   // of the narrowest band around f0 that holds it; 0 for the whole sample rate
	Receive   nr.Hz   // the frequency that a transmitter receives while it sends; 0 for none
}

// withDefaults fills in what does not depend on the radio.
func (s Settings) withDefaults(args arguments, ports int) Settings {
	s.WireFormat = cmp.Or(s.WireFormat, SC16)
	s.TimeSource = cmp.Or(s.TimeSource, Source(args.get("time_source")), Internal)
	if s.Trigger && s.TimeSource == Internal {
		s.TimeSource = External
	}
	s.ClockSource = cmp.Or(s.ClockSource, Source(args.get("clock_source")))
	if s.ClockSource == "" && s.TimeSource == GPSDO {
		s.ClockSource = GPSDO
	}
	s.ClockSource = cmp.Or(s.ClockSource, Internal)
	if s.ClockSource == GPSDO || s.TimeSource == GPSDO {
		s.LockTimeout = cmp.Or(s.LockTimeout, 10*time.Minute)
	}
	s.LockTimeout = cmp.Or(s.LockTimeout, 30*time.Second)
	if len(s.Channels) == 0 {
		for port := range min(ports, uhd.MaxChannels) {
			s.Channels = append(s.Channels, port)
		}
	}
	return s
}

// validate refuses what no radio can do.
func (s Settings) validate(signal Signal) error {
	errs := []error{
		nr.InRange("ports", signal.Ports, 1, uhd.MaxChannels),
		nr.OneOf("radio.wire_format", s.WireFormat, SC16, SC12, SC8),
		nr.OneOf("radio.clock_source", s.ClockSource, Internal, External, GPSDO),
		nr.OneOf("radio.time_source", s.TimeSource, Internal, External, GPSDO),
	}
	refuse := func(param, format string, args ...any) { errs = append(errs, nr.Invalid(param, format, args...)) }
	if s.Link != "" {
		errs = append(errs, nr.OneOf("radio.link", s.Link, USB2, USB3, GbE, TenGbE, PCIe))
	}
	if len(signal.Rates) == 0 || slices.ContainsFunc(signal.Rates, func(r nr.Hz) bool { return r <= 0 || r%nr.KHz != 0 }) {
		refuse("sample_rate", "it takes a positive whole number of kHz")
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(s.Channels)))
	if len(s.Channels) != signal.Ports || len(distinct) != signal.Ports || signal.Ports > 0 && distinct[0] < 0 {
		refuse("radio.channels", "%v does not give each of the signal's %d ports a channel of its own, counted from 0", s.Channels, signal.Ports)
	}
	for key, gain := range map[string]*nr.DB{"radio.gain": s.Gain, "radio.rx_gain": s.RXGain} {
		if gain != nil && (math.IsNaN(float64(*gain)) || math.IsInf(float64(*gain), 0)) {
			refuse(key, "%v is no gain; use a number of dB", *gain)
		}
	}
	if s.Trigger && s.TimeSource == GPSDO {
		refuse("radio.time_source", "the trigger takes the place of the GPSDO's pulse; leave it out")
	}
	if s.Frequency < 0 {
		refuse("radio.frequency", "%v is negative; leave it out to tune to the signal's frequency", s.Frequency)
	}
	if s.Bandwidth < 0 {
		refuse("radio.bandwidth", "%v is negative; leave it out for the radio's default", s.Bandwidth)
	}
	if s.LockTimeout < 0 {
		refuse("radio.lock_timeout", "%v is negative; leave it out for the default", s.LockTimeout)
	}
	return errors.Join(errs...)
}
