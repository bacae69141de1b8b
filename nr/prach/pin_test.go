package prach_test

import (
	"fmt"
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/sweeptest"
	"github.com/nrtx/nrtx/nr/prach"
)

type settings struct {
	prach.Config
	nr.Carrier
}

func usual() settings { return settings{Carrier: nr.Carrier{Size: 106}} }

func (s settings) channel() (*prach.Channel, error) {
	return prach.New(s.Config, nr.Placement{Carrier: s.Carrier, Lowest: -5 * nr.MHz})
}

func TestChannelsArePinned(t *testing.T) {
	sweeptest.Pin(t, "channel", usual, `
		Table=-1..3 Index=-1,0,255,256,262,263 Mu=-1,0,3,7
		Table=0 Index=0,30,55,70,100,112,125,140,160,180,200,220,240 Mu=0..3
		Table=1 Index=7,30,36,50,80,100,120,140,159,180,200,220,235,250 Mu=0,1
		Table=2 Index=2,20,50,80,100,130,160,190,210,230,250 Mu=2,3,5,6
		Index=0,70,100 Set=-1..3 ZeroCorrelationZone=-1,0,1,12..16 RootIndex=22
		Index=0,100 RootIndex=-1,0,137,138,837,838 ZeroCorrelationZone=14
		Table=0,2 Index=0,100 Length=0,139,140,571,839,1151 Spacing=0,1250,5000,15000,30000,60000,120000,480000 Mu=1,3
		Index=100 Size=11..13 Start=0,4 BWPStart=-1..1,3..6
		Index=100 Size=107 Start=2 BWPStart=2,3 FrequencyStart=-1..1,10,11,94..96 FrequencyOccasion=-1..1,7,8
		Index=100 Mu=1 Size=162 SharedSpectrum=0,1 BWPStart=0,40,150 FrequencyStart=0,26,27,38,39,56 FrequencyOccasion=0..2
		Index=100 Mu=1 Size=106,217,273 Length=571,1151 BWPStart=0,58 FrequencyStart=0..3,56 FrequencyOccasion=0..5
		Index=100 Mu=0 Size=216 Length=571,1151 Spacing=0,30000 BWPStart=0,115,120 FrequencyOccasion=0,1
		Index=100 Mu=2 Size=51,50 Length=571
		Index=100 Mu=1 Length=571 FrequencyOccasion=1 GuardBands.0.Start=0,53`,
		func(s settings) (any, error) {
			ch, err := s.channel()
			if err != nil {
				return nil, err
			}
			all := []any{ch.Length, ch.Spacing, ch.Lowest, ch.RB, ch.Blocks, ch.Zone, ch.Preambles, ch.Frames(), ch.FramesUsed()}
			for _, frame := range []int{-15, 2} {
				for _, o := range ch.Occasions(frame) {
					all = append(all, o, o.End())
				}
			}
			return all, nil
		})
	var tables []any
	for _, band := range nr.Bands() {
		tables = append(tables, prach.TableOf(band))
	}
	pin.Exact(t, "tables of bands", tables, fmt.Sprint(prach.Table(-1), prach.FR1Paired, prach.FR1Unpaired, prach.FR2, prach.Table(3)))
}

func TestSequencesArePinned(t *testing.T) {
	var all []complex128
	sweeptest.Each(usual, "Index=100 Length=139,571,1151 RootIndex=5 ZeroCorrelationZone=9", func(s settings) {
		for _, s := range []settings{s, usual()} {
			ch, err := s.channel()
			if err != nil {
				t.Fatal(err)
			}
			all = append(all, ch.Sequence(63)...)
		}
	})
	pin.Signal(t, "sequences", all)
}
