package cell

import (
	"testing"

	"github.com/nrtx/nrtx/nr"
)

func TestWhereACellIsFound(t *testing.T) {
	for _, c := range []struct {
		band                  nr.Band
		uplink, ssb, downlink nr.Hz // in kHz
		cases                 string
	}{
		{3, 1_747_500, 1_842_050, 1_842_500, "A"}, {0, 1_747_500, 1_842_050, 1_842_500, "A"},
		{3, 1_747_500, 1_842_055, 1_842_500, "AC"}, {5, 836_500, 880_950, 881_500, "AB"},
		{78, 3_489_420, 3_489_600, 3_489_420, "C"}, {0, 5_900_010, 1_842_050, 5_900_010, "A"},
		{0, 28_000_000, 28_000_000, 28_000_000, ""},
	} {
		cases := ""
		for _, p := range PlacesAt(c.band, c.ssb*nr.KHz) {
			cases += p.Case.String()
		}
		if got := DownlinkCentre(c.band, c.uplink*nr.KHz, c.ssb*nr.KHz); cases != c.cases || got != c.downlink*nr.KHz {
			t.Errorf("%+v: got %q and %v", c, cases, got)
		}
	}
}
