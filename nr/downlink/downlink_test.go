package downlink_test

import (
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/nr/sequence"
)

func fullPDSCH(c nr.Carrier, ports ...int) downlink.PDSCH {
	return downlink.PDSCH{
		Symbols: 14, RBs: c.Size, MCS: coding.MCS{Scheme: modulation.QAM256, Rate: coding.RateX1024(948)},
		DMRS: dmrs.Config{TypeAPosition: 2, Length: 1, Groups: (len(ports) + 1) / 2, Ports: ports},
	}
}

func plainSSB(pattern downlink.SSBCase, offset nr.Hz, indices ...int) downlink.SSB {
	return downlink.SSB{
		Burst:  downlink.Burst{Case: pattern, Candidates: 8, Indices: indices, Period: 10 * time.Millisecond},
		Offset: offset, MIB: rrc.MIB{DMRSTypeAPosition: 2},
	}
}

func drawCSIRS(t *rapid.T, c nr.Carrier) downlink.CSIRS {
	p := downlink.CSIRS{Row: rapid.IntRange(1, 5).Draw(t, "row"), Symbol: rapid.IntRange(3, 12).Draw(t, "l0"), RB: rapid.IntRange(0, c.Size-2).Draw(t, "rb")}
	p.RBs, p.ScramblingID = rapid.IntRange(2, c.Size-p.RB).Draw(t, "rbs"), rapid.IntRange(0, 1023).Draw(t, "id")
	p.Subcarrier = []int{1, 1, 2, 4, 2}[p.Row-1] * rapid.IntRange(0, []int{3, 11, 5, 2, 5}[p.Row-1]).Draw(t, "f")
	switch p.Row {
	case 1:
		p.Density = downlink.DensityThree
	case 2, 3:
		p.Density = rapid.SampledFrom([]downlink.Density{downlink.DensityOne, downlink.DensityEven, downlink.DensityOdd}).Draw(t, "density")
	}
	return p
}

// The formula of 7.4.1.5.3, element by element.
func TestCSIRSAgainstTheFormula(t *testing.T) {
	property.Check(t, func(rt *rapid.T) {
		c := nr.Carrier{Start: rapid.IntRange(0, 50).Draw(rt, "start"), Size: 9}
		p := drawCSIRS(rt, c)
		m := must(downlink.NewCSIRS(p, c))(t).Clone()
		rho, cdm := []float64{1, 3, 0.5, 0.5}[p.Density], min(m.Ports(), 2)
		want := make([]complex64, m.Ports()*14*c.Subcarriers())
		for _, kl := range [][][3]int{{{0, 0, 0}, {4, 0, 0}, {8, 0, 0}}, {{}}, {{}}, {{}, {2, 0, 1}}, {{}, {0, 1, 1}}}[p.Row-1] {
			k, l, r := p.Subcarrier+kl[0], p.Symbol+kl[1], make([]complex64, 200)
			gold := sequence.NewGold(uint32(1024*(l+1)*(2*p.ScramblingID+1) + p.ScramblingID))
			gold.QPSK(r, 1)
			for n := c.Start + p.RB; n < c.Start+p.RB+p.RBs; n++ {
				for i := 0; i < cdm*cdm && (rho >= 1 || n%2 == int(p.Density-downlink.DensityEven)); i++ {
					s, kPrime := i/2, i%2
					want[((s+cdm*kl[2])*14+l)*c.Subcarriers()+12*(n-c.Start)+k+kPrime] =
						complex(float32(1-2*s*kPrime), 0) * r[int(float64(n*cdm)*rho)+kPrime+int(float64(k)*rho/12)]
				}
			}
		}
		if !slices.Equal(gridtest.Render(m, c, m.Ports(), 1), want) {
			rt.Fatal("the grids differ")
		}
	})
}

