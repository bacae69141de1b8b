package downlink

import (
	"errors"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// SSBCase is a pattern of candidate SS/PBCH blocks (TS 38.213 4.1).
type SSBCase int

// The cases of FR1.
const (
	CaseA SSBCase = iota // 15 kHz
	CaseB                // 30 kHz
	CaseC                // 30 kHz
)

// String returns the letter of the case.
func (c SSBCase) String() string { return string(rune('A' + c)) }

// Mu returns the spacing of the case.
func (c SSBCase) Mu() nr.Mu { return nr.Mu(min(c, 1)) }

// Candidates returns L_max of a licensed carrier at a frequency.
func (c SSBCase) Candidates(f nr.Hz, duplex nr.Duplex) int {
	if f > 3*nr.GHz || c == CaseC && duplex == nr.TDD && f >= 1880*nr.MHz {
		return 8
	}
	return 4
}

// FirstSymbol returns where a candidate starts, in its own symbols from the start of the half frame.
// It may panic if the index is negative.
func (c SSBCase) FirstSymbol(index int) int {
	if c == CaseB {
		return [...]int{4, 8, 16, 20}[index%4] + 28*(index/4)
	}
	return [...]int{2, 8}[index%2] + 14*(index/2)
}

// Burst says which SS/PBCH blocks are sent, and when.
type Burst struct {
	Case       SSBCase
	Candidates int           // L_max: 4 or 8
	Indices    []int         // the ones of ssb-PositionsInBurst, in order
	Period     time.Duration // 5 to 160 ms
	HalfFrame  int           // which half frame of the period has the burst
}

const (
	halfFrame      = 5 * time.Millisecond
	symbolsPerSlot = 14
)

func (b Burst) validate() error {
	if err := errors.Join(
		nr.InRange("case", b.Case, CaseA, CaseC),
		nr.OneOf("l_max", b.Candidates, 4, 8),
		nr.OneOf("period", b.Period, halfFrame, 2*halfFrame, 4*halfFrame, 8*halfFrame, 16*halfFrame, 32*halfFrame),
	); err != nil {
		return err
	}
	if len(b.Indices) == 0 {
		return nr.Invalid("positions_in_burst", "it has no SSB; set at least one bit")
	}
	for i, index := range b.Indices {
		if index < 0 || index >= b.Candidates || i > 0 && index <= b.Indices[i-1] {
			return nr.Invalid("positions_in_burst", "SSBs %v do not suit L_max = %d; use SSBs 0 to %d, in order", b.Indices, b.Candidates, b.Candidates-1)
		}
	}
	return nr.InRange("half_frame", b.HalfFrame, 0, int(b.Period/halfFrame)-1)
}

// periodIn returns the period in slots of μ.
func (b Burst) periodIn(mu nr.Mu) nr.Slot {
	return nr.Slot(b.Period/time.Millisecond) * mu.SlotsPerSubframe()
}

// start returns the first symbol of a block, in its own symbols from the start of the period.
func (b Burst) start(index int) int {
	return b.HalfFrame*5*symbolsPerSlot<<b.Case.Mu() + b.Case.FirstSymbol(index)
}

// Position returns the slot within the period and the first symbol of a block, at its own spacing.
func (b Burst) Position(index int) (slot nr.Slot, symbol int) {
	return nr.Slot(b.start(index) / symbolsPerSlot), b.start(index) % symbolsPerSlot
}

// Slots returns the period, and the slots within it that have a block, at the blocks' own spacing.
func (b Burst) Slots() (period nr.Slot, slots []nr.Slot) {
	for _, index := range b.Indices {
		if slot, _ := b.Position(index); len(slots) == 0 || slots[len(slots)-1] != slot {
			slots = append(slots, slot)
		}
	}
	return b.periodIn(b.Case.Mu()), slots
}
