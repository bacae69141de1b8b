package scenario

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// overlaps warns of transmissions that share a resource element. Their sum is what is sent, which
// may be meant, but no receiver will decode both.
func (s *Scenario) overlaps() (warnings []string) {
	const maxWarnings = 20
	sched, err := scheduler.New(s.Signal.Plan, 0)
	if err != nil || len(s.entries) < 2 {
		return nil
	}
	type scheduled struct {
		scheduler.Burst
		subframe nr.Subframe
	}
	var onAir []scheduled
	warned := map[[2]string]bool{}
	for n := range s.overlapHorizon() {
		onAir = slices.DeleteFunc(onAir, func(b scheduled) bool { return b.End <= nr.Tc(n-b.subframe)*nr.SubframeLength })
		for _, b := range sched.Bursts(n) {
			for _, a := range onAir {
				pair := [2]string{min(a.Name, b.Name), max(a.Name, b.Name)}
				if warned[pair] || !a.Overlaps(b, n-a.subframe) {
					continue
				}
				warned[pair] = true
				warnings = append(warnings, fmt.Sprintf("%s and %s overlap, first in frame %d, subframe %d; their sum is sent",
					a.Name, b.Name, n/nr.SubframesPerFrame, n%nr.SubframesPerFrame))
				if len(warnings) == maxWarnings {
					return warnings
				}
			}
			onAir = append(onAir, scheduled{b, n})
		}
	}
	return warnings
}

// overlapHorizon returns how long it takes for all patterns to repeat together, up to 640 ms.
func (s *Scenario) overlapHorizon() nr.Subframe {
	const longest = 640
	for n := nr.Subframe(1); n < longest; n++ {
		offbeat := slices.ContainsFunc(s.Signal.Transmissions, func(t scheduler.Transmission) bool {
			return t.Period != 0 && nr.Slot(n)*s.Signal.Carriers[t.Carrier].Mu.SlotsPerSubframe()%t.Period != 0
		}) || slices.ContainsFunc(s.Signal.RandomAccess, func(r scheduler.RandomAccess) bool {
			return int(n)%(r.Frames*nr.SubframesPerFrame) != 0
		})
		if !offbeat {
			return n + 4 // the longest preamble may run on that far
		}
	}
	return longest
}
