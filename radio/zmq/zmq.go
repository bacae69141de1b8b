// Package zmq is a radio that speaks the ZeroMQ protocol of srsRAN: the receiver of each direction
// asks with one byte, and the sender replies with bare float32 I and Q. Time is the count of
// samples, and the peer sets the pace.
package zmq

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/internal/zmtp"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const (
	sampleBytes      = 8
	maxRequest       = 255                     // srsRAN sends one byte
	maxReply         = 3_072_000 * sampleBytes // srsRAN's own limit
	handshakeTimeout = 5 * time.Second
	linger           = 500 * time.Millisecond // for the peer to take the last reply
	redialPeriod     = 50 * time.Millisecond
)

// Device is a [radio.Device] in lockstep with a peer.
type Device struct {
	config   Config
	notify   func(string)
	listener net.Listener
	record   *os.File
	receiver *receiver // nil without rx_port

	ctx     context.Context // ends on Close, or with the cause of a failure
	cancel  context.CancelCauseFunc
	workers sync.WaitGroup

	replies  chan []byte // received only once the peer has asked
	buffers  [2][]byte   // one is being written while the other is filled
	timer    *time.Timer
	sent     nr.Samples
	received atomic.Int64
}

// Open starts to listen, and to drain the uplink if there is one. It does not wait for the peer.
// notify, which may be nil, is told from other goroutines when the peer comes and goes.
func Open(c Config, notify func(message string)) (*Device, error) {
	if notify == nil {
		notify = func(string) {}
	}
	d := &Device{config: c, notify: notify, replies: make(chan []byte), timer: time.NewTimer(0)}
	network, address, ok := zmtp.SplitEndpoint(c.TXPort)
	if !ok {
		return nil, fmt.Errorf("tx_port=%s is no address", c.TXPort)
	}
	var err error
	if d.listener, err = net.Listen(network, address); err != nil {
		return nil, fmt.Errorf("tx_port: %w", err)
	}
	if c.RXFile != "" {
		if d.record, err = os.Create(c.RXFile); err != nil {
			d.listener.Close()
			return nil, fmt.Errorf("rx_file: %w", err)
		}
	}
	d.ctx, d.cancel = context.WithCancelCause(context.Background())
	d.workers.Go(d.serveDownlink)
	if c.RXPort != "" {
		d.receiver = newReceiver(d)
		d.workers.Go(d.drainUplink)
	}
	return d, nil
}

// Endpoint returns where the device listens. It tells the port if tx_port left that at 0.
func (d *Device) Endpoint() string {
	if address, ok := d.listener.Addr().(*net.TCPAddr); ok {
		return "tcp://" + address.String()
	}
	return d.config.TXPort
}

// Received returns how many samples of the uplink have come. Any goroutine may call it.
func (d *Device) Received() nr.Samples { return nr.Samples(d.received.Load()) }

// Format returns one port at base_srate, in lockstep.
func (d *Device) Format() radio.Format {
	return radio.Format{Rate: d.config.Rate, Ports: 1, Lockstep: true}
}

// Now returns how many samples the peer has taken.
func (d *Device) Now() (nr.Samples, error) { return d.sent, nil }

// Send answers the peer's next request with all of p, or sends nothing within the timeout.
func (d *Device) Send(p radio.Packet, timeout time.Duration) (nr.Samples, error) {
	if p.Time != d.sent {
		return 0, fmt.Errorf("the ZeroMQ radio is at sample %d and cannot jump to %d", d.sent, p.Time)
	}
	reply := d.buffers[0][:0]
	for _, s := range p.Ports[0] {
		v := s.Complex()
		reply = binary.NativeEndian.AppendUint32(reply, math.Float32bits(real(v)))
		reply = binary.NativeEndian.AppendUint32(reply, math.Float32bits(imag(v)))
	}
	d.buffers[0] = reply
	d.timer.Reset(timeout)
	select {
	case d.replies <- reply:
		d.buffers[0], d.buffers[1] = d.buffers[1], reply
		d.sent += p.Len()
		return p.Len(), nil
	case <-d.timer.C:
		return 0, nil
	case <-d.ctx.Done():
		return 0, context.Cause(d.ctx)
	}
}

