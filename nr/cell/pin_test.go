package cell_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/internal/sweeptest"
	"github.com/nrtx/nrtx/nr/rrc"
)

func fdd() cell.Config { return usual(3, 1842500*nr.KHz, 0, 52) }
func tdd() cell.Config { return usual(78, 3489420*nr.KHz, 1, 51) }

// centred makes the cell with its carrier around f0, whatever a sweep has made of its size.
func centred(config cell.Config) (*cell.Cell, error) {
	if config.Carrier.Validate() == nil {
		config.Carrier = nr.Place(config.Carrier.Carrier)[0]
	}
	return cell.New(config)
}

func derived(config cell.Config) (any, error) {
	c, err := centred(config)
	if err != nil {
		return nil, err
	}
	up := c.Uplink
	all := []any{
		c.Position, c.Lowest(), c.ARFCN(), c.SyncPoint.ARFCN(), c.PointA, c.PCI(), c.MIB, c.Burst, c.SIB1, c.SIB1Period,
		up.Frequency, up.Carrier, up.RACH, len(up.Occasions), up.Occasions[0], up.Occasions[len(up.Occasions)-1],
	}
	for _, d := range c.Deliveries {
		all = append(all, d.Block, d.N0, d.Control, d.Data, d.DCI, d.PDCCH.FirstCCE(d.Control.Slot))
	}
	for _, w := range c.Warnings {
		all = append(all, sweeptest.Gist(&w))
	}
	return all, nil
}

func TestPositionsArePinned(t *testing.T) {
	sweeptest.Pin(t, "FDD", fdd, `
		Band=0,3,46,47,75,80,106,257
		Carrier.Mu=-1..2 Carrier.Size=0,23..25,50,106
		PCI=-1,0,1007,1008 Barred=1 NoReselection=1
		Frequency=1807500000,1842500000,1842501000,1842600000,1877400000 Carrier.Size=24,25
		Carrier.Start=1,2186,2187,2199 SSB.GSCN=nil,4604
		SSB.GSCN=1,2,4400,4595,4598,4604,4605,4610,4613,22255,22256 SSB.OffRaster=0,1
		SSB.ARFCN=nil,367924,367927,368410,368411,368416,368470,369076,369079 SSB.OffRaster=0,1
		SSB.GSCN=4604 SSB.ARFCN=368410,368650 SSB.Spacing=15000,30000
		SSB.GSCN=nil,4604 SSB.OffsetToPointA=nil,13,14,20 SSB.KSSB=nil,2,6
		SSB.GSCN=nil,4604 CORESETZero=-1,0,3,7,10,14,15 DMRSTypeAPosition=nil,2
		DMRSTypeAPosition=1,3,4 SIB1.Level=4,8,16 CORESETZero=nil,0,6
		SSB.Indices=nil,-1,3,4,1/0,0/2 SSB.Period=5ms,15ms,40ms
		SSB.PSSPower=0,1,3,NaN,Inf,-Inf
		InitialBWP.RB=-1,0,1,2,28 InitialBWP.RBs=0,23,24,48 SSB.GSCN=nil,4604
		Band=5 Frequency=881500000 Carrier.Mu=0,1 Carrier.Size=24,51 SSB.Spacing=nil,15000,30000
		Band=256 Frequency=2185000000 Carrier.Size=25
		Band=31 Frequency=465000000 Carrier.Size=25,52 Uplink.Size=25`, derived)
	sweeptest.Pin(t, "TDD", tdd, `
		Frequency=3489420000,3489430000,3489435000 Carrier.Mu=0,1 Carrier.Size=24,92,273 SSB.Indices=7
		Band=79 Frequency=4700010000 Carrier.Mu=0,1 Carrier.Size=51,106,216
		Band=104 Frequency=6700020000 Carrier.Size=24,106
		Band=90 Frequency=2600100000 Carrier.Mu=0 Carrier.Size=25,35,52 Uplink.Shifted=1
		Band=38 Frequency=2595000000 Carrier.Mu=0,1 Carrier.Size=52 SSB.ARFCN=nil,519000 Uplink.Shifted=1`, derived)
}

