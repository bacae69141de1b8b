package cell

import (
	"cmp"
	"slices"
	"sort"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

// GSCN is a point of the synchronization raster below 24.25 GHz (TS 38.104 Table 5.4.3.1-1).
type GSCN int

// The first and the last point.
const (
	MinGSCN GSCN = 2
	MaxGSCN GSCN = 22255
)

// Frequency returns SS_REF, the frequency of subcarrier 120 of a block.
func (g GSCN) Frequency() nr.Hz {
	const from3GHz = 7499
	if g >= from3GHz {
		return 3*nr.GHz + nr.Hz(g-from3GHz)*1440*nr.KHz
	}
	n := nr.Hz(g+1) / 3
	m := 2*(nr.Hz(g)-3*n) + 3
	return n*1200*nr.KHz + m*50*nr.KHz
}

// GSCNAt returns the first point at or above f, or the last of all, and whether it is f itself.
func GSCNAt(f nr.Hz) (g GSCN, exact bool) {
	g = MinGSCN + GSCN(sort.Search(int(MaxGSCN-MinGSCN), func(i int) bool { return (MinGSCN + GSCN(i)).Frequency() >= f }))
	return g, g.Frequency() == f
}

// SyncPoint is a place where a UE looks for an SS/PBCH block, and the pattern that it expects.
type SyncPoint struct {
	GSCN GSCN
	Case downlink.SSBCase
}

// Lowest returns the frequency of the block's subcarrier 0.
func (p SyncPoint) Lowest() nr.Hz { return p.GSCN.Frequency() - p.Case.Width()/2 }

// ARFCN returns absoluteFrequencySSB.
func (p SyncPoint) ARFCN() nr.ARFCN { return Position{SyncPoint: p}.ARFCN() }

// SyncRaster returns the points of a band whose blocks lie between two frequencies, lowest first.
// Band 0 stands for no band, and gives each GSCN with every case. The raster of 3 MHz channels is
// left out.
func SyncRaster(band nr.Band, low, high nr.Hz) []SyncPoint {
	rows := syncRows[band]
	if band == 0 {
		for c := downlink.CaseA; c <= downlink.CaseC; c++ {
			rows = append(rows, syncRow{pattern: c, first: MinGSCN, step: 1, last: MaxGSCN})
		}
	}
	return pointsOf(rows, low, high)
}

func pointsOf(rows []syncRow, low, high nr.Hz) []SyncPoint {
	var points []SyncPoint
	for g, _ := GSCNAt(low); g <= MaxGSCN && g.Frequency() < high; g++ {
		for _, row := range rows {
			if p := (SyncPoint{g, row.pattern}); row.has(g) && p.Lowest() >= low && p.Lowest()+p.Case.Width() <= high {
				points = append(points, p)
			}
		}
	}
	return slices.Compact(points)
}

// syncRow is a row of TS 38.104 Table 5.4.3.3-1.
type syncRow struct {
	pattern           downlink.SSBCase
	first, step, last GSCN
	only              []GSCN // in place of the range
	narrowest, widest nr.Hz  // the channel bandwidths that it is for; 0 sets no limit
}

func (r syncRow) has(g GSCN) bool {
	if r.only != nil {
		return slices.Contains(r.only, g)
	}
	return r.first <= g && g <= r.last && (g-r.first)%r.step == 0
}

// nearest returns the row's GSCN that is nearest to f.
func (r syncRow) nearest(f nr.Hz) GSCN {
	all := slices.Clone(r.only)
	for g := r.first; r.only == nil && g <= r.last; g += r.step {
		all = append(all, g)
	}
	return slices.MinFunc(all, func(a, b GSCN) int { return cmp.Compare(distance(a.Frequency(), f), distance(b.Frequency(), f)) })
}

func (r syncRow) serves(bandwidth nr.Hz) bool {
	return bandwidth >= r.narrowest && (r.widest == 0 || bandwidth <= r.widest)
}
