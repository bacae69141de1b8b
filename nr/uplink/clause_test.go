package uplink_test

import (
	"bytes"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/nr/sequence"
	"github.com/nrtx/nrtx/nr/uplink"
)

// These tests work out from the clauses, element by element, what no reference data covers.

// gold returns n bits of c(n) by the recursions of 5.2.1.
func gold(cInit, n int) []int {
	x1, x2, c := make([]int, 1631+n), make([]int, 1631+n), make([]int, n)
	x1[0] = 1
	for i := range 31 {
		x2[i] = cInit >> i & 1
	}
	for i := range 1600 + n {
		x1[i+31], x2[i+31] = x1[i+3]^x1[i], x2[i+3]^x2[i+2]^x2[i+1]^x2[i]
	}
	for i := range c {
		c[i] = x1[i+1600] ^ x2[i+1600]
	}
	return c
}

func qpsk(b0, b1 int) complex128 { return complex(float64(1-2*b0), float64(1-2*b1)) / math.Sqrt2 }

func phasor(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*turns) }

func put(grid *nr.Grid, symbol, k int, v complex128) { grid.Span(0, symbol, k, 1)[0] = complex64(v) }

// guarded is carriers with the first and last block of each RB set (TS 38.101-1 Table 5.3.3-2).
var guarded = []struct {
	mu   nr.Mu
	sets [][2]int
}{
	{0, [][2]int{{0, 105}}},
	{0, [][2]int{{0, 104}, {111, 215}}},
	{1, [][2]int{{0, 50}}},
	{1, [][2]int{{0, 49}, {56, 105}}},
	{1, [][2]int{{0, 49}, {56, 105}, {111, 160}, {167, 216}}},
}

func drawShared(t *rapid.T) (c nr.Carrier, sets [][2]int, interlaces int) {
	g := rapid.SampledFrom(guarded).Draw(t, "carrier")
	return carrier(g.mu, rapid.IntRange(0, 23).Draw(t, "start"), g.sets[len(g.sets)-1][1]+1), g.sets, []int{10, 5}[g.mu]
}

func TestInterlacedPUCCH(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		c, sets, interlaces := drawShared(t)
		m, set := rapid.IntRange(0, interlaces-1).Draw(t, "interlace"), rapid.IntRange(0, len(sets)-1).Draw(t, "set")
		slot, b0, b1 := rapid.IntRange(0, 9).Draw(t, "slot"), rapid.IntRange(0, 1).Draw(t, "b0"), rapid.IntRange(0, 1).Draw(t, "b1")
		p := uplink.PUCCH{
			Format: rapid.IntRange(0, 1).Draw(t, "format"), Symbol: 3, Symbols: 2, UCI: packed.Pack([]byte{byte(b0), byte(b1)}),
			Interlace:   &uplink.PUCCHInterlace{Index: m, RBSet: set},
			CyclicShift: rapid.IntRange(0, 11).Draw(t, "m0"), HoppingID: rapid.IntRange(0, 1023).Draw(t, "id"),
		}
		mcs := [2][2]int{{0, 3}, {9, 6}}[b0][b1]
		if p.Format == 1 {
			mcs, p.Symbols, p.OCCIndex = 0, 10, rapid.IntRange(0, 4).Draw(t, "occ")
		}
		base, hops, want := make([]complex64, 12), gold(p.HoppingID, 8*140), nr.NewGrid(c, nr.MaxPorts)
		sequence.LowPAPR(base, p.HoppingID%30, 0, 0)
		for l := range p.Symbols {
			ncs, gain := 0, complex(1, 0)
			for i := range 8 {
				ncs += hops[8*14*slot+8*(p.Symbol+l)+i] << i
			}
			if p.Format == 1 {
				gain = phasor(float64(p.OCCIndex*(l/2))/5) * []complex128{1, qpsk(b0, b1)}[l%2]
			}
			for irb := range 50 {
				rb := interlaces*irb + nr.Mod(m-c.Start, interlaces) // 4.4.4.6
				for n := 0; n < 12 && rb >= sets[set][0] && rb <= sets[set][1]; n++ {
					put(want, p.Symbol+l, 12*rb+n, gain*complex128(base[n])*phasor(float64((p.CyclicShift+mcs+5*irb+ncs)*n)/12))
				}
			}
		}
		if !sameGrids(filled(must(uplink.NewPUCCH(p, c)), c, nr.Occasion{Slot: nr.Slot(slot)}), want, c) {
			t.Fatal("the grids differ")
		}
	})
}

