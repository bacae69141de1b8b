package transmitter_test

import (
	"math"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
	"github.com/nrtx/nrtx/transmitter"
)

// slowSource takes so long for each slot.
type slowSource time.Duration

func (s slowSource) Fill(*nr.Grid, nr.Occasion) { time.Sleep(time.Duration(s)) }

func TestTheEstimateIsTheSpeedOfTheSlowStage(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	s, err := scenario.Read("slow", strings.NewReader("{link: downlink, frequency: 2 GHz, carriers: [{scs: 15, size: 6}], transmissions: [{type: qam, slot: all}]}"))
	if err != nil {
		t.Fatal(err)
	}
	s.Signal.Transmissions[0].NewSource = func() scheduler.Source { return slowSource(5 * time.Millisecond) }
	synctest.Test(t, func(t *testing.T) {
		e, err := transmitter.EstimateSpeed(t.Context(), s.Signal)
		stage, _ := e.Slowest()
		if err != nil || math.Abs(e.Speed-0.4) > 0.01 || math.Abs(e.Scheduling-5) > 0.1 || math.Abs(e.Share()-2.5) > 0.1 || stage != "scheduler" {
			t.Errorf("got %+v, %q and %v; want 0.4 of real time from two lanes, and 5 cores for the scheduler", e, stage, err)
		}
	})
}
