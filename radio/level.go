package radio

import (
	"math"
	"sync/atomic"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// levelWindow is a whole number of the longest periods of a cell's broadcast, 160 ms.
const levelWindow = 960

// levelMeter measures the blocks that are sent, one window after another. Until the first is full
// it tells what it has.
type levelMeter struct {
	peak, mean atomic.Uint64 // powers, as the bits of a float64

	// These are the sending thread's own.
	blocks       int64
	highest, sum float64
}

func (m *levelMeter) add(block *iq.Block) {
	m.highest = max(m.highest, block.PeakPower)
	m.sum += block.Energy / float64(len(block.Ports)*len(block.Ports[0]))
	m.blocks++
	full := m.blocks%levelWindow == 0
	if full || m.blocks < levelWindow {
		m.peak.Store(math.Float64bits(m.highest))
		m.mean.Store(math.Float64bits(m.sum / float64(min(m.blocks, levelWindow))))
	}
	if full {
		m.highest, m.sum = 0, 0
	}
}

// silence is the level that stands for no signal: below one step of sc16 in a whole window.
const silence nr.DB = -200

func decibels(power *atomic.Uint64) nr.DB {
	return max(nr.DB(10*math.Log10(math.Float64frombits(power.Load()))), silence)
}
