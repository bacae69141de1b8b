package radio

import (
	"errors"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// Limits of [Options].
const (
	DefaultLead = 40 * time.Millisecond
	minLead     = 2 * time.Millisecond
	maxLead     = time.Second
	MaxPadding  = 500 * time.Microsecond
	maxDelay    = 10 * time.Millisecond
	maxCore     = 1023

	// A B200 loses the 34 samples in its upconverter when a burst ends, and its converter's filters
	// and amplifier hold more.
	minTailSamples = 64
	minTail        = 10 * time.Microsecond
	maxTail        = 400 * time.Microsecond
)

// Mode says what the radio does while the signal is silent.
type Mode string

// The modes.
const (
	Bursts     Mode = "bursts"     // it ends the burst, and its amplifier switches off
	Continuous Mode = "continuous" // it sends zeros
)

// Options say how a [Streamer] sends. The zero value is usable.
type Options struct {
	Lead      time.Duration // how far ahead of the device's clock samples are handed over; 0 for DefaultLead
	Subframes nr.Subframe   // how many to run; 0 for no end
	Padding   time.Duration // zeros before each burst, while the front end switches on
	Delay     time.Duration // of the hardware: everything is sent this much earlier
	Core      *int          // to pin the sending thread to; nil for any
	// NormalPriority keeps the sending thread from asking for real-time priority.
	NormalPriority bool

	Mode Mode          // empty for Bursts
	Tail time.Duration // zeros after each burst, which push its signal out of the radio; 0 for the least
}

// TailSamples returns the length of the tail: at least 64 samples and 10 µs.
func (o Options) TailSamples(f Format) nr.Samples {
	tail := nr.Samples(max(o.Tail, minTail))
	return max(nr.CeilDiv(tail*f.Subframe(), nr.Samples(time.Millisecond)), minTailSamples)
}

// Validate returns an [nr.ParamError] for each option that cannot be used.
func (o Options) Validate() error {
	errs := []error{
		nr.InRange("radio.padding", o.Padding, 0, MaxPadding),
		nr.InRange("radio.delay", o.Delay, -maxDelay, maxDelay),
	}
	if o.Lead != 0 {
		errs = append(errs, nr.InRange("radio.lead", o.Lead, minLead, maxLead))
	}
	if o.Tail != 0 {
		errs = append(errs, nr.InRange("radio.tail", o.Tail, minTail, maxTail))
	}
	if o.Mode != "" {
		errs = append(errs, nr.OneOf("radio.mode", o.Mode, Bursts, Continuous))
	}
	if o.Core != nil {
		errs = append(errs, nr.InRange("radio.core", *o.Core, 0, maxCore))
	}
	if o.Subframes < 0 {
		errs = append(errs, nr.Invalid("duration", "%v is negative; use 0 for no end", o.Subframes.Duration()))
	}
	return errors.Join(errs...)
}
