package service

import (
	"time"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/cmd/nrtx/internal/doctor"
	"github.com/nrtx/nrtx/radio"
)

const logInterval = 5 * time.Second // between two lines about one kind of trouble

// troubleLog turns changes of the counters into log lines.
type troubleLog struct {
	log       *zap.Logger
	causes    func(radio.Thread) doctor.Report
	advice    string // on what the run itself can change
	announced bool
	load      loadWatch
	// Each holds the counters as its last line gave them.
	losses, clipping, reference throttle
}

func (r *run) newTroubleLog() *troubleLog {
	advice := "try a longer --lead"
	if buffer := r.usrp.Buffer; buffer != 0 && buffer < r.Scenario.Radio.Options.Lead {
		advice = r.usrp.BufferAdvice()
	}
	return &troubleLog{
		log: r.log, advice: advice, causes: func(t radio.Thread) doctor.Report { return r.host.Causes(t, r.usrp) },
		load: loadWatch{log: r.log, work: r.work, at: time.Now()},
	}
}

// work returns the counters of the stages, which are 0 until the radio is open.
func (r *run) work() baseband.Stats {
	if tx := r.tx.Load(); tx != nil {
		return tx.Stats().Baseband
	}
	return baseband.Stats{}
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

func (l *troubleLog) observe(s radio.Stats) {
	now := time.Now()
	if s.Started && !l.announced {
		l.announced = true
		l.logThread(s.Thread)
	}
	overloaded := l.load.observe(now, s)
	if old, due := l.losses.pass(now, s, func(old radio.Stats) bool { return lost(s) != lost(old) }); due {
		l.log.Warn("fell behind the radio, and rejoined the frame grid",
			zap.Int64("underruns", s.Underruns-old.Underruns), zap.Int64("late_bursts", s.LateBursts-old.LateBursts),
			zap.Int64("sequence_errors", s.SequenceErrors-old.SequenceErrors), zap.Int64("dropped_subframes", s.DroppedSubframes-old.DroppedSubframes))
		if lost(old) == 0 && !overloaded {
			l.logCauses(s.Thread)
		}
	}
	if old, due := l.clipping.pass(now, s, func(old radio.Stats) bool { return s.ClippedSamples != old.ClippedSamples }); due {
		l.log.Warn("samples were clipped; lower `level`, or set `shaping.peak`", zap.Int64("clipped_samples", s.ClippedSamples-old.ClippedSamples))
	}
	if old, due := l.reference.pass(now, s, func(old radio.Stats) bool {
		return s.ReferenceLosses != old.ReferenceLosses || old.Reference == radio.Unlocked && s.Reference == radio.Locked
	}); due && s.ReferenceLosses != old.ReferenceLosses {
		l.log.Error("the radio lost its reference, so frequency and time may drift; check the 10 MHz cable or the GPS antenna",
			zap.Stringer("now", s.Reference))
	} else if due {
		l.log.Info("the reference is locked again")
	}
}

func lost(s radio.Stats) int64 {
	return s.Underruns + s.LateBursts + s.SequenceErrors + s.DroppedSubframes
}

func (l *troubleLog) logThread(t radio.Thread) {
	if t.RealTimeError != nil {
		l.log.Warn("the sending thread has no real-time priority", zap.Error(t.RealTimeError))
	}
	if t.PinError != nil {
		l.log.Warn("the sending thread is not pinned to its core", zap.Error(t.PinError))
	}
}

func (l *troubleLog) logCauses(t radio.Thread) {
	causes := l.causes(t)
	for _, f := range causes {
		l.log.Warn("a likely cause: " + f.Detail + "; " + f.Advice + ": " + f.Command)
	}
	if len(causes) == 0 {
		l.log.Warn("the host's settings show no cause; measure it with `nrtx doctor`")
	}
	l.log.Warn(l.advice)
}
