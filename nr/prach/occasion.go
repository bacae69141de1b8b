package prach

import (
	"slices"
	"strings"

	"github.com/nrtx/nrtx/nr"
)

// format is a row of Table 6.3.3.1-1 or -2. Lengths are in κ, and at μ = 0 for a short format.
type format struct {
	useful, prefix nr.Tc
	spacing        nr.Hz // of a long format
}

var formats = map[string]format{
	"0":  {24576, 3168, 1250},
	"1":  {2 * 24576, 21024, 1250},
	"2":  {4 * 24576, 4688, 1250},
	"3":  {4 * 6144, 3168, 5000},
	"A1": {2 * 2048, 288, 0},
	"A2": {4 * 2048, 576, 0},
	"A3": {6 * 2048, 864, 0},
	"B1": {2 * 2048, 216, 0},
	"B2": {4 * 2048, 360, 0},
	"B3": {6 * 2048, 504, 0},
	"B4": {12 * 2048, 936, 0},
	"C0": {2048, 1240, 0},
	"C2": {4 * 2048, 2048, 0},
}

// row is a row of Tables 6.3.3.2-2 to -4.
type row struct {
	format     string // one, or a pair such as "A1/B1"
	x          int    // it is in the frames where n_f mod x is in y
	y          []int
	slots      []int // subframes in FR1, 60 kHz slots in FR2
	symbol     int   // l0
	prachSlots int   // within each of those slots
	occasions  int   // N_t^RA,slot
	duration   int   // N_dur^RA
}

func (t Table) rows() []row { return [...][]row{pairedRows, unpairedRows, fr2Rows}[t] }

// Occasion is one place in time where a preamble may be sent.
type Occasion struct {
	Frame    int
	Subframe int
	Slot     int // the PRACH slot within the frame, counted at Δf_RA; at 15 kHz for a long format
	Index    int // n_t^RA
	Format   string
	Start    nr.Tc // t_start^RA, from the start of SFN 0, before any timing advance
	Prefix   nr.Tc // N_CP,l^RA
	Useful   nr.Tc // N_u
}

// End returns the time at which the preamble ends.
func (o Occasion) End() nr.Tc { return o.Start + o.Prefix + o.Useful }

// Frames returns the period of the configuration.
func (ch *Channel) Frames() int { return ch.row.x }

// FramesUsed returns the frames of the period that have occasions.
func (ch *Channel) FramesUsed() []int { return slices.Clone(ch.row.y) }

// Occasions returns the occasions that start in a frame, in order.
func (ch *Channel) Occasions(frame int) []Occasion {
	if !slices.Contains(ch.row.y, nr.Mod(frame, ch.row.x)) {
		return nil
	}
	mu, _ := nr.MuOf(ch.Spacing) // μ = 0 is assumed for 1.25 and 5 kHz
	perTableSlot := 1 << mu
	if ch.table == FR2 {
		perTableSlot /= 4
	}
	var occasions []Occasion
	for _, tableSlot := range ch.row.slots {
		for _, n := range ch.row.slotsWithin(perTableSlot) {
			for index := range ch.row.occasions {
				occasions = append(occasions, ch.occasion(mu, frame, tableSlot*perTableSlot+n, index))
			}
		}
	}
	return occasions
}

// slotsWithin returns the values of n_slot^RA when a slot of the table holds count slots: the
// last one, and with two PRACH slots the last one of the first half too (5.3.2).
func (r row) slotsWithin(count int) []int {
	if r.prachSlots == 1 || count == 1 {
		return []int{count - 1}
	}
	return []int{count/2 - 1, count - 1}
}

func (ch *Channel) occasion(mu nr.Mu, frame, slot, index int) Occasion {
	name, last, paired := strings.Cut(ch.row.format, "/")
	if paired && index == ch.row.occasions-1 {
		name = last
	}
	l := ch.row.symbol + index*ch.row.duration + 14*slot
	o := Occasion{
		Frame: frame, Subframe: slot >> mu, Slot: slot, Index: index, Format: name,
		Start:  nr.Tc(frame)*nr.FrameLength + nr.Numerology{Mu: mu}.SymbolStart(l),
		Prefix: formats[name].prefix * nr.Kappa >> mu,
		Useful: formats[name].useful * nr.Kappa >> mu,
	}
	if ch.Length != longLength {
		const half = nr.SubframeLength / 2
		n := nr.FloorDiv(o.End()-1, half) - nr.FloorDiv(o.Start-1, half)
		o.Prefix += n * 16 * nr.Kappa
	}
	return o
}
