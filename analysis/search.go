package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ssb"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
)

// Cells is the outcome of a search.
type Cells struct {
	Found  []Cell   // the strongest first
	Absent string   // says why none was found
	Notes  []string // what else the user should know
}

const (
	// carrierTolerance is the carrier error that a search allows for: 20 ppm, and a margin.
	carrierTolerance = 22e-6
	// The stretches that hold a whole burst, in seconds: at the period that a phone assumes, and at
	// the longest.
	usualStretch, longestStretch = 0.021, 0.161
	// shortStretch is a step of the search off the raster, which is slow enough to be worth ending early.
	shortStretch = 0.0027
)

// Search finds the cells of FR1 whose PBCH can be decoded. It looks at the places that are
// expected. If none are given, it looks on the synchronization raster, and failing that everywhere. It
// reads a few tenths of a second at most. A capture without a cell is no error.
func Search(ctx context.Context, c Capture, expected ...downlink.SSBPlace) (*Cells, error) {
	source, err := c.source()
	if err != nil {
		return nil, err
	}
	var scanners [2]*ssb.Scanner
	for mu := range scanners {
		if scanners[mu], err = ssb.NewScanner(source, nr.Mu(mu)); err != nil {
			return nil, err
		}
	}
	if scanners[0] == nil {
		return &Cells{Absent: fmt.Sprintf("an SSB is 3.6 or 7.2 MHz wide, and the capture only %.3f MHz; check its rate", c.Rate/1e6)}, nil
	}
	var blocks []ssb.Block
	for _, p := range c.passes(expected) {
		if blocks, err = p.scan(ctx, scanners); err != nil {
			return nil, err
		} else if len(blocks) == 0 {
			continue
		}
		// Where there is a cell, more blocks give better figures, and the cells of longer periods.
		more, err := pass{around(blocks), p.to, p.from + longestStretch}.scan(ctx, scanners)
		if err != nil {
			return nil, err
		}
		return c.describeCells(append(blocks, more...), expected), nil
	}
	if len(expected) > 0 {
		return &Cells{Absent: fmt.Sprintf("no PBCH passes its CRC at %v", expected[0].Frequency)}, nil
	}
	return &Cells{Absent: fmt.Sprintf("no PBCH passes its CRC from %.3f to %.3f MHz; check the capture's rate and format, and that I and Q are not swapped",
		(c.Frequency-c.Rate/2)/1e6, (c.Frequency+c.Rate/2)/1e6)}, nil
}

// ranges is the frequencies to try, for 15 and for 30 kHz.
type ranges [2][]ssb.Range

// pass is a part of a search. Its times are in seconds.
type pass struct {
	ranges   ranges
	from, to float64
}

// passes returns what to try until something is found, the likeliest first.
func (c Capture) passes(expected []downlink.SSBPlace) []pass {
	everywhere := []ssb.Range{{Low: -c.Rate / 2, High: c.Rate / 2}}
	places := expected
	if len(places) == 0 {
		places = c.raster(0)
	}
	var likely ranges
	for _, p := range places {
		offset, reach := float64(p.Frequency)-c.Frequency, carrierTolerance*float64(p.Frequency)
		likely[p.Case.Mu()] = append(likely[p.Case.Mu()], ssb.Range{Low: offset - reach, High: offset + reach})
	}
	passes := []pass{{likely, 0, 2 * usualStretch}}
	for from := 0.0; len(expected) == 0 && from < usualStretch; from += shortStretch {
		passes = append(passes, pass{ranges{everywhere, everywhere}, from, min(from+shortStretch, usualStretch)})
	}
	passes = append(passes, pass{likely, 2 * usualStretch, longestStretch})
	// The transmitter may have started after the receiver.
	length := float64(c.Length) / c.Rate
	for _, from := range []float64{length / 2, length - usualStretch} {
		if from+usualStretch > longestStretch {
			passes = append(passes, pass{likely, from, from + usualStretch})
		}
	}
	return passes
}

// raster returns the points of a band's raster that the capture may hold; band 0 gives all.
func (c Capture) raster(band nr.Band) (places []downlink.SSBPlace) {
	reach := c.Rate/2 + carrierTolerance*c.Frequency
	for _, p := range cell.SyncRaster(band, nr.Hz(c.Frequency-reach), nr.Hz(c.Frequency+reach)) {
		if c.Frequency > 0 {
			places = append(places, downlink.SSBPlace{Frequency: p.GSCN.Frequency(), Case: p.Case})
		}
	}
	return places
}

func (p pass) scan(ctx context.Context, scanners [2]*ssb.Scanner) (all []ssb.Block, err error) {
	for mu, scanner := range scanners {
		if scanner == nil {
			continue
		}
		blocks, err := scanner.Scan(ctx, p.ranges[mu], p.from, p.to)
		if err != nil {
			return nil, err
		}
		all = append(all, blocks...)
	}
	return all, nil
}

// around returns the frequencies of some blocks.
func around(blocks []ssb.Block) (r ranges) {
	for _, b := range blocks {
		r[b.Mu] = append(r[b.Mu], ssb.Range{Low: b.Offset, High: b.Offset})
	}
	return r
}

// describeCells groups blocks into cells.
func (c Capture) describeCells(blocks []ssb.Block, expected []downlink.SSBPlace) *Cells {
	slices.SortFunc(blocks, func(a, b ssb.Block) int { return cmp.Compare(a.Start, b.Start) })
	var groups [][]ssb.Block
	for _, b := range blocks {
		if i := slices.IndexFunc(groups, func(g []ssb.Block) bool { return b.SameCell(g[0]) }); i < 0 {
			groups = append(groups, []ssb.Block{b})
		} else if !slices.ContainsFunc(groups[i], b.Same) {
			groups[i] = append(groups[i], b)
		}
	}
	var ofBands []downlink.SSBPlace
	for _, band := range nr.Bands() {
		ofBands = append(ofBands, c.raster(band)...)
	}
	result := &Cells{}
	for _, group := range groups {
		found := newCell(group)
		result.Notes = append(result.Notes, found.place(c, group, expected, ofBands)...)
		result.Found = append(result.Found, found)
	}
	slices.SortStableFunc(result.Found, func(a, b Cell) int { return cmp.Compare(b.Level, a.Level) })
	return result
}

// nearest returns the place of a spacing that is nearest to a frequency, if it is within the tolerance.
func nearest(places []downlink.SSBPlace, mu nr.Mu, f float64) (best downlink.SSBPlace, exists bool) {
	least := carrierTolerance*f + float64(mu.Spacing())/4
	for _, p := range places {
		if distance := math.Abs(float64(p.Frequency) - f); p.Case.Mu() == mu && distance < least {
			best, least, exists = p, distance, true
		}
	}
	return best, exists
}