// wantPUSCH builds a QPSK slot of port 0 with DM-RS type 1, from its codeword and each symbol's blocks.
func wantPUSCH(p uplink.PUSCH, c nr.Carrier, slot int, codeword []byte, pilots []int, blocks func(symbol int) []int) *nr.Grid {
	want, scrambling, next := nr.NewGrid(c, nr.MaxPorts), gold(p.RNTI<<15+p.ScramblingID, len(codeword)), 0
	for l := p.Symbol; l < p.Symbol+p.Symbols; l++ {
		rbs := blocks(l)
		x, low := make([]complex128, 12*len(rbs)), make([]complex64, 6*len(rbs))
		if slices.Contains(pilots, l) {
			r := gold((14*slot+l+1)*(2*p.DMRS.ID+1)<<17+2*p.DMRS.ID, 12*(c.Start+c.Size))
			sequence.LowPAPR(low, p.DMRS.ID%30, 0, 0)
			for i, v := range low {
				if n := 6*(c.Start+rbs[i/6]) + i%6; !p.Precoded {
					v = complex64(qpsk(r[2*n], r[2*n+1]))
				}
				put(want, l, 12*rbs[i/6]+2*(i%6), complex128(v)*complex(math.Pow(10, 3.0/20), 0))
			}
			continue
		}
		turns := make([]complex128, len(x))
		for i := range x {
			x[i] = qpsk(int(codeword[next])^scrambling[next], int(codeword[next+1])^scrambling[next+1])
			turns[i], next = phasor(-float64(i)/float64(len(x)))/complex(math.Sqrt(float64(len(x))), 0), next+2
		}
		for k, y := range x {
			if p.Precoded {
				y = 0
				for i, v := range x {
					y += v * turns[i*k%len(x)]
				}
			}
			put(want, l, 12*rbs[k/12]+k%12, y)
		}
	}
	return want
}

func TestInterlacedPUSCH(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		c, sets, interlaces := drawShared(t)
		low := rapid.IntRange(0, len(sets)-1).Draw(t, "lowest set")
		high, m := rapid.IntRange(low, len(sets)-1).Draw(t, "highest set"), rapid.IntRange(0, 3).Draw(t, "interlace")
		p := plainPUSCH()
		p.Symbols, p.Precoded = 4, rapid.Bool().Draw(t, "precoded")
		p.Interlaced = &uplink.Interlaced{
			Interlaces: rapid.SampledFrom([][]int{{m}, {m, m + 1}, {m, interlaces/2 + m%2}}[:2+c.Mu]).Draw(t, "interlaces"),
			RBSets:     []int{0, 1, 2, 3}[low : high+1],
		}
		var rbs []int
		for rb := sets[low][0]; rb <= sets[high][1]; rb++ { // with the guard bands between the sets
			if slices.Contains(p.Interlaced.Interlaces, (c.Start+rb)%interlaces) {
				rbs = append(rbs, rb)
			}
		}
		for p.Precoded && (128*81*125)%len(rbs) != 0 {
			rbs = rbs[:len(rbs)-1]
		}
		pusch, at := must(uplink.NewPUSCH(p, c)), nr.Occasion{Slot: 7}
		if pusch.Transport().Size != p.MCS.TBS(36*len(rbs), 1) || pusch.CodedBits() != 72*len(rbs) {
			t.Fatalf("%d blocks give a TBS of %d and a G of %d", len(rbs), pusch.Transport().Size, pusch.CodedBits())
		}
		if !sameGrids(filled(pusch, c, at), wantPUSCH(p, c, 7, pusch.Codeword(at), []int{2}, func(int) []int { return rbs }), c) {
			t.Fatal("the grids differ")
		}
	})
}

