package downlink

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

const (
	groupSize  = 6 // RBs for each bit of frequencyDomainResources
	regsPerCCE = 6
)

// CORESET is a control resource set (7.3.2.2).
type CORESET struct {
	ID           int   // controlResourceSetId; the DM-RS of 0 starts at its own first RB
	Groups       []int // the first RB of each of its groups of six, lowest first
	Symbols      int   // duration
	Interleaved  bool  // cce-REG-MappingType; the next three count only if it is
	BundleSize   int   // reg-BundleSize
	Rows         int   // interleaverSize
	Shift        int   // shiftIndex, or the PCI
	Wideband     bool  // precoderGranularity is allContiguousRBs
	ScramblingID int   // pdcch-DMRS-ScramblingID, or the PCI
}

// CORESETZero returns the CORESET that a MIB points to: rbs RBs from RB rb of the carrier.
func CORESETZero(rb, rbs, symbols, pci int) CORESET {
	s := CORESET{Symbols: symbols, Interleaved: true, BundleSize: 6, Rows: 2, Shift: pci, ScramblingID: pci}
	for i := range rbs / groupSize {
		s.Groups = append(s.Groups, rb+i*groupSize)
	}
	return s
}

// CORESETZeroSizes returns the sizes of CORESET0 that fit a carrier from RB rb, smallest first
// (TS 38.213 13).
func CORESETZeroSizes(c nr.Carrier, rb int) ([]int, error) {
	sizes := slices.DeleteFunc([]int{24, 48, 96}, func(rbs int) bool { return rb+rbs > c.Size })
	if len(sizes) == 0 {
		return nil, nr.Invalid("coreset.id", "CORESET 0 needs 24 RBs from rb, and there are %d; use another CORESET", c.Size-rb)
	}
	return sizes, nil
}

// CORESETStart returns the lowest RB of a carrier at which a CORESET other than 0 may start.
func CORESETStart(c nr.Carrier) int { return nr.Mod(-c.Start, groupSize) }

// ContiguousGroups returns the groups of a CORESET of rbs RBs from rb, or for 0 of as many as fit.
func ContiguousGroups(c nr.Carrier, rb, rbs int) (groups []int, err error) {
	rbs = cmp.Or(rbs, (c.Size-rb)/groupSize*groupSize)
	switch gap := nr.Mod(CORESETStart(c)-rb, groupSize); {
	case gap != 0:
		return nil, nr.Invalid("rb", "a CORESET starts at a multiple of 6 common RBs; use %d", rb+gap)
	case rbs%groupSize != 0 || rbs < groupSize || rb+rbs > c.Size:
		return nil, nr.Invalid("coreset.rbs", "%d will not do; use a multiple of 6 within the %d RBs from RB %d", rbs, max(c.Size-rb, 0), rb)
	}
	for i := range rbs / groupSize {
		groups = append(groups, rb+i*groupSize)
	}
	return groups, nil
}

// CORESETGroups returns the groups that frequencyDomainResources selects. Its first bit stands for
// the first group of six CRBs that starts inside the carrier (TS 38.213 10.1).
func CORESETGroups(c nr.Carrier, resources packed.Bits) []int {
	var groups []int
	for i := range resources.Len() {
		if resources.At(i) == 1 {
			groups = append(groups, CORESETStart(c)+i*groupSize)
		}
	}
	return groups
}

// RBs returns its resource blocks, lowest first.
func (s CORESET) RBs() (rbs []int) {
	for n := range len(s.Groups) * groupSize {
		rbs = append(rbs, s.rb(n))
	}
	return rbs
}

// BWPSize returns the RBs that size the frequency field of its DCI 1_0: its own for CORESET0, and
// else the carrier's (TS 38.212 7.3.1.0).
func (s CORESET) BWPSize(c nr.Carrier) int {
	if s.ID == 0 {
		return len(s.Groups) * groupSize
	}
	return c.Size
}

// CCEs returns N_CCE.
func (s CORESET) CCEs() int { return len(s.Groups) * s.Symbols }

func (s CORESET) validate(c nr.Carrier) error {
	if err := errors.Join(
		nr.InRange("coreset.id", s.ID, 0, 15),
		nr.InRange("coreset.duration", s.Symbols, 1, 3),
		nr.InRange("coreset.scrambling_id", s.ScramblingID, 0, 65535),
		s.validateGroups(c),
	); err != nil || !s.Interleaved {
		return err
	}
	if err := errors.Join(
		nr.OneOf("coreset.reg_bundle_size", s.BundleSize, max(s.Symbols, 2), 6),
		nr.OneOf("coreset.interleaver_size", s.Rows, 2, 3, 6),
		nr.InRange("coreset.shift_index", s.Shift, 0, MaxPCI),
	); err != nil {
		return err
	}
	if bundles := s.CCEs() * regsPerCCE / s.BundleSize; bundles%s.Rows != 0 {
		return nr.Invalid("coreset.interleaver_size", "%d does not divide the %d REG bundles; change it, the bundle size or the RBs", s.Rows, bundles)
	}
	return nil
}

func (s CORESET) validateGroups(c nr.Carrier) error {
	const key = "coreset.frequency_domain_resources"
	if len(s.Groups) == 0 {
		return nr.Invalid(key, "the CORESET has no RBs; give it a group of six inside the carrier")
	}
	free := 0
	for _, rb := range s.Groups {
		if rb < free || rb > c.Size-groupSize {
			return nr.Invalid(key, "RBs %d to %d are not free in a carrier of %d; use fewer groups, or lower ones", rb, rb+groupSize-1, c.Size)
		}
		free = rb + groupSize
	}
	return nil
}

// rb returns the carrier's RB that is the nth of the CORESET.
func (s CORESET) rb(n int) int { return s.Groups[n/groupSize] + n%groupSize }

// rbOfREG returns the carrier's RB that holds a REG, where CCE j has REGs 6j to 6j+5 before
// interleaving. A bundle always holds all symbols of its RBs.
func (s CORESET) rbOfREG(reg int) int {
	if s.Interleaved {
		bundles, x := s.CCEs()*regsPerCCE/s.BundleSize, reg/s.BundleSize
		f := (x%s.Rows*(bundles/s.Rows) + x/s.Rows + s.Shift) % bundles
		reg = f*s.BundleSize + reg%s.BundleSize
	}
	return s.rb(reg / s.Symbols)
}
