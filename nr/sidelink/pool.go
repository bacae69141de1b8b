package sidelink

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/beta"
)

// PoolStructure is sl-TransmissionStructureForPSCCHandPSSCH.
type PoolStructure int

// The structures. The last two are for shared spectrum.
const (
	PlainPool    PoolStructure = iota // it is not configured: sub-channels are runs of blocks
	ContiguousRB                      // the same, with regard to the guard bands between RB sets
	InterlaceRB                       // sub-channels are interlaces, in each RB set of the carrier
)

// Limits of SL-ResourcePool and SL-BWP-Generic.
const (
	MaxSubchannels     = 27
	smallestSubchannel = 10
	fewestSymbols      = 7
	psfchSymbols       = 3 // two, and the guard before them
)

// Pool is what a receiver is told beforehand: SL-ResourcePool, and the symbols of SL-BWP-Generic.
// Errors name most of its keys below "pool".
type Pool struct {
	Structure       PoolStructure
	Symbol, Symbols int // sl-StartSymbol and sl-LengthSymbols

	RB             int // sl-StartRB-Subchannel; not for interlaces, nor are the next two
	SubchannelSize int // sl-SubchannelSize
	Subchannels    int // sl-NumSubchannel
	Interlaces     int // sl-NumInterlacePerSubchannel
	ReferenceRBs   int // sl-NumReferencePRBs-OfInterlace

	PSCCHSymbols int // sl-TimeResourcePSCCH
	PSCCHRBs     int // sl-FreqResourcePSCCH
	ScrambleID   int // sl-DMRS-ScrambleID
	ReservedBits int // sl-NumReservedBits

	DMRSPatterns     []int             // sl-PSSCH-DMRS-TimePatternList
	BetaOffsets      [4]int            // sl-BetaOffsets2ndSCI: rows of TS 38.213 Table 9.3-2
	Scaling          int               // sl-Scaling, in percent
	AdditionalTables []coding.MCSTable // sl-Additional-MCS-Table
	Overhead         int               // sl-X-Overhead
	PSFCHPeriod      int               // sl-PSFCH-Period
	MaxPerReserve    int               // sl-MaxNumPerReserve
	ReservePeriods   []int             // sl-ResourceReservePeriodList, in ms; none without sl-MultiReserveResource
}

// Resource is where a PSSCH starts in its pool.
type Resource struct {
	Subchannel int
	RBSet      int // with interlaces
}

func (p *Pool) validate(c nr.Carrier) error {
	if err := cmp.Or(
		validateCarrier(c, smallestSubchannel),
		nr.InRange("symbol", p.Symbol, 0, c.SymbolsPerSlot()-fewestSymbols),
		nr.InRange("symbols", p.Symbols, fewestSymbols, c.SymbolsPerSlot()-p.Symbol),
		nr.InRange("pool.structure", p.Structure, PlainPool, InterlaceRB),
	); err != nil {
		return err
	}
	return errors.Join(
		p.validateSubchannels(c), p.validateLists(),
		nr.OneOf("pool.time_resource_pscch", p.PSCCHSymbols, 2, 3),
		nr.OneOf("pool.freq_resource_pscch", p.PSCCHRBs, 10, 12, 15, 20, 25),
		nr.InRange("pool.dmrs_scramble_id", p.ScrambleID, 0, 65535),
		nr.InRange("pool.num_reserved_bits", p.ReservedBits, 2, 4),
		nr.OneOf("pool.scaling", float64(p.Scaling)/100, 0.5, 0.65, 0.8, 1),
		nr.OneOf("pool.x_overhead", p.Overhead, 0, 3, 6, 9),
		nr.OneOf("pool.psfch_period", p.PSFCHPeriod, 0, 1, 2, 4),
		nr.OneOf("pool.max_num_per_reserve", p.MaxPerReserve, 2, 3),
	)
}

func (p *Pool) validateSubchannels(c nr.Carrier) error {
	if p.Structure == InterlaceRB {
		if c.Interlaces() == 0 || c.Size < smallestSubchannel*c.Interlaces() {
			return nr.Invalid("pool.structure", "interlaces need 100 RBs at 15 kHz, or 50 at 30 kHz; use such a carrier, or contiguous_rb")
		}
		return errors.Join(
			nr.InRange("pool.num_interlace_per_subchannel", p.Interlaces, 1, 2>>c.Mu),
			nr.OneOf("pool.num_reference_prbs_of_interlace", p.ReferenceRBs, 10, 11),
		)
	}
	sizes := slices.DeleteFunc([]int{10, 12, 15, 20, 25, 50, 75, 100}, func(size int) bool { return size > c.Size })
	if err := nr.OneOf("pool.subchannel_size", p.SubchannelSize, sizes...); err != nil {
		return err
	}
	return cmp.Or(
		nr.InRange("rb", p.RB, 0, c.Size-p.SubchannelSize),
		nr.InRange("pool.num_subchannel", p.Subchannels, 1, min((c.Size-p.RB)/p.SubchannelSize, MaxSubchannels)),
	)
}

