package cell

import "github.com/nrtx/nrtx/nr"

// coresetRow is a row of TS 38.213 Tables 13-1 to 13-6. All are of multiplexing pattern 1.
type coresetRow struct {
	rbs, symbols int
	offset       int // from its first block up to the common block that holds the start of the SSB
}

var (
	coresetTable1 = []coresetRow{
		{24, 2, 0}, {24, 2, 2}, {24, 2, 4}, {24, 3, 0}, {24, 3, 2}, {24, 3, 4}, {48, 1, 12}, {48, 1, 16},
		{48, 2, 12}, {48, 2, 16}, {48, 3, 12}, {48, 3, 16}, {96, 1, 38}, {96, 2, 38}, {96, 3, 38},
	}
	coresetTable2 = []coresetRow{
		{24, 2, 5}, {24, 2, 6}, {24, 2, 7}, {24, 2, 8}, {24, 3, 5}, {24, 3, 6}, {24, 3, 7}, {24, 3, 8},
		{48, 1, 18}, {48, 1, 20}, {48, 2, 18}, {48, 2, 20}, {48, 3, 18}, {48, 3, 20},
	}
	coresetTable3 = []coresetRow{
		{48, 1, 2}, {48, 1, 6}, {48, 2, 2}, {48, 2, 6}, {48, 3, 2}, {48, 3, 6}, {96, 1, 28}, {96, 2, 28},
		{96, 3, 28},
	}
	coresetTable4 = []coresetRow{
		{24, 2, 0}, {24, 2, 1}, {24, 2, 2}, {24, 2, 3}, {24, 2, 4}, {24, 3, 0}, {24, 3, 1}, {24, 3, 2},
		{24, 3, 3}, {24, 3, 4}, {48, 1, 12}, {48, 1, 14}, {48, 1, 16}, {48, 2, 12}, {48, 2, 14}, {48, 2, 16},
	}
	coresetTable5 = []coresetRow{
		{48, 1, 4}, {48, 2, 4}, {48, 3, 4}, {96, 1, 0}, {96, 1, 56}, {96, 2, 0}, {96, 2, 56}, {96, 3, 0},
		{96, 3, 56},
	}
	coresetTable6 = []coresetRow{
		{24, 2, 0}, {24, 2, 4}, {24, 3, 0}, {24, 3, 4}, {48, 1, 0}, {48, 1, 28}, {48, 2, 0}, {48, 2, 28},
		{48, 3, 0}, {48, 3, 28},
	}
)

// coresetTable returns the rows for the spacings of SSB and PDCCH, and the number of their table.
// n79 and n104 have their own, by note 17 of TS 38.101-1 Table 5.2-1.
func coresetTable(band nr.Band, ssb, pdcch nr.Mu) (rows []coresetRow, number int) {
	number = 1 + 2*int(ssb) + int(pdcch)
	if band == 79 || band == 104 {
		number += 2
	}
	return [...][]coresetRow{coresetTable1, coresetTable2, coresetTable3, coresetTable4, coresetTable5, coresetTable6}[number-1], number
}

// searchSpaceRow is a row of TS 38.213 Table 13-11.
type searchSpaceRow struct {
	offset int // O, in ms
	twiceM int // with M = 1/2, two blocks share a slot
	symbol int
}

var searchSpaces = [...]searchSpaceRow{
	{0, 2, 0}, {0, 1, 0}, {2, 2, 0}, {2, 1, 0}, {5, 2, 0}, {5, 1, 0}, {7, 2, 0}, {7, 1, 0},
	{0, 4, 0}, {5, 4, 0}, {0, 2, 1}, {0, 2, 2}, {2, 2, 1}, {2, 2, 2}, {5, 2, 1}, {5, 2, 2},
}

// type0Period returns the two frames in which the Type0-PDCCH occasions repeat.
func type0Period(mu nr.Mu) nr.Slot { return 2 * mu.SlotsPerFrame() }

// occasions returns where a UE that found a block looks for SIB1: slots n0 and n0+1, counted from
// the start of an even frame.
func (r searchSpaceRow) occasions(block int, coreset CORESET0, mu nr.Mu) (both [2]Region) {
	n0, symbol := nr.Slot(r.offset<<mu+block*r.twiceM/2), r.symbol
	if r.twiceM == 1 && block%2 == 1 {
		symbol = coreset.Symbols
	}
	for i := range both {
		both[i] = Region{(n0 + nr.Slot(i)) % type0Period(mu), symbol, coreset.Symbols, coreset.RB, coreset.RBs}
	}
	return both
}
