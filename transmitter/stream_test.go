package transmitter

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/gridclient"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// With the advance each slot lies in two subframes, which two workers make.
const streaming = `
link: uplink
frequency: 2 GHz
carriers: [{scs: 15 kHz, size: 6}]
timing_advance: {n_ta: 500000}
radio: {mode: continuous}
transmissions:
  - {type: stream, address: "ipc://in-memory", slot: all, rbs: 4}
  - {type: qam, slot: all, rb: 4}
`

// grids is the client's grids but for some slots, as a file would give them.
type grids func(nr.Slot) bool

func (grids) Expect(nr.Subframe, nr.Slot, nr.Slot) {}

func (sent grids) Fill(grid *nr.Grid, slot nr.Slot, _ nr.Subframe) {
	values := gridclient.Grid(gridclient.Request{Slot: int64(slot), Ports: 1, Symbols: 14, Subcarriers: 48})
	for symbol := 0; symbol < 14 && sent(slot); symbol++ {
		grid.Add(0, symbol, 0, values[48*symbol:][:48])
	}
}

func withGrids(t *testing.T, sent grids) baseband.Signal {
	return read(t, streaming).Signal.WithLive(func(scheduler.Live) scheduler.Live { return sent })
}

func allSlots(nr.Slot) bool { return true }

// startStream returns once the stream is on air, and the subframe at which that was.
// A client that leaves is away for 30 ms.
func startStream(t *testing.T, answer gridclient.Answer) (*bench, nr.Subframe) {
	b := startBench(t, strings.Replace(streaming, "type: stream, address: \"ipc://in-memory\"", "type: qam", 1))
	var backAt atomic.Int64
	dial := gridclient.Dial(func(r gridclient.Request) ([]byte, bool) {
		reply, leave := answer(r)
		if leave {
			backAt.Store(int64(time.Since(b.made) + 30*time.Millisecond))
		}
		return reply, leave
	})
	b.streams.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		if time.Since(b.made) < time.Duration(backAt.Load()) {
			return nil, errors.New("refused")
		}
		return dial(ctx, network, address)
	}
	return b, b.apply(t, streaming, On)
}

func TestAStreamLosesNoSlotToReloadsOrToPauses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var asked []int64
		b, first := startStream(t, func(r gridclient.Request) ([]byte, bool) {
			if asked = append(asked, r.Slot); len(asked)%200 == 0 {
				time.Sleep(35 * time.Millisecond)
			}
			return gridclient.Promptly(r)
		})
		for range 10 {
			time.Sleep(103 * time.Millisecond)
			b.apply(t, streaming, On)
		}
		end := b.finish(t)
		b.expect(t, withGrids(t, allSlots), first, end)
		if s := b.Stats().Streams; s.Answered < int64(end-first) || s.Late+s.Absent+s.Refused != 0 {
			t.Errorf("%+v", s)
		}
		for i, slot := range asked {
			if slot != asked[0]+int64(i) {
				t.Fatalf("request %d is for slot %d, and the first for %d", i, slot, asked[0])
			}
		}
	})
}

// workersAhead bounds how far apart the workers are, in slots. When a client comes back, the one in
// front may have given up a slot that is later than the first answered.
const workersAhead = 16

// missingSlots returns the stream's slots in a range that are not on air.
func (b *bench) missingSlots(t *testing.T, first, end nr.Slot) (missing []nr.Slot) {
	signal := withGrids(t, func(slot nr.Slot) bool { return !slices.Contains(missing, slot) })
	length := int(signal.SubframeSamples())
	renderer, err := baseband.NewRenderer(signal)
	must(t, err)
	for slot := first; slot < end; slot++ {
		if n := nr.Subframe(slot - 1); !slices.Equal(b.air[int(n)*length:][:length], renderer.Block(n).Ports[0]) { // where the slot starts
			missing = append(missing, slot)
		}
	}
	return missing
}

