package zmtp

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
)

// The bytes of a REQ socket's handshake, from ZeroMQ's RFC 23. Package radio/zmq talks to a library.
var (
	greeting = "\xff\x00\x00\x00\x00\x00\x00\x00\x01\x7f\x03\x01NULL" + strings.Repeat("\x00", 48)
	hello    = greeting + "\x04\x26\x05READY\x0bSocket-Type\x00\x00\x00\x03REQ\x08Identity\x00\x00\x00\x00"
)

// hear returns the first message of what a peer sends, and what the peer gets.
func hear(peer string, limit int) (c *Conn, message []byte, got *bytes.Buffer, err error) {
	got = new(bytes.Buffer)
	c, err = Open(struct {
		io.Reader
		io.Writer
	}{strings.NewReader(peer), got}, Rep)
	if err == nil {
		message, err = c.Receive(limit)
	}
	return c, message, got, err
}

func TestConversation(t *testing.T) {
	c, message, got, err := hear(hello+"\x04\x09\x04PING\x00\x0ahi"+"\x01\x00\x02\x00\x00\x00\x00\x00\x00\x00\x03abc", 3)
	if err != nil || string(message) != "abc" {
		t.Fatalf("got %q, %v", message, err)
	}
	large := strings.Repeat("x", 256)
	err = errors.Join(c.Send([]byte(large[1:])), c.Send([]byte(large)))
	want := "\xff\x00\x00\x00\x00\x00\x00\x00\x00\x7f\x03\x00NULL" + strings.Repeat("\x00", 48) +
		"\x04\x19\x05READY\x0bSocket-Type\x00\x00\x00\x03REP" + "\x04\x07\x04PONGhi" +
		"\x01\x00\x00\xff" + large[1:] + "\x01\x00\x02\x00\x00\x00\x00\x00\x00\x01\x00" + large
	if err != nil || got.String() != want {
		t.Errorf("the peer got %q, %v", got, err)
	}
}

func TestBadPeersAreRefused(t *testing.T) {
	const huge = "\x40\x00\x00\x00\x00\x00\x00\x00"
	for _, c := range []struct{ peer, want string }{
		{"GET / HTTP/1.1" + greeting, "does not speak"},
		{strings.Replace(hello, "NULL\x00", "CURVE", 1), "does not speak"},
		{strings.Replace(hello, "REQ", "PUB", 1), "no REQ socket"},
		{greeting + "\x04\x08\x05READY\xffx", "no REQ socket"},
		{greeting + "\x06" + huge, "too long"},
		{hello + "\x01\x00\x02" + huge, "too long: 4611686018427387904 bytes"},
		{hello + "\x01\x00\x00\x04abcd", "too long"},
		{hello + "\x01\x00\x01\x00\x00\x00", "not one frame"},
		{hello + "\x00\x01a", "not one frame"},
		{hello + "\x01\x00\x00\x03a", "EOF"},
	} {
		if _, _, _, err := hear(c.peer, 3); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.peer, err, c.want)
		}
	}
}

func FuzzReceive(f *testing.F) {
	f.Add(hello + "\x04\x07\x04PING\x00\x0a\x01\x00\x00\x01a")
	f.Fuzz(func(t *testing.T, peer string) {
		const limit = 1 << 30
		if c, _, _, _ := hear(peer, limit); c != nil && c.frame.Cap() > 4*len(peer)+4096 {
			t.Errorf("%d bytes took %d", len(peer), c.frame.Cap())
		}
	})
}
