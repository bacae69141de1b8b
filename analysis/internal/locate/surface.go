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
	mostPeaks = 16
)

// peaks returns the highest summit, and a few that come close.
func (s surface) peaks() (peaks []peak) {
	for i := 1; i < len(s)-1; i++ {
		for j := 1; j < len(s[i])-1; j++ {
			if v := s[i][j]; v > faint && v >= max(s[i-1][j], s[i+1][j], s[i][j-1], s[i][j+1]) {
				down, rise := vertex(s[i-1][j], v, s[i+1][j])
				across, more := vertex(s[i][j-1], v, s[i][j+1])
				peaks = append(peaks, peak{float64(i) + down, float64(j) + across, v * rise * more})
			}
		}
	}
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(b.height, a.height) })
	count := slices.IndexFunc(append(peaks, peak{}), func(p peak) bool { return p.height == 0 || p.height < closeEnough*peaks[0].height })
	return peaks[:min(count, mostPeaks)]
}

// vertex fits a Gaussian to three values, and returns its place and height against the middle one.
func vertex(before, middle, after float64) (place, height float64) {
	a, b := math.Log(max(before/middle, 0.02)), math.Log(max(after/middle, 0.02))
	if a+b == 0 {
		return 0, 1
	}
	place = (a - b) / (a + b) / 2
	return place, math.Exp((b - a) * place / 4)
}