func TestABadClientCostsOnlyItsOwnSlots(t *testing.T) {
	whole := func(r gridclient.Request, last complex64) []byte {
		return gridclient.Encode(append(gridclient.Grid(r)[1:], last))
	}
	for name, c := range map[string]struct {
		fault        gridclient.Answer
		silent, most int
		refused      int64
		told         string
	}{
		"short":    {func(r gridclient.Request) ([]byte, bool) { return whole(r, 1)[8:], false }, 1, 1, 1, "it has 5368 bytes; send 5376"},
		"NaN":      {func(r gridclient.Request) ([]byte, bool) { return whole(r, complex(0, float32(math.NaN()))), false }, 1, 1, 1, "[0, 13, 47] is (0+NaNi)"},
		"enormous": {func(r gridclient.Request) ([]byte, bool) { return whole(r, -3e38), false }, 1, 1, 1, "within ±1e+06"},
		"empty":    {func(gridclient.Request) ([]byte, bool) { return nil, false }, 1, 1, 0, ""},
		"huge":     {func(gridclient.Request) ([]byte, bool) { return make([]byte, 1<<20), false }, 1, 1, 1, "too long"},
		"leaves":   {func(gridclient.Request) ([]byte, bool) { return nil, true }, 10, 50, 0, "the client is gone"},
		"pauses": {func(r gridclient.Request) ([]byte, bool) {
			time.Sleep(500 * time.Millisecond)
			return gridclient.Promptly(r)
		}, 440, 500, 0, ""},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var count, bad atomic.Int64
				b, first := startStream(t, func(r gridclient.Request) ([]byte, bool) {
					if count.Add(1) == 300 {
						bad.Store(r.Slot)
						time.Sleep(time.Microsecond) // for the replies before it to be read
						return c.fault(r)
					}
					return gridclient.Promptly(r)
				})
				time.Sleep(time.Second + 200*time.Millisecond)
				end := b.finish(t)
				s, from := b.Stats().Streams, nr.Slot(bad.Load())
				silent := int(s.Late + s.Absent + s.Refused)
				if name == "empty" {
					silent++
				}
				if silent < c.silent || silent > c.most || s.Refused != c.refused || (s.Late > 0) != (name == "pauses") {
					t.Errorf("%+v", s)
				}
				missing := b.missingSlots(t, from, from+nr.Slot(c.most+workersAhead))
				if len(missing) != silent || missing[0] != from {
					t.Errorf("slots %v are missing; want %d from %d", missing, silent, from)
				}
				b.expect(t, withGrids(t, func(slot nr.Slot) bool { return !slices.Contains(missing, slot) }), first, end)
				if !slices.ContainsFunc(b.told(), func(message string) bool { return strings.Contains(message, c.told) }) {
					t.Errorf("it told %q", b.told())
				}
			})
		})
	}
}

func TestWithNoClientTheRestGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startBench(t, strings.Replace(streaming, "type: stream, address: \"ipc://in-memory\"", "type: qam", 1))
		b.streams.Dial = func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("refused") }
		first := b.apply(t, streaming, On)
		time.Sleep(300 * time.Millisecond)
		end := b.finish(t)
		b.expect(t, withGrids(t, func(nr.Slot) bool { return false }), first, end)
		if s := b.Stats(); s.Streams.Absent < 300 || s.Streams.Late != 0 || s.Radio.LowestLead < 25*time.Millisecond {
			t.Errorf("%+v", s)
		}
	})
}

// It also gives the least time from a grid to air that the design allows.
func TestAGridIsUsedUntilHalfTheLeadBeforeItsTime(t *testing.T) {
	for before, used := range map[time.Duration]bool{22 * time.Millisecond: true, 19 * time.Millisecond: false} {
		synctest.Test(t, func(t *testing.T) {
			var count atomic.Int64
			var tx atomic.Pointer[bench]
			b, _ := startStream(t, func(r gridclient.Request) ([]byte, bool) {
				if count.Add(1) == 300 {
					left, _ := tx.Load().streamer.Until(nr.Subframe(r.Slot))
					time.Sleep(left - before)
				}
				return gridclient.Promptly(r)
			})
			tx.Store(b)
			time.Sleep(500 * time.Millisecond)
			b.finish(t)
			if s := b.Stats().Streams; (s.Late == 0) != used {
				t.Errorf("%v before its time: %+v", before, s)
			}
		})
	}
}

// The manual's figures. The four workers of a larger host run 4 ms further ahead than one or two.
func TestHowLongBeforeItsTimeASlotIsAskedFor(t *testing.T) {
	for _, c := range []struct{ lead, ahead, least, most time.Duration }{{40, 20, 58, 80}, {4, 0, 10, 24}} {
		synctest.Test(t, func(t *testing.T) {
			text := strings.Replace(streaming, "continuous", fmt.Sprintf("continuous, lead: %d ms", c.lead), 1)
			b := startBench(t, strings.Replace(text, "type: stream, address: \"ipc://in-memory\"", "type: qam", 1))
			var times []time.Duration
			b.streams.Dial = gridclient.Dial(func(r gridclient.Request) ([]byte, bool) {
				times = append(times, b.until(nr.Subframe(r.Slot)))
				return gridclient.Promptly(r)
			})
			b.apply(t, strings.Replace(text, "rbs: 4", fmt.Sprintf("rbs: 4, ahead: %d ms", c.ahead), 1), On)
			time.Sleep(200 * time.Millisecond)
			b.finish(t)
			synctest.Wait()
			least, most := slices.Min(times[100:]), slices.Max(times[100:])
			if t.Log(least, most); least < c.least*time.Millisecond || most > c.most*time.Millisecond || b.Stats().Streams.Late != 0 {
				t.Errorf("%+v: from %v to %v", c, least, most)
			}
		})
	}
}
