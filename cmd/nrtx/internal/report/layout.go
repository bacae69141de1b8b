package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

const (
	longestMap = 160    // subframes
	resolution = 300    // gaps narrower than this part of the band are drawn as filled
	mostBoxes  = 20_000 // after which a burst is drawn as its outline
)

// group is all that goes by one name in a map.
type group struct {
	name  string
	boxes []box
}

// layout is where a signal lies: in ms of the downlink timeline, and in MHz.
type layout struct {
	groups     []group
	extensions []box
	whole      box  // a period, and the band
	detail     box  // the first burst; an extended one if there is any
	cut        bool // the period is longer than what is shown
}

func milliseconds(t nr.Tc) float64 { return t.Microseconds() / 1e3 }

func newLayout(s *baseband.Signal) (*layout, error) {
	period := nr.Subframe(nr.SubframesPerFrame)
	for _, c := range s.Components() {
		period = nr.CommonPeriod(period, c.SchedulePeriod())
	}
	subframes, f0, half := min(period, longestMap), float64(s.Frequency)/1e6, 0.53*float64(s.Span())/1e6
	l := &layout{whole: box{0, float64(subframes), f0 - half, f0 + half}, cut: period > longestMap}
	l.detail = box{0, 1, l.whole.bottom, l.whole.top}
	for _, c := range s.Components() {
		if err := l.add(&c, subframes); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// add lays out the first subframes of a signal that is no sum.
func (l *layout) add(s *baseband.Signal, subframes nr.Subframe) error {
	const reach = 4 // subframes that a long preamble runs on, or that the timing advance pulls in
	sched, err := scheduler.New(s.Plan, 0)
	if err != nil {
		return err
	}
	f0, drawn, zoomed, onExtension := float64(s.Frequency)/1e6, 0, false, false
	ahead := nr.Subframe(s.Advance.PRACH() / nr.SubframeLength) // of a satellite's UE
	for n := ahead - reach; n < ahead+subframes+reach; n++ {
		for _, b := range sched.Bursts(n) {
			advance := s.Advance.Total()
			if b.Preamble {
				advance = s.Advance.PRACH()
			}
			place := func(a scheduler.Area) box {
				origin := float64(n) - milliseconds(advance)
				return box{origin + milliseconds(a.Start), origin + milliseconds(a.End), f0 + float64(a.Low)/1e6, f0 + float64(a.High)/1e6}
			}
			outline, extension := place(b.Area), b.Extension.Microseconds()/1e3
			areas := []scheduler.Area{b.Area}
			if drawn < mostBoxes {
				areas = merge(b.Areas(), s.Span()/resolution)
			}
			if shown := outline.right > 0 && outline.left < l.whole.right; shown && (!zoomed || extension > 0 && !onExtension) {
				zoomed, onExtension = true, extension > 0
				l.zoom(outline.left-extension, outline.right)
			}
			drawn += len(areas)
			g := l.group(b.Name)
			for _, a := range areas {
				at := place(a)
				if g.boxes = append(g.boxes, at); extension > 0 && a.Start == b.Start {
					l.extensions = append(l.extensions, box{at.left - extension, at.left, at.bottom, at.top})
				}
			}
		}
	}
	return nil
}

// zoom shows a burst, from a little before the subframe or half subframe that it starts in.
func (l *layout) zoom(start, end float64) {
	l.detail.left = math.Floor(2*start+0.1)/2 - 0.1
	l.detail.right = max(end+0.1, l.detail.left+1.2)
}

func (l *layout) group(name string) *group {
	i := slices.IndexFunc(l.groups, func(g group) bool { return g.name == name })
	if i < 0 {
		i, l.groups = len(l.groups), append(l.groups, group{name: name})
	}
	return &l.groups[i]
}

// merge joins areas of one symbol that are at most gap apart, and then equal ones of adjoining symbols.
func merge(areas []scheduler.Area, gap nr.Hz) []scheduler.Area {
	slices.SortFunc(areas, func(a, b scheduler.Area) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.Low, b.Low)) })
	areas = join(areas, func(a, b scheduler.Area) bool { return a.Start == b.Start && b.Low <= a.High+gap })
	slices.SortFunc(areas, func(a, b scheduler.Area) int {
		return cmp.Or(cmp.Compare(a.Low, b.Low), cmp.Compare(a.High, b.High), cmp.Compare(a.Start, b.Start))
	})
	return join(areas, func(a, b scheduler.Area) bool { return a.Low == b.Low && a.High == b.High && a.End == b.Start })
}

func join(areas []scheduler.Area, continues func(a, b scheduler.Area) bool) (joined []scheduler.Area) {
	for _, a := range areas {
		if last := len(joined) - 1; last >= 0 && continues(joined[last], a) {
			joined[last].End, joined[last].High = a.End, max(joined[last].High, a.High)
		} else {
			joined = append(joined, a)
		}
	}
	return joined
}
