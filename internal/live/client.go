package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/internal/zmtp"
)

const (
	redialPeriod     = 50 * time.Millisecond
	handshakeTimeout = 5 * time.Second
	quietTime        = 5 * time.Second // between two messages of one kind
	// maxOpen requests wait at the client, so that it never idles for a round trip. One that has fallen
	// behind has to work them off.
	maxOpen = 8
)

// asker is the client's side of a feed. It has one goroutine.
type asker struct {
	*feed
	next    int64   // no earlier index is asked for
	open    []int64 // asked for and not answered, in order
	request []byte

	toldOfAbsence, toldOfRefusal time.Time
	saidPresent, saidAbsent      bool // which was said last
}

// run keeps a client connected until the feed stops. The first attempt after a lasting connection
// has no pause before it: a client that restarts between two slots is missed only at the second.
func (a *asker) run() {
	network, address, _ := zmtp.SplitEndpoint(a.Address)
	for {
		redial := time.After(redialPeriod)
		conn, err := a.pool.Dial(a.ctx, network, address)
		absence := "waiting for a client to bind a REP socket there"
		if err == nil {
			absence = fmt.Sprintf("the client is gone (%v)", a.converse(conn))
		}
		a.connected.Store(false)
		a.overdue.Store(true)
		if !a.saidAbsent && due(&a.toldOfAbsence) {
			a.saidPresent, a.saidAbsent = false, true
			a.tell(absence)
		}
		select {
		case <-a.ctx.Done():
			return
		case <-redial:
		}
	}
}

// due reports whether a message of some kind may be given again, and notes that it is.
func due(told *time.Time) bool {
	if !told.IsZero() && time.Since(*told) < quietTime {
		return false
	}
	*told = time.Now()
	return true
}

func (a *asker) tell(message string) {
	if a.ctx.Err() == nil {
		a.pool.notify(units.Printable("stream " + a.Address + ": " + message))
	}
}

func (a *asker) converse(conn net.Conn) error {
	defer conn.Close()
	defer context.AfterFunc(a.ctx, func() { conn.Close() })()
	silence := time.AfterFunc(handshakeTimeout, func() { conn.Close() })
	client, err := zmtp.Open(conn, zmtp.Dealer)
	silence.Stop()
	if err != nil {
		return err
	}
	if !a.saidPresent {
		a.saidPresent, a.saidAbsent = true, false
		a.tell("a client is connected")
	}
	a.connected.Store(true)
	defer a.forget()
	for {
		a.overdue.Store(false)
		if err := a.ask(client); err != nil {
			return err
		}
		if err := a.receive(client); err != nil {
			return err
		}
	}
}

// forget leaves the next client to be asked for what this one has not answered.
func (a *asker) forget() {
	if len(a.open) > 0 {
		a.next, a.open = a.open[0], a.open[:0]
	}
}

// ask sends the requests that are due, and waits until there is one that has no answer.
func (a *asker) ask(client *zmtp.Conn) error {
	for {
		end := a.end.Load() // before first, which is raised before it
		for a.next = max(a.next, a.first.Load()); a.next < end && len(a.open) < maxOpen; a.next++ {
			if !a.cell(a.next).advance(a.next, asked) {
				continue
			}
			a.open, a.request = append(a.open, a.next), a.appendRequest(a.request[:0], a.Slots.At(a.next))
			if err := client.Send(a.request); err != nil {
				return err
			}
		}
		if len(a.open) > 0 {
			return nil
		}
		select {
		case <-a.demand:
		case <-a.ctx.Done():
			return io.EOF
		}
	}
}

// receive takes the answer to the oldest request.
func (a *asker) receive(client *zmtp.Conn) error {
	index := a.open[0]
	c := a.cell(index)
	grid := c.storage(a.Values())
	reply, err := client.ReceiveInto(bytesOf(grid), 2*len(grid)*ValueBytes) // so that complex128 gets a message that helps
	if err != nil {
		if errors.Is(err, zmtp.ErrTooLong) || errors.Is(err, zmtp.ErrNotOneFrame) {
			a.refuse(index, err)
		}
		return err
	}
	a.open = slices.Delete(a.open, 0, 1)
	outcome := silent
	if len(reply) > 0 {
		if err := a.check(grid, reply); err != nil {
			a.refuse(index, err)
			return nil
		}
		outcome = ready
	}
	if c.advance(index, outcome) {
		a.pool.answered.Add(1)
	}
	return nil
}

func (a *asker) refuse(index int64, reason error) {
	message := fmt.Sprintf("the grid of slot %d is refused: %v", a.Slots.At(index), reason)
	a.pool.refused.Add(1)
	if a.pool.clock == nil { // a file with a hole in it would pass for whole
		a.pool.stop(fmt.Errorf("stream %s: %s", units.Printable(a.Address), message))
	}
	if due(&a.toldOfRefusal) {
		a.tell(message)
	}
	a.cell(index).advance(index, silent)
}
