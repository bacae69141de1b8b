// Package gridclient is the other end of a stream of live grids, written from docs/stream.md.
package gridclient

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"net"
	"sync"

	"github.com/nrtx/nrtx/internal/zmtp"
)

// Request is what is asked of a client.
type Request struct{ Count, Slot, SlotsPerFrame, Ports, Symbols, Subcarriers int64 }

// Values returns the size of the grid.
func (r Request) Values() int { return int(r.Ports * r.Symbols * r.Subcarriers) }

// Grid returns a grid that differs from that of any slot near it, in every element.
func Grid(r Request) []complex64 {
	grid := make([]complex64, r.Values())
	for i := range grid {
		sin, cos := math.Sincos(float64(r.Slot%1000) + float64(i*i))
		grid[i] = complex(float32(cos), float32(sin))
	}
	return grid
}

// Encode returns a grid as a reply.
func Encode(grid []complex64) []byte {
	reply, _ := binary.Append(nil, binary.LittleEndian, grid) // it has a fixed size
	return reply
}

// Answer returns a reply, or leaves without one.
type Answer func(Request) (reply []byte, leave bool)

// Promptly answers with [Grid].
func Promptly(r Request) ([]byte, bool) { return Encode(Grid(r)), false }

// Serve answers on a connection until either end leaves.
func Serve(conn io.ReadWriteCloser, answer Answer) {
	defer conn.Close()
	peer, err := zmtp.Open(conn, zmtp.Rep)
	for err == nil {
		var message []byte
		var r Request
		if message, err = peer.Receive(binary.Size(r)); err != nil || binary.Read(bytes.NewReader(message), binary.LittleEndian, &r) != nil {
			return
		}
		reply, leave := answer(r)
		if leave {
			return
		}
		err = peer.Send(reply)
	}
}

// Dial returns a dialer whose connections are served in memory, so that they work on a simulated clock.
func Dial(answer Answer) func(context.Context, string, string) (net.Conn, error) {
	return func(context.Context, string, string) (net.Conn, error) {
		ours, theirs := net.Pipe()
		go Serve(buffer(theirs), answer)
		return buffer(ours), nil
	}
}

// buffered is an end of a pipe that can write before the other end reads, as a socket can.
type buffered struct {
	net.Conn
	queue  chan []byte
	closed chan struct{}
	close  func()
}

func buffer(conn net.Conn) buffered {
	b := buffered{Conn: conn, queue: make(chan []byte, 64), closed: make(chan struct{})}
	b.close = sync.OnceFunc(func() { close(b.closed) })
	go func() {
		for {
			select {
			case data := <-b.queue:
				_, _ = conn.Write(data) // the reader finds out that the other end has left
			case <-b.closed:
				return
			}
		}
	}()
	return b
}

func (b buffered) Write(data []byte) (int, error) {
	if len(data) == 0 {
		return 0, nil
	}
	select {
	case b.queue <- bytes.Clone(data):
		return len(data), nil
	case <-b.closed:
		return 0, net.ErrClosed
	}
}

// Close loses what has not been read.
func (b buffered) Close() error {
	b.close()
	return b.Conn.Close()
}
