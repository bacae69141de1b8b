package service

import (
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/transmitter"
)

// saturated is the share of the host beyond which a loss is put down to making the signal. It is
// under 1 since the workers rest while the stream rejoins the frame grid.
const saturated = 0.7

// loadWatch names the slow stage when subframes are lost while the workers have no time to spare.
type loadWatch struct {
	log  *zap.Logger
	work func() baseband.Stats

	// As of the last look.
	at    time.Time
	stats baseband.Stats
	lost  int64

	named string // the stage, which is not named twice in a row
}

// observe reports whether the signal has been too much for the host since it last looked.
func (w *loadWatch) observe(now time.Time, s radio.Stats) (overloaded bool) {
	stats := w.work()
	load := transmitter.LoadBetween(w.stats, stats, now.Sub(w.at))
	overloaded = lost(s) > w.lost && load.Share() >= saturated
	w.at, w.stats, w.lost = now, stats, lost(s)
	if stage, advice := load.Slowest(); overloaded && stage != w.named {
		w.named = stage
		w.log.Warn(fmt.Sprintf("this host cannot make the signal in real time, and the slow stage is the %s; %s, or stop what else is running", stage, advice),
			zap.Float32("scheduler_cores", float32(load.Scheduling)), zap.Float32("baseband_cores", float32(load.Modulating)))
	}
	return overloaded
}
