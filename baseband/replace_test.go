package baseband_test

import (
	"context"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// player asks a pipeline for every subframe, inside a synctest bubble, and keeps port 0.
type player struct {
	*baseband.Pipeline
	t       *testing.T
	next    nr.Subframe
	samples []iq.SC16
	active  []iq.Span // from the first sample, and joined over the ends of blocks
}

func (p *player) play(until nr.Subframe) {
	for ; p.next < until; p.next++ {
		block, err := p.Subframe(p.t.Context(), p.next)
		must(p.t, err)
		origin := nr.Samples(len(p.samples))
		for _, s := range block.Active {
			if last := len(p.active) - 1; last >= 0 && p.active[last].End == origin+s.Start {
				p.active[last].End = origin + s.End
			} else {
				p.active = append(p.active, iq.Span{Start: origin + s.Start, End: origin + s.End})
			}
		}
		p.samples = append(p.samples, block.Ports[0]...)
	}
}

// replace plays until the change is certain, and returns its boundary.
func (p *player) replace(s baseband.Signal) nr.Subframe {
	switched := make(chan nr.Subframe, 1)
	go func() {
		boundary, err := p.Replace(p.t.Context(), s)
		if err != nil {
			p.t.Error(err)
		}
		switched <- boundary
	}()
	for synctest.Wait(); len(switched) == 0; synctest.Wait() {
		p.play(p.next + 1)
	}
	return <-switched
}

func played(t *testing.T, s baseband.Signal, subframes nr.Subframe) *player {
	p := &player{Pipeline: start(t, s), t: t}
	p.play(subframes)
	return p
}

const smallCarrier = "frequency: 2 GHz, sample_rate: 1.92 MHz, carriers: [{scs: 15, size: 8}], "

func TestReplaceSwitchesAtTheNextFrame(t *testing.T) {
	for asked, want := range map[nr.Subframe]nr.Subframe{0: 10, 8: 10, 9: 20, 10: 20, 10240: 10250} {
		synctest.Test(t, func(t *testing.T) {
			old := read(t, "{"+smallCarrier+"transmissions: [{type: qam, slot: all, ports: 2}]}")
			fresh := read(t, "{"+smallCarrier+"transmissions: [{type: qam, slot: all, seed: 1}]}")
			p := &player{Pipeline: start(t, old), t: t, next: max(asked-1, 0)}
			p.play(asked)
			if got := p.replace(fresh); got != want || p.next != want+1 {
				t.Fatalf("asked at %d: switched at %d, and returned at %d; want %d", asked, got, p.next-1, want)
			}
			if !slices.Equal(p.samples[len(p.samples)-2*1920:], slices.Concat(newRenderer(t, old).Block(want - 1).Ports[0], newRenderer(t, fresh).Block(want).Ports[0])) {
				t.Errorf("asked at %d: a subframe is of the wrong signal", asked)
			}
			block, err := p.Subframe(t.Context(), want+1)
			must(t, err)
			fresh.Ports = 2
			if !sameBlock(block, newRenderer(t, fresh).Block(want+1)) {
				t.Error("the port that the new signal lacks is not silent")
			}
		})
	}
}

// Each of these has a burst that crosses every frame boundary.
func TestReplaceSendsOnlyWholeBursts(t *testing.T) {
	for name, c := range map[string]struct {
		keys string
		old  bool // the burst across the boundary starts before it
	}{
		"a format 1 preamble":  {"transmissions: [{type: prach, table: fr1_paired, configuration_index: 52}]", true},
		"an advanced preamble": {"transmissions: [{type: prach, table: fr1_paired, configuration_index: 25, subframe: 0}]", false},
		"an advanced slot 0":   {"link: uplink, timing_advance: {n_ta: 300000}, transmissions: [{type: qam}]", false},
		"a satellite's slot 0": {"link: uplink, timing_advance: {n_ta_adj: 20000000}, transmissions: [{type: qam}]", false},
		"an extension":         {"link: uplink, timing_advance: {n_ta_offset: 0}, transmissions: [{type: qam, cp_extension: {mode: dynamic, index: 1}}]", false},
		"repetitions":          {"transmissions: [{type: pusch, slot: 8, repetitions: 4}]", true},
		"a shaped last slot":   {"shaping: {window: auto, filter: true}, transmissions: [{type: qam, slot: 9}]", true},
		"a shaped first slot":  {"shaping: {window: auto, filter: true}, transmissions: [{type: qam}]", false},
		"an echo":              {"channel: {fading: TDLC300-100}, transmissions: [{type: qam, slot: 9}]", true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				crossing := read(t, "{"+smallCarrier+c.keys+"}")
				silent := crossing
				silent.Transmissions, silent.RandomAccess = nil, nil
				const subframes = 70
				whole := played(t, crossing, subframes)
				for _, stopping := range []bool{true, false} {
					signals := []baseband.Signal{silent, crossing}
					if stopping {
						slices.Reverse(signals)
					}
					p := played(t, signals[0], 12)
					boundary := p.replace(signals[1])
					p.play(subframes)
					edge := nr.Samples(boundary)*1920 - crossing.Advance.Adjustment.Samples(crossing.SampleRate)
					across := slices.IndexFunc(whole.active, func(s iq.Span) bool { return s.Start < edge && s.End > edge })
					if across < 0 {
						t.Fatalf("none of %v crosses sample %d", whole.active, edge)
					}
					if c.old {
						across++
					}
					want := whole.active[across:]
					if stopping {
						want = whole.active[:across]
					}
					if !slices.Equal(p.active, want) {
						t.Fatalf("stopping is %v: got bursts %v, want %v", stopping, p.active, want)
					}
					for _, s := range want {
						if !slices.Equal(p.samples[s.Start:s.End], whole.samples[s.Start:s.End]) {
							t.Errorf("stopping is %v: burst %v differs", stopping, s)
						}
					}
				}
			})
		})
	}
}

