// Package sim is a radio in pure Go that radiates nothing. It is paced by the host's clock, and
// underruns and rejects late packets by the rules of a USRP.
package sim

import (
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/history"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// maxEvents is how many unread events a B200 keeps.
const maxEvents = 1000

// Config describes a simulated radio.
type Config struct {
	Rate  nr.Hz
	Ports int
	Lead  time.Duration // it buffers this much, and the subframe in hand; 0 for radio.DefaultLead
	Epoch nr.Subframe   // its time when it is made
	Drift float64       // how much faster than the host's its clock runs, as a ratio: 2e-6 is 2 ppm
	// Radiate, if set, is given each packet that will go out, with the time that it really does.
	Radiate func(radio.Packet)
	// TunedElsewhere says that its receiver is on another frequency, and hears silence.
	TunedElsewhere bool
}

// Device is a simulated radio.
type Device struct {
	config Config
	format radio.Format
	made   time.Time
	depth  nr.Samples
	heard  *history.Buffer[iq.SC16] // nil unless a receiver hears it

	busyUntil nr.Samples // the end of all that is queued
	running   bool       // a burst is open
	discard   bool       // the next packet is lost to an underrun

	events      [maxEvents]radio.Event // a ring; an event may lie in the future
	head, count int
}

// New returns a radio whose clock is running.
func New(c Config) *Device {
	if c.Lead == 0 {
		c.Lead = radio.DefaultLead
	}
	f := radio.Format{Rate: c.Rate, Ports: c.Ports}
	return &Device{config: c, format: f, made: time.Now(), depth: f.Samples(c.Lead+radio.MaxPadding) + f.Subframe()}
}

// Format returns the rate and ports of the configuration.
func (d *Device) Format() radio.Format { return d.format }

// Now returns the radio's time.
func (d *Device) Now() (nr.Samples, error) { return d.advance(), nil }

func (d *Device) now() nr.Samples {
	elapsed := time.Since(d.made)
	elapsed += time.Duration(float64(elapsed) * d.config.Drift)
	return nr.Samples(d.config.Epoch)*d.format.Subframe() + d.format.Samples(elapsed)
}

// advance returns the time, having noted an underrun if there was one by then.
func (d *Device) advance() nr.Samples {
	now := d.now()
	if d.running && now > d.busyUntil {
		d.running, d.discard = false, true
		d.report(radio.Underrun, d.busyUntil)
	}
	return now
}

// Send queues as much of p as fits within the timeout. As in a USRP, the time of a packet counts
// only when no burst is running.
func (d *Device) Send(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
	now := d.advance()
	if excess := d.start(p) + p.Len() - now - d.depth; excess > 0 {
		time.Sleep(min(d.format.Duration(excess+1), timeout))
		now = d.advance()
	}
	start := d.start(p)
	n := min(p.Len(), now+d.depth-start)
	switch {
	case d.discard:
		d.discard = false
		return p.Len(), nil
	case !d.running && start < max(now, d.busyUntil):
		d.report(radio.Late, max(now, d.busyUntil))
		return p.Len(), nil
	case n <= 0:
		return 0, nil
	}
	p.Time, p.End = start, p.End && n == p.Len()
	d.busyUntil, d.running = start+n, !p.End
	if p.End {
		d.report(radio.BurstEnded, d.busyUntil)
	}
	if d.config.Radiate != nil || d.heard != nil {
		d.radiate(p, n)
	}
	return n, nil
}

func (d *Device) start(p radio.Packet) nr.Samples {
	if d.running {
		return d.busyUntil
	}
	return p.Time
}

func (d *Device) radiate(p radio.Packet, n nr.Samples) {
	if n < p.Len() {
		whole := p.Ports
		p.Ports = nil
		for _, port := range whole {
			p.Ports = append(p.Ports, port[:n])
		}
	}
	if d.heard != nil {
		d.heard.Silence(p.Time)
		d.heard.Write(p.Time, p.Ports)
	}
	if d.config.Radiate != nil {
		d.config.Radiate(p)
	}
}

func (d *Device) report(kind radio.EventKind, at nr.Samples) {
	if d.count == maxEvents {
		d.pop()
	}
	d.events[(d.head+d.count)%maxEvents] = radio.Event{Kind: kind, Time: at}
	d.count++
}

func (d *Device) pop() radio.Event {
	e := d.events[d.head]
	d.head, d.count = (d.head+1)%maxEvents, d.count-1
	return e
}

// Event returns the oldest event that has happened. If there is none it sleeps for the whole
// timeout, and looks again.
func (d *Device) Event(timeout time.Duration) (radio.Event, error) {
	if !d.hasEvent() {
		time.Sleep(timeout)
		if timeout <= 0 || !d.hasEvent() {
			return radio.Event{}, nil
		}
	}
	return d.pop(), nil
}

func (d *Device) hasEvent() bool {
	now := d.advance()
	return d.count > 0 && d.events[d.head].Time <= now
}

// Close does nothing.
func (d *Device) Close() error { return nil }
