package sidelink_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/internal/sweeptest"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/sidelink"
)

// on is the parameters of a channel, its carrier and its CP extension.
type on[T any] struct {
	P T
	C nr.Carrier
	E nr.Extension
}

func at20MHz[T any](parameters func() T) func() on[T] {
	return func() on[T] { return on[T]{P: parameters(), C: carrier20MHz} }
}

// pinElements pins two slots of each setting of some sweeps.
func pinElements[T any, M gridtest.Source](t *testing.T, name string, base func() on[T], sweeps string, build func(T, nr.Carrier) (M, error)) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(sweeps)) {
		var all []complex64
		sweeptest.Each(base, line, func(s on[T]) {
			m, err := build(s.P, s.C)
			if err != nil {
				t.Fatalf("%s: %v", line, err)
			}
			all = append(all, gridtest.Render(m, s.C, 2, 2)...)
		})
		pin.Signal(t, name+" elements "+strings.TrimSpace(line), all)
	}
}

func TestPSSCHIsPinned(t *testing.T) {
	pinElements(t, "PSSCH", at20MHz(plainPSSCH), `
		P.Layers=1,2 P.Cover=0..2 P.Subchannels=2 P.Pool.ScrambleID=777 C.Start=5 P.RVs=0/2
		P.DMRSSymbols=3 P.Pool.DMRSPatterns=2/3/4 P.Pool.PSFCHPeriod=2 P.PSFCHSlots.Period=2 P.PSFCHSlots.Within=1 P.MCS=20 P.Subchannels=1,3
		P.Pool.Structure=2 P.Subchannel=1 P.Pool.Symbol=2 P.Pool.Symbols=9 P.SCI.COT.CAPC=2 P.Consecutive=3`, sidelink.NewPSSCH)
	sweeptest.Pin(t, "PSSCH", at20MHz(plainPSSCH), `
		C.Mu=-1,0,3,4 C.Size=9,10,51 P.Pool.Subchannels=1
		P.Pool.Symbol=-1,0,7,8 P.Pool.Symbols=6,7,9..15 P.Pool.PSFCHPeriod=0,1
		P.Pool.Structure=-1..3 C.Mu=0..2 C.Size=49,50,99,100 P.Pool.Subchannels=4
		P.Pool.Structure=2 C.Mu=0,1 C.Size=106 P.Pool.Interlaces=0..3 P.Pool.ReferenceRBs=9..12
		P.Pool.Structure=2 C.Size=162 P.RBSet=-1..3 P.RBSets=0..4 P.Pool.PSCCHRBs=10,12
		P.Pool.SubchannelSize=10..12,15,20,25,50,75,100 C.Size=50,100 P.Pool.Subchannels=1 P.Pool.PSCCHRBs=10..12,15,20,25
		P.Pool.RB=-1..2,41,42 P.Pool.Subchannels=0,1,5,6 P.Pool.Structure=0,1
		C.Size=275 P.Pool.Subchannels=27,28
		C.Size=106 P.Pool.Subchannels=10 P.Pool.Structure=0,1 P.Shared=0,1 P.Subchannel=-1,3..6,9,10 P.Subchannels=0..2
		C.Size=106 P.Pool.RB=5,6,56 P.Pool.Structure=0,1 P.Shared=1 P.Subchannel=3,4 P.Subchannels=1,2
		P.Pool.PSCCHSymbols=1..4 P.Pool.ScrambleID=-1,0,65535,65536 P.Pool.ReservedBits=1,2,4,5
		P.Pool.Scaling=49,50,65,80,100 P.Pool.Overhead=0,1,3,6,9 P.Pool.BetaOffsets.0=18 P.MCS=0,9
		P.Pool.BetaOffsets.3=-1,0,18,19 P.BetaIndicator=-1,0,3,4
		P.Pool.BetaOffsets.0=15..18 P.MCS=0,1 P.Subchannels=5 P.Pool.Symbols=7,14
		P.Pool.DMRSPatterns=nil,1,2,5,2/2,3/2,2/3/4 P.DMRSSymbols=2..4 P.Pool.Symbols=9,10,12
		P.Pool.SubchannelSize=15,20 P.Pool.Subchannels=2 P.Pool.PSCCHRBs=10,15 P.Pool.DMRSPatterns=2/3 P.DMRSSymbols=2,3 P.Pool.PSCCHSymbols=2,3
		P.Pool.AdditionalTables=nil,0,1,2,1/2,2/1,1/1 P.MCSTable=0..3 P.MCS=27,28,32
		P.Pool.ReservePeriods=-1,0,100,101,200,1000,1100,0/99 P.SCI.ReservationPeriod=0,99,100
		P.Pool.ReservePeriods=nil,0/1/2/3/4/5/6/7/8/9/10/11/12/13/14/15,0/1/2/3/4/5/6/7/8/9/10/11/12/13/14/15/16
		P.Pool.PSFCHPeriod=0..4 P.PSFCHOverhead=0,1 P.PSFCHSlots.Period=4 P.PSFCHSlots.Within=nil,1,1/0
		P.Consecutive=0,1,40,41 P.Layers=0..3 P.Cover=-1,0,2,3
		P.Consecutive=2 P.Shared=0,1 P.Pool.Structure=0,1 P.Pool.Symbols=12..14 C.Mu=0..3 C.Size=50 P.Pool.PSFCHPeriod=0,1
		P.SCI.Priority=0,1,8,9 P.SCI.HARQProcess=-1,0,15,16 P.SCI.SourceID=-1,0,255,256 P.SCI.DestinationID=-1,0,65535,65536
		P.SCI.Cast=-1..4 P.Pool.Structure=0,1 P.SCI.HARQFeedback=0,1 P.SCI.CSIRequest=1
		P.Pool.Structure=0,1 P.SCI.COT.CAPC=0,1,4,5 P.SCI.COT.Cast=-1,0,2,3 P.SCI.COT.Remaining=-1,0,19,20
		P.Pool.Structure=1 P.SCI.COT.CAPC=1 P.SCI.COT.SourceID=-1,0,255,256 P.SCI.COT.DestinationID=-1,0,65535,65536
		P.Pool.MaxPerReserve=1..4 P.SCI.Reservations.0.Offset=0,1,31,32 P.SCI.Reservations.0.Subchannel=-1,0,4,5 P.SCI.Reservations.0.RBSet=-1..1
		P.Pool.MaxPerReserve=2,3 P.SCI.Reservations.0.Offset=1,30,31 P.SCI.Reservations.1.Offset=1,2,17,18,31,32`,
		func(s on[sidelink.PSSCH]) (any, error) {
			m, err := sidelink.NewPSSCH(s.P, s.C)
			if err != nil {
				return nil, err
			}
			shared, control := m.Blocks()
			first, second := m.SCI(nr.Occasion{Number: 1, Offset: 1})
			return []any{
				m.Transport().Size, shared, control, first.String(), second.String(), m.ScramblingID(), m.Shape(0), m.Shape(1),
				m.Ports(), m.Continuation(), sweeptest.Gist(m.Warnings()),
			}, nil
		})
}

