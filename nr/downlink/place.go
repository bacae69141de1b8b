package downlink

import "github.com/nrtx/nrtx/nr"

// SSBPlace is where a receiver finds SS/PBCH blocks, on the synchronization raster or off it.
type SSBPlace struct {
	Frequency nr.Hz // SS_REF, that of subcarrier 120
	Case      SSBCase
}
