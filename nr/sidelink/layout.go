package sidelink

import (
	"math/bits"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/beta"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

// psschPilots is type 1, CDM group 0 (Table 8.4.1.1.2-2).
const psschPilots mapping.Comb = 0b0101_0101_0101

const (
	sciCRC       = 24   // L_SCI2
	maxSCI2Coded = 4096 // G^SCI2, TS 38.212 8.4.4
	// With smaller sub-channels, DM-RS shares no sub-channel and symbol with PSCCH (TS 38.214 8.2.2).
	wideSubchannel = 20
)

// dmrsPositions is Table 8.4.1.1.2-1. A row holds from its duration l_d up to the next row's.
var dmrsPositions = []struct {
	duration    int
	two         [2][]int // for a PSCCH of two symbols, and of three
	three, four []int
}{
	{6, [2][]int{{1, 5}, {1, 5}}, nil, nil},
	{9, [2][]int{{3, 8}, {4, 8}}, []int{1, 4, 7}, nil},
	{11, [2][]int{{3, 10}, {4, 10}}, []int{1, 5, 9}, []int{1, 4, 7, 10}},
	{13, [2][]int{{3, 10}, {4, 10}}, []int{1, 6, 11}, []int{1, 4, 7, 10}},
}

// duplicated is a layout, and then the part of it that lies in the first symbol of the channel,
// moved to the symbol before (8.3.1.5, 8.3.2.3). Both take the same values, from the first.
type duplicated [2]mapping.Layout

func duplicate(l mapping.Layout, first int) duplicated {
	var before mapping.Layout
	for _, r := range l {
		if r.Symbol == first {
			r.Symbol--
			before = append(before, r)
		}
	}
	return duplicated{l, before}
}

// maskOf returns a comb of some blocks, in so many symbols from first.
func maskOf(first, symbols int, rbs []int, comb mapping.Comb) *mapping.Mask {
	var m mapping.Mask
	for symbol := first; symbol < first+symbols; symbol++ {
		for _, rb := range rbs {
			m.Set(symbol, rb, 1, comb)
		}
	}
	return &m
}

// slotLayout is the elements of a PSSCH in one kind of slot: with PSFCH symbols, or without.
type slotLayout struct {
	duration   int // l_d
	pilots     mapping.Layout
	sci2, data duplicated
	sci2Coder  *coding.ControlCoder
}

// sci2Elements returns Q'_SCI2 with γ = 0 (TS 38.212 8.4.4):
//
//	min(⌈(O + L)·β / (Q_m·R)⌉, ⌈α·Σ (M_sc^PSSCH(l) - M_sc^PSCCH(l))⌉)
func (p *PSSCH) sci2Elements(size int, rate coding.Rate) int {
	offset := int(beta.CSI[p.Pool.BetaOffsets[p.BetaIndicator]])
	wanted := nr.CeilDiv((size+sciCRC)*offset*int(coding.RateOne), beta.One*modulation.QPSK.Order()*int(rate))
	room := nr.SubcarriersPerRB*p.nominalSymbols()*p.nominalRBs() - p.controlElements()
	return min(wanted, nr.CeilDiv(p.Pool.Scaling*room, 100))
}

// dataElements returns N_RE, given N_RE^SCI,2 (TS 38.214 8.1.3.2):
//
//	(12·(N_symb^sh - N_symb^PSFCH) - N_oh - N_RE^DMRS)·n_PRB - N_RE^SCI,1 - N_RE^SCI,2
func (p *PSSCH) dataElements(sci2 int) int {
	pilots := 0 // each row of Table 8.1.3.2-1 is the mean over its patterns
	for _, symbols := range p.Pool.DMRSPatterns {
		pilots += symbols * bits.OnesCount16(psschPilots)
	}
	perBlock := nr.SubcarriersPerRB*p.nominalSymbols() - p.Pool.Overhead - pilots/len(p.Pool.DMRSPatterns)
	return perBlock*p.nominalRBs() - p.controlElements() - sci2
}

// nominalSymbols returns N_symb^sh - N_symb^PSFCH, which follows the SCI and not the slot.
func (p *PSSCH) nominalSymbols() int {
	return p.Pool.Symbols - 2 - psfchSymbols*packed.Bit(p.PSFCHOverhead)
}

// nominalRBs returns n_PRB.
func (p *PSSCH) nominalRBs() int { return p.Pool.nominalSize() * p.Subchannels * p.RBSets }

// controlElements returns N_RE^SCI,1: the PSCCH with its DM-RS.
func (p *PSSCH) controlElements() int {
	return nr.SubcarriersPerRB * p.Pool.PSCCHRBs * p.Pool.PSCCHSymbols
}

// dmrsOffsets returns l̄, which counts from the duplicated symbol, for a duration l_d.
func (p *PSSCH) dmrsOffsets(duration int) ([]int, error) {
	var offsets []int
	for _, row := range dmrsPositions {
		if duration >= row.duration {
			offsets = [...][]int{row.two[p.Pool.PSCCHSymbols-2], row.three, row.four}[p.DMRSSymbols-2]
		}
	}
	pool := &p.Pool
	narrow := pool.Structure != InterlaceRB && pool.SubchannelSize < wideSubchannel && pool.PSCCHRBs < pool.SubchannelSize
	switch {
	case offsets == nil:
		return nil, nr.Invalid("dmrs_symbols", "%d do not fit the %d symbols before the guard; use fewer, or more symbols", p.DMRSSymbols, duration)
	case narrow && offsets[0] <= pool.PSCCHSymbols:
		return nil, nr.Invalid("dmrs_symbols", "the first shares its symbol with the PSCCH, which sub-channels of %d RBs allow only if it fills one; "+
			"use pool.freq_resource_pscch %[1]d, or sub-channels of %d RBs or more", pool.SubchannelSize, wideSubchannel)
	}
	return offsets, nil
}

// newLayout follows 8.3.1.5 for a duration l_d, given Q'_SCI2 without γ.
func (m *PSSCHMapper) newLayout(duration, sci2Elements int) (*slotLayout, error) {
	pool := &m.p.Pool
	offsets, err := m.p.dmrsOffsets(duration)
	if err != nil {
		return nil, err
	}
	// TS 38.214 8.1.2.1 and 8.1.2.2: from sl-StartSymbol + 1, around the PSCCH and its DM-RS.
	first := pool.Symbol + 1
	data := maskOf(first, duration-1, m.rbs, mapping.Whole)
	for symbol := first; symbol < first+pool.PSCCHSymbols; symbol++ {
		for _, rb := range m.controlRBs {
			data.Clear(symbol, rb, 1, mapping.Whole)
		}
	}
	var pilots, sci2 mapping.Mask
	for _, offset := range offsets {
		for _, rb := range m.rbs {
			pilots[pool.Symbol+offset][rb] = data[pool.Symbol+offset][rb] & psschPilots
		}
		data.Clear(pool.Symbol+offset, 0, m.carrier.Size, psschPilots)
	}
	l := &slotLayout{duration: duration, pilots: pilots.Layout(nil)}

	// The second stage starts in the first symbol that carries DM-RS, which a PSCCH as wide as the
	// PSSCH delays. It takes whole blocks: γ is what would be left of its last (TS 38.212 8.4.4).
	taken := 0
	for symbol := l.pilots[0].Symbol; symbol < pool.Symbol+duration; symbol++ {
		for _, rb := range m.rbs {
			if taken < sci2Elements {
				taken += bits.OnesCount16(data[symbol][rb])
				sci2[symbol][rb], data[symbol][rb] = data[symbol][rb], 0
			}
		}
	}
	l.sci2, l.data = duplicate(sci2.Layout(nil), first), duplicate(data.Layout(nil), first)
	coded := taken * modulation.QPSK.Order()
	switch {
	case taken < sci2Elements || len(l.data[0]) == 0:
		return nil, noRoomForSCI2()
	case coded > maxSCI2Coded:
		return nil, nr.Invalid("beta_offset_indicator", "SCI 2-A gets %d coded bits, and may have %d; use a lower beta offset or a higher MCS", coded, maxSCI2Coded)
	}
	l.sci2Coder, err = coding.NewControlCoder(coding.SCI2, m.sci2.Len(), coded)
	return l, err
}

func noRoomForSCI2() error {
	return nr.Invalid("beta_offset_indicator", "SCI 2-A does not fit beside the data; use a lower beta offset or scaling, a higher MCS, or more sub-channels")
}

// dmrsSymbols returns the symbols of the slot that carry DM-RS.
func (l *slotLayout) dmrsSymbols() []int {
	var symbols []int
	for _, r := range l.pilots {
		symbols = append(symbols, r.Symbol)
	}
	return slices.Compact(symbols)
}