func TestAPSSCHKeepsItsOwnParameters(t *testing.T) {
	p := plainPSSCH()
	p.Pool.Structure, p.Pool.PSFCHPeriod, p.PSFCHSlots = sidelink.ContiguousRB, 2, sidelink.Slots{Period: 2, Within: []nr.Slot{0}}
	p.Pool.AdditionalTables, p.Pool.ReservePeriods, p.RVs = []coding.MCSTable{coding.TableQAM256}, []int{0}, []int{0, 2}
	p.SCI.Reservations, p.SCI.COT = []sidelink.Reservation{{Offset: 3}}, &sidelink.COTSharing{CAPC: 1}
	m := newPSSCH(t, p, carrier20MHz)
	want := gridtest.Render(m, carrier20MHz, 1, 2)
	p.Pool.DMRSPatterns[0], p.Pool.AdditionalTables[0], p.Pool.ReservePeriods[0], p.RVs[1] = 9, 9, -9, 9
	p.PSFCHSlots.Within[0], p.SCI.Reservations[0].Offset, p.SCI.COT.CAPC = 1, 99, 9
	for _, m := range []*sidelink.PSSCHMapper{m, m.Clone()} {
		if !slices.Equal(gridtest.Render(m, carrier20MHz, 1, 2), want) {
			t.Error("the caller's change shows")
		}
	}
}

func TestPSFCHIsPinned(t *testing.T) {
	base := at20MHz(func() sidelink.PSFCH {
		return sidelink.PSFCH{Symbol: sidelink.PSFCHSymbol(nr.Numerology{}), Common: sidelink.CommonPSFCH{Interlace: 1, Dedicated: 1}}
	})
	pinElements(t, "PSFCH", base, "P.Structure=0..2 P.M0=0,4 P.MCS=0,6 P.HopID=77 P.RB=9 P.Common.Shift=3 P.Common.PowerOffset=4 C.Start=2", sidelink.NewPSFCH)
	sweeptest.Pin(t, "PSFCH", base, `
		P.Symbol=-1,0,12,13 P.M0=-1,0,5,6 P.MCS=0,1,6 P.HopID=-1,0,1023,1024
		C.Size=0,1,106 P.RB=-1,0,49,50,55,56,105,106 P.Shared=0,1 P.Structure=0,1
		P.Structure=-1..3 P.Interlace=0,1,5 P.RBSet=0,1 C.Size=106
		P.Structure=2 P.Common.Interlace=-1,4,5 P.Common.Shift=-1,0,11,12 P.Common.PowerOffset=NaN,-301,-300,300,301
		P.Structure=2 P.Common.Dedicated=0..3,5 P.Common.Subset=-1..2,4,5,9..11 P.Common.Interlace=1..4
		P.Structure=2 C.Mu=0 C.Size=100,106 P.Common.Interlace=1,4..6,9 P.Common.Subset=0,4,9 P.Interlace=0,3
		E.Mode=3 E.Index=2,3`,
		func(s on[sidelink.PSFCH]) (any, error) {
			m, err := sidelink.NewPSFCH(s.P, s.C)
			if err != nil {
				return nil, err
			}
			return []any{m.Blocks(), sweeptest.Gist(m.Warnings(s.E))}, nil
		})
	sweeptest.Pin(t, "PSFCH shifts", func() [2]int { return [2]int{} }, "0=-1..6 1=0..7", func(p [2]int) (any, error) { return sidelink.PSFCHShifts(p[0], p[1]) })
}

