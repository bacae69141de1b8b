package scheduler

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Scheduler fills subframes from a plan. It serves one goroutine.
type Scheduler struct {
	plan     Plan
	carriers []carrier
	accesses []access
}

// carrier is the slots of one carrier that a subframe needs, and who sends in them.
type carrier struct {
	first, end nr.Slot // from the start of the subframe
	overlap    int     // how many of them the subframe before has too, and can hand on
	senders    []sender
	alone      *nr.Grid // for a transmission that must be scaled or extended before it is added
}

type sender struct {
	*Transmission
	index  int // in the plan
	source Source
	starts nr.Periodic[nr.Slot]
	gain   float32
	cycle  nr.Slot
	whole  bool // its slots are one burst
}

// access is a RandomAccess and the times, from the start of a subframe, at which a preamble must
// start to show in it.
type access struct {
	*RandomAccess
	starts   nr.Periodic[nr.Tc]
	from, to nr.Tc
}

// New returns a scheduler whose subframes also hold what is on air for margin before and after.
// It keeps a copy of the plan.
func New(plan Plan, margin nr.Tc) (*Scheduler, error) {
	if err := plan.Validate(); err != nil {
		return nil, err
	}
	s := &Scheduler{plan: plan.Clone()}
	for i, placed := range s.plan.Carriers {
		c := carrier{alone: nr.NewGrid(placed.Carrier, plan.Ports)}
		c.first, c.end = plan.slotsOnAir(i, margin)
		c.overlap = max(int(c.end-c.first-placed.Mu.SlotsPerSubframe()), 0)
		s.carriers = append(s.carriers, c)
	}
	for i := range s.plan.Transmissions {
		t, err := s.newSender(i)
		if err != nil {
			return nil, fmt.Errorf("transmission %d: %w", i, err)
		}
		c := &s.carriers[t.Carrier]
		c.senders = append(c.senders, t)
		if t.Live != nil || t.Extension.Mode != nr.NoExtension || t.Continuation.Mode != nr.NoExtension {
			c.overlap = 0 // filling their slots does more than fill a grid
		}
	}
	for i := range s.plan.RandomAccess {
		r := &s.plan.RandomAccess[i]
		from, to := plan.startsOnAir(r, margin)
		s.accesses = append(s.accesses, access{r, r.starts(), from, to})
	}
	return s, nil
}

func (s *Scheduler) newSender(index int) (sender, error) {
	t := &s.plan.Transmissions[index]
	mu, source := s.plan.Carriers[t.Carrier].Mu, t.NewSource()
	if source == nil {
		return sender{}, errors.New("its NewSource returns nil; return a source")
	}
	if wide, tells := source.(interface{ Ports() int }); tells && wide.Ports() > s.plan.Ports {
		return sender{}, nr.Invalid("ports", "it sends on %d, and the plan has %d; give the plan more, or use fewer layers", wide.Ports(), s.plan.Ports)
	}
	return sender{t, index, source, t.starts(), float32(t.Power.Amplitude()), mu.SlotsPerCycle(), t.overrun(mu) > 0}, nil
}

// Fill makes sub subframe n. It does not allocate. sub must come from the NewSubframe of a scheduler
// with the same plan and margin; with any other it may panic.
func (s *Scheduler) Fill(sub *Subframe, n nr.Subframe) {
	s.FillBetween(sub, n, math.MinInt64, math.MaxInt64)
}

// FillBetween is [Scheduler.Fill] with only the bursts that start, before timing advance, from
// subframe first up to, but without, end. Each of those is whole. A transmission of several slots
// that never pauses, or lasts over 40 ms, counts as a burst in each slot.
func (s *Scheduler) FillBetween(sub *Subframe, n, first, end nr.Subframe) {
	s.FillAfter(sub, nil, n, first, end)
}

// Overlaps reports whether consecutive subframes share slots that [Scheduler.FillAfter] fills only once.
func (s *Scheduler) Overlaps() bool {
	return slices.ContainsFunc(s.carriers, func(c carrier) bool { return c.overlap > 0 })
}