func TestSIB1DeliveryIsPinned(t *testing.T) {
	sweeptest.Pin(t, "FDD", fdd, `
		SearchSpaceZero=-1..16 CORESETZero=8,10 SSB.Indices=0/1
		SearchSpaceZero=12 CORESETZero=6,8 SIB1.Message=nil,1/2/3
		SIB1.Period=10ms,20ms,40ms,80ms,160ms SIB1.Slot=-1..2
		SIB1.Level=2,4,8,16 SIB1.Candidate=-1..2,3,4
		SIB1.TimeDomain=-1..16 DMRSTypeAPosition=2,3
		SIB1.MCS=-1,0,9,10 SIB1.RV=-1,0,3,4
		SIB1.RB=-1,0,40..44,95,96 SIB1.RBs=nil,0,1,8,37,38,96,97
		SIB1.Message.371=1 SIB1.MCS=nil,4
		SIB1.Slot=nil,0 SIB1.RB=nil,0 SearchSpaceZero=nil,0,3 SSB.Indices=0/1/2/3 Carrier.Size=25,52`, derived)
	sweeptest.Pin(t, "TDD", tdd, `
		SearchSpaceZero=nil,0..9 SSB.Indices=4,0/1/2/3/4/5/6/7
		TDD.0.Period=2ms,5ms TDD.0.DownlinkSlots=0,1 TDD.0.DownlinkSymbols=0,5,6,12 TDD.0.UplinkSlots=2 SSB.Indices=0,0/1
		Band=41 Frequency=2595000000 Carrier.Size=24 SSB.Indices=0,0/1/2/3/4/5/6/7 TDD.0.Period=10ms TDD.0.DownlinkSlots=4,9 TDD.0.UplinkSlots=2`, derived)
	long := fdd()
	long.SIB1.Message = make([]byte, 373)
	empty := fdd()
	empty.SIB1.Message = []byte{}
	_, longErr := cell.New(long)
	_, emptyErr := cell.New(empty)
	pin.Exact(t, "sizes of SIB1", sweeptest.Gist(longErr), sweeptest.Gist(emptyErr))
}

func TestUplinksArePinned(t *testing.T) {
	sweeptest.Pin(t, "FDD", fdd, `
		Uplink.Frequency=1710000000,1714675000,1714680000,1747501000,1747507500,1780320000,1780325000,1785000000 Uplink.Shifted=0,1
		Uplink.PointA=1742820000,1742827500,1742821000 Uplink.Start=-1,0,7 Uplink.Frequency=nil,1747500000
		Uplink.Size=0,1,6,9,275,276 Uplink.AdvanceOffset=0,1
		Uplink.InitialBWP.RB=0,10,52 Uplink.InitialBWP.RBs=0,5,6,24 PRACH.FrequencyStart=nil,18,19
		Band=8 Frequency=942500000,950000000 Carrier.Size=106,188
		Band=66 Frequency=2175300000,2175400000,2190000000
		Band=70 Frequency=2007500000,2007600000,2010000000 Carrier.Size=106,133
		Band=92 Frequency=1440000000,1500000000
		Band=109 Frequency=1500000000
		PRACH.Index=-1,0,70,100,255,256 PRACH.FDM=1..4,8
		PRACH.Index=nil,1,10 PRACH.SSBsPerOccasion=-4,-3,-1,1 SSB.Indices=0,0/1/2/3 PRACH.Preambles=0
		PRACH.Index=nil,100 PRACH.ZeroCorrelationZone=3,16 PRACH.Set=0,1 PRACH.Spacing=0,30000 PRACH.RootIndex=5`, derived)
	sweeptest.Pin(t, "TDD", tdd, `
		Uplink.Frequency=nil,1 Uplink.PointA=nil,1 Uplink.Size=nil,1 Uplink.Start=0,1
		InitialBWP.RBs=0,50 Uplink.InitialBWP.RB=1,2 Uplink.InitialBWP.RBs=47,48
		InitialBWP.RBs=50 Carrier.Start=3
		PRACH.Index=nil,7,13,80,95,98,159,200 TDD.0.Period=5ms TDD.0.DownlinkSlots=9 TDD.0.DownlinkSymbols=0,1,7 TDD.0.UplinkSymbols=0,7
		PRACH.Index=80,159 TDD.0.Period=5ms TDD.0.DownlinkSlots=8 TDD.0.DownlinkSymbols=12,13
		TDD.0.Period=3ms,5ms TDD.0.DownlinkSlots=7,10`, derived)
	config := fdd()
	config.TDD = rrc.TDD{}
	if _, err := cell.New(config); err == nil {
		t.Error("an FDD cell takes a TDD pattern")
	}
}

