package scheduler

import (
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
)

// SchedulePeriod returns the subframes after which all transmissions and PRACH occasions of a valid
// plan start again as they did at SFN 0. What they carry may differ: see [Plan.SignalPeriod].
func (p *Plan) SchedulePeriod() nr.Subframe {
	period := nr.Subframe(1)
	for i := range p.Transmissions {
		t := &p.Transmissions[i]
		perSubframe := p.Carriers[t.Carrier].Mu.SlotsPerSubframe()
		period = nr.CommonPeriod(period, nr.Subframe(nr.CommonPeriod(t.starts().Period, perSubframe)/perSubframe))
	}
	for _, r := range p.RandomAccess {
		period = nr.CommonPeriod(period, nr.Subframe(r.Frames)*nr.SubframesPerFrame)
	}
	return period
}

// SignalPeriod returns subframes after which a valid plan surely repeats, element for element. A
// source sees the SFN, so with one this is a multiple of 1024 frames: 30.72 s for a period of 3 ms.
func (p *Plan) SignalPeriod() nr.Subframe {
	period := p.SchedulePeriod()
	if len(p.Transmissions) > 0 {
		return nr.CommonPeriod(period, nr.SubframesPerCycle)
	}
	for _, r := range p.RandomAccess {
		if r.Step != 0 {
			period = max(period, nr.Subframe(min(r.Frames*prach.Preambles, nr.FramesPerCycle))*nr.SubframesPerFrame)
		}
	}
	return period
}

func (t *Transmission) starts() nr.Periodic[nr.Slot] {
	if t.Period == 0 {
		return nr.Periodic[nr.Slot]{Period: 1, Offsets: []nr.Slot{0}}
	}
	return nr.Periodic[nr.Slot]{Period: t.Period, Offsets: t.Starts}
}

func (r *RandomAccess) starts() nr.Periodic[nr.Tc] {
	p := nr.Periodic[nr.Tc]{Period: nr.Tc(r.Frames) * nr.FrameLength}
	for _, o := range r.Occasions {
		p.Offsets = append(p.Offsets, o.Start)
	}
	return p
}

// numberInCycle counts the instants before t since the last multiple of cycle.
func numberInCycle[T nr.Slot | nr.Tc](p nr.Periodic[T], t, cycle T) int {
	return p.Count(t-nr.Mod(t, cycle), t)
}

// mostWithin returns how many instants a stretch of time can hold.
func mostWithin[T nr.Slot | nr.Tc](p nr.Periodic[T], length T) (most int) {
	for _, offset := range p.Offsets {
		most = max(most, p.Count(offset, offset+length))
	}
	return most
}
