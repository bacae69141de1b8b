package sidelink

import (
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
)

func TestTablesArePinned(t *testing.T) {
	pin.Exact(t, "DM-RS positions", dmrsPositions)
	pin.Exact(t, "DM-RS subcarriers", psschPilots, pscchPilots, psbchPilots)
}