func TestReplacingASignalByItselfChangesNothing(t *testing.T) {
	for _, keys := range []string{
		"transmissions: [{type: qam, slot: all}]",
		"link: uplink, timing_advance: {n_ta: 3000000}, transmissions: [{type: qam, slot: all}]",
		"transmissions: [{type: pusch, period: 4 slots, slot: 1, repetitions: 4}]",
		"transmissions: [{type: pusch, period: 9 slots, slot: 1, repetitions: 8}]",
		"shaping: {window: auto, filter: true}, transmissions: [{type: qam, slot: all}]",
		"channel: {fading: TDLC300-100, snr: 10}, transmissions: [{type: qam, slot: all}]",
	} {
		synctest.Test(t, func(t *testing.T) {
			s := read(t, "{"+smallCarrier+keys+"}")
			want, p := played(t, s, 80), played(t, s, 3)
			for range 4 {
				p.replace(s)
			}
			p.play(80)
			near := func(a, b iq.SC16) bool { return max(a.I-b.I, b.I-a.I, a.Q-b.Q, b.Q-a.Q) <= 1 } // floats are summed in another order
			if !slices.Equal(p.active, want.active) || !slices.EqualFunc(p.samples, want.samples, near) {
				t.Errorf("%s: it changed", keys)
			}
		})
	}
}

func TestManyReplacementsCostNoSubframeAndNoMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := read(t, "{"+smallCarrier+"link: uplink, transmissions: [{type: qam, slot: all, rbs: 1, symbols: 1}]}")
		p := played(t, s, 1)
		inUse := func() (heap uint64, goroutines int) {
			synctest.Wait()
			runtime.GC()
			var m runtime.MemStats
			runtime.ReadMemStats(&m)
			return m.HeapAlloc, runtime.NumGoroutine()
		}
		change := func(times int) {
			for range times {
				want := p.next/10*10 + 10
				if got := p.replace(s); got != want && got != want+10 {
					t.Fatalf("switched at %d, want %d", got, want)
				}
				p.samples, p.active = p.samples[:0], p.active[:0]
			}
		}
		change(3)
		heap, goroutines := inUse()
		change(1000)
		if h, g := inUse(); h > heap+1<<18 || g > goroutines || p.next != 10030 {
			t.Errorf("the heap went from %d to %d bytes, and the goroutines from %d to %d, by subframe %d", heap, h, goroutines, g, p.next)
		}
	})
}

func TestAFailedReplaceLeavesTheOldSignal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := read(t, smallUplink)
		p, r := start(t, s), newRenderer(t, s)
		faster, wider, invalid, quieter := s, s, s, s
		faster.SampleRate *= 2
		wider.Channel.Antennas = 3
		invalid.Frequency++
		quieter.Level -= 10
		for _, other := range []baseband.Signal{faster, wider, invalid} {
			if _, err := p.Replace(t.Context(), other); err == nil {
				t.Error("got no error")
			}
		}
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			if _, err := p.Replace(ctx, quieter); err == nil {
				t.Error("got no error")
			}
		}()
		for n := range nr.Subframe(21) {
			if n == 5 { // its boundary is chosen, and its workers have begun
				cancel()
			}
			synctest.Wait()
			block, err := p.Subframe(t.Context(), n)
			must(t, err)
			if !sameBlock(block, r.Block(n)) {
				t.Error("the signal changed")
			}
		}
		cancel()
	})
}
