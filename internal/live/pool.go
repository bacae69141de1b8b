package live

import (
	"context"
	"net"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// Clock is a radio's time. Several goroutines call it, on the sample path.
type Clock interface {
	// Wanted returns the subframes that may still be sent: from first up to end.
	Wanted() (first, end nr.Subframe)
	// Patience returns how much longer subframe n can wait for a grid, which it has done for a time.
	Patience(n nr.Subframe, waited time.Duration) time.Duration
}

// Pool holds the connections of a run or a render, so that they outlast a reload. One goroutine at a
// time may call its methods and those of its leases, but for Stats and Err.
type Pool struct {
	// Dial connects to a client. It may be changed before the first stream is connected.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)

	clock  Clock
	notify func(string)

	ctx     context.Context
	stop    context.CancelCauseFunc
	feeds   []*feed
	running sync.WaitGroup

	answered, late, absent, refused atomic.Int64
}

// NewPool returns a pool with no connections. Without a clock it waits for every grid, until ctx ends or
// one is refused. notify, which may be nil, is told of clients and of refusals.
func NewPool(ctx context.Context, clock Clock, notify func(message string)) *Pool {
	if notify == nil {
		notify = func(string) {}
	}
	p := &Pool{clock: clock, notify: notify, Dial: (&net.Dialer{Timeout: handshakeTimeout}).DialContext}
	p.ctx, p.stop = context.WithCancelCause(ctx)
	return p
}

// Err returns why the pool has stopped, or nil. What was filled since may lack grids.
func (p *Pool) Err() error { return context.Cause(p.ctx) }

// Close ends all connections, and every wait for a grid. It may be called twice.
func (p *Pool) Close() {
	p.stop(nil)
	p.running.Wait()
}

// Stats counts the slots of all streams.
type Stats struct {
	Answered int64 // in time, with a grid or with silence
	Late     int64 // silent, since the client had not answered
	Absent   int64 // silent, since no client was connected
	Refused  int64 // replies that were no grid of the right size, or not finite
}

// Stats returns the counters.
func (p *Pool) Stats() Stats {
	return Stats{p.answered.Load(), p.late.Load(), p.absent.Load(), p.refused.Load()}
}

// Lease is the connections that one signal uses.
type Lease struct {
	pool  *Pool
	feeds []*feed
}

// Lease returns one that holds nothing yet.
func (p *Pool) Lease() *Lease { return &Lease{pool: p} }

// Connect returns the source that asks for a [Stream], and any other source as it is. Streams that
// are alike share a connection.
func (l *Lease) Connect(source Source) Source {
	stream, isStream := source.(*Stream)
	if !isStream {
		return source
	}
	p, s := l.pool, *stream
	if p.clock == nil {
		s.Ahead = 0 // a render asks for just the slots that it writes
	}
	i := slices.IndexFunc(p.feeds, func(f *feed) bool { return reflect.DeepEqual(f.Stream, s) })
	if i < 0 {
		f := newFeed(s, p)
		i, p.feeds = len(p.feeds), append(p.feeds, f)
		p.running.Go((&asker{feed: f, next: longAgo}).run)
	}
	p.feeds[i].leases++
	l.feeds = append(l.feeds, p.feeds[i])
	return p.feeds[i]
}

// Release ends the connections that no other lease holds. Their sources keep the grids that they have.
func (l *Lease) Release() {
	for _, f := range l.feeds {
		f.leases--
		if f.leases == 0 {
			f.stop()
		}
	}
	l.feeds, l.pool.feeds = nil, slices.DeleteFunc(l.pool.feeds, func(f *feed) bool { return f.leases == 0 })
}
