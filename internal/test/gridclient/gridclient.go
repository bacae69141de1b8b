// Package gridclient is the other end of a stream of live grids, written from docs/stream.md.
package gridclient

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"net"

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
		b := buffered{theirs, make(chan []byte, 8)}
		go b.write()
		go Serve(b, answer)
		return ours, nil
	}
}

// buffered lets both ends of a pipe greet at once.
type buffered struct {
	net.Conn
	queue chan []byte
}

func (b buffered) Write(data []byte) (int, error) {
	b.queue <- bytes.Clone(data)
	return len(data), nil
}

func (b buffered) Close() error {
	close(b.queue)
	return nil
}

func (b buffered) write() {
	defer b.Conn.Close()
	for data := range b.queue {
		if len(data) > 0 {
			_, _ = b.Conn.Write(data) // the reader finds out that the other end has left
		}
	}
}
