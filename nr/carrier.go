package nr

import "errors"

// Sizes of resource grids (4.4.2, 4.4.4.1, and SCS-SpecificCarrier of TS 38.331).
const (
	SubcarriersPerRB = 12
	MaxCarrierSize   = 275
	MaxCarrierStart  = 2199
)

// Link is the direction of a signal.
type Link int

// The directions.
const (
	Downlink Link = iota
	Uplink
	Sidelink
)

// String returns the name of the link, in lower case.
func (l Link) String() string { return nameOf(l, "downlink", "uplink", "sidelink") }

// Carrier is an entry of scs-SpecificCarrierList: the resource grid of one numerology (4.4.2).
type Carrier struct {
	Numerology
	Start int // N_grid^start: offsetToCarrier, in resource blocks above point A
	Size  int // N_grid^size, in resource blocks

	GuardBands GuardBands // on shared spectrum
}

// Validate reports whether RRC could signal this carrier.
func (c Carrier) Validate() error {
	return errors.Join(
		c.Numerology.Validate(),
		InRange("size", c.Size, 1, MaxCarrierSize),
		InRange("start", c.Start, 0, MaxCarrierStart),
		c.validateGuardBands(),
	)
}

// Subcarriers returns the width of the grid.
func (c Carrier) Subcarriers() int { return c.Size * SubcarriersPerRB }

// Width returns the bandwidth that the subcarriers take.
func (c Carrier) Width() Hz { return Hz(c.Subcarriers()) * c.Mu.Spacing() }

// centre returns the subcarrier in the middle of the grid, counted from point A.
func (c Carrier) centre() int { return c.Start*SubcarriersPerRB + c.Subcarriers()/2 }

// Placement is a resource grid and where it lies around f0.
type Placement struct {
	Carrier
	Lowest Hz // subcarrier 0, relative to f0
}

// Place puts the carriers of one list around f0, which is the centre of the one with the
// largest μ (5.3.1). It panics if a μ is negative.
func Place(carriers ...Carrier) []Placement {
	var widest Carrier
	for _, c := range carriers {
		if c.Mu >= widest.Mu {
			widest = c
		}
	}
	placed := make([]Placement, len(carriers))
	for i, c := range carriers {
		k0 := c.centre() - widest.centre()<<(widest.Mu-c.Mu)
		placed[i] = Placement{c, Hz(k0-c.Subcarriers()/2) * c.Mu.Spacing()}
	}
	return placed
}

// K0 returns k_0 of 5.3.1: the centre of the grid, in its own subcarriers above f0.
func (p Placement) K0() int { return int(p.Lowest/p.Mu.Spacing()) + p.Subcarriers()/2 }

// PointA returns the frequency of point A, relative to f0.
func (p Placement) PointA() Hz { return p.Lowest - Hz(p.Start*SubcarriersPerRB)*p.Mu.Spacing() }

// Span returns the width of the narrowest band around f0 that holds the grid.
func (p Placement) Span() Hz { return 2 * max(-p.Lowest, p.Lowest+p.Width()) }
