package cell

import (
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

// PlacesAt returns what the SS/PBCH blocks of a cell at a frequency may be: one pattern for each
// spacing. That is the band's own where its raster has the frequency; band 0 stands for any. Off the
// rasters it is A or C, and outside FR1 there is none.
func PlacesAt(band nr.Band, f nr.Hz) (places []downlink.SSBPlace) {
	bands := []nr.Band{band}
	if band == 0 {
		bands = nr.Bands()
	}
	var found [2]bool // by μ
	reach := downlink.CaseC.Width()
	for _, b := range bands {
		for _, p := range SyncRaster(b, f-reach, f+reach) {
			if mu := p.Case.Mu(); p.GSCN.Frequency() == f && !found[mu] {
				found[mu], places = true, append(places, downlink.SSBPlace{Frequency: f, Case: p.Case})
			}
		}
	}
	if places == nil && f.Range() == nr.FR1 {
		return []downlink.SSBPlace{{Frequency: f, Case: downlink.CaseA}, {Frequency: f, Case: downlink.CaseC}}
	}
	return places
}

// DownlinkCentre returns the centre of the downlink that goes with an uplink's, in a cell with a block
// at ssb. In FDD that is the band's duplex spacing away; band 0 stands for any that holds both.
func DownlinkCentre(band nr.Band, uplink, ssb nr.Hz) nr.Hz {
	uplink, _ = uplink.Unshifted()
	for _, b := range nr.Bands() {
		upLow, upHigh := b.Edges(nr.Uplink)
		downLow, downHigh := b.Edges(nr.Downlink)
		if (band == 0 || b == band) && b.Duplex() == nr.FDD && upLow < uplink && uplink < upHigh && downLow < ssb && ssb < downHigh {
			return uplink - upLow + downLow
		}
	}
	return uplink
}
