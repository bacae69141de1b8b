package cell_test

import (
	"fmt"
	"log"
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/rrc"
)

// Derive a cell of 20 MHz in n78. Its SSB, and the PDCCH and PDSCH of each delivery, fill grids.
func ExampleNew() {
	c, err := cell.New(cell.Config{
		Band: 78, Frequency: nr.ARFCN(630000).Frequency(), PCI: 42,
		Carrier: nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 51})[0],
		SSB:     cell.SSBConfig{Indices: []int{0}, Period: 20 * time.Millisecond},
		Access:  rrc.Access{PLMNs: []rrc.PLMN{{MCC: "001", MNC: "01"}}, QRxLevMin: -70, QQualMin: -20, PMax: 23},
		SIB1:    cell.SIB1Config{Period: 20 * time.Millisecond, Level: 4},
		Uplink:  cell.UplinkConfig{AdvanceOffset: 25600},
		PRACH:   cell.PRACHConfig{FDM: 1, TargetPower: -100, MaxAttempts: 7},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("GSCN %d, offsetToPointA %d, k_SSB %d, CORESET0 %d, SIB1 in slot %d\n", c.GSCN, c.OffsetToPointA, c.KSSB, c.CORESET0.Index, c.Deliveries[0].Data.Slot)
	// Output: GSCN 7811, offsetToPointA 26, k_SSB 12, CORESET0 10, SIB1 in slot 1
}