// FillAfter is [Scheduler.FillBetween], given the subframe that was filled last, with the same first
// and end. If that is subframe n-1, the grids of the slots that both hold are taken from it, not copied.
//
// previous may be nil, or sub itself. Any other stays as it is, so another goroutine may be reading
// it. Subframes filled before it are no longer valid.
func (s *Scheduler) FillAfter(sub, previous *Subframe, n, first, end nr.Subframe) {
	follows := previous != nil && previous.Number == n-1
	sub.Number, sub.Extensions = n, sub.Extensions[:0]
	for i, c := range s.carriers {
		c.expect(n, s.plan.Carriers[i].Mu)
		grids, filled := sub.Carriers[i].Grids, 0
		if follows {
			filled = copy(grids, previous.Carriers[i].Grids[len(grids)-c.overlap:])
		}
		inUse := grids[:filled]
		if previous != nil && previous != sub {
			inUse = previous.Carriers[i].Grids
		}
		for _, grid := range sub.own[i] {
			if filled < len(grids) && !slices.Contains(inUse, grid) {
				grid.Reset()
				s.fillSlot(sub, grid, i, c.first+nr.Slot(filled), window{first, end})
				grids[filled] = grid
				filled++
			}
		}
	}
	sub.Preambles = sub.Preambles[:0]
	for i, a := range s.accesses {
		sub.Preambles = a.appendPreambles(sub.Preambles, i, n)
	}
	sub.Preambles = slices.DeleteFunc(sub.Preambles, func(p Preamble) bool {
		return !window{first, end}.holds(n + nr.Subframe(nr.FloorDiv(p.Occasion.Start, nr.SubframeLength)))
	})
}

// window is the subframes in which bursts may start.
type window struct{ first, end nr.Subframe }

func (w window) holds(n nr.Subframe) bool { return n >= w.first && n < w.end }

// fillSlot fills a slot, which is counted from the start of the subframe.
func (s *Scheduler) fillSlot(sub *Subframe, grid *nr.Grid, index int, relative nr.Slot, w window) {
	c, placed := &s.carriers[index], s.plan.Carriers[index]
	slot := nr.Slot(sub.Number)*placed.Mu.SlotsPerSubframe() + relative
	for i := range c.senders {
		t := &c.senders[i]
		for start, end := t.running(slot); start < end; start++ {
			at, burstStart := t.occasion(start, slot), slot
			if t.whole {
				burstStart -= nr.Slot(at.Offset)
			}
			if !w.holds(nr.Subframe(burstStart >> placed.Mu)) {
				continue
			}
			extension := s.plan.extensionOn(t.Transmission, at)
			if extension == 0 && t.gain == 1 {
				t.fill(grid, at, slot, sub.Number)
				continue
			}
			c.alone.Reset()
			t.fill(c.alone, at, slot, sub.Number)
			c.alone.Scale(t.gain)
			grid.Merge(c.alone)
			if extension > 0 {
				l := int(relative)*placed.SymbolsPerSlot() + t.Symbol
				sub.extend(Extension{Carrier: index, Symbol: l, Length: extension}, c.alone, t.Symbol)
			}
		}
	}
}

// running returns the range of the starts that have not ended before a slot.
func (t *sender) running(slot nr.Slot) (first, end int64) {
	return t.starts.Next(slot - nr.Slot(max(t.Length, 1)) + 1), t.starts.Next(slot + 1)
}

func (t *sender) occasion(start int64, slot nr.Slot) nr.Occasion {
	return nr.Occasion{
		Slot:   nr.Mod(slot, t.cycle),
		Offset: int(slot - t.starts.At(start)),
		Number: numberInCycle(t.starts, t.starts.At(start), t.cycle),
	}
}

func (a access) appendPreambles(preambles []Preamble, index int, n nr.Subframe) []Preamble {
	now := nr.Tc(nr.Mod(n, nr.SubframesPerCycle)) * nr.SubframeLength
	for i, end := a.starts.Next(now+a.from), a.starts.Next(now+a.to); i < end; i++ {
		o := a.Occasions[nr.Mod(i, int64(len(a.Occasions)))]
		o.Start = a.starts.At(i) - now
		preambles = append(preambles, Preamble{index, a.PreambleAt(numberInCycle(a.starts, a.starts.At(i), nr.FramesPerCycle*nr.FrameLength)), o})
	}
	return preambles
}