func TestSSBIsPinned(t *testing.T) {
	base := at20MHz(func() sidelink.SSB { return sidelink.SSB{Repetitions: 1, SyncPower: sidelink.EqualSyncPower()} })
	pinElements(t, "S-SSB", base, `
		P.ID=0,335,336,671 P.RB=3 P.Repetitions=2 P.Gap=4 P.MIB.TDDConfig=0x5a3 P.MIB.InCoverage=1
		C.Mu=2 C.CP=1`, sidelink.NewSSB)
	sweeptest.Pin(t, "S-SSB", base, `
		P.ID=-1,0,671,672 P.SyncPower=0,NaN C.Size=10,11 P.RB=-1..1
		C.Size=106 P.Repetitions=0..2,9,10 P.Gap=-1..1,84,85
		C.Size=106 P.Shared=0,1 P.Repetitions=1,2 P.Gap=1 P.RB=27,28,39,40,83,84
		E.Mode=3 E.Index=2,3`,
		func(s on[sidelink.SSB]) (any, error) {
			m, err := sidelink.NewSSB(s.P, s.C)
			if err != nil {
				return nil, err
			}
			return []any{m.MIB(77), sidelink.SSBCentre(nr.Place(s.C)[0], s.P.RB), sweeptest.Gist(m.Warnings(s.E))}, nil
		})
	type timing struct {
		Mu                      nr.Mu
		Count, Offset, Interval int
	}
	sweeptest.Pin(t, "S-SSB slots", func() timing { return timing{} }, `
		Mu=-1,0,3,6,7 Count=0..4,8,16,32,64
		Mu=0,3 Count=1,2 Offset=-1,0,158..160 Interval=-1..1,639,640`,
		func(s timing) (any, error) {
			period, slots, err := sidelink.SSBSlots(s.Mu, s.Count, s.Offset, s.Interval)
			if err != nil {
				return nil, err
			}
			return []any{period, slots, sweeptest.Gist(sidelink.SSBCountWarning(s.Count, s.Mu, nr.FR1)), sweeptest.Gist(sidelink.SSBCountWarning(s.Count, s.Mu, nr.FR2))}, nil
		})
}

// With 64 S-SSBs, 10176 slots are left at 15 kHz. A bitmap of 10 bits reserves 6 of them: those
// numbered ⌊r·10176/6⌋, which are 0, 1696 and so on. The 1696th is slot 1707, after 11 S-SSBs.
func TestReservedSlotsAndTheBitmap(t *testing.T) {
	timing := sidelink.PoolTiming{SSBs: sidelink.Slots{Period: 160, Within: []nr.Slot{5}}, Bitmap: packed.Pack([]byte{1, 1, 1, 1, 1, 1, 1, 1, 0, 1}), PSFCHPeriod: 2}
	pool, psfch, err := timing.Slots(0)
	got := fmt.Sprint(pool.Within[:10], psfch.Within[:5], pool.Has(1706), pool.Has(1707), pool.Has(1708), len(pool.Within)*int(10240/pool.Period), err)
	if want := "[1 2 3 4 6 7 8 9 11 12] [1 3 6 8 11] true false true 9153 <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	type settings struct {
		sidelink.PoolTiming
		Mu   nr.Mu
		Bits int
	}
	sweeptest.Pin(t, "pool", func() settings { return settings{} }, `
		Mu=-1,0,3,4 PSFCHPeriod=0,3
		Bits=0,1,9..11,160,161 PSFCHPeriod=1,2,4
		SSBs.Period=1,5,7 SSBs.Within=0 PSFCHPeriod=4`,
		func(s settings) (any, error) {
			s.Bitmap = packed.Make(s.Bits)
			for i := range s.Bits {
				s.Bitmap.Set(i, uint64(min(i%3, 1)))
			}
			pool, psfch, err := s.Slots(s.Mu)
			return []sidelink.Slots{pool, psfch}, err
		})
}
