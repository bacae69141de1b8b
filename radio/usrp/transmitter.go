package usrp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// Transmitter is a USRP that is ready to send. It is a [radio.Duplex] and a [radio.Referenced].
type Transmitter struct {
	*board
	*sender
}

// sender is the state of a transmitter's stream.
type sender struct {
	stream   uhd.TXStream
	receiver *Receiver // nil unless it also receives
	ports    []port
	wire     [][]iq.SC16 // the packet in hand, as UHD gets it

	changed atomic.Pointer[Info]      // nil until the gain or the frequency has
	retuned atomic.Pointer[[]float64] // digital shifts that the mixers have yet to take
}

// port is what is done to the samples of one channel.
type port struct {
	mixer   mixer
	phase   float64 // of the running burst
	scratch []iq.SC16
}

// Open finds a radio and sets it up to transmit a signal; nothing is sent yet. It refuses as
// [Check] does, also when only the radio itself tells its model. notify, which may be nil, gets a
// message for each step that takes time.
func Open(ctx context.Context, settings Settings, signal Signal, notify func(message string)) (*Transmitter, error) {
	var stream uhd.TXStream
	var receiver *Receiver
	b, err := open(ctx, settings, signal, uhd.TX, notify, func(b *board) (err error) {
		stream, err = b.device.TXStreamWith(b.info.StreamArgs, string(b.WireFormat), b.Channels)
		if err := b.keep(stream, err); err != nil || signal.Receive == 0 {
			return err
		}
		receiver, err = b.addReceiver(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	t := &Transmitter{b, &sender{stream: stream, receiver: receiver, wire: make([][]iq.SC16, signal.Ports)}}
	for _, shift := range b.shifts {
		t.ports = append(t.ports, port{mixer: newMixer(shift, b.masterClock), scratch: make([]iq.SC16, b.Format().Subframe())})
	}
	return t, nil
}

// Send queues samples for their time. It turns each burst so that the carrier keeps its phase, which
// leaves the samples as they are where there is no digital shift.
func (t *Transmitter) Send(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
	if len(p.Ports) != len(t.ports) {
		return 0, fmt.Errorf("the packet has %s, and the radio was opened for %d", plural(len(p.Ports), "port"), len(t.ports))
	}
	if p.Start {
		t.renewMixers()
	}
	var sent nr.Samples
	for sent < p.Len() {
		end := min(sent+nr.Samples(len(t.ports[0].scratch)), p.Len())
		m := uhd.Metadata{Time: t.time(p.Time + sent), Start: p.Start && sent == 0, End: p.End && end == p.Len()}
		for i := range t.ports {
			t.wire[i] = t.ports[i].prepare(p.Ports[i][sent:end], m, t.WireFormat)
		}
		n, err := t.stream.Send(uhd.BuffersOf(t.wire), m, timeout)
		sent += nr.Samples(n)
		if err != nil || sent < end {
			return sent, lost(err)
		}
	}
	return sent, nil
}

// sc8Limit is the highest value of sc8. UHD's converter wraps half a step above it.
const sc8Limit = math.MaxInt8 << 8

func (p *port) prepare(samples []iq.SC16, m uhd.Metadata, format WireFormat) []iq.SC16 {
	if m.Start {
		p.phase = p.mixer.phase(m.Time)
	}
	scratch := p.scratch[:len(samples)]
	if p.phase != 0 {
		fft.RotateSC16(scratch, samples, p.phase)
		samples = scratch
	}
	if format != SC8 {
		return samples
	}
	for i, s := range samples {
		scratch[i] = iq.SC16{I: min(s.I, sc8Limit), Q: min(s.Q, sc8Limit)}
	}
	return scratch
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
func (t *Transmitter) Close() error { return errors.Join(t.receiver.stop(), t.close()) }
