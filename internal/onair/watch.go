package onair

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
)

const (
	watchInterval = 200 * time.Millisecond
	logInterval   = 5 * time.Second // between two lines about one kind of trouble
	stallTime     = 2 * time.Second
)

// watcher turns changes of the counters into log lines.
type watcher struct {
	log       *zap.Logger
	announced bool
	// Each holds the counters as its last line gave them.
	losses, clipping, reference throttle
}

// throttle spaces out the lines of one kind. What happens in between goes into the next line.
type throttle struct {
	logged radio.Stats
	next   time.Time
}

// pass reports whether a line may be logged now, and if so returns what the last one had seen.
func (t *throttle) pass(now time.Time, s radio.Stats, changed func(old radio.Stats) bool) (old radio.Stats, due bool) {
	if now.Before(t.next) || !changed(t.logged) {
		return old, false
	}
	old, t.logged, t.next = t.logged, s, now.Add(logInterval)
	return old, true
}

func (r *run) watch(ctx context.Context) {
	defer r.Console.Status("")
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	stages, w := r.stages.Load(), watcher{log: r.log}
	sent, sentAt := int64(0), time.Now()
	for running := true; running; {
		select {
		case <-ctx.Done():
			running = false
		case <-ticker.C:
		}
		now, s := time.Now(), stages.streamer.Stats()
		if s.Subframes != sent || stages.format.Lockstep { // a peer may pause for as long as it likes
			sent, sentAt = s.Subframes, now
		}
		r.stalled.Store(now.Sub(sentAt) > stallTime)
		w.observe(now, s)
		r.Console.Status(statusLine(s))
	}
}

func (w *watcher) observe(now time.Time, s radio.Stats) {
	if s.Started && !w.announced {
		w.announced = true
		w.logThread(s.Thread)
	}
	if old, due := w.losses.pass(now, s, func(old radio.Stats) bool { return lost(s) != lost(old) }); due {
		w.log.Warn("fell behind the radio, and rejoined the frame grid",
			zap.Int64("underruns", s.Underruns-old.Underruns), zap.Int64("late_bursts", s.LateBursts-old.LateBursts),
			zap.Int64("sequence_errors", s.SequenceErrors-old.SequenceErrors), zap.Int64("dropped_subframes", s.DroppedSubframes-old.DroppedSubframes))
	}
	if old, due := w.clipping.pass(now, s, func(old radio.Stats) bool { return s.ClippedSamples != old.ClippedSamples }); due {
		w.log.Warn("samples were clipped; lower `level`, or set `shaping.peak`", zap.Int64("clipped_samples", s.ClippedSamples-old.ClippedSamples))
	}
	if old, due := w.reference.pass(now, s, func(old radio.Stats) bool {
		return s.ReferenceLosses != old.ReferenceLosses || old.Reference == radio.Unlocked && s.Reference == radio.Locked
	}); due && s.ReferenceLosses != old.ReferenceLosses {
		w.log.Error("the radio lost its reference, so frequency and time may drift; check the 10 MHz cable or the GPS antenna",
			zap.Stringer("now", s.Reference))
	} else if due {
		w.log.Info("the reference is locked again")
	}
}

func lost(s radio.Stats) int64 {
	return s.Underruns + s.LateBursts + s.SequenceErrors + s.DroppedSubframes
}

func (w *watcher) logThread(t radio.Thread) {
	if t.RealTimeError != nil {
		w.log.Warn("the sending thread has no real-time priority", zap.Error(t.RealTimeError))
	}
	if t.PinError != nil {
		w.log.Warn("the sending thread is not pinned to its core", zap.Error(t.PinError))
	}
}

func (r *run) logRadio(info usrp.Info) {
	r.log.Info("the radio is ready", zap.String("model", info.Model), zap.String("serial", info.Serial), zap.String("link", string(info.Link)),
		zap.Stringer("master_clock", info.MasterClock), zap.Stringer("tuned_to", info.Frequency), zap.Float64("gain_db", float64(info.Gain)),
		zap.String("antenna", info.Antenna), zap.String("clock_source", string(info.ClockSource)), zap.String("time_source", string(info.TimeSource)))
	for _, warning := range info.Warnings {
		if !slices.ContainsFunc(r.Scenario.Warnings, func(known string) bool { return strings.HasSuffix(known, warning) }) {
			r.log.Warn(warning)
		}
	}
}

func statusLine(s radio.Stats) string {
	return fmt.Sprintf("%.1f s  SFN %4d  lead %4.1f ms  underruns %d  late %d  dropped %d  clipped %d",
		nr.Subframe(s.Subframes+s.DroppedSubframes).Duration().Seconds(), nr.Slot(s.Next).SFN(0), s.Lead.Seconds()*1e3,
		s.Underruns, s.LateBursts, s.DroppedSubframes, s.ClippedSamples)
}