// Event waits out the timeout: in lockstep nothing can go wrong with time.
func (d *Device) Event(timeout time.Duration) (radio.Event, error) {
	time.Sleep(timeout)
	return radio.Event{}, nil
}

// Close lets the peer take the last reply, and completes the recording.
func (d *Device) Close() error {
	d.cancel(net.ErrClosed)
	d.listener.Close()
	d.workers.Wait()
	err := context.Cause(d.ctx)
	if errors.Is(err, net.ErrClosed) {
		err = nil
	}
	if d.record != nil {
		err = errors.Join(err, d.record.Close())
		d.record = nil
	}
	return err
}

// converse runs talk on a new connection until it fails, or until a grace after the device closes.
func (d *Device) converse(conn net.Conn, role zmtp.Role, grace time.Duration, talk func(*zmtp.Conn) error) error {
	defer conn.Close()
	hangUp := context.AfterFunc(d.ctx, func() {
		_ = conn.SetDeadline(time.Now().Add(grace)) // it fails only if conn is closed already
	})
	defer hangUp()
	mute := time.AfterFunc(handshakeTimeout, func() { conn.Close() })
	peer, err := zmtp.Open(conn, role)
	mute.Stop()
	if err != nil {
		return err
	}
	return talk(peer)
}

// serveDownlink serves one peer at a time. A later one joins the signal where the last one left.
func (d *Device) serveDownlink() {
	for d.ctx.Err() == nil {
		conn, err := d.listener.Accept()
		if err != nil {
			d.cancel(fmt.Errorf("tx_port: %w", err))
			return
		}
		if err := d.converse(conn, zmtp.Rep, linger, d.reply); d.ctx.Err() == nil {
			d.notify(fmt.Sprintf("the peer left the downlink (%v); restart both ends to count from zero again", err))
		}
	}
}

func (d *Device) reply(peer *zmtp.Conn) error {
	d.notify("the peer is taking the downlink")
	for {
		if _, err := peer.Receive(maxRequest); err != nil {
			return err
		}
		select {
		case samples := <-d.replies:
			if err := peer.Send(samples); err != nil {
				return err
			}
		case <-d.ctx.Done():
			return nil
		}
	}
}

// drainUplink keeps asking for the uplink, since srsUE stops receiving until it is taken.
func (d *Device) drainUplink() {
	network, address, _ := zmtp.SplitEndpoint(d.config.RXPort)
	var dialer net.Dialer
	for reported := false; ; {
		if conn, err := dialer.DialContext(d.ctx, network, address); err == nil {
			if err := d.converse(conn, zmtp.Req, 0, d.request); d.ctx.Err() == nil && !reported {
				d.notify(fmt.Sprintf("the peer left the uplink (%v)", err))
				reported = true
			}
		}
		select {
		case <-d.ctx.Done():
			return
		case <-time.After(redialPeriod):
		}
	}
}

func (d *Device) request(peer *zmtp.Conn) error {
	for {
		if err := peer.Send([]byte{0xff}); err != nil {
			return err
		}
		samples, err := peer.Receive(maxReply)
		if err != nil {
			return err
		}
		if len(samples)%sampleBytes != 0 {
			err = fmt.Errorf("rx_port: a reply of %d bytes is not cf32; leave the peer's tx_format at its default", len(samples))
		} else if d.record != nil {
			_, err = d.record.Write(samples)
		}
		if err != nil {
			d.cancel(err)
			return err
		}
		d.receiver.store(d.Received(), samples)
		d.received.Add(int64(len(samples) / sampleBytes))
	}
}
