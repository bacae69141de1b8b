package live

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"math/cmplx"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/internal/test/gridclient"
	"github.com/nrtx/nrtx/internal/zmtp"
	"github.com/nrtx/nrtx/nr"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func sparse() *Stream {
	return &Stream{
		Address: "ipc://in-memory", Mu: 1, Slots: nr.Periodic[nr.Slot]{Period: 200, Offsets: []nr.Slot{3, 4}}, Ahead: 40,
		Ports: 2, Symbols: 3, Subcarriers: 12, Symbol: 5, Subcarrier: 24,
	}
}

func newGrid() *nr.Grid { return nr.NewGrid(nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 4}, 2) }

// hasty wants all from a subframe on, and waits for nothing.
type hasty nr.Subframe

func (h hasty) Wanted() (first, end nr.Subframe)                { return nr.Subframe(h), 1 << 60 }
func (hasty) Patience(nr.Subframe, time.Duration) time.Duration { return 0 }

func TestASlotIsAskedForAheadAndPlacedInItsGrid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const n, slot = 1_400_000_000_001, 2_800_000_000_003 // of GPS time
		var asked []gridclient.Request
		p := NewPool(t.Context(), hasty(n-20), nil)
		defer p.Close()
		p.Dial = gridclient.Dial(func(r gridclient.Request) ([]byte, bool) {
			asked = append(asked, r)
			return gridclient.Promptly(r)
		})
		source := p.Lease().Connect(sparse())
		source.Expect(0, 0, 2) // a pipeline starts there
		source.Expect(n-20, 2*(n-20), 2*(n-19))
		synctest.Wait()
		want := gridclient.Request{Count: 1, Slot: slot, SlotsPerFrame: 20, Ports: 2, Symbols: 3, Subcarriers: 12}
		if !slices.Equal(asked, []gridclient.Request{want}) {
			t.Fatalf("it asked for %+v", asked)
		}
		grid := newGrid()
		allocations := testing.AllocsPerRun(10, func() {
			grid.Reset()
			source.Expect(n-20, 2*(n-20), 2*(n-19))
			source.Fill(grid, slot, n)
		})
		first, got := grid.Row(1, 6)
		if first != 24 || !slices.Equal(got, gridclient.Grid(want)[48:60]) || allocations != 0 {
			t.Errorf("from %d it has %v, with %g allocations", first, got, allocations)
		}
		grid.Reset()
		source.Fill(grid, slot+1, n+1) // too late to ask for
		source.Expect(n+1, slot+1, slot+3)
		synctest.Wait()
		source.Fill(grid, slot+1, n+1)
		if _, got := grid.Row(0, 5); len(got) != 0 || len(asked) != 1 || p.Stats() != (Stats{Answered: 1, Late: 1}) {
			t.Errorf("a late slot has %v: %+v", got, p.Stats())
		}
	})
}

func TestAConnectionLastsAsLongAsALeaseOnIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := NewPool(t.Context(), hasty(0), nil)
		defer p.Close()
		p.Dial = gridclient.Dial(gridclient.Promptly)
		old, next, wider := p.Lease(), p.Lease(), sparse()
		wider.Subcarriers = 24
		first := old.Connect(sparse()).(*feed)
		if next.Connect(sparse()) != first || old.Connect(wider) == first {
			t.Error("only streams that are alike share a connection")
		}
		if old.Release(); first.ctx.Err() != nil || len(p.feeds) != 1 {
			t.Errorf("%d feeds are left", len(p.feeds))
		}
		if next.Release(); first.ctx.Err() == nil || len(p.feeds) != 0 {
			t.Errorf("%d feeds are left", len(p.feeds))
		}
	})
}

func TestAGridsMemoryIsUsedAgainOnlyOnceItsWorkerIsDone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := NewPool(t.Context(), nil, nil)
		defer p.Close()
		p.Dial = gridclient.Dial(gridclient.Promptly)
		source := p.Lease().Connect(sparse())
		fill := func(grid *nr.Grid, slot nr.Slot) []complex64 {
			grid.Reset()
			source.Expect(nr.Subframe(slot/2), slot, slot+1)
			source.Fill(grid, slot, nr.Subframe(slot/2))
			_, values := grid.Row(0, 5)
			return values
		}
		stalled, busy := fill(newGrid(), 3), newGrid()
		want, used := slices.Clone(stalled), map[*complex64]bool{}
		for slot := nr.Slot(203); slot < 4000; slot += 200 {
			used[&fill(busy, slot)[0]] = true
		}
		if cells := len(source.(*feed).cells); !slices.Equal(stalled, want) || len(used) != cells {
			t.Errorf("%d cells took %d buffers, and the first grid went from %v to %v", cells, len(used), want, stalled)
		}
	})
}

// unhurried waits a second for each grid.
type unhurried struct{ hasty }

