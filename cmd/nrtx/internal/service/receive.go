package service

import (
	"fmt"
	"math"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/transmitter"
)

func (r *run) logPreamble(p transmitter.Preamble) {
	tenths := func(x float64) float64 { return math.Round(10*x) / 10 }
	fields := []zap.Field{
		zap.Int("index", p.Index), zap.Int("sfn", p.SFN), zap.Int("subframe", p.Subframe), zap.Float64("power_dbfs", tenths(float64(p.Level))),
		zap.Float64("snr_db", tenths(float64(p.SNR))), zap.Int64("frequency_error_hz", int64(p.FrequencyError)),
		zap.Duration("delay", p.Delay), zap.Int("timing_advance", p.TimingAdvance),
	}
	if p.Doubtful {
		fields = append(fields, zap.Bool("doubtful", true))
	}
	r.log.Info("preamble", fields...)
}

// receptionStatus returns the start of the status line, for a run that listens or follows.
func (r *run) receptionStatus() string {
	switch s := r.tx.Load().Stats(); {
	case s.Sync.Lock == radio.Unlocked:
		return "NO LOCK  "
	case s.Sync.Lock == radio.Locked:
		return fmt.Sprintf("locked %+d Hz  ", int64(s.Sync.FrequencyError))
	case s.Preambles > 0:
		return fmt.Sprintf("preambles %d (index %d, T_A %d)  ", s.Preambles, s.LastPreamble.Index, s.LastPreamble.TimingAdvance)
	case r.Listen:
		return "preambles 0  "
	}
	return ""
}