func TestPUSCHHopping(t *testing.T) {
	// Table 6.4.1.1.3-6 at pos1, by the length of a hop: first hops with l_0 = 2, 3 and 0. A second hop is like the last.
	table := map[int][3][]int{
		2: {2: {0}}, 3: {2: {0}}, 4: {{2}, {3}, {0}}, 5: {{2}, {3}, {0, 4}}, 6: {{2}, {3}, {0, 4}}, 7: {{2, 6}, {3}, {0, 4}},
	}
	property.Check(t, func(t *rapid.T) {
		p, column, slot := plainPUSCH(), rapid.IntRange(0, 2).Draw(t, "column"), rapid.IntRange(0, 19).Draw(t, "slot")
		p.RB, p.RBs, p.HopOffset, p.Repetitions = 40, 2, 20, 2
		p.Precoded, p.DMRS.TypeAPosition, p.DMRS.Additional = rapid.Bool().Draw(t, "precoded"), 2+column%2, rapid.IntRange(0, 2).Draw(t, "additional")
		p.Hopping, p.Symbols = rapid.SampledFrom([]uplink.FrequencyHopping{uplink.IntraSlot, uplink.InterSlot}).Draw(t, "hopping"), rapid.IntRange(8, 14).Draw(t, "symbols")
		if column == 2 {
			p.Mapping, p.Symbols = dmrs.MappingB, rapid.IntRange(4, 14).Draw(t, "symbols of B")
			p.Symbol = rapid.IntRange(0, 14-p.Symbols).Draw(t, "symbol")
		}
		var pilots []int
		half := p.Symbols / 2
		for hop, positions := range [][]int{table[half][column], table[p.Symbols-half][2]} {
			for _, l := range positions[:min(len(positions), 1+p.DMRS.Additional)] {
				pilots = append(pilots, p.Symbol+hop*half+l)
			}
		}
		if p.Hopping == uplink.InterSlot {
			pilots = nil
			for _, s := range must(p.DMRS.Symbols(nr.Uplink, p.Mapping, p.Symbol, p.Symbols)) {
				pilots = append(pilots, s.Index)
			}
		}
		pusch, at := must(uplink.NewPUSCH(p, carrier20MHz)), nr.Occasion{Slot: nr.Slot(slot), Offset: rapid.IntRange(0, 1).Draw(t, "offset")}
		want := wantPUSCH(p, carrier20MHz, slot, pusch.Codeword(at), pilots, func(l int) []int {
			if p.Hopping == uplink.IntraSlot && l-p.Symbol >= half || p.Hopping == uplink.InterSlot && slot%2 == 1 {
				return []int{9, 10} // (40 + 20) mod 51
			}
			return []int{40, 41}
		})
		if !sameGrids(filled(pusch, carrier20MHz, at), want, carrier20MHz) {
			t.Fatal("the grids differ")
		}
	})
}

func TestGrantsOfSeveralSlots(t *testing.T) {
	size := must(uplink.NewPUSCH(plainPUSCH(), carrier20MHz)).Transport().Size
	single := func(block, rv int) []byte {
		p, bits := plainPUSCH(), packed.Make(size)
		sequence.PN23(bits, int64(block*size))
		p.Payload, p.RVs = payload.Fixed(bits), []int{rv}
		return must(uplink.NewPUSCH(p, carrier20MHz)).Codeword(nr.Occasion{})
	}
	for _, c := range []struct {
		repetitions, multi int
		rvs, blocks, sent  []int // the last two for each slot from the first grant on
	}{
		{7, 1, []int{3}, []int{0, 0, 0, 0, 0, 0, 0, 1}, []int{3, 1, 0, 2, 3, 1, 0, 3}},
		{3, 1, []int{0, 3}, []int{0, 0, 0, 1, 1}, []int{0, 3, 0, 0, 3}},
		{1, 3, nil, []int{0, 1, 2, 3, 4}, []int{0, 0, 0, 0, 0}},
		{1, 2, []int{0, 2}, []int{0, 1, 0, 1, 2, 3}, []int{0, 0, 2, 2, 0, 0}},
	} {
		p := plainPUSCH()
		p.Repetitions, p.MultiPUSCH, p.RVs = c.repetitions, c.multi, c.rvs
		pusch := must(uplink.NewPUSCH(p, carrier20MHz))
		for i, block := range c.blocks {
			if !bytes.Equal(pusch.Codeword(nr.Occasion{Number: i / p.Slots(), Offset: i % p.Slots()}), single(block, c.sent[i])) {
				t.Errorf("%+v: slot %d differs", c, i)
			}
		}
	}
}

// Each hop has 60 elements after its DM-RS in symbols 0 and 2, and 3 bits of HARQ-ACK get Q' of them.
func TestHARQIsSharedBetweenHopsInOneSlot(t *testing.T) {
	p := plainPUSCH()
	p.Mapping, p.Symbols, p.RBs, p.Hopping, p.HopOffset, p.MultiPUSCH = dmrs.MappingB, 4, 5, uplink.IntraSlot, 9, 2
	p.Payload = payload.Fixed(packed.Make(8)) // zeros code to zeros
	p.UCI.ACK, p.UCI.Offset = uplink.UCIPart{Bits: bitsOf("100"), BetaOffset: 6}, 1
	pusch := must(uplink.NewPUSCH(p, carrier20MHz))
	_, size := pusch.Transport().CodeBlocks()
	q := int(math.Ceil(3 * 6.25 * 120 / float64(size)))
	want := make([]byte, 240)
	if !bytes.Equal(pusch.Codeword(nr.Occasion{}), want) {
		t.Error("the first slot has UCI")
	}
	for hop, n := range []int{q / 2, q - q/2} {
		for j := range n {
			copy(want[2*(60*hop+j*(60/n)):], []byte{1, 1}) // the first basis sequence is all ones
		}
	}
	if got := pusch.Codeword(nr.Occasion{Offset: 1}); q%2 == 0 || !bytes.Equal(got, want) {
		t.Errorf("Q' = %d should be odd, and the codeword is %v, want %v", q, got, want)
	}
}

