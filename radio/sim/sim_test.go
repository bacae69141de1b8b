package sim

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// At 1 MS/s a sample is a microsecond.
func TestRulesOfAUSRP(t *testing.T) {
	type step struct {
		wait, time, length nr.Samples
		end                bool
	}
	for name, c := range map[string]struct {
		steps    []step
		radiated []iq.Span
		events   []radio.Event
	}{
		"a jump within a burst makes no gap": {
			[]step{{0, 100, 10, false}, {0, 500, 10, true}},
			[]iq.Span{{Start: 100, End: 110}, {Start: 110, End: 120}},
			[]radio.Event{{Kind: radio.BurstEnded, Time: 120}},
		},
		"a late packet is discarded": {
			[]step{{200, 100, 10, true}}, nil, []radio.Event{{Kind: radio.Late, Time: 200}},
		},
		"an underrun costs the next packet": {
			[]step{{0, 100, 10, false}, {200, 300, 10, false}, {0, 310, 10, true}},
			[]iq.Span{{Start: 100, End: 110}, {Start: 310, End: 320}},
			[]radio.Event{{Kind: radio.Underrun, Time: 110}, {Kind: radio.BurstEnded, Time: 320}},
		},
		"a full buffer cuts a send short, with no end of burst": {
			[]step{{0, 3000, 2000, true}}, // it holds 3500, and 100 more drain during the timeout
			[]iq.Span{{Start: 3000, End: 3600}},
			[]radio.Event{{Kind: radio.Underrun, Time: 3600}},
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			var radiated []iq.Span
			d := New(Config{Rate: nr.MHz, Ports: 1, Lead: 2 * time.Millisecond, Radiate: func(p radio.Packet) {
				radiated = append(radiated, iq.Span{Start: p.Time, End: p.Time + p.Len()})
			}})
			for _, s := range c.steps {
				time.Sleep(time.Duration(s.wait) * time.Microsecond)
				if _, err := d.Send(radio.Packet{Time: s.time, Ports: [][]iq.SC16{make([]iq.SC16, s.length)}, End: s.end}, 100*time.Microsecond); err != nil {
					t.Fatal(err)
				}
			}
			var events []radio.Event
			for e, _ := d.Event(time.Second); e.Kind != radio.NoEvent; e, _ = d.Event(time.Second) {
				events = append(events, e)
			}
			if !slices.Equal(radiated, c.radiated) || !slices.Equal(events, c.events) {
				t.Errorf("%s: radiated %v with events %v", name, radiated, events)
			}
		})
	}
}
