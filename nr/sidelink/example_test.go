package sidelink_test

import (
	"fmt"
	"log"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sidelink"
)

// Put a PSSCH and its PSCCH on two of a pool's five sub-channels.
func ExampleNewPSSCH() {
	carrier := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 51}
	pssch, err := sidelink.NewPSSCH(sidelink.PSSCH{
		Pool: sidelink.Pool{
			Symbols: 14, SubchannelSize: 10, Subchannels: 5, PSCCHSymbols: 2, PSCCHRBs: 10,
			ReservedBits: 2, DMRSPatterns: []int{2}, Scaling: 100, MaxPerReserve: 2,
		},
		Resource: sidelink.Resource{Subchannel: 1}, Subchannels: 2, RBSets: 1, Consecutive: 1,
		Layers: 1, MCS: 4, DMRSSymbols: 2, SCI: sidelink.SCI{Priority: 1},
	}, carrier)
	if err != nil {
		log.Fatal(err)
	}
	grid := nr.NewGrid(carrier, pssch.Ports())
	pssch.Fill(grid, nr.Occasion{Slot: 3})
	first, values := grid.Row(0, 5)
	fmt.Printf("DM-RS in symbols %v; %d subcarriers from %d\n", pssch.Shape(3).DMRS, len(values), first)
	// Output: DM-RS in symbols [3 10]; 240 subcarriers from 120
}

// Find the PSFCH slots of a pool at 30 kHz whose S-SSB is in slot 19 of every 160 ms.
func ExamplePoolTiming_Slots() {
	timing := sidelink.PoolTiming{SSBs: sidelink.Slots{Period: 320, Within: []nr.Slot{19}}, PSFCHPeriod: 4}
	_, psfch, err := timing.Slots(1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(psfch.Within[:10], "and so on, every", psfch.Period)
	// Output: [0 4 8 12 16 21 25 29 33 37] and so on, every 1280
}
