package locate

import (
	"cmp"
	"math"
	"slices"
)

// surface is positive values on a grid.
type surface [][]float64

// peak is a summit of a surface, which may lie between the points of its grid.
type peak struct{ row, column, height float64 }

const (
	// closeEnough allows for the error of interpolating a narrow summit, and for echoes that add to one.
	closeEnough = 0.7
	// faint is a summit that is not worth a try: the strongest of fifty equal paths.
	faint     = 0.02
	mostPeaks = 64 // a plain chirp has one at each subcarrier of the carrier's error
)

// peaks returns the highest summit, and a few that come close.
func (s surface) peaks() (peaks []peak) {
	for i := 1; i < len(s)-1; i++ {
		for j := 1; j < len(s[i])-1; j++ {
			if v := s[i][j]; v > faint && v >= max(s[i-1][j], s[i+1][j], s[i][j-1], s[i][j+1]) {
				peaks = append(peaks, s.summit(i, j))
			}
		}
	}
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(b.height, a.height) })
	count := slices.IndexFunc(append(peaks, peak{}), func(p peak) bool { return p.height == 0 || p.height < closeEnough*peaks[0].height })
	return peaks[:min(count, mostPeaks)]
}

// summit fits a Gaussian to the points around one. It may lie aslant, as that of a chirp does.
func (s surface) summit(i, j int) peak {
	const floor = 0.02 // a neighbour in a null says nothing of the summit's shape
	at := func(down, across int) float64 { return math.Log(max(s[i+down][j+across]/s[i][j], floor)) }
	slope := [2]float64{(at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2}
	bend := [2]float64{-at(1, 0) - at(-1, 0) + 1e-9, -at(0, 1) - at(0, -1) + 1e-9}
	twist := (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / 4
	if twist*twist >= bend[0]*bend[1] { // a saddle
		twist = 0
	}
	step := func(axis int) float64 {
		return min(max((bend[1-axis]*slope[axis]-twist*slope[1-axis])/(bend[0]*bend[1]-twist*twist), -2), 2)
	}
	return peak{float64(i) + step(0), float64(j) + step(1), s[i][j] * math.Exp((slope[0]*step(0)+slope[1]*step(1))/2)}
}
