// Package dmrs holds the demodulation reference signals that PDSCH, PUSCH and PSSCH share
// (TS 38.211 6.4.1.1, 7.4.1.1 and 8.4.1.1).
package dmrs

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/level"
)

// Type is dmrs-Type.
type Type int

// The configuration types.
const (
	Type1 Type = iota // two CDM groups, on every other subcarrier
	Type2             // three CDM groups, on two pairs of subcarriers
)

// Groups returns how many CDM groups the type has.
func (t Type) Groups() int { return 2 + int(t) }

// Group returns the CDM group λ of a port (Tables 7.4.1.1.2-1 and -2). The type must be valid.
func (t Type) Group(port int) int { return port / 2 % t.Groups() }

// comb returns the subcarriers of a CDM group, one bit for each of an RB.
func (t Type) comb(group int) uint16 {
	if t == Type1 {
		return 0b010101_010101 << group
	}
	return 0b000011_000011 << (2 * group)
}

// PerBlock returns how many resource elements a port has in one RB of one symbol.
func (t Type) PerBlock() int { return bits.OnesCount16(t.comb(0)) }

// Config is the DM-RS of one transmission. Errors name its keys below "dmrs".
type Config struct {
	Type          Type
	TypeAPosition int   // dmrs-TypeA-Position: 2 or 3
	Additional    int   // dmrs-AdditionalPosition: 0 to 3
	Length        int   // 1, or 2 for double symbols
	Groups        int   // CDM groups without data
	Ports         []int // one for each layer, from 0: downlink port 1000 is 0
	ID            int   // N_ID: the scrambling identity, or the PCI
	NSCID         int   // n_SCID
	PowerOffset   nr.DB // from the level of TS 38.214; 0 in a signal that conforms
}

// Validate reports whether the standard has this configuration.
func (c Config) Validate() error {
	if err := errors.Join(
		nr.InRange("dmrs.type", c.Type+1, 1, 2),
		nr.OneOf("dmrs.type_a_position", c.TypeAPosition, 2, 3),
		nr.InRange("dmrs.additional_position", c.Additional, 0, 3),
		nr.OneOf("dmrs.length", c.Length, 1, 2),
		nr.InRange("dmrs.scrambling_id", c.ID, 0, 65535),
		nr.OneOf("dmrs.n_scid", c.NSCID, 0, 1),
		nr.InRange("layers", len(c.Ports), 1, nr.MaxPorts),
		level.Validate("dmrs.power_offset", c.PowerOffset),
	); err != nil {
		return err
	}
	least := 1
	for i, port := range c.Ports {
		switch ports := 2 * c.Type.Groups() * c.Length; {
		case port < 0 || port >= ports:
			return nr.Invalid("dmrs.ports", "type %d of length %d has no port %d; use 0 to %d", c.Type+1, c.Length, port, ports-1)
		case slices.Contains(c.Ports[:i], port):
			return nr.Invalid("dmrs.ports", "%d comes twice; give each layer its own", port)
		}
		least = max(least, c.Type.Group(port)+1)
	}
	return nr.InRange("dmrs.cdm_groups_without_data", c.Groups, least, c.Type.Groups())
}

// WithDefaults returns the configuration with what RRC and a DCI would most often give it: two CDM
// groups without data or as many as the ports need, and pos2, or pos1 with double symbols.
func (c Config) WithDefaults() Config {
	c.Additional, c.Groups = 3-c.Length, 2
	for _, port := range c.Ports {
		c.Groups = max(c.Groups, c.Type.Group(port)+1)
	}
	return c
}

// WithoutData returns the subcarriers of an RB that carry no data in a DM-RS symbol: bit k stands
// for subcarrier k.
func (c Config) WithoutData() (comb uint16) {
	for group := range c.Groups {
		comb |= c.Type.comb(group)
	}
	return comb
}

// Overhead returns N_DMRS^PRB of TS 38.214 5.1.3.2 for so many DM-RS symbols.
func (c Config) Overhead(symbols int) int { return symbols * c.Groups * c.Type.PerBlock() }

// Power returns the level of the DM-RS above the data (TS 38.214 Tables 4.1-1 and 6.2.2-1). It
// panics unless there are 1 to 3 CDM groups.
func (c Config) Power() nr.DB { return [...]nr.DB{0, 3, 4.77}[c.Groups-1] + c.PowerOffset }
