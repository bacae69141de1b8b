package usrp

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const (
	readTimeout = 100 * time.Millisecond // bounds how long a cancellation goes unseen
	silentLimit = 5 * time.Second        // of reads that time out once samples are due
)

// Receiver is a USRP that is ready to receive.
type Receiver struct {
	*board
	stream  uhd.RXStream
	started bool
	next    nr.Samples // the time of the sample after the last one read
	offset  nr.Samples // of the radio's own count of samples from those times
}

// Chunk describes the samples of one read.
type Chunk = radio.Chunk

// OpenReceiver is [Open] for receiving. The gain is the receiver's, and by default the lowest.
func OpenReceiver(ctx context.Context, settings Settings, signal Signal, notify func(message string)) (*Receiver, error) {
	r := &Receiver{}
	signal.Receive = 0
	_, err := open(ctx, settings, signal, uhd.RX, notify, func(b *board) error {
		r.board = b
		return r.attach(b)
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// attach makes the stream, for the board that closes the radio.
func (r *Receiver) attach(owner *board) (err error) {
	r.stream, err = r.device.RXStream(string(r.WireFormat), r.Channels)
	return owner.keep(r.stream, err)
}

// Start makes the radio receive from a device time, which must be some tens of milliseconds ahead
// of Now.
func (r *Receiver) Start(at nr.Samples) error {
	r.started, r.next, r.offset = true, at, r.count(r.time(at))-at
	return lost(r.stream.Start(r.time(at)))
}

// Read waits for samples, and writes them to the start of each port's buffer. It returns at least
// one, or an error.
func (r *Receiver) Read(ctx context.Context, ports [][]iq.SC16) (Chunk, error) {
	if !r.started || len(ports) != r.signal.Ports || len(ports[0]) == 0 {
		return Chunk{}, fmt.Errorf("a read needs a started receiver and %s", plural(r.signal.Ports, "buffer"))
	}
	for silent := time.Duration(0); silent < silentLimit; {
		if err := ctx.Err(); err != nil {
			return Chunk{}, err
		}
		got, err := r.stream.Receive(uhd.BuffersOf(ports), readTimeout)
		switch {
		case err != nil:
			return Chunk{}, lost(err)
		case got.Count > 0:
			return r.chunk(got), nil
		case got.Status == uhd.RXLateCommand:
			return Chunk{}, errors.New("the radio got the command to receive after its time: start later")
		case got.Status == uhd.RXOverflow: // the time of the next samples tells how many were lost
		case got.Status != uhd.RXOK && got.Status != uhd.RXTimeout:
			return Chunk{}, fmt.Errorf("the radio's stream broke with UHD's error code %#x: check its link", int(got.Status))
		default:
			now, err := r.Now()
			if err != nil {
				return Chunk{}, err
			}
			if now >= r.next {
				silent += readTimeout
			}
		}
	}
	return Chunk{}, errors.New("the radio sends no samples: check its cable and power")
}

// count returns a time in the radio's true samples, which tell a gap from a rate that is inexact.
func (r *Receiver) count(t uhd.Time) nr.Samples { return nr.Samples(r.sampleRate.ticks(t)) }

func (r *Receiver) chunk(got uhd.Reception) Chunk {
	c := Chunk{Time: r.next, Len: nr.Samples(got.Count)}
	// Ticks become seconds and then samples, which can leave a time off by one.
	if t := r.count(got.Time) - r.offset; got.Timed && t > r.next+1 {
		c.Time, c.Lost = t, t-r.next
	}
	r.next = c.Time + c.Len
	return c
}

// Close stops receiving and releases the radio.
func (r *Receiver) Close() error { return errors.Join(r.stop(), r.close()) }

func (r *Receiver) stop() error {
	if r == nil || !r.started {
		return nil
	}
	r.started = false
	return r.stream.Stop()
}