func TestAPRACHInTheDownlinkIsRefusedWithThePattern(t *testing.T) {
	config := tdd()
	config.TDD, config.PRACH.Index = rrc.TDD{{Period: 5 * ms, DownlinkSlots: 7, UplinkSlots: 2}}, new(13)
	if _, err := cell.New(config); err == nil || !strings.Contains(err.Error(), "in the uplink of DDDDDDD") {
		t.Errorf("got %v", err)
	}
}

func TestPointAFromTheSSB(t *testing.T) {
	type settings struct {
		cell.SSBConfig
		Band nr.Band
		Mu   nr.Mu
	}
	sweeptest.Pin(t, "point A", func() settings { return settings{} },
		"Band=3,5,78 Mu=0,1 Spacing=nil,15000,30000 ARFCN=nil,620736 OffsetToPointA=nil,36 KSSB=nil,12",
		func(s settings) (any, error) {
			pointA, given := s.PointA(s.Band, s.Mu)
			return []any{pointA, given}, nil
		})
}

func TestWhatACellSendsIsPinned(t *testing.T) {
	for name, sweep := range map[string]string{
		"FDD":            "SSB.Indices=0/1 SIB1.RV=2 Carrier.Start=3 SSB.Period=40ms SSB.PSSPower=3",
		"type B":         "SIB1.TimeDomain=8 SIB1.Period=40ms SIB1.Level=8 SIB1.Candidate=1 SearchSpaceZero=13",
		"another SCS":    "Carrier.Mu=1 Carrier.Size=51",
		"TDD with beams": "Band=78 Frequency=3489420000 Carrier.Mu=1 Carrier.Size=51 SSB.Indices=0/1/6 SearchSpaceZero=1",
	} {
		sweeptest.Each(fdd, sweep, func(config cell.Config) {
			c, err := centred(config)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			sent := gridtest.Render(c.SSB, c.SSB.Grid().Carrier, 1, 1)
			for _, d := range c.Deliveries {
				sent = append(sent, gridtest.Render(d.PDCCH, config.Carrier.Carrier, 1, 1)...)
				sent = append(sent, gridtest.Render(d.PDSCH, config.Carrier.Carrier, 1, 1)...)
			}
			pin.Signal(t, "elements of "+name, sent)
			pin.Exact(t, "free regions of "+name, c.Free())
		})
	}
	pin.Exact(t, "rasters", cell.SyncRaster(38, 2570*nr.MHz, 2590*nr.MHz), cell.SyncRaster(79, 4400*nr.MHz, 4440*nr.MHz), cell.SyncRaster(0, 24245*nr.MHz, 25*nr.GHz), cell.SyncRaster(0, 0, 6*nr.MHz))
}

func TestACellKeepsNothingOfItsConfig(t *testing.T) {
	config := tdd()
	config.SIB1.Message, config.TDD = []byte{1, 2}, rrc.TDD{{Period: 5 * ms, DownlinkSlots: 7, UplinkSlots: 2}}
	c, err := cell.New(config)
	if err != nil {
		t.Fatal(err)
	}
	before, free := fmt.Sprintf("%x %v %v", c.SIB1, c.TDD, c.Burst), c.Free()
	config.SIB1.Message[0], config.TDD[0].UplinkSlots, config.SSB.Indices[0] = 9, 1, 3
	if after := fmt.Sprintf("%x %v %v", c.SIB1, c.TDD, c.Burst); after != before || !reflect.DeepEqual(c.Free(), free) {
		t.Errorf("%s became %s", before, after)
	}
}
