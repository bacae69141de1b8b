package cell

import (
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
)

func TestTablesArePinned(t *testing.T) {
	pin.Exact(t, "synchronization raster", syncRows, MinGSCN, MaxGSCN)
	pin.Exact(t, "channels of bands", bandChannels)
	pin.Exact(t, "CORESET0", coresetTable1, coresetTable2, coresetTable3, coresetTable4, coresetTable5, coresetTable6)
	pin.Exact(t, "search space 0", searchSpaces)
	pin.Exact(t, "default table A", timeRows(2), timeRows(3))
	pin.Exact(t, "usual TDD", usualTDD)
}
