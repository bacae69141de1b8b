package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/internal/zmtp"
)

const (
	redialPeriod     = 50 * time.Millisecond
	handshakeTimeout = 5 * time.Second
	quietTime        = 5 * time.Second // between two messages of one kind
)

// asker is the client's side of a feed. It has one goroutine.
type asker struct {
	*feed
	next    int64 // no earlier index is asked for
	request []byte
	told    map[string]time.Time // when each kind of message was last given
}

// run keeps a client connected until the feed stops.
func (a *asker) run() {
	network, address, _ := zmtp.SplitEndpoint(a.Address)
	for attempt := 0; ; attempt++ {
		conn, err := a.pool.Dial(a.ctx, network, address)
		if err == nil {
			err = a.converse(conn)
			a.tell("the client is gone (%v)", err)
		} else if attempt == 0 {
			a.tell("waiting for a client to bind a REP socket there")
		}
		a.connected.Store(false)
		a.overdue.Store(true)
		select {
		case <-a.ctx.Done():
			return
		case <-time.After(redialPeriod):
		}
	}
}

func (a *asker) tell(format string, args ...any) {
	if last, told := a.told[format]; a.ctx.Err() == nil && (!told || time.Since(last) >= quietTime) {
		a.told[format] = time.Now()
		a.pool.notify(units.Printable("stream " + a.Address + ": " + fmt.Sprintf(format, args...)))
	}
}

func (a *asker) converse(conn net.Conn) error {
	defer conn.Close()
	defer context.AfterFunc(a.ctx, func() { conn.Close() })()
	silence := time.AfterFunc(handshakeTimeout, func() { conn.Close() })
	client, err := zmtp.Open(conn, zmtp.Req)
	silence.Stop()
	if err != nil {
		return err
	}
	a.tell("a client is connected")
	a.connected.Store(true)
	for {
		a.overdue.Store(false)
		if !a.claim() {
			return io.EOF
		}
		if err := a.ask(client); err != nil {
			return err
		}
	}
}

// claim waits until a.next is a grid that is wanted and pending, and reports false if the feed stops first.
func (a *asker) claim() bool {
	for {
		end := a.end.Load() // before first, which is raised before it
		for a.next = max(a.next, a.first.Load()); a.next < end; a.next++ {
			if a.cell(a.next).advance(a.next, asked) {
				return true
			}
		}
		select {
		case <-a.demand:
		case <-a.ctx.Done():
			return false
		}
	}
}

// ask gets one grid. If the client leaves without an answer, the next client is asked for it.
func (a *asker) ask(client *zmtp.Conn) error {
	c := a.cell(a.next)
	a.request = a.appendRequest(a.request[:0], a.Slots.At(a.next))
	if err := client.Send(a.request); err != nil {
		return err
	}
	reply, err := client.Receive(2 * a.Values() * ValueBytes) // so that complex128 gets a message that helps
	if err != nil {
		if errors.Is(err, zmtp.ErrTooLong) || errors.Is(err, zmtp.ErrNotOneFrame) {
			a.refuse(c, err)
		}
		return err
	}
	outcome := silent
	if len(reply) > 0 {
		if err := a.decode(c.storage(a.Values()), reply); err != nil {
			a.refuse(c, err)
			return nil
		}
		outcome = ready
	}
	if c.advance(a.next, outcome) {
		a.pool.answered.Add(1)
	}
	return nil
}

func (a *asker) refuse(c *cell, reason error) {
	const format = "the grid of slot %d is refused: %v"
	a.pool.refused.Add(1)
	if a.pool.clock == nil { // a file with a hole in it would pass for whole
		a.pool.stop(fmt.Errorf("stream %s: "+format, units.Printable(a.Address), a.Slots.At(a.next), reason))
	}
	a.tell(format, a.Slots.At(a.next), reason)
	c.advance(a.next, silent)
}
