package baseband_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const smallUplink = `{link: uplink, frequency: 2 GHz, carriers: [{scs: 30, size: 10}], transmissions: [
	{type: qam, slot: all, ports: 2, rbs: 4, cp_extension: {mode: configured_grant, index: 0}},
	{type: prach, table: fr1_paired, configuration_index: 27, frequency_start: 5, preamble_step: 1}]}`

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
	for _, cores := range []int{1, 2, 3, 8} {
		runtime.GOMAXPROCS(cores)
		s, random := read(t, smallUplink), rand.New(rand.NewPCG(1, uint64(cores)))
		p, r := start(t, s), newRenderer(t, s)
		for n, i := nr.Subframe(random.IntN(3)), 0; i < 300; n, i = n+nr.Subframe(pick(random, 1, 1, 1, 1, 2, 7, 1e11)), i+1 {
			block, err := p.Subframe(t.Context(), n)
			must(t, err)
			if !sameBlock(block, r.Block(n)) {
				t.Fatalf("with %d cores, subframe %d differs", cores, n)
			}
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
		if s := p.Stats(); s.GridFill < 0.999 || s.SampleFill < 0.999 {
			t.Errorf("got %+v, want full rings", s)
		}
	})
}

func TestReplaceSwitchesAtTheNextFrame(t *testing.T) {
	for _, position := range []nr.Subframe{0, 7, 8, 9, 10239} {
		synctest.Test(t, func(t *testing.T) {
			old, fresh := read(t, smallUplink), read(t, smallUplink)
			fresh.Level, fresh.Advance.NTA, fresh.RandomAccess = -20, 9000, nil
			p := start(t, old)
			_, err := p.Subframe(t.Context(), position)
			must(t, err)
			switched := make(chan nr.Subframe, 1)
			go func() {
				first, err := p.Replace(t.Context(), fresh)
				if err != nil {
					t.Error(err)
				}
				switched <- first
			}()
			synctest.Wait()
			boundary := (position+2)/10*10 + 10
			before, after := newRenderer(t, old), newRenderer(t, fresh)
			for n := position + 1; n < position+30; n++ {
				block, err := p.Subframe(t.Context(), n)
				must(t, err)
				if !sameBlock(block, map[bool]*baseband.Renderer{true: before, false: after}[n < boundary].Block(n)) {
					t.Fatalf("asked at %d: subframe %d is of the wrong signal", position, n)
				}
			}
			if first := <-switched; first != boundary {
				t.Errorf("asked at %d: switched at %d, want %d", position, first, boundary)
			}
		})
	}
}

func TestAFailedReplaceLeavesTheOldSignal(t *testing.T) {
	s := read(t, smallUplink)
	p := start(t, s)
	faster, invalid, quieter := s, s, s
	faster.SampleRate *= 2
	invalid.Frequency++
	quieter.Level -= 10
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, other := range []baseband.Signal{faster, invalid, quieter} {
		if _, err := p.Replace(cancelled, other); err == nil {
			t.Error("got no error")
		}
	}
	block, err := p.Subframe(t.Context(), 20)
	must(t, err)
	if !sameBlock(block, newRenderer(t, s).Block(20)) {
		t.Error("the signal changed")
	}
	if _, err := p.Subframe(t.Context(), 20); err == nil {
		t.Error("a past subframe was not refused")
	}
}

type stuck chan struct{}

func (s stuck) Fill(*nr.Grid, nr.Occasion) { <-s }

func TestWaitingCanBeCancelled(t *testing.T) {
	s, source := read(t, smallUplink), make(stuck)
	s.Transmissions[0].NewSource = func() scheduler.Source { return source }
	p := start(t, s)
	defer close(source)
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := p.Subframe(ctx, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
}