func (p *Pool) validateLists() error {
	var patterns, betas, tables, periods error
	for i, symbols := range p.DMRSPatterns {
		if symbols < 2 || symbols > 4 || i > 0 && symbols <= p.DMRSPatterns[i-1] {
			patterns = nr.Invalid("pool.dmrs_time_pattern_list", "it is no such list; use some of 2, 3 and 4, in rising order")
		}
	}
	if len(p.DMRSPatterns) == 0 {
		patterns = nr.Invalid("pool.dmrs_time_pattern_list", "it is empty; use some of 2, 3 and 4")
	}
	for _, row := range p.BetaOffsets {
		betas = cmp.Or(betas, nr.InRange("pool.beta_offsets_2nd_sci", row, 0, len(beta.CSI)-1))
	}
	both := []coding.MCSTable{coding.TableQAM256, coding.TableQAM64LowSE}
	if t := p.AdditionalTables; len(t) > 0 && !slices.Equal(t, both) && (len(t) > 1 || !slices.Contains(both, t[0])) {
		tables = nr.Invalid("pool.additional_mcs_table", "%v is not allowed; use qam256, qam64LowSE, or both in that order", t)
	}
	for _, ms := range p.ReservePeriods {
		if ms < 0 || ms > 1000 || ms > 100 && ms%100 != 0 {
			periods = nr.Invalid("pool.resource_reserve_period_list", "%d ms is not allowed; use 0 to 99 ms, or hundreds up to 1000 ms", ms)
		}
	}
	if n := len(p.ReservePeriods); n > 16 {
		periods = nr.Invalid("pool.resource_reserve_period_list", "there are %d; give at most 16", n)
	}
	return errors.Join(patterns, betas, tables, periods)
}

// Extent returns N_subChannel^SL and N_RBset of TS 38.214 8.1.5. Without interlaces, RB sets play
// no part in the numbering, and count as one.
func (p *Pool) Extent(c nr.Carrier) (subchannels, rbSets int) {
	if p.Structure == InterlaceRB {
		return c.Interlaces() / max(p.Interlaces, 1), len(c.RBSets())
	}
	return p.Subchannels, 1
}

// nominalSize returns the blocks of a sub-channel, in one RB set, that count towards n_PRB
// (TS 38.214 8.1.3.2).
func (p *Pool) nominalSize() int {
	if p.Structure == InterlaceRB {
		return p.ReferenceRBs * p.Interlaces
	}
	return p.SubchannelSize
}

// blocks returns the resource blocks of so many sub-channels and RB sets, lowest first.
func (p *Pool) blocks(c nr.Carrier, from Resource, subchannels, rbSets int) (rbs []int) {
	if p.Structure == InterlaceRB {
		// TS 38.214 8 and 8.1.5: the interlaces, within the RB sets and the guard bands between them.
		sets := c.RBSets()[from.RBSet:][:rbSets]
		for rb := sets[0].First; rb < sets[rbSets-1].First+sets[rbSets-1].Size; rb++ {
			if m := (c.Start + rb) % c.Interlaces() / p.Interlaces; m >= from.Subchannel && m < from.Subchannel+subchannels {
				rbs = append(rbs, rb)
			}
		}
		return rbs
	}
	// TS 38.214 8: n_PRB = n_subCHRBstart + m·n_subCHsize + j.
	for j := range subchannels * p.SubchannelSize {
		rbs = append(rbs, p.RB+from.Subchannel*p.SubchannelSize+j)
	}
	// TS 38.214 8.1.2.2: a guard band at the top is not available.
	for p.Structure == ContiguousRB && len(rbs) > 0 && !c.InOneRBSet(rbs[len(rbs)-1], 1) {
		rbs = rbs[:len(rbs)-1]
	}
	return rbs
}

// controlBlocks returns the blocks of the PSCCH: the lowest of the first sub-channel, in the first
// RB set (TS 38.213 16.4).
func (p *Pool) controlBlocks(c nr.Carrier, at Resource) ([]int, error) {
	rbs := p.blocks(c, at, 1, 1)
	switch {
	case p.Structure == ContiguousRB && !c.InOneRBSet(p.RB+at.Subchannel*p.SubchannelSize, p.SubchannelSize):
		return nil, nr.Invalid("subchannel", "%d meets a guard band, so it cannot hold the PSCCH; start in another", at.Subchannel)
	case p.PSCCHRBs > len(rbs):
		return nil, nr.Invalid("pool.freq_resource_pscch", "%d RBs do not fit the %d of sub-channel %d; use fewer, or a larger sub-channel", p.PSCCHRBs, len(rbs), at.Subchannel)
	}
	return rbs[:p.PSCCHRBs], nil
}
