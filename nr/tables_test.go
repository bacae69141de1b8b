package nr

import (
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
)

func TestTablesArePinned(t *testing.T) {
	pin.Exact(t, "bands", bands, kuAndKaBands)
	pin.Exact(t, "blocks by bandwidth", blocksByBandwidth)
	pin.Exact(t, "global raster", globalRaster)
	pin.Exact(t, "nominal RB sets", nominalRBSets)
	pin.Exact(t, "CP extensions", configuredGrantGaps, sidelinkExtensions, lowestC)
	pin.Exact(t, "limits", MaxPorts, MaxMu, MaxARFCN, MaxCarrierSize, MaxCarrierStart, MaxAdjustment, MaxTimingAdvanceCommand, SubframesPerCycle, FrameLength)
}
