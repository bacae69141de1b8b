package nr

import (
	"maps"
	"slices"
)

// blocksByBandwidth is N_RB by μ and channel bandwidth in MHz: Table 5.3.2-1 of TS 38.101-1 and
// of TS 38.101-2.
var blocksByBandwidth = map[FrequencyRange]map[Mu]map[Hz]int{
	FR1: {
		0: {3: 15, 5: 25, 7: 35, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 35: 188, 40: 216, 45: 242, 50: 270},
		1: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 35: 92, 40: 106, 45: 119, 50: 133, 60: 162, 70: 189, 80: 217, 90: 245, 100: 273},
		2: {10: 11, 15: 18, 20: 24, 25: 31, 30: 38, 35: 44, 40: 51, 45: 58, 50: 65, 60: 79, 70: 93, 80: 107, 90: 121, 100: 135},
	},
	FR2: {
		2: {50: 66, 100: 132, 200: 264},
		3: {50: 32, 100: 66, 200: 132, 400: 264},
		5: {400: 66, 800: 124, 1600: 248},
		6: {400: 33, 800: 62, 1600: 124, 2000: 148},
	},
}

// Bandwidths returns the channel bandwidths that exist at μ, narrowest first.
func (r FrequencyRange) Bandwidths(mu Mu) []Hz {
	widths := slices.Sorted(maps.Keys(blocksByBandwidth[r][mu]))
	for i := range widths {
		widths[i] *= MHz
	}
	return widths
}

// Blocks returns the size of the carrier that fills a channel bandwidth.
func (r FrequencyRange) Blocks(mu Mu, bandwidth Hz) (int, error) {
	widths := r.Bandwidths(mu)
	switch {
	case len(widths) == 0:
		return 0, Invalid("bandwidth", "%v has no channel bandwidths at %v; give the size in resource blocks", r, mu.Spacing())
	case !slices.Contains(widths, bandwidth):
		return 0, Invalid("bandwidth", "%v has no %v channel at %v; use %s", r, bandwidth, mu.Spacing(), Choices(widths))
	}
	return blocksByBandwidth[r][mu][bandwidth/MHz], nil
}

// Bandwidth returns the channel bandwidth that a carrier fills exactly, if there is one.
func (r FrequencyRange) Bandwidth(c Carrier) (Hz, bool) {
	for width, size := range blocksByBandwidth[r][c.Mu] {
		if size == c.Size {
			return width * MHz, true
		}
	}
	return 0, false
}
