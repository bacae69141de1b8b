package scenario

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scheduler"
)

// Bounds of the search for overlaps, which every load and reload pays for.
const (
	maxOverlapWarnings = 20
	maxOverlapHorizon  = 640    // subframes
	maxOverlapBursts   = 20_000 // after which it ends with the subframe

	shortPeriod   nr.Subframe = 20 // all of this is searched, and after it only around what is rarer
	preambleReach nr.Subframe = 4  // how far the longest preamble runs on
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
	horizon := min(s.Signal.SchedulePeriod()+preambleReach, maxOverlapHorizon)
	warned, seen := map[[2]string]bool{}, 0
	for n := nr.Subframe(0); n < horizon && seen < maxOverlapBursts; n++ {
		if n >= shortPeriod+preambleReach && !s.rareBurstNear(n) {
			continue
		}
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

// rareBurstNear reports whether something that does not repeat every shortPeriod is sent within a
// preamble's reach of subframe n.
func (s *Scenario) rareBurstNear(n nr.Subframe) bool {
	from, to := n-preambleReach, n+preambleReach+1
	return slices.ContainsFunc(s.Signal.Transmissions, func(t scheduler.Transmission) bool {
		slots := s.Signal.Carriers[t.Carrier].Mu.SlotsPerSubframe()
		starts := nr.Periodic[nr.Slot]{Period: t.Period, Offsets: t.Starts}
		return t.Period != 0 && nr.Slot(shortPeriod)*slots%t.Period != 0 && starts.Count(nr.Slot(from)*slots-nr.Slot(t.Length), nr.Slot(to)*slots) > 0
	}) || slices.ContainsFunc(s.Signal.RandomAccess, func(r scheduler.RandomAccess) bool {
		period := nr.Subframe(r.Frames) * nr.SubframesPerFrame
		return shortPeriod%period != 0 && slices.ContainsFunc(r.Occasions, func(o prach.Occasion) bool {
			return nr.Mod(nr.Subframe(o.Start/nr.SubframeLength)-from, period) < to-from
		})
	})
}

func overlapWarning(a, b scheduler.Burst, n nr.Subframe) string {
	when := fmt.Sprintf("first in frame %d, subframe %d", n/nr.SubframesPerFrame, n%nr.SubframesPerFrame)
	if a.Index == b.Index && a.Preamble == b.Preamble {
		return fmt.Sprintf("%s overlaps itself, %s: it starts again before it has ended, and the sum is sent", a.Name, when)
	}
	return fmt.Sprintf("%s and %s overlap, %s; their sum is sent", a.Name, b.Name, when)
}