func (unhurried) Patience(_ nr.Subframe, waited time.Duration) time.Duration {
	return time.Second - waited
}

func TestAClientThatRestartsBetweenSlotsLosesNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var told []string
		p := NewPool(t.Context(), unhurried{}, func(message string) { told = append(told, message) })
		defer p.Close()
		restarted := false
		p.Dial = gridclient.Dial(func(r gridclient.Request) ([]byte, bool) {
			if r.Slot == 203 && !restarted { // only a request shows that the connection is dead
				restarted = true
				return nil, true
			}
			return gridclient.Promptly(r)
		})
		source := p.Lease().Connect(sparse())
		source.Expect(0, 0, 2)
		time.Sleep(100 * time.Millisecond)
		source.Expect(81, 162, 164)
		time.Sleep(20 * time.Millisecond)
		source.Fill(newGrid(), 203, 101)
		synctest.Wait()
		if p.Stats() != (Stats{Answered: 3}) || len(told) != 3 || told[2] != told[0] {
			t.Errorf("%+v, and it told %q", p.Stats(), told)
		}
	})
}

func TestStreamsThatAreAlikeShareAConnectionInARenderToo(t *testing.T) {
	p := NewPool(t.Context(), nil, nil)
	defer p.Close()
	p.Dial = gridclient.Dial(gridclient.Promptly)
	lease := p.Lease()
	if first := lease.Connect(sparse()); lease.Connect(sparse()) != first {
		t.Error("each asks for its own grids")
	}
}

func TestEachPartOfEachValueIsChecked(t *testing.T) {
	const size = 2*scanBlock + 3
	above := math.Nextafter32(maxMagnitude, 2*maxMagnitude)
	for _, fit := range []complex64{0, 1 - 1i, complex(maxMagnitude, -maxMagnitude)} {
		for i := range size {
			for _, bad := range []float32{above, -above, float32(math.Inf(-1)), float32(math.NaN()), math.Float32frombits(math.MaxUint32)} {
				for _, value := range []complex64{complex(bad, 0), complex(0, bad)} {
					grid := slices.Repeat([]complex64{fit}, size)
					clean := firstUnfit(grid)
					grid[i] = value
					if got := firstUnfit(grid); got != i || clean != -1 {
						t.Fatalf("%v at %d is found at %d, and nothing at %d", value, i, got, clean)
					}
				}
			}
		}
	}
}

// recorded is a client that has said all that it will.
type recorded struct {
	net.Conn
	io.Reader
}

func (r recorded) Read(b []byte) (int, error) { return r.Reader.Read(b) }
func (recorded) Write(b []byte) (int, error)  { return len(b), nil }
func (recorded) Close() error                 { return nil }

// greeting is a REP socket's half of the handshake.
func greeting() []byte {
	ready := append([]byte("\x05READY\x0bSocket-Type\x00\x00\x00\x03"), zmtp.Rep...)
	head := [64]byte{0: 0xff, 9: 0x7f, 10: 3, 12: 'N', 13: 'U', 14: 'L', 15: 'L'}
	return slices.Concat(head[:], []byte{4, byte(len(ready))}, ready)
}

// FuzzClient takes all the bytes that a client sends after its handshake.
func FuzzClient(f *testing.F) {
	reply := gridclient.Encode(gridclient.Grid(gridclient.Request{Ports: 1, Symbols: 1, Subcarriers: 2}))
	f.Add(slices.Concat([]byte{1, 0, 0, byte(len(reply))}, reply))
	f.Add([]byte{1, 0, 0, 0, 4, 7, 4, 'P', 'I', 'N', 'G', 0, 0})
	f.Add(binary.BigEndian.AppendUint64([]byte{1, 0, 2}, 1<<62))
	f.Fuzz(func(t *testing.T, sent []byte) {
		s := sparse()
		s.Ports, s.Symbols, s.Subcarriers = 1, 1, 2
		p := NewPool(context.Background(), hasty(0), nil)
		defer p.Close()
		a := asker{feed: newFeed(*s, p), next: longAgo}
		a.Expect(0, 0, 1)
		a.stop() // so that it returns once it has asked for both slots
		_ = a.converse(recorded{Reader: bytes.NewReader(append(greeting(), sent...))})
		grid := newGrid()
		a.Fill(grid, 3, 1)
		_, values := grid.Row(0, 5)
		if stats := p.Stats(); len(values) > 0 && stats.Answered == 0 || stats.Answered+stats.Refused > 2 ||
			slices.ContainsFunc(values, func(v complex64) bool { return !(cmplx.Abs(complex128(v)) < 2*maxMagnitude) }) {
			t.Errorf("it has %v: %+v", values, stats)
		}
		if bytes.HasPrefix(sent, slices.Concat([]byte{1, 0, 0, byte(len(reply))}, reply)) && len(values) != 2 {
			t.Error("a good reply was lost")
		}
	})
}
