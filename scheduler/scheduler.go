package scheduler

import "github.com/nrtx/nrtx/nr"

// Scheduler fills subframes from a plan. It serves one goroutine.
type Scheduler struct {
	plan     Plan
	carriers []carrier
	accesses []access
}

// carrier is the slots of one carrier that a subframe needs, and who sends in them.
type carrier struct {
	first, end nr.Slot // from the start of the subframe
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
}

// access is a RandomAccess and the times, from the start of a subframe, at which a preamble must
// start to be heard in it.
type access struct {
	*RandomAccess
	starts   nr.Periodic[nr.Tc]
	from, to nr.Tc
}

// rounding covers the move of the timing advance to a whole sample, at the lowest sample rate.
const rounding nr.Tc = 1024

// New returns a scheduler whose subframes also hold what is on air for margin before and after.
func New(plan Plan, margin nr.Tc) (*Scheduler, error) {
	if err := plan.Validate(); err != nil {
		return nil, err
	}
	if plan.Advance.Total() != 0 {
		margin += rounding
	}
	from, to := -margin, nr.SubframeLength+margin
	s := &Scheduler{plan: plan}
	for i := range plan.Carriers {
		s.carriers = append(s.carriers, s.newCarrier(i, from+plan.Advance.Total(), to+plan.Advance.Total()))
	}
	for i := range plan.RandomAccess {
		r := &plan.RandomAccess[i]
		s.accesses = append(s.accesses, access{r, r.starts(), from + plan.Advance.PRACH() - r.longest(), to + plan.Advance.PRACH()})
	}
	return s, nil
}

func (s *Scheduler) newCarrier(index int, from, to nr.Tc) carrier {
	placed := s.plan.Carriers[index]
	slotOf := func(l int) nr.Slot { return nr.Slot(nr.FloorDiv(l, placed.SymbolsPerSlot())) }
	c := carrier{alone: nr.NewGrid(placed.Carrier, s.plan.Ports)}
	var reach nr.Tc
	for i := range s.plan.Transmissions {
		if t := &s.plan.Transmissions[i]; t.Carrier == index {
			c.senders = append(c.senders, newSender(t, i, placed.Mu))
			for slot := range placed.Mu.SlotsPerSubframe() {
				length, _ := s.plan.ExtensionAt(t, slot)
				later, _ := s.plan.ContinuationAt(t, slot)
				reach = max(reach, length.Ceil(), later.Ceil())
			}
		}
	}
	if c.senders != nil {
		c.first, c.end = slotOf(placed.SymbolAt(from)), slotOf(placed.SymbolAt(to+reach-1))+1
	}
	return c
}

func newSender(t *Transmission, index int, mu nr.Mu) sender {
	return sender{t, index, t.NewSource(), t.starts(), float32(t.Power.Amplitude()), mu.SlotsPerCycle()}
}

// Fill makes sub subframe n. It does not allocate.
func (s *Scheduler) Fill(sub *Subframe, n nr.Subframe) {
	sub.Number, sub.Extensions = n, sub.Extensions[:0]
	for i, c := range s.carriers {
		for j, grid := range sub.Carriers[i].Grids {
			grid.Reset()
			s.fillSlot(sub, grid, i, c.first+nr.Slot(j))
		}
	}
	sub.Preambles = sub.Preambles[:0]
	for i, a := range s.accesses {
		sub.Preambles = a.appendPreambles(sub.Preambles, i, n)
	}
}

// fillSlot fills a slot, which is counted from the start of the subframe.
func (s *Scheduler) fillSlot(sub *Subframe, grid *nr.Grid, index int, relative nr.Slot) {
	c, placed := &s.carriers[index], s.plan.Carriers[index]
	slot := nr.Slot(sub.Number)*placed.Mu.SlotsPerSubframe() + relative
	for i := range c.senders {
		t := &c.senders[i]
		for start, end := t.running(slot); start < end; start++ {
			at := t.occasion(start, slot)
			extension := s.plan.extensionOn(t.Transmission, at)
			if extension == 0 && t.gain == 1 {
				t.source.Fill(grid, at)
				continue
			}
			c.alone.Reset()
			t.source.Fill(c.alone, at)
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
