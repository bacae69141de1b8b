package scheduler

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// pattern is a set of instants that repeats, before SFN 0 as well as after. They are numbered
// in order, with 0 for the first at or after SFN 0.
type pattern[T nr.Slot | nr.Tc] struct {
	period T
	points []T
}

func (p pattern[T]) valid(period T) bool {
	for i, point := range p.points {
		if point < 0 || point >= period || i > 0 && point <= p.points[i-1] {
			return false
		}
	}
	return len(p.points) > 0
}

// next returns the number of the first instant at or after t.
func (p pattern[T]) next(t T) int64 {
	within, _ := slices.BinarySearch(p.points, nr.Mod(t, p.period))
	return int64(nr.FloorDiv(t, p.period))*int64(len(p.points)) + int64(within)
}

// at returns instant i.
func (p pattern[T]) at(i int64) T {
	return T(nr.FloorDiv(i, int64(len(p.points))))*p.period + p.points[p.within(i)]
}

// within returns which of the points instant i is.
func (p pattern[T]) within(i int64) int { return int(nr.Mod(i, int64(len(p.points)))) }

// inCycle counts the instants before instant i since the last multiple of cycle.
func (p pattern[T]) inCycle(i int64, cycle T) int {
	return int(i - p.next(nr.FloorDiv(p.at(i), cycle)*cycle))
}

// most returns how many instants a stretch of time can hold.
func (p pattern[T]) most(length T) int {
	most := int64(0)
	for i, point := range p.points {
		most = max(most, p.next(point+length)-int64(i))
	}
	return int(most)
}
