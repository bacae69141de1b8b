// Package prach derives what a random-access preamble is, and when and where it is sent
// (TS 38.211 5.3.2 and 6.3.3).
package prach

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"github.com/nrtx/nrtx/nr"
)

// Table is one of the three tables of random-access configurations.
type Table int

// The tables.
const (
	FR1Paired   Table = iota // 6.3.3.2-2, which also serves a supplementary uplink
	FR1Unpaired              // 6.3.3.2-3
	FR2                      // 6.3.3.2-4
)

// String returns the name that a scenario uses.
func (t Table) String() string {
	if t < FR1Paired || t > FR2 {
		return strconv.Itoa(int(t))
	}
	return [...]string{"fr1_paired", "fr1_unpaired", "fr2"}[t]
}

// TableOf returns the table of a band.
func TableOf(band nr.Band) Table {
	switch low, _ := band.Edges(nr.Uplink); {
	case low.Range() == nr.FR2:
		return FR2
	case band.Duplex() == nr.TDD:
		return FR1Unpaired
	}
	return FR1Paired
}

// Config is a cell's random-access configuration, and the choice of one frequency occasion.
type Config struct {
	Table               Table
	Index               int // prach-ConfigurationIndex
	RootIndex           int // prach-RootSequenceIndex
	ZeroCorrelationZone int
	Set                 RestrictedSet
	Spacing             nr.Hz // Δf_RA of a short format; 0 takes the carrier's, or the nearest that is valid
	Length              int   // L_RA of a short format; 0 is 139
	BWPStart            int   // N_BWP^start, a common resource block
	FrequencyStart      int   // n_RA^start
	FrequencyOccasion   int   // n_RA
	SharedSpectrum      bool  // every preamble must then stay inside one RB set
}

// Channel is what follows from a [Config] on a carrier. Its methods panic unless [New] made it.
type Channel struct {
	Length    int   // L_RA
	Spacing   nr.Hz // Δf_RA
	Lowest    nr.Hz // of subcarrier k = 0, relative to f0: (K·k1 + k̄)·Δf_RA
	RB        int   // the first block that it occupies, counted from the carrier's first
	Blocks    int   // N_RB^RA
	Zone      int   // N_CS
	Preambles [Preambles]Preamble

	table Table
	row   row
}

// New derives a channel. The carrier is that of the BWP's spacing Δf.
func New(c Config, carrier nr.Placement) (*Channel, error) {
	if err := errors.Join(carrier.Validate(), nr.InRange("table", c.Table, FR1Paired, FR2), nr.InRange("restricted_set", c.Set, Unrestricted, TypeB)); err != nil {
		return nil, err
	}
	rows := c.Table.rows()
	if err := nr.InRange("configuration_index", c.Index, 0, len(rows)-1); err != nil {
		return nil, err
	}
	ch := &Channel{table: c.Table, row: rows[c.Index]}
	if err := ch.chooseSequence(c, carrier.Mu.Spacing()); err != nil {
		return nil, err
	}
	if err := errors.Join(ch.enumerate(c), ch.place(c, carrier)); err != nil {
		return nil, err
	}
	return ch, nil
}

// chooseSequence settles L_RA and Δf_RA (Tables 6.3.3.1-1 and -2).
func (ch *Channel) chooseSequence(c Config, carrier nr.Hz) error {
	if spacing := formats[ch.row.format].spacing; spacing != 0 {
		ch.Length, ch.Spacing = longLength, spacing
		if c.Length != 0 && c.Length != ch.Length {
			return nr.Invalid("length", "format %s has length %d; leave it out, or use the index of a short format", ch.row.format, ch.Length)
		}
		if c.Spacing != 0 && c.Spacing != ch.Spacing {
			return nr.Invalid("prach_scs", "format %s has a spacing of %v; leave it out, or use the index of a short format", ch.row.format, ch.Spacing)
		}
		return nil
	}
	ch.Length = cmp.Or(c.Length, 139)
	if err := nr.OneOf("length", ch.Length, 139, 571, 1151); err != nil {
		return err
	}
	var spacings []nr.Hz
	for _, l := range layouts {
		if l.length == ch.Length && (l.spacing >= 60*nr.KHz) == (c.Table == FR2) && !slices.Contains(spacings, l.spacing) {
			spacings = append(spacings, l.spacing)
		}
	}
	nearest, _ := slices.BinarySearch(spacings, carrier)
	ch.Spacing = cmp.Or(c.Spacing, spacings[min(nearest, len(spacings)-1)])
	if !slices.Contains(spacings, ch.Spacing) {
		return nr.Invalid("prach_scs", "table %v has no preamble of length %d at %v; use %s", c.Table, ch.Length, ch.Spacing, nr.Choices(spacings))
	}
	return nil
}
