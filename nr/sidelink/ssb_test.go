package sidelink_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/polar"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/nr/sidelink"
)

// mSequence returns 1 - 2x(i), where x(i+7) = x(i+tap) + x(i), from x(0) to x(6).
func mSequence(tap int, x ...int) (d []float64) {
	for i := range 127 {
		x, d = append(x, x[i+tap]^x[i]), append(d, float64(1-2*x[i]))
	}
	return d
}

// findIdentity tries every N_ID^SL on the S-PSS and S-SSS of a block from subcarrier k0 (8.4.2).
// Their symbols must have the power of 132 elements (TS 38.213 16.1).
func (a *air) findIdentity(k0 int) int {
	x, x0, x1 := mSequence(4, 0, 1, 1, 0, 1, 1, 1), mSequence(4, 1, 0, 0, 0, 0, 0, 0), mSequence(1, 1, 0, 0, 0, 0, 0, 0)
	var got [4][127]complex128
	for i := range 4 * 127 {
		got[i/127][i%127] = a.take(0, element{k0 + 2 + i%127, 1 + i/127}) * complex(math.Sqrt(127.0/132), 0)
	}
	for id := range 672 {
		id1, id2, n := id%336, id/336, 0
		for ; n < 127; n++ {
			pss, sss := complex(x[(n+22+43*id2)%127], 0), complex(x0[(n+15*(id1/112)+5*id2)%127]*x1[(n+id1%112)%127], 0)
			if !near(got[0][n], pss) || !near(got[1][n], pss) || !near(got[2][n], sss) || !near(got[3][n], sss) {
				break
			}
		}
		if n == 127 {
			return id
		}
	}
	a.t.Fatalf("no identity matches")
	return 0
}

// readPSBCH follows 8.3.3, 8.4.1.4, 8.4.3.1 and TS 38.212 8.1.
func (a *air) readPSBCH(k0, id int) rrc.SidelinkMIB {
	symbols, coded := []int{0, 5, 6, 7, 8, 9, 10, 11, 12}, 1782
	if a.carrier.CP == nr.ExtendedCP {
		symbols, coded = symbols[:7], 1386
	}
	var data []element
	c, m := gold(int64(id), coded), 0
	for _, l := range symbols {
		for k := range 132 {
			if e := (element{k0 + k, l}); k%4 == 0 {
				a.expect("the DM-RS", 0, e, pilot(c, m))
				m++
			} else {
				data = append(data, e)
			}
		}
	}
	bits, _ := a.decodePolar(xor(c, a.demodulate(data, 1, 2, 1)), 32, 0, polar.Params{})
	mib := rrc.SidelinkMIB{TDDConfig: bits.read(12), InCoverage: bits.read(1) == 1, Frame: bits.read(10), Slot: bits.read(7)}
	if bits.read(2) != 0 {
		a.t.Fatalf("the reserved bits are set")
	}
	return mib
}

func TestAReceiverFindsTheSSBAndItsTime(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		c := drawCarrier(t)
		p := sidelink.SSB{
			ID: between(t, 0, 671), RB: between(t, 0, 5), Repetitions: between(t, 1, 2), Gap: between(t, 1, 5), SyncPower: sidelink.EqualSyncPower(),
			MIB: rrc.SidelinkMIB{TDDConfig: between(t, 0, 4095), InCoverage: pick(t, false, true)},
		}
		m, err := sidelink.NewSSB(p, c)
		if err != nil {
			t.Fatal(err)
		}
		want := p.MIB
		want.Frame, want.Slot = between(t, 0, 1023), between(t, 0, 10<<c.Mu-1)
		a := transmit(t, m.Clone(), c, nr.Occasion{Slot: nr.Slot(want.Frame*10<<c.Mu + want.Slot)})
		for i := range p.Repetitions {
			k0 := 12 * (p.RB + i*(p.Gap+11))
			id := a.findIdentity(k0)
			if mib := a.readPSBCH(k0, id); id != p.ID || mib != want {
				t.Fatalf("got %d and %+v, want %d and %+v", id, mib, p.ID, want)
			}
		}
		a.expectSilence()
	})
}

func TestSSBDoesNotAllocate(t *testing.T) {
	m, err := sidelink.NewSSB(sidelink.SSB{Repetitions: 2, Gap: 1}, carrier20MHz)
	if err != nil {
		t.Fatal(err)
	}
	grid := nr.NewGrid(carrier20MHz, 1)
	bittest.NoAllocs(t, func() { m.Fill(grid, nr.Occasion{Slot: 77}) })
}

func TestSSBSlots(t *testing.T) {
	if period, slots, err := sidelink.SSBSlots(2, 4, 7, 9); err != nil || period != 640 || !slices.Equal(slots, []nr.Slot{7, 17, 27, 37}) {
		t.Errorf("got %v in %d: %v", slots, period, err)
	}
	for want, p := range map[string][3]int{
		"num_ssb_within_period: 3": {3, 0, 0}, "time_offset: 320": {1, 320, 0}, "time_interval: 640": {1, 0, 640}, "num_ssb_within_period: the last": {2, 300, 19},
	} {
		if _, _, err := sidelink.SSBSlots(1, p[0], p[1], p[2]); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSSBRefusals(t *testing.T) {
	for want, p := range map[string]sidelink.SSB{
		"slss_id: 672":            {Repetitions: 1, ID: 672},
		"rb: 96":                  {Repetitions: 1, RB: 96},
		"rb: RBs 40 to 50":        {Repetitions: 1, RB: 40, Shared: true},
		"repetitions: 0":          {},
		"repetitions: they span":  {Repetitions: 9, Gap: 1},
		"repetition_gap: 0":       {Repetitions: 2},
		"repetition_gap: 85":      {Repetitions: 2, Gap: 85},
		"tdd_config: 4096":        {Repetitions: 1, MIB: rrc.SidelinkMIB{TDDConfig: 4096}},
		"direct_frame_number: -1": {Repetitions: 1, MIB: rrc.SidelinkMIB{Frame: -1}},
		"slot_index: 128":         {Repetitions: 1, MIB: rrc.SidelinkMIB{Slot: 128}},
	} {
		if _, err := sidelink.NewSSB(p, nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 106}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
