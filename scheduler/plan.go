// Package scheduler decides what each slot holds, and fills its grids.
//
// Any subframe follows from its number alone, so several schedulers can share one [Plan], and a
// scheduler that fell behind simply jumps.
package scheduler

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
)

// Source makes the resource elements of a transmission.
type Source interface {
	// Fill adds to grid what is sent on an occasion. It runs on the sample path, so it should
	// not allocate or block, and its result may depend on nothing but the occasion. It panics
	// if it writes outside the grid; a source that has a method Ports() int is refused by [New] instead.
	Fill(grid *nr.Grid, at nr.Occasion)
}

// MaxPower bounds a power, so that samples stay finite.
const MaxPower nr.DB = 300

// Plan is all that is sent, for ever. Its methods other than Validate and Clone may panic unless it is valid.
type Plan struct {
	Carriers      []nr.Placement
	Ports         int
	Advance       nr.TimingAdvance
	Transmissions []Transmission
	RandomAccess  []RandomAccess
}

// Transmission is a source and its place in time.
type Transmission struct {
	Name      string
	Carrier   int           // an index into Plan.Carriers
	NewSource func() Source // called once for each worker, so that a source may keep scratch space
	Period    nr.Slot       // counted from SFN 0; 0 starts it in every slot
	Starts    []nr.Slot     // within the period, in order
	Length    int           // how many slots it lasts from each start; 0 is one
	Power     nr.DB
	Extension nr.Extension
	Symbol    int   // the first of its first slot, which the extension goes before
	Target    []int // the RBs, lowest first, on which the standard measures its EVM; nil for all

	// Continuation extends each slot after the first, unless the slot before it is among Breaks.
	Continuation nr.Extension
	Breaks       nr.Periodic[nr.Slot]

	// Live, if set, makes what is sent. NewSource then only marks where that may lie, for [Scheduler.Bursts].
	Live Live
}

// RandomAccess sends one preamble in each of some PRACH occasions, on port 0.
type RandomAccess struct {
	Name      string
	Channel   *prach.Channel
	Frames    int              // the period, which divides 1024
	Occasions []prach.Occasion // within the period, in order
	Preamble  int              // the index in the first occasion from SFN 0
	Step      int              // added to the index from one occasion to the next, modulo 64
	Power     nr.DB
}

// PreambleAt returns the index that is sent in the nth occasion from SFN 0.
func (r *RandomAccess) PreambleAt(n int) int { return nr.Mod(r.Preamble+n*r.Step, prach.Preambles) }

// ExtensionAt returns T_ext and C of a transmission that starts in a slot.
func (p *Plan) ExtensionAt(t *Transmission, slot nr.Slot) (length nr.Fine, c int) {
	n := p.Carriers[t.Carrier].Numerology
	return t.Extension.Length(n, n.SymbolInSubframe(slot, t.Symbol), p.Advance)
}

// ContinuationAt is [Plan.ExtensionAt] for a slot after the transmission's first.
func (p *Plan) ContinuationAt(t *Transmission, slot nr.Slot) (length nr.Fine, c int) {
	n := p.Carriers[t.Carrier].Numerology
	return t.Continuation.Length(n, n.SymbolInSubframe(slot, t.Symbol), p.Advance)
}

// extensionOn returns T_ext of any slot of a transmission.
func (p *Plan) extensionOn(t *Transmission, at nr.Occasion) (length nr.Fine) {
	switch {
	case at.Offset == 0:
		length, _ = p.ExtensionAt(t, at.Slot)
	case !t.Breaks.Contains(at.Slot - 1):
		length, _ = p.ContinuationAt(t, at.Slot)
	}
	return length
}

// Clone returns a copy that shares nothing with p but the functions that make its sources.
func (p *Plan) Clone() Plan {
	c := *p
	c.Carriers, c.Transmissions, c.RandomAccess = slices.Clone(p.Carriers), slices.Clone(p.Transmissions), slices.Clone(p.RandomAccess)
	for i := range c.Transmissions {
		t := &c.Transmissions[i]
		t.Starts, t.Target, t.Breaks.Offsets = slices.Clone(t.Starts), slices.Clone(t.Target), slices.Clone(t.Breaks.Offsets)
	}
	for i := range c.RandomAccess {
		r := &c.RandomAccess[i]
		r.Occasions = slices.Clone(r.Occasions)
		if r.Channel != nil {
			r.Channel = new(*r.Channel)
		}
	}
	return c
}

// Validate reports whether the plan can be scheduled.
func (p *Plan) Validate() error {
	if len(p.Carriers) == 0 {
		return nr.Invalid("carriers", "there are none; give at least one")
	}
	errs := []error{
		nr.InRange("ports", p.Ports, 1, nr.MaxPorts),
		nr.InRange("timing_advance.n_ta", p.Advance.NTA, 0, nr.FrameLength),
		nr.InRange("timing_advance.n_ta_offset", p.Advance.Offset, 0, nr.FrameLength),
		nr.InRange("timing_advance.n_ta_adj", p.Advance.Adjustment, 0, nr.MaxAdjustment),
	}
	for _, c := range p.Carriers {
		errs = append(errs, c.Validate())
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	for i, t := range p.Transmissions {
		if err := t.validate(p.Carriers); err != nil {
			errs = append(errs, fmt.Errorf("transmission %d: %w", i, err))
		}
	}
	for i, r := range p.RandomAccess {
		if err := r.validate(); err != nil {
			errs = append(errs, fmt.Errorf("random access %d: %w", i, err))
		}
	}
	return errors.Join(errs...)
}

func (t *Transmission) validate(carriers []nr.Placement) error {
	if err := nr.InRange("carrier", t.Carrier, 0, len(carriers)-1); err != nil {
		return err
	}
	switch c := carriers[t.Carrier]; {
	case t.NewSource == nil:
		return errors.New("it has no source; set NewSource")
	case !(t.Power <= MaxPower):
		return errPower(t.Power)
	case t.Length < 0:
		return errors.New("its length is negative; use 1 or more slots")
	case t.Period == 0 && t.Starts != nil || !t.starts().Valid():
		return fmt.Errorf("slots %v do not suit a period of %d; list at least one, in order and below the period", t.Starts, t.Period)
	default:
		return errors.Join(t.Extension.Validate(c.Mu), t.Continuation.Validate(c.Mu), nr.InRange("symbol", t.Symbol, 0, c.SymbolsPerSlot()-1))
	}
}

func errPower(power nr.DB) error {
	return nr.Invalid("power", "%g dB cannot be sent; use a number such as 0", power)
}

func (r *RandomAccess) validate() error {
	switch {
	case r.Channel == nil:
		return errors.New("it has no channel; make one with prach.New")
	case !(r.Power <= MaxPower):
		return errPower(r.Power)
	case r.Frames < 1 || nr.FramesPerCycle%r.Frames != 0:
		return fmt.Errorf("a period of %d frames does not divide 1024; use a power of two", r.Frames)
	case !r.starts().Valid():
		return errors.New("its occasions do not suit its period; list at least one, in order and inside the period")
	}
	return nil
}

// longest returns the length of the longest preamble.
func (r *RandomAccess) longest() nr.Tc {
	o := slices.MaxFunc(r.Occasions, func(a, b prach.Occasion) int { return int(a.End() - a.Start - b.End() + b.Start) })
	return o.End() - o.Start
}
