package baseband_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scheduler"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const smallUplink = `{link: uplink, frequency: 2 GHz, carriers: [{scs: 30, size: 10}], transmissions: [
	{type: qam, slot: all, ports: 2, rbs: 4, cp_extension: {mode: configured_grant, index: 0}},
	{type: prach, table: fr1_paired, configuration_index: 27, frequency_start: 5, preamble_step: 1}]}`

// sharingSlots has slots that show in two subframes, and are handed from one to the next.
const sharingSlots = `{link: uplink, frequency: 2 GHz, carriers: [{scs: 30, size: 10}], shaping: {window: auto}, transmissions: [{type: qam, slot: all}]}`

func start(t *testing.T, s baseband.Signal) *baseband.Pipeline {
	t.Helper()
	p, err := baseband.NewPipeline(s)
	must(t, err)
	t.Cleanup(p.Close)
	return p
}

func sameBlock(a, b *iq.Block) bool {
	return a.Subframe == b.Subframe && slices.Equal(a.Active, b.Active) && slices.EqualFunc(a.Ports, b.Ports, slices.Equal)
}

func TestPipelineEqualsRendererAcrossJumps(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for i, cores := range []int{1, 2, 3, 8, 1, 2, 3, 8} {
		runtime.GOMAXPROCS(cores)
		s, random := read(t, []string{smallUplink, sharingSlots}[i/4]), rand.New(rand.NewPCG(1, uint64(cores)))
		p, r := start(t, s), newRenderer(t, s)
		for n, i := nr.Subframe(random.IntN(3)), 0; i < 300; n, i = n+nr.Subframe(pick(random, 1, 1, 1, 1, 2, 7, 1e11)), i+1 {
			block, err := p.Subframe(t.Context(), n)
			must(t, err)
			if !sameBlock(block, r.Block(n)) {
				t.Fatalf("with %d cores, subframe %d differs", cores, n)
			}
		}
		if s := p.Stats(); s.Scheduling <= 0 || s.Modulating <= 0 {
			t.Errorf("got %+v, want the time of both stages", s)
		}
	}
}

func TestPipelineDoesNotAllocate(t *testing.T) {
	p, ctx, n := start(t, read(t, smallUplink)), t.Context(), nr.Subframe(0)
	subframes := func() {
		for range 200 {
			n++
			if _, err := p.Subframe(ctx, n); err != nil {
				t.Error(err)
			}
		}
	}
	// The runtime allocates a few records for parked goroutines, once, and that rounds down to 0.
	if allocations := testing.AllocsPerRun(20, subframes); allocations != 0 {
		t.Errorf("%v allocations in 200 subframes", allocations)
	}
}

func TestStagesParkWhenTheRingsAreFull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, read(t, smallUplink))
		synctest.Wait() // returns only when every goroutine is blocked
		if s := p.Stats(); math.Abs(s.GridFill-1) > 1e-9 || math.Abs(s.SampleFill-1) > 1e-9 {
			t.Errorf("got %+v, want full rings", s)
		}
	})
}

// counting is a source that counts the slots that it is asked for.
type counting struct{ atomic.Int64 }

func (c *counting) Fill(*nr.Grid, nr.Occasion) { c.Add(1) }

func TestLanesShareTheWork(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	const slots, ahead = 800, 32
	// An advanced subframe shows three slots, of which only the first of a turn of four subframes is made again.
	for advance, most := range map[nr.Tc]int64{0: slots + ahead, 25600: (slots + ahead) * 9 / 8} {
		synctest.Test(t, func(t *testing.T) {
			s, source := read(t, smallUplink), &counting{}
			s.Advance = nr.TimingAdvance{Offset: advance}
			s.Transmissions = append(s.Transmissions[:0], scheduler.Transmission{NewSource: func() scheduler.Source { return source }})
			p := start(t, s)
			source.Store(0)
			for n := range nr.Subframe(slots / 2) {
				synctest.Wait()
				_, err := p.Subframe(t.Context(), n)
				must(t, err)
			}
			if made := source.Load(); made > most {
				t.Errorf("with an advance of %d, %d slots took %d fills; want at most %d", advance, slots, made, most)
			}
		})
	}
}

// stalling is a source that waits in slot 6 until its channel closes.
type stalling chan struct{}

func (s stalling) Fill(_ *nr.Grid, at nr.Occasion) {
	if at.Slot == 6 {
		<-s
	}
}

func stalledSignal(t *testing.T) (baseband.Signal, stalling) {
	s, source := read(t, smallUplink), make(stalling)
	s.Advance = nr.TimingAdvance{}
	s.Transmissions = append(s.Transmissions[:0], scheduler.Transmission{NewSource: func() scheduler.Source { return source }})
	return s, source
}

func TestAStalledSourceCostsOnlyTheWait(t *testing.T) {
	for _, resumeAt := range []nr.Subframe{3, 4, 50} {
		synctest.Test(t, func(t *testing.T) {
			s, source := stalledSignal(t)
			p := start(t, s)
			synctest.Wait()
			if block := p.TrySubframe(2); block == nil || block.Subframe != 2 || p.TrySubframe(2) != nil || p.TrySubframe(3) != nil {
				t.Error("TrySubframe gives the wrong blocks")
			}
			for range 2 {
				began := time.Now()
				ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
				if _, err := p.Subframe(ctx, 3); !errors.Is(err, context.DeadlineExceeded) || time.Since(began) != time.Millisecond {
					t.Errorf("got %v after %v", err, time.Since(began))
				}
				cancel()
			}
			close(source)
			r := newRenderer(t, s)
			for n := resumeAt; n < resumeAt+12; n++ {
				block, err := p.Subframe(t.Context(), n)
				must(t, err)
				if !sameBlock(block, r.Block(n)) {
					t.Errorf("subframe %d differs", n)
				}
			}
			if _, err := p.Subframe(t.Context(), resumeAt+11); err == nil {
				t.Error("a past subframe was not refused")
			}
		})
	}
}

func TestCloseOutlastsNoStallAndMayBeRepeated(t *testing.T) {
	for _, wait := range []time.Duration{0, time.Second} {
		synctest.Test(t, func(t *testing.T) {
			s, source := stalledSignal(t)
			if wait == 0 {
				close(source)
			} else {
				defer close(source)
			}
			p, began := start(t, s), time.Now()
			synctest.Wait()
			p.Close()
			p.Close()
			_, subframeErr := p.Subframe(t.Context(), 0)
			_, replaceErr := p.Replace(t.Context(), s)
			if time.Since(began) != wait || subframeErr == nil || replaceErr == nil || p.TrySubframe(0) != nil {
				t.Errorf("closed after %v, and then got %v and %v", time.Since(began), subframeErr, replaceErr)
			}
		})
	}
}

func TestWhatIsHandedOverIsCopied(t *testing.T) {
	signal := func() baseband.Signal {
		return read(t, "{frequency: 2 GHz, signals: ["+strings.Replace(smallUplink, "link:", "channel: {fading: TDLA30-10, snr: 20}, link:", 1)+"]}")
	}
	s := signal()
	r, p, want := newRenderer(t, s), start(t, s), newRenderer(t, signal())
	inner := &s.Signals[0]
	*inner.RandomAccess[0].Channel, *inner.Channel.Noise = prach.Channel{}, channel.Noise{}
	inner.Transmissions[0].Starts[0] = 5
	clear(inner.RandomAccess[0].Occasions)
	clear(inner.Channel.Taps)
	clear(inner.Carriers)
	clear(inner.Transmissions)
	clear(inner.RandomAccess)
	clear(s.Signals)
	for n := range nr.Subframe(30) {
		block, err := p.Subframe(t.Context(), n)
		must(t, err)
		if !sameBlock(block, want.Block(n)) || !sameBlock(r.Block(n), block) {
			t.Fatalf("subframe %d changed", n)
		}
	}
}
