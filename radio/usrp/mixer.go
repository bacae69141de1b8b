package usrp

import (
	"math"

	"github.com/nrtx/nrtx/cgo/uhd"
)

// mixer follows the digital mixer of a channel. It starts from zero with each burst while the LO runs
// on, so each burst has to be given the phase that the mixer would have reached by its start.
type mixer struct {
	clock   tickRate
	step    uint64 // of the phase in one tick, in 2^-64 turns, so that whole turns overflow
	first   int64  // the tick of the first burst, whose phase is zero
	started bool
}

func newMixer(shift float64, clock tickRate) mixer {
	turns := math.Remainder(shift/clock.hertz(), 1)
	return mixer{clock: clock, step: 2 * uint64(int64(math.Ldexp(turns, 63)))}
}

// phase returns the phase for a burst that starts at a time, in radians.
func (m *mixer) phase(start uhd.Time) float64 {
	tick := m.clock.ticks(start)
	if !m.started {
		m.first, m.started = tick, true
	}
	return 2 * math.Pi * math.Ldexp(float64(int64(m.step*uint64(tick-m.first))), -64)
}