// Without UL-SCH, the control information must fill the slot, over both hops.
func TestUCIAloneFillsThePUSCH(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p := plainPUSCH()
		p.Symbols, p.UCI.Alone, p.HopOffset = rapid.IntRange(10, 14).Draw(t, "symbols"), true, 20
		p.Hopping = rapid.SampledFrom([]uplink.FrequencyHopping{uplink.NoHopping, uplink.IntraSlot}).Draw(t, "hopping")
		ack, csi2 := rapid.IntRange(0, 14).Draw(t, "ack"), rapid.IntRange(0, 3).Draw(t, "csi2")
		p.UCI.ACK.Bits, p.UCI.CSI1.Bits, p.UCI.CSI2.Bits = packed.Make(ack), packed.Make(rapid.IntRange(3, 40).Draw(t, "csi1")), packed.Make(csi2)
		pusch := must(uplink.NewPUSCH(p, carrier20MHz))
		s := pusch.Shares()
		if ack <= 2 && csi2 > 0 {
			s.ACK = 0 // it overwrites CSI part 2
		}
		if s.ACK+s.CSI1+s.CSI2 != pusch.CodedBits() {
			t.Fatalf("%+v do not add up to %d", pusch.Shares(), pusch.CodedBits())
		}
	})
}

func TestPUCCHHopsFromItsFirstRepetition(t *testing.T) {
	p := changed(plainPUCCH(3), func(p *uplink.PUCCH) { p.RB, p.SecondHop, p.Repetitions, p.SequenceHopping = 2, 40, 4, uplink.HopGroup })
	hopping := must(uplink.NewPUCCH(changed(p, func(p *uplink.PUCCH) { p.Hopping = uplink.InterSlot }), carrier20MHz))
	for offset, rb := range []int{2, 40, 2, 40} {
		at := nr.Occasion{Slot: nr.Slot(5 + offset), Offset: offset}
		p.RB = rb
		if !sameGrids(filled(hopping, carrier20MHz, at), filled(must(uplink.NewPUCCH(p, carrier20MHz)), carrier20MHz, at), carrier20MHz) {
			t.Errorf("repetition %d is not in block %d", offset, rb)
		}
	}
}

// srsStart is the sum of m_SRS,b n_b, with F_b as 6.4.1.4.3 writes it.
func srsStart(p uplink.SRS, n int) (rb int) {
	m, below := uplink.SRSBandwidths[p.CSRS], 1
	for b := range p.BSRS + 1 {
		nb, f := m[max(b-1, 0)]/m[b], 0
		if b > p.BHop {
			if f = nb / 2 * (n / below); nb%2 == 0 {
				f = nb/2*(n%(below*nb)/below) + n%(below*nb)/(2*below)
			}
			below *= nb
		}
		rb += m[b] * ((f + 4*p.Position/m[b]) % nb)
	}
	return rb
}

func TestSRSHops(t *testing.T) {
	c := carrier(1, 0, 275)
	property.Check(t, func(t *rapid.T) {
		p := uplink.SRS{
			Ports: 2, Symbol: 9, Symbols: 4, Repetition: 1 << rapid.IntRange(0, 2).Draw(t, "r"), Aperiodic: rapid.Bool().Draw(t, "aperiodic"),
			Comb: 4, CombOffset: 3, RB: 2, Position: rapid.IntRange(0, 67).Draw(t, "n_RRC"),
			CSRS: rapid.IntRange(0, 63).Draw(t, "c"), BSRS: rapid.IntRange(0, 3).Draw(t, "b"), BHop: rapid.IntRange(0, 3).Draw(t, "hop"),
		}
		number, want := rapid.IntRange(0, 20479).Draw(t, "number"), nr.NewGrid(c, nr.MaxPorts)
		base := make([]complex64, 3*uplink.SRSBandwidths[p.CSRS][p.BSRS])
		sequence.LowPAPR(base, 0, 0, 0)
		for l := range 4 {
			n := l / p.Repetition
			if !p.Aperiodic {
				n += number * 4 / p.Repetition
			}
			for k, v := range base {
				at := 12*(2+srsStart(p, n)) + 3 + 4*k
				want.Span(0, 9+l, at, 1)[0] = v / math.Sqrt2
				want.Span(1, 9+l, at, 1)[0] = v / math.Sqrt2 * complex(float32(1-k%2*2), 0) // α = π
			}
		}
		if !sameGrids(filled(must(uplink.NewSRS(p, c)), c, nr.Occasion{Number: number}), want, c) {
			t.Fatal("the grids differ")
		}
	})
}
