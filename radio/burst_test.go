package radio

import (
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// bottomless is a device that takes every sample at once.
type bottomless struct{ Device }

func (bottomless) Send(p Packet, _ time.Duration) (nr.Samples, error) { return p.Len(), nil }

func TestTheLedgerIsToldTheBurstsOfASubframe(t *testing.T) {
	s := &Streamer{device: bottomless{}, options: Options{Mode: Bursts, Lead: DefaultLead}}
	stream := newTimedStream(s, &clock{format: Format{Rate: 1920 * nr.KHz, Ports: 1}})
	for n, c := range []struct {
		active []iq.Span
		want   entry
	}{
		{[]iq.Span{{Start: 100, End: 200}, {Start: 900, End: 1000}, {Start: 1800, End: 1920}}, entry{start: 100, end: 1920, firstBurst: 1, lastBurst: 3}},
		{[]iq.Span{{End: 50}, {Start: 60, End: 70}}, entry{start: 1920, end: 1990, firstBurst: 3, lastBurst: 3}},
		{[]iq.Span{{Start: 10, End: 20}}, entry{start: 3850, end: 3860, firstBurst: 4, lastBurst: 4}},
	} {
		block := &iq.Block{Subframe: nr.Subframe(n), Ports: [][]iq.SC16{make([]iq.SC16, 1920)}, Active: c.active}
		c.want.over = 1920 * nr.Samples(n+1)
		got := entry{over: c.want.over}
		if err := stream.sendBlock(block, &got); err != nil || got != c.want {
			t.Errorf("subframe %d: got %+v and %v, want %+v", n, got, err, c.want)
		}
	}
}
