package onair

import (
	"context"
	"fmt"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// report keeps the log and the status line up with the counters.
func (r *run) report(ctx context.Context, troubles *troubleLog) {
	defer r.Console.Status("")
	for s := range r.samples(ctx) {
		troubles.observe(s)
		r.Console.Status(statusLine(s))
	}
}

func statusLine(s radio.Stats) string {
	return fmt.Sprintf("%.1f s  SFN %4d  lead %4.1f ms  underruns %d  late %d  dropped %d  clipped %d",
		nr.Subframe(s.Subframes+s.DroppedSubframes).Duration().Seconds(), nr.Slot(s.Next).SFN(0), s.Lead.Seconds()*1e3,
		s.Underruns, s.LateBursts, s.DroppedSubframes, s.ClippedSamples)
}