// A full PDSCH leaves empty exactly the elements of a CSI-RS, on any of its ports, and the blocks of
// an SSB.
func TestRateMatchingLeavesExactlyTheReservedElements(t *testing.T) {
	property.Check(t, func(rt *rapid.T) {
		c := nr.Carrier{Start: rapid.IntRange(0, 5).Draw(rt, "start"), Size: 24}
		first := rapid.IntRange(0, 48).Draw(rt, "first")
		ssb := must(downlink.NewSSB(plainSSB(downlink.CaseA, nr.Hz(12*c.Start+first)*15*nr.KHz, 1, 2), nr.Place(c)[0]))(t)
		csirs := must(downlink.NewCSIRS(drawCSIRS(rt, c), c))(t)
		p := fullPDSCH(c, 0)
		p.Reserved = append(ssb.Reservations(ssb.Grid()), csirs.Reservation(2, []nr.Slot{1}))
		const slots = 5
		data := gridtest.Render(must(downlink.NewPDSCH(p, c))(t), c, 1, slots)
		pilots := gridtest.Render(csirs, c, 4, slots)
		for i, v := range data {
			l, k := i/c.Subcarriers(), i%c.Subcarriers()
			taken := (l >= 8 && l < 12 || l >= 16 && l < 20) && k/12 >= first/12 && k/12 <= (first+239)/12
			for port := range 4 {
				taken = taken || l/14%2 == 1 && pilots[port*len(data)+i] != 0
			}
			if taken != (v == 0) {
				rt.Fatalf("symbol %d, subcarrier %d is %v", l, k, v)
			}
		}
	})
}

func TestSSBOnAGridOfItsOwn(t *testing.T) {
	narrow, wide := nr.Place(nr.Carrier{Size: 52})[0], nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 26})[0]
	for _, c := range []struct {
		ssb  downlink.SSB
		on   nr.Placement
		want [][5]int // slot, symbol, symbols, rb, rbs
	}{
		{plainSSB(downlink.CaseC, 15*nr.KHz, 1), wide, [][5]int{{0, 8, 4, 0, 21}}},
		{plainSSB(downlink.CaseB, 360*nr.KHz, 2), narrow, [][5]int{{0, 8, 2, 2, 40}}},
		{plainSSB(downlink.CaseA, 540*nr.KHz, 0, 1), wide, [][5]int{{0, 4, 8, 1, 11}, {1, 2, 8, 1, 11}}},
	} {
		m := must(downlink.NewSSB(c.ssb, c.on))(t).Clone()
		if g := m.Grid(); g.Size != 20 || g.Mu != c.ssb.Case.Mu() || g.Lowest != c.on.Lowest+c.ssb.Offset {
			t.Errorf("%+v is on %+v", c.ssb, g)
		}
		var got [][5]int
		for _, r := range m.Reservations(c.on) {
			got = append(got, [5]int{int(r.Slots[0]), r.Symbol, r.Symbols, r.RB, r.RBs})
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v reserves %v, want %v", c.ssb, got, c.want)
		}
	}
}

func TestTheMIBCountsFrames(t *testing.T) {
	c := nr.Carrier{Size: 20}
	p := plainSSB(downlink.CaseA, 0, 0)
	p.HalfFrame = 1
	m, coder := must(downlink.NewSSB(p, nr.Place(c)[0]))(t), must(coding.NewBCHCoder(0, 8))(t)
	for _, sfn := range []int{0, 1, 22, 1023} {
		grid, gold := nr.NewGrid(c, 1), sequence.NewGold(0)
		m.Fill(grid, nr.Occasion{Slot: nr.Slot(10*sfn + 5)})
		var soft []float32
		for i := range 3 * 240 {
			if l, k := 3+i/240, i%240; k%4 != 0 && (l != 4 || k < 48 || k >= 192) {
				v := grid.At(0, l, k)
				soft = append(soft, real(v)*(1-2*float32(gold.Next(1))), imag(v)*(1-2*float32(gold.Next(1))))
			}
		}
		if bch, ok := coder.Decode(soft); !ok || bch.SFN != sfn || bch.HalfFrame != 1 {
			t.Errorf("frame %d decodes as %+v, %v", sfn, bch, ok)
		}
	}
}

