// Package zmtp speaks ZeroMQ's wire protocol, ZMTP 3.0 with the NULL mechanism, for the REQ and REP
// sockets. It exists because the Go libraries allocate whatever size a peer announces: here every
// message has a limit, and memory is taken only as its bytes come.
package zmtp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
)

// Role is the type of our socket.
type Role string

// The roles.
const (
	Req Role = "REQ"
	Rep Role = "REP"
	// Dealer is a REQ that may send again before it has its reply.
	Dealer Role = "DEALER"
)

// The flags of a frame.
const (
	more    = 1 << iota // another frame of the message follows
	long                // the size has eight bytes
	command             // the frame is no part of a message
)

const (
	greetingSize = 64
	maxCommand   = 4096 // a READY has a few short properties
	maxPingReply = 16
)

// peers lists the socket types that can talk to each role.
var peers = map[Role][2]string{Req: {"REP", "ROUTER"}, Dealer: {"REP", "ROUTER"}, Rep: {"REQ", "DEALER"}}

// ErrTooLong is wrapped by the error for a message that is over its limit.
var ErrTooLong = errors.New("its message is too long")

// ErrNotOneFrame is the error for a message of several frames, or with no empty one before it.
var ErrNotOneFrame = errors.New("its message is not one frame from a REQ or REP socket")

// Conn is a connection after its handshake. One goroutine at a time uses it, and after an error it
// is of no more use.
type Conn struct {
	in      *bufio.Reader
	out     io.Writer
	frame   bytes.Buffer
	headers []byte
}

// Open shakes hands with the peer at the other end of a connection.
func Open(conn io.ReadWriter, role Role) (*Conn, error) {
	c := &Conn{in: bufio.NewReader(conn), out: conn}
	ours := [greetingSize]byte{0: 0xff, 9: 0x7f, 10: 3}
	copy(ours[12:], "NULL")
	if _, err := conn.Write(ours[:]); err != nil {
		return nil, err
	}
	var theirs [greetingSize]byte
	if _, err := io.ReadFull(c.in, theirs[:]); err != nil {
		return nil, err
	}
	if theirs[0] != ours[0] || theirs[9]&1 == 0 || theirs[10] < 3 || !bytes.Equal(theirs[12:32], ours[12:32]) {
		return nil, errors.New("it does not speak ZMTP 3 with the NULL mechanism")
	}
	if err := c.sendCommand("READY", socketType(string(role))); err != nil {
		return nil, err
	}
	flags, ready, err := c.readFrame(nil, maxCommand)
	if err != nil {
		return nil, err
	}
	properties, isReady := cutName(ready, "READY")
	suits := func(peer string) bool {
		return bytes.Contains(bytes.ToUpper(properties), bytes.ToUpper(socketType(peer)))
	}
	if flags&command == 0 || !isReady || !suits(peers[role][0]) && !suits(peers[role][1]) {
		return nil, fmt.Errorf("it is no %s socket", peers[role][0])
	}
	return c, nil
}

// name returns a name as commands and properties start with it.
func name(text string) []byte { return append([]byte{byte(len(text))}, text...) }

func cutName(body []byte, text string) (rest []byte, found bool) {
	return bytes.CutPrefix(body, name(text))
}

func socketType(socket string) []byte {
	return append(binary.BigEndian.AppendUint32(name("Socket-Type"), uint32(len(socket))), socket...)
}

// Send sends a message of one frame, after the empty one that REQ and REP put before it.
func (c *Conn) Send(body []byte) error { return c.writeFrame(append(c.headers[:0], more, 0), 0, body) }

func (c *Conn) sendCommand(text string, data []byte) error {
	return c.writeFrame(c.headers[:0], command, append(name(text), data...))
}

func (c *Conn) writeFrame(before []byte, flags byte, body []byte) error {
	if len(body) > math.MaxUint8 {
		c.headers = binary.BigEndian.AppendUint64(append(before, flags|long), uint64(len(body)))
	} else {
		c.headers = append(before, flags, byte(len(body)))
	}
	_, err := (&net.Buffers{c.headers, body}).WriteTo(c.out)
	return err
}

// Receive returns the next message, which is one frame of at most limit bytes after an empty one.
// It is valid until the next call.
func (c *Conn) Receive(limit int) ([]byte, error) { return c.ReceiveInto(nil, limit) }

// ReceiveInto is [Conn.Receive], but a message of just the size of room is read into that.
func (c *Conn) ReceiveInto(room []byte, limit int) ([]byte, error) {
	for delimited := false; ; {
		flags, body, err := c.readFrame(room, limit)
		switch {
		case err != nil:
			return nil, err
		case flags&command != 0:
			if err := c.answer(body); err != nil {
				return nil, err
			}
		case !delimited && flags&more != 0 && len(body) == 0:
			delimited = true
		case delimited && flags&more == 0:
			return body, nil
		default:
			return nil, ErrNotOneFrame
		}
	}
}

// answer replies to a heartbeat, and passes over any other command.
func (c *Conn) answer(body []byte) error {
	const timeToLive = 2 // bytes
	if ping, isPing := cutName(body, "PING"); isPing && len(ping) >= timeToLive {
		return c.sendCommand("PONG", ping[timeToLive:min(len(ping), timeToLive+maxPingReply)])
	}
	return nil
}

func (c *Conn) readFrame(room []byte, limit int) (flags byte, body []byte, err error) {
	if flags, err = c.in.ReadByte(); err != nil {
		return 0, nil, err
	}
	var field [8]byte
	first := len(field) - 1
	if flags&long != 0 {
		first = 0
	}
	if _, err := io.ReadFull(c.in, field[first:]); err != nil {
		return 0, nil, err
	}
	if flags&command != 0 {
		limit = maxCommand
	}
	size := binary.BigEndian.Uint64(field[:])
	if size > uint64(limit) {
		return 0, nil, fmt.Errorf("%w: %d bytes, where the limit is %d", ErrTooLong, size, limit)
	}
	if size == uint64(len(room)) {
		_, err = io.ReadFull(c.in, room)
		return flags, room, err
	}
	c.frame.Reset()
	_, err = io.CopyN(&c.frame, c.in, int64(size))
	return flags, c.frame.Bytes(), err
}
