package usrp

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// Transmitter is a USRP that is ready to send. It is a [radio.Device] and a [radio.Referenced].
type Transmitter struct {
	*board
	stream uhd.TXStream
}

// Open finds a radio and sets it up to transmit a signal; nothing is sent yet. It refuses as
// [Check] does, also when only the radio itself tells its model. notify, which may be nil, gets a
// message for each step that takes time.
func Open(ctx context.Context, settings Settings, signal Signal, notify func(message string)) (*Transmitter, error) {
	var stream uhd.TXStream
	b, err := open(ctx, settings, signal, uhd.TX, notify, func(b *board) (_ io.Closer, err error) {
		stream, err = b.device.TXStream(string(b.WireFormat), b.Channels)
		return stream, err
	})
	if err != nil {
		return nil, err
	}
	return &Transmitter{board: b, stream: stream}, nil
}

// Send queues samples for their time.
func (t *Transmitter) Send(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
	n, err := t.stream.Send(uhd.BuffersOf(p.Ports), uhd.Metadata{Time: t.time(p.Time), Start: p.Start, End: p.End}, timeout)
	return nr.Samples(n), lost(err)
}

// Event returns the oldest unread event, waiting for one up to the timeout.
func (t *Transmitter) Event(timeout time.Duration) (radio.Event, error) {
	for began := time.Now(); ; {
		e, err := t.stream.Event(timeout)
		if failure, ok := errors.AsType[*uhd.Error](err); err != nil && (!ok || failure.Code != uhd.NotImplemented) {
			return radio.Event{}, lost(err)
		}
		event := radio.Event{Time: t.samples(e.Time)}
		switch e.Code {
		case uhd.NoEvent:
			if left := timeout - time.Since(began); left > timeout/2 {
				time.Sleep(left) // a driver that has no events does not wait for them
			}
		case uhd.BurstAck:
			event.Kind = radio.BurstEnded
		case uhd.Underflow, uhd.UnderflowInPacket:
			event.Kind = radio.Underrun
		case uhd.TimeError:
			event.Kind = radio.Late
		case uhd.SequenceError, uhd.SequenceErrorInBurst:
			event.Kind = radio.SequenceError
		default:
			continue
		}
		return event, nil
	}
}

// Close releases the radio.
func (t *Transmitter) Close() error { return t.close() }
