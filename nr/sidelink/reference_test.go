package sidelink_test

import (
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/sidelink"
)

// The fixed reference channels of TS 38.101-1 A.7.2 to A.7.4. Each allocation is the same at every
// spacing. Columns in square brackets are not agreed yet, and are left out.
func TestSizesOfTheFixedReferenceChannels(t *testing.T) {
	type size struct{ block, coded int }
	schemes := [3]struct {
		table     coding.MCSTable
		mcs, beta int
	}{{coding.TableQAM64, 4, 6}, {coding.TableQAM64, 24, 13}, {coding.TableQAM256, 23, 13}}
	for _, row := range []struct {
		rbs, subchannel int
		sizes           [3]size
	}{
		{10, 10, [3]size{{456, 1464}, {3240, 4248}, {4480, 5760}}},
		{24, 12, [3]size{{1608, 5160}, {11528, 15336}, {15880, 20544}}},
		{36, 12, [3]size{{2536, 8328}, {18960, 24840}, {25608, 33216}}},
		{50, 10, [3]size{{3624, 12036}, {27144, 35964}, {36896, 48000}}},
		{75, 15, [3]size{{5632, 18636}, {42016, 55764}, {58384, 74400}}},
		{105, 15, [3]size{{7936, 26556}, {60456, 79524}, {81976, 106080}}},
		{160, 10, [3]size{{12296, 41076}, {92200, 123084}, {127080, 164160}}},
		{216, 12, [3]size{{16896, 55860}, {127080, 167436}, {172176, 223296}}},
	} {
		for i, s := range schemes {
			p := plainPSSCH()
			p.Pool.SubchannelSize, p.Pool.Subchannels, p.Subchannels = row.subchannel, row.rbs/row.subchannel, row.rbs/row.subchannel
			p.Pool.PSCCHSymbols, p.Pool.BetaOffsets[0], p.Pool.AdditionalTables = 3, s.beta, []coding.MCSTable{coding.TableQAM256}
			p.MCSTable, p.MCS = s.table, s.mcs
			m := newPSSCH(t, p, nr.Carrier{Size: 216})
			if got := (size{m.Transport().Size, m.Shape(0).CodedBits}); got != row.sizes[i] {
				t.Errorf("%d blocks at MCS %d: got %v, want %v", row.rbs, s.mcs, got, row.sizes[i])
			}
		}
	}
}

// R.PSSCH.2-1.1 to 2-1.5 of TS 38.521-4 Table A.6.2.2-1, in slots with PSFCH symbols and without.
func TestSizesOfThePerformanceChannels(t *testing.T) {
	for _, row := range []struct {
		subchannels, mcs, beta int
		patterns               []int
		psfch                  bool
		block, coded           int
	}{
		// The table has 2304 coded bits here. That takes four DM-RS symbols, which Table 8.4.1.1.2-1
		// does not have for l_d = 10; with three there are 120 more elements.
		{2, 4, 10, []int{3, 4}, true, 704, 2304 + 2*120},
		{2, 4, 10, []int{3, 4}, false, 1128, 3744},
		{2, 11, 12, []int{2, 3}, true, 1800, 4848},
		{2, 11, 12, []int{2, 3}, false, 2856, 7728},
		{1, 17, 12, []int{2}, true, 984, 2232},
		{1, 17, 12, []int{2}, false, 1928, 4392},
		{1, 4, 10, []int{2, 3}, true, 208, 744},
		{1, 4, 10, []int{2, 3}, false, 432, 1464},
		{1, 27, 7, []int{2}, true, 3496, 3816},
	} {
		p := plainPSSCH()
		p.Subchannels, p.MCS, p.Pool.BetaOffsets[0], p.Pool.PSFCHPeriod = row.subchannels, row.mcs, row.beta, 4
		p.Pool.DMRSPatterns, p.DMRSSymbols = row.patterns, row.patterns[len(row.patterns)-1]
		if row.psfch {
			p.PSFCHOverhead, p.PSFCHSlots, p.DMRSSymbols = true, sidelink.Slots{Period: 4, Within: []nr.Slot{0}}, min(p.DMRSSymbols, 3)
		}
		if m := newPSSCH(t, p, carrier20MHz); m.Transport().Size != row.block || m.Shape(0).CodedBits != row.coded {
			t.Errorf("%+v: got %d in %d", row, m.Transport().Size, m.Shape(0).CodedBits)
		}
	}
}
