package scpi

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"
)

const (
	maxClients   = 16
	writeTimeout = 5 * time.Second
	acceptPause  = 100 * time.Millisecond // after a failure, such as for want of files
)

// clients is the open connections, from the one that has been silent longest.
type clients struct {
	mutex sync.Mutex
	list  []net.Conn
}

// admit adds a client, and returns the one that has to make room for it, if any.
func (c *clients) admit(conn net.Conn) (evicted net.Conn) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.list) == maxClients {
		evicted, c.list = c.list[0], c.list[1:]
	}
	c.list = append(c.list, conn)
	return evicted
}

// heard moves a client to the end of the list, and reports whether it is still on it.
func (c *clients) heard(conn net.Conn) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	i := slices.Index(c.list, conn)
	if i >= 0 {
		c.list = append(slices.Delete(c.list, i, i+1), conn)
	}
	return i >= 0
}

func (c *clients) remove(conn net.Conn) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.list = slices.DeleteFunc(c.list, func(other net.Conn) bool { return other == conn })
}

// Serve answers clients until ctx ends, and then closes the listener and their connections. A change that
// is under way holds it until that is on air, or the transmitter stops.
func (i *Instrument) Serve(ctx context.Context, listener net.Listener) {
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	var open clients
	var sessions sync.WaitGroup
	defer sessions.Wait()
	room := make(chan struct{}, 2*maxClients) // one that was evicted may still wait for its change
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			time.Sleep(acceptPause)
			continue
		}
		if evicted := open.admit(conn); evicted != nil {
			evicted.Close()
			i.dismissed(evicted, fmt.Errorf("it was silent longest of %d clients", maxClients))
		}
		room <- struct{}{}
		sessions.Go(func() {
			defer func() { <-room }()
			defer open.remove(conn)
			defer conn.Close()
			defer context.AfterFunc(ctx, func() { conn.Close() })()
			i.converse(ctx, conn, &open)
		})
	}
}

func (i *Instrument) converse(ctx context.Context, conn net.Conn, open *clients) {
	for in := bufio.NewReader(conn); ; {
		commands, err := readMessage(in)
		overLimit, isOverLimit := errors.AsType[*queued](err)
		if isOverLimit {
			i.status.report(overLimit)
		}
		if isOverLimit || errors.Is(err, errForeign) {
			i.dismissed(conn, err)
		}
		if err != nil || !open.heard(conn) {
			return
		}
		if response := i.execute(ctx, commands); response != "" {
			_ = conn.SetWriteDeadline(time.Now().Add(writeTimeout)) // it fails only if the write will
			if _, err := io.WriteString(conn, response); err != nil {
				return
			}
		}
	}
}

func (i *Instrument) dismissed(conn net.Conn, reason error) {
	i.Notify(fmt.Sprintf("SCPI: closed the connection from %v: %v", conn.RemoteAddr(), reason))
}
