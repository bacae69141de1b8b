package baseband

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/ring"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

const (
	maxLanes     = 4
	gridsPerLane = 2 // no more: a subframe is valid only until the next but one is filled
	blocksAhead  = 8 // over all lanes: how long the workers may stall at no cost to the lead
)

// Lanes returns how many goroutines a [Pipeline] gives each of its two stages.
func Lanes() int { return min(runtime.GOMAXPROCS(0), maxLanes) }

// workers is the goroutines that make one mix. Lanes take the subframes in turn:
//
//	lane 0: scheduler -ring-> mixer -ring-> subframes 0, 2, 4, ...
//	lane 1: scheduler -ring-> mixer -ring-> subframes 1, 3, 5, ...
//
// Where neighbouring subframes share slots, a turn is as many as a lane's ring holds, so that most
// of those slots are scheduled once.
type workers struct {
	*mix
	lanes   []lane
	turn    nr.Subframe // how many subframes a lane makes in a row
	first   nr.Subframe
	wanted  atomic.Int64 // no earlier subframe is worth making
	started chan struct{}
	done    chan struct{}
}

type lane struct {
	grids  *ring.Ring[*grids]
	blocks *ring.Ring[*iq.Block]
}

// stageTimes sums the time that each stage works, in nanoseconds.
type stageTimes struct{ scheduling, modulating atomic.Int64 }

// newWorkers returns workers that have all their memory, and wait for start.
func newWorkers(m *mix, times *stageTimes, running *sync.WaitGroup) (*workers, error) {
	w := &workers{mix: m, turn: 1, lanes: make([]lane, Lanes()), started: make(chan struct{}), done: make(chan struct{})}
	for i := range w.lanes {
		schedulers, mixer, err := m.newStages()
		if err != nil {
			w.stop()
			return nil, err
		}
		l := lane{ring.New(gridsPerLane, schedulers.newGrids), ring.New(blocksAhead/len(w.lanes), mixer.newBlock)}
		w.lanes[i] = l
		if slices.ContainsFunc(schedulers.byComponent, (*scheduler.Scheduler).Overlaps) {
			w.turn = nr.Subframe(blocksAhead / len(w.lanes))
		}
		running.Go(func() { w.schedule(l, nr.Subframe(i), schedulers, &times.scheduling) })
		running.Go(func() { w.modulate(l, mixer, &times.modulating) })
	}
	return w, nil
}

// start sets them to work from a subframe. The mix must not change after that.
func (w *workers) start(first nr.Subframe) {
	w.first = first
	w.wanted.Store(int64(first))
	close(w.started)
}

// stop makes each goroutine end as soon as it has finished its subframe.
func (w *workers) stop() { close(w.done) }

func (w *workers) schedule(l lane, index nr.Subframe, s *schedulers, busy *atomic.Int64) {
	select {
	case <-w.started:
	case <-w.done:
		return
	}
	for n := w.first; ; n++ {
		g, ok := l.grids.Reserve(w.done)
		if !ok {
			return
		}
		n = max(n, nr.Subframe(w.wanted.Load()))
		turn := nr.FloorDiv(n, w.turn)
		n = max(n, (turn+nr.Mod(index-turn, nr.Subframe(len(w.lanes))))*w.turn)
		start := time.Now()
		s.fill(g, n)
		busy.Add(int64(time.Since(start)))
		l.grids.Publish()
	}
}

func (w *workers) modulate(l lane, m *mixer, busy *atomic.Int64) {
	for {
		block, ok := l.blocks.Reserve(w.done)
		if !ok {
			return
		}
		g, ok := l.grids.Peek(w.done)
		if !ok {
			return
		}
		if int64(g.number) >= w.wanted.Load() {
			start := time.Now()
			m.writeBlock(block, g)
			busy.Add(int64(time.Since(start)))
			l.blocks.Publish()
		}
		l.grids.Release()
	}
}

// take waits for block n, and returns nil if done closes first. Blocks before n are released, the
// one taken last among them.
func (w *workers) take(n nr.Subframe, done <-chan struct{}) *iq.Block {
	w.wanted.Store(int64(n))
	for _, l := range w.lanes { // after a jump this sets all lanes to work at once
		for l.blocks.Len() > 0 {
			if block, _ := l.blocks.Peek(done); block.Subframe >= n {
				break
			}
			l.blocks.Release()
		}
	}
	blocks := w.lanes[nr.Mod(nr.FloorDiv(n, w.turn), nr.Subframe(len(w.lanes)))].blocks
	for {
		if block, ok := blocks.Peek(done); !ok || block.Subframe >= n {
			return block
		}
		blocks.Release()
	}
}
