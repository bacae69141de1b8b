package service

import (
	"runtime"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/radio"
)

func TestTheSlowStageIsNamedOnlyWhenItCostsSubframes(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	r, now := newRig(t, narrow), time.Now()
	var work baseband.Stats
	var counters radio.Stats
	watch := loadWatch{log: r.log, work: func() baseband.Stats { return work }, at: now}
	second := func(scheduling, modulating time.Duration, dropped int64) {
		now, counters.DroppedSubframes = now.Add(time.Second), counters.DroppedSubframes+dropped
		work.Scheduling, work.Modulating = work.Scheduling+scheduling*time.Millisecond, work.Modulating+modulating*time.Millisecond
		watch.observe(now, counters)
	}
	second(100, 1700, 0) // busy, but on time
	second(100, 300, 50) // a stall of the host
	r.logged.expect(t, 0, "slow stage")
	second(100, 1800, 200)
	second(100, 1800, 200)
	r.logged.expect(t, 1, "slow stage is the baseband")
	second(1800, 100, 200)
	r.logged.expect(t, 1, "slow stage is the scheduler")
}
