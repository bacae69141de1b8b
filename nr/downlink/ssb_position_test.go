package downlink_test

import (
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

func TestBothOffsetsOfAnSSBCountIn15kHz(t *testing.T) {
	if got := downlink.SSBAbovePointA(24, 17); got != (24*180+17*15)*nr.KHz {
		t.Errorf("got %v", got)
	}
}
