package radio

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Source makes the signal.
type Source interface {
	// Subframe returns block n, waiting until it is made. n grows from call to call and may jump.
	// The block is valid until the next call.
	Subframe(ctx context.Context, n nr.Subframe) (*iq.Block, error)
}

// Limits of [Options].
const (
	DefaultLead = 40 * time.Millisecond
	minLead     = 2 * time.Millisecond
	maxLead     = time.Second
	MaxPadding  = 500 * time.Microsecond
	maxDelay    = 10 * time.Millisecond
	maxCore     = 1023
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
	if o.Core != nil {
		errs = append(errs, nr.InRange("radio.core", *o.Core, 0, maxCore))
	}
	if o.Subframes < 0 {
		errs = append(errs, nr.Invalid("duration", "%v is negative; use 0 for no end", o.Subframes.Duration()))
	}
	return errors.Join(errs...)
}

// Streamer takes subframes from a source and hands them to a device, each at its time. When it
// falls behind it ends the burst, drops whole subframes and rejoins the same grid.
type Streamer struct {
	device   Device
	source   Source
	options  Options
	counters counters
}

// NewStreamer returns a streamer that is ready to run. The caller still owns the device.
func NewStreamer(device Device, source Source, options Options) (*Streamer, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if f := device.Format(); f.Rate <= 0 || f.Rate%nr.KHz != 0 || f.Ports < 1 {
		return nil, fmt.Errorf("cannot stream %d ports at %v: it takes a port and a whole number of kHz", f.Ports, f.Rate)
	}
	if options.Lead == 0 {
		options.Lead = DefaultLead
	}
	return &Streamer{device: device, source: source, options: options}, nil
}

// Run sends until the subframes of the options have passed or ctx is cancelled; neither is an
// error. Before it returns it ends the burst and waits for the last sample to go out. Call it once.
func (s *Streamer) Run(ctx context.Context) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread() // never unlocked: the thread ends here, and its priority with it
		s.claimThread()
		err := s.stream(ctx)
		if ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx))) {
			err = nil
		}
		done <- err
	}()
	return s.watchReference(done)
}

func (s *Streamer) stream(ctx context.Context) error {
	if s.device.Format().Lockstep {
		return s.streamLockstep(ctx)
	}
	return newTimedStream(s).run(ctx)
}

func (s *Streamer) claimThread() {
	var t Thread
	if !s.options.NormalPriority && !s.device.Format().Lockstep {
		t.RealTimeError = raisePriority()
		t.RealTime = t.RealTimeError == nil
	}
	if core := s.options.Core; core != nil {
		t.PinError = pin(*core)
		t.Pinned = t.PinError == nil
	}
	s.counters.thread.Store(&t)
}

const referencePeriod = 250 * time.Millisecond

// watchReference polls the reference, off the sample path, until the stream is done.
func (s *Streamer) watchReference(done <-chan error) error {
	device, ok := s.device.(Referenced)
	if !ok {
		return <-done
	}
	tick := time.NewTicker(referencePeriod)
	defer tick.Stop()
	for {
		s.counters.noteReference(device.Reference())
		select {
		case err := <-done:
			return err
		case <-tick.C:
		}
	}
}

// fetch returns block n, which fits the device.
func (s *Streamer) fetch(ctx context.Context, n nr.Subframe) (*iq.Block, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.counters.next.Store(int64(n))
	block, err := s.source.Subframe(ctx, n)
	if err != nil {
		return nil, err
	}
	f := s.device.Format()
	if block.Subframe != n || len(block.Ports) != f.Ports || nr.Samples(len(block.Ports[0])) != f.Subframe() {
		return nil, fmt.Errorf("the source's block is not subframe %d with %d ports at %v", n, f.Ports, f.Rate)
	}
	return block, nil
}

// send is the device's Send, timed.
func (s *Streamer) send(p Packet, timeout time.Duration) (nr.Samples, error) {
	began := time.Now()
	n, err := s.device.Send(p, timeout)
	s.counters.sending.Add(int64(time.Since(began)))
	return n, err
}

// view points dst at the samples from start up to end of each port.
func view(dst, ports [][]iq.SC16, start, end nr.Samples) [][]iq.SC16 {
	for i, port := range ports {
		dst[i] = port[start:end]
	}
	return dst
}

// rest returns what is left of p once n of its samples are sent. It reuses p.Ports.
func (p Packet) rest(n nr.Samples) Packet {
	return Packet{p.Time + n, view(p.Ports, p.Ports, n, p.Len()), p.Start && n == 0, p.End}
}
