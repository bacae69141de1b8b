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
	// The block is valid until the next call. ctx is cancelled once the block can no longer be on
	// time, and a later one is then asked for.
	Subframe(ctx context.Context, n nr.Subframe) (*iq.Block, error)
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
	stream := s.streamLockstep
	var remote *clock
	if f := s.device.Format(); !f.Lockstep {
		c, err := startClock(s.device)
		if err != nil {
			return err
		}
		stream = newTimedStream(s, c).run
		if f.RemoteClock {
			remote = c
		}
	}
	done := make(chan error)
	go func() {
		runtime.LockOSThread() // never unlocked: the thread ends here, and its priority with it
		s.claimThread()
		err := stream(ctx)
		if ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx))) {
			err = nil
		}
		done <- err
	}()
	return s.control(done, remote)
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

// control makes the round trips to the device, off the sending thread, until the stream is done: it
// polls the reference, and reads the clock if that is remote.
func (s *Streamer) control(done <-chan error, remote *clock) error {
	var referenceDue, clockDue <-chan time.Time
	var clockWanted <-chan struct{}
	device, referenced := s.device.(Referenced)
	if referenced {
		referenceDue = time.Tick(referencePeriod)
		s.counters.noteReference(device.Reference())
	}
	if remote != nil {
		clockDue, clockWanted = time.Tick(clockPeriod), remote.wanted
	}
	for {
		select {
		case err := <-done:
			return err
		case <-referenceDue:
			s.counters.noteReference(device.Reference())
		case <-clockDue:
			remote.read()
		case <-clockWanted:
			remote.read()
		}
	}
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
