package transmitter

import (
	"context"
	"runtime"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Load is how many cores each stage of making a signal keeps busy. The radio's driver is not in it.
type Load struct {
	Scheduling float64 // coding and mapping
	Modulating float64 // OFDM, shaping, the channel and conversion
}

// LoadBetween returns the load from one snapshot of the counters to another, some time later.
func LoadBetween(earlier, later baseband.Stats, elapsed time.Duration) Load {
	cores := func(busy time.Duration) float64 { return float64(busy) / float64(max(elapsed, 1)) }
	return Load{cores(later.Scheduling - earlier.Scheduling), cores(later.Modulating - earlier.Modulating)}
}

// Share returns the load as a part of all that this host can give. A stage cannot use more cores
// than there are lanes.
func (l Load) Share() float64 {
	return max(max(l.Scheduling, l.Modulating)/float64(baseband.Lanes()), (l.Scheduling+l.Modulating)/float64(runtime.GOMAXPROCS(0)))
}

// Slowest returns the stage that takes longer, by its name in the metrics, and what would lighten it.
func (l Load) Slowest() (stage, advice string) {
	if l.Scheduling > l.Modulating {
		return "scheduler", "use fewer RBs, layers or transmissions"
	}
	return "baseband", "use a lower sample rate, fewer ports, or less of `shaping` and `channel`"
}

// Estimate is how fast this host makes a signal.
type Estimate struct {
	Speed float64 // as a multiple of real time
	Load          // that real time would take
}

// EstimateSpeed makes a signal as fast as it can, for a second or two of either time, and sends it nowhere.
// Whatever else the host is doing slows it, as it would a run. A stream counts as always on time.
func EstimateSpeed(ctx context.Context, s baseband.Signal) (Estimate, error) {
	const (
		warmUp  nr.Subframe = 40 // in which the memory is first touched
		longest nr.Subframe = 2000
	)
	pipeline, err := baseband.NewPipeline(s.WithLive(func(scheduler.Live) scheduler.Live { return nil }))
	if err != nil {
		return Estimate{}, err
	}
	defer pipeline.Close()
	var began time.Time
	var before baseband.Stats
	for n := nr.Subframe(0); ; n++ {
		if _, err := pipeline.Subframe(ctx, n); err != nil {
			return Estimate{}, err
		}
		switch made := n - warmUp; {
		case made == 0:
			began, before = time.Now(), pipeline.Stats()
		case made == longest || made > warmUp && time.Since(began) >= time.Second:
			return Estimate{float64(made.Duration()) / float64(time.Since(began)), LoadBetween(before, pipeline.Stats(), made.Duration())}, nil
		}
	}
}
