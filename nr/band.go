package nr

import "strconv"

// Duplex is the duplex mode of a band.
type Duplex int

// The duplex modes.
const (
	FDD Duplex = iota
	TDD
	SDL // supplementary downlink
	SUL // supplementary uplink
)

// String returns the abbreviation.
func (d Duplex) String() string { return nameOf(d, "FDD", "TDD", "SDL", "SUL") }

// Band is an operating band (TS 38.104 5.2, and TS 38.101-5 5.2 for satellites): 78 is n78.
type Band int

// bandRow is a row of TS 38.104 Table 5.2-1 or 5.2-2, with the band's finest channel raster of
// 5.4.2.3.
type bandRow struct {
	duplex           Duplex
	uplink, downlink [2]Hz // edges in kHz
	step             ARFCN // between channels
	coarse           bool  // there is a second raster of twice that step, for 30 kHz and more
}

// Bands returns all bands, in order.
func Bands() []Band {
	var all []Band
	for b, row := range bands {
		if row.step > 0 {
			all = append(all, Band(b))
		}
	}
	return all
}

func (b Band) row() bandRow {
	if b < 0 || int(b) >= len(bands) {
		return bandRow{}
	}
	return bands[b]
}

// Known reports whether the standard has this band.
func (b Band) Known() bool { return b.row().step > 0 }

// String returns the band's name, such as "n78".
func (b Band) String() string { return "n" + strconv.Itoa(int(b)) }

// Duplex returns the duplex mode.
func (b Band) Duplex() Duplex { return b.row().duplex }

// SharedSpectrum reports whether the band is unlicensed in FR1, where RB sets and CP extension
// are used.
func (b Band) SharedSpectrum() bool { return b == 46 || b == 96 || b == 102 }

// Satellite reports whether the band is one of a non-terrestrial network.
func (b Band) Satellite() bool { return b >= 250 && b <= 256 }

// Edges returns the frequencies that a link may use; both are 0 if the band lacks that link.
// Sidelink uses those of the uplink.
func (b Band) Edges(link Link) (low, high Hz) {
	edges := b.row().uplink
	if link == Downlink {
		edges = b.row().downlink
	}
	return edges[0] * KHz, edges[1] * KHz
}

// Channel returns the last point of the band's channel raster at or below f, and the step to the
// next, for a carrier of spacing μ (TS 38.104 5.4.2.3).
func (b Band) Channel(f Hz, mu Mu) (below, step ARFCN) {
	step = max(b.row().step, 1)
	if b.row().coarse && mu > 0 {
		step *= 2
	}
	below, _ = f.ARFCN()
	if b == 90 && below%20 == 0 { // n90 has the 100 kHz raster too
		return below, step - below%step
	}
	return below - below%step, step
}
