// Package radio sends a signal as timed bursts on the subframe grid. It knows samples and time,
// and nothing of channels. The devices are in the packages sim, usrp and zmq.
//
// A device's time is counted in samples, so it is exact at any epoch. Subframe n starts at device
// time n ms.
package radio

import (
	"fmt"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Device is a transmitter with a clock. One goroutine at a time uses it, unless its clock is remote.
// An error from Send or Event means that the device is lost.
type Device interface {
	// Format returns what the device takes.
	Format() Format
	// Now returns the device's time. If it fails for seconds on end, the device is lost.
	Now() (nr.Samples, error)
	// Send queues samples and returns how many it took. A count is short when there was no room
	// within the timeout: that is no error, and the burst has then not ended.
	Send(p Packet, timeout time.Duration) (nr.Samples, error)
	// Event returns the oldest unread event, or one of kind NoEvent when the timeout has passed.
	Event(timeout time.Duration) (Event, error)
	// Close releases the device.
	Close() error
}

// Referenced is a [Device] that may be locked to an outside reference.
type Referenced interface {
	// Reference returns the state of the lock. It may be called while the device is sending.
	Reference() Lock
}

// Lock is the state of a frequency reference.
type Lock int32

// The states of a reference.
const (
	LockUnknown Lock = iota // there is no reference, or no sensor
	Locked
	Unlocked
)

// String returns "unknown", "locked" or "unlocked".
func (l Lock) String() string { return [...]string{"unknown", "locked", "unlocked"}[l] }

// Format describes the samples of a device.
type Format struct {
	Rate  nr.Hz // a whole number of kHz
	Ports int
	// Lockstep says that the device has no clock: time is the count of samples, from zero, and a
	// peer sets the pace. Silence is sent as zeros, and nothing can be late.
	Lockstep bool
	// RemoteClock says that Now is a round trip, and may be called while the device is sending.
	RemoteClock bool
	// DiscardsBurst says that an underrun or a late packet costs the rest of its burst.
	DiscardsBurst bool
	// RateError is how much faster than Rate the samples of a burst go out, by the device's own
	// time: 1e-9 is one part per billion.
	RateError float64
}

// check refuses a block that is not subframe n in this format.
func (f Format) check(block *iq.Block, n nr.Subframe) error {
	if block.Subframe != n || len(block.Ports) != f.Ports || nr.Samples(len(block.Ports[0])) != f.Subframe() {
		return fmt.Errorf("the source's block is not subframe %d with %d ports at %v", n, f.Ports, f.Rate)
	}
	return nil
}

// Subframe returns the length of a subframe.
func (f Format) Subframe() nr.Samples { return nr.Samples(f.Rate / nr.KHz) }

// Samples returns d, rounded to the nearest sample.
func (f Format) Samples(d time.Duration) nr.Samples {
	const ms = nr.Samples(time.Millisecond)
	whole, rest := nr.Samples(d)/ms, nr.Samples(d)%ms
	return whole*f.Subframe() + nr.FloorDiv(rest*f.Subframe()+ms/2, ms)
}

// Duration returns the time that n samples last, rounded towards zero.
func (f Format) Duration(n nr.Samples) time.Duration {
	whole, rest := n/f.Subframe(), n%f.Subframe()
	return time.Duration(whole)*time.Millisecond + time.Duration(rest)*time.Millisecond/time.Duration(f.Subframe())
}

// Packet is a part of a burst. It is never empty.
type Packet struct {
	Time       nr.Samples  // of the first sample
	Ports      [][]iq.SC16 // all of one length
	Start, End bool        // of the burst
}

// Len returns the number of samples of each port.
func (p Packet) Len() nr.Samples { return nr.Samples(len(p.Ports[0])) }

// EventKind is what a device reports about samples that it was sent.
type EventKind int

// The kinds of event.
const (
	NoEvent       EventKind = iota
	BurstEnded              // the last sample of a burst has gone out
	Underrun                // a burst ran dry
	Late                    // a packet came after its time, and was discarded
	SequenceError           // a packet was lost on the link
)

// Event is a report of a device.
type Event struct {
	Kind EventKind
	Time nr.Samples // when it happened; 0 if the device does not say
}
