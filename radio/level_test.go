package radio

import (
	"math"
	"testing"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

func TestLevelsAreThoseOfTheLastWholeWindow(t *testing.T) {
	var s Streamer
	for _, step := range []struct {
		blocks       int
		peak, energy float64 // of each block, which has 100 samples in all
		want         [2]nr.DB
	}{
		{0, 0, 0, [2]nr.DB{-200, -200}},
		{1, 1, 10, [2]nr.DB{0, -10}},
		{9, 0, 0, [2]nr.DB{0, -20}},
		{950, 0.1, 1, [2]nr.DB{0, -20}},
		{959, 0.01, 0.1, [2]nr.DB{0, -20}},
		{1, 0.01, 0.1, [2]nr.DB{-20, -30}},
	} {
		for range step.blocks {
			s.counters.noteBlock(&iq.Block{Ports: [][]iq.SC16{make([]iq.SC16, 50), make([]iq.SC16, 50)}, PeakPower: step.peak, Energy: step.energy})
		}
		if got := s.Stats(); math.Abs(float64(got.PeakLevel-step.want[0]))+math.Abs(float64(got.MeanLevel-step.want[1])) > 1e-6 {
			t.Errorf("%+v: got %v and %v", step, got.PeakLevel, got.MeanLevel)
		}
	}
}