func TestDCIOfTheCaptures(t *testing.T) {
	type keys struct {
		RNTI    int
		Decoded struct {
			CORESET0, PDSCH struct {
				RB      int `json:"start_crb"`
				RBs     int `json:"num_rb"`
				MCS, RV int
			}
			PDCCH struct {
				Bits string `json:"dci_bits"`
			}
		}
	}
	reference.Each(t, "vectors/captures", func(t *testing.T, _ reference.Case, k keys) {
		if d := k.Decoded; d.PDCCH.Bits != "" {
			dci := downlink.DCI10{BWPSize: d.CORESET0.RBs, RB: d.PDSCH.RB - d.CORESET0.RB, RBs: d.PDSCH.RBs, MCS: d.PDSCH.MCS, RV: d.PDSCH.RV}
			if got := must(dci.Pack(k.RNTI))(t).String(); got != d.PDCCH.Bits {
				t.Errorf("got %s, want %s", got, d.PDCCH.Bits)
			}
		}
	})
}

func TestDCIWithACRNTI(t *testing.T) {
	dci := downlink.DCI10{BWPSize: 24, RB: 2, RBs: 20, TimeDomain: 3, MCS: 17, RV: 2, NewData: 1, HARQProcess: 9, DAI: 1, TPC: 3, PUCCHResource: 5, HARQTiming: 6}
	want := "1" + "010001101" + "0011" + "0" + "10001" + "1" + "10" + "1001" + "01" + "11" + "101" + "110"
	if got := must(dci.Pack(0x4601))(t).String(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDMRSIsBoostedByTheEmptyGroups(t *testing.T) {
	c := nr.Carrier{Size: 1}
	for groups, want := range map[int]float64{1: 1, 2: 1.4125, 3: 1.7318} {
		p := fullPDSCH(c, 0)
		p.DMRS.Type, p.DMRS.Groups = dmrs.Type2, groups
		if got := cmplx.Abs(complex128(gridtest.Render(must(downlink.NewPDSCH(p, c))(t), c, 1, 1)[2*12])); got < want-1e-4 || got > want+1e-4 {
			t.Errorf("with %d groups the amplitude is %v, want %v", groups, got, want)
		}
	}
}

func TestFillDoesNotAllocate(t *testing.T) {
	c := nr.Carrier{Size: 52}
	ssb := must(downlink.NewSSB(plainSSB(downlink.CaseA, 0, 0, 3), nr.Place(c)[0]))(t)
	csirs := must(downlink.NewCSIRS(downlink.CSIRS{Row: 3, Density: downlink.DensityOdd, Symbol: 6, RBs: 52}, c))(t)
	pdcch := must(downlink.NewPDCCH(downlink.PDCCH{CORESET: downlink.CORESETZero(1, 48, 2, 0), Level: 4, Candidates: 1, Size: 39}, c))(t)
	p := fullPDSCH(c, 0, 1, 2)
	p.Reserved = append(ssb.Reservations(ssb.Grid()), csirs.Reservation(4, []nr.Slot{1}))
	sources, grid := []gridtest.Source{ssb, csirs, pdcch.Clone(), must(downlink.NewPDSCH(p, c))(t).Clone()}, nr.NewGrid(c, 3)
	bittest.NoAllocs(t, func() {
		for slot := range 3 {
			grid.Reset()
			for _, s := range sources {
				s.Fill(grid, nr.Occasion{Slot: nr.Slot(slot), Number: slot})
			}
		}
	})
}

func BenchmarkPDSCH(b *testing.B) {
	c := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 273}
	for name, ports := range map[string][]int{"one layer": {0}, "two layers": {0, 1}} {
		b.Run(name, func(b *testing.B) {
			m, err := downlink.NewPDSCH(fullPDSCH(c, ports...), c)
			if err != nil {
				b.Fatal(err)
			}
			grid := nr.NewGrid(c, len(ports))
			for n := 0; b.Loop(); n++ {
				grid.Reset()
				m.Fill(grid, nr.Occasion{Slot: nr.Slot(n % 20), Number: n})
			}
		})
	}
}
