package baseband_test

import (
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/scheduler"
)

type namedLive struct {
	scheduler.Live
	name string
}

func TestWithLiveConnectsTheLiveSourcesOfACopy(t *testing.T) {
	var s baseband.Signal
	s.Transmissions = []scheduler.Transmission{{}, {Live: namedLive{name: "a"}}}
	for _, given := range []baseband.Signal{s, {Signals: []baseband.Signal{s, s}}} {
		connected := given.WithLive(func(scheduler.Live) scheduler.Live { return namedLive{name: "b"} })
		for want, signal := range map[string]baseband.Signal{"a": given, "b": connected} {
			for _, component := range signal.Components() {
				if got := component.Transmissions; got[0].Live != nil || got[1].Live != (namedLive{name: want}) {
					t.Errorf("got %v and %v, want none and %s", got[0].Live, got[1].Live, want)
				}
			}
		}
	}
}
