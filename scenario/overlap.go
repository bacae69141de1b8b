package scenario

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Bounds of the search for overlaps, which every load and reload pays for.
const (
	maxOverlapWarnings = 20
	maxOverlapHorizon  = 640    // subframes
	maxOverlapBursts   = 20_000 // after which it ends with the subframe
)

// overlaps warns of bursts that share a resource element. Their sum is what is sent, which may be
// meant, but no receiver will decode both.
func (s *Scenario) overlaps() (warnings []string) {
	longerThanASlot := slices.ContainsFunc(s.Signal.Transmissions, func(t scheduler.Transmission) bool { return t.Length > 1 })
	if len(s.entries) < 2 && !longerThanASlot {
		return nil
	}
	sched, err := scheduler.New(s.Signal.Plan, 0)
	if err != nil {
		return nil
	}
	type scheduled struct {
		scheduler.Burst
		subframe nr.Subframe
	}
	var onAir []scheduled
	horizon := min(s.Signal.SchedulePeriod()+4, maxOverlapHorizon) // the longest preamble runs on for 4 subframes
	warned, seen := map[[2]string]bool{}, 0
	for n := nr.Subframe(0); n < horizon && seen < maxOverlapBursts; n++ {
		onAir = slices.DeleteFunc(onAir, func(b scheduled) bool { return b.End <= nr.Tc(n-b.subframe)*nr.SubframeLength })
		for _, b := range sched.Bursts(n) {
			for _, a := range onAir {
				pair := [2]string{min(a.Name, b.Name), max(a.Name, b.Name)}
				if warned[pair] || !a.Overlaps(b, n-a.subframe) {
					continue
				}
				warned[pair] = true
				warnings = append(warnings, overlapWarning(a.Burst, b, n))
				if len(warnings) == maxOverlapWarnings {
					return warnings
				}
			}
			onAir, seen = append(onAir, scheduled{b, n}), seen+1
		}
	}
	return warnings
}

func overlapWarning(a, b scheduler.Burst, n nr.Subframe) string {
	when := fmt.Sprintf("first in frame %d, subframe %d", n/nr.SubframesPerFrame, n%nr.SubframesPerFrame)
	if a.Index == b.Index && a.Preamble == b.Preamble {
		return fmt.Sprintf("%s overlaps itself, %s: it starts again before it has ended, and the sum is sent", a.Name, when)
	}
	return fmt.Sprintf("%s and %s overlap, %s; their sum is sent", a.Name, b.Name, when)
}
