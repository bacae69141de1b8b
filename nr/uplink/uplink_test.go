package uplink_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/uplink"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func carrier(mu nr.Mu, start, size int) nr.Carrier {
	return nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Start: start, Size: size}
}

var carrier20MHz = carrier(1, 0, 51)

func bitsOf(digits string) packed.Bits {
	return packed.Pack(bytesOf(digits))
}

func bytesOf(digits string) []byte {
	return []byte(strings.Map(func(r rune) rune { return r - '0' }, digits))
}

func filled(s gridtest.Source, c nr.Carrier, at nr.Occasion) *nr.Grid {
	grid := nr.NewGrid(c, nr.MaxPorts)
	s.Fill(grid, at)
	return grid
}

// changed returns p after some changes.
func changed[T any](p T, changes ...func(*T)) T {
	for _, change := range changes {
		change(&p)
	}
	return p
}

func plainPUSCH() uplink.PUSCH {
	return uplink.PUSCH{
		Symbols: 14, RBs: 10, RNTI: 77, ScramblingID: 5, MCS: coding.MCS{Scheme: modulation.QPSK, Rate: coding.RateX1024(308)},
		DMRS: dmrs.Config{TypeAPosition: 2, Additional: 2, Length: 1, Groups: 2, Ports: []int{0}, ID: 321},
		UCI:  uplink.UCI{Scaling: 1, ACK: uplink.UCIPart{BetaOffset: 5}},
	}
}

func plainPUCCH(format int) uplink.PUCCH {
	p := uplink.PUCCH{Format: format, RBs: 1, UCI: bitsOf("1"), OCCLength: 2, HoppingID: 100}
	if _, p.Symbols = p.Lengths(); format > 1 {
		p.UCI = bitsOf("10110")
	}
	return p
}

func plainSRS() uplink.SRS { return uplink.SRS{Ports: 1, Symbols: 1, Repetition: 1, Comb: 2, CSRS: 13} }

// loaded returns channels that fill a carrier.
func loaded(c nr.Carrier) map[string]gridtest.Source {
	full := changed(plainPUSCH(), func(p *uplink.PUSCH) {
		p.RBs, p.MCS = uplink.PrecodableRBs(c.Size), must(coding.TableQAM256.MCS(27))
	})
	sources := map[string]gridtest.Source{
		"srs": must(uplink.NewSRS(changed(plainSRS(), func(p *uplink.SRS) {
			p.Ports, p.Symbols, p.CSRS, p.SequenceHopping = 4, 4, uplink.WidestSRS(c.Size), uplink.HopGroup
		}), c)).Clone(),
	}
	for name, change := range map[string]func(*uplink.PUSCH){
		"cp-ofdm":  func(*uplink.PUSCH) {},
		"precoded": func(p *uplink.PUSCH) { p.Precoded, p.SequenceHopping = true, uplink.HopNumber },
		"codebook": func(p *uplink.PUSCH) { p.DMRS.Ports, p.Codebook = []int{0, 1}, &uplink.Codebook{TPMI: 2} },
		"interlaced-uci": func(p *uplink.PUSCH) {
			p.Interlaced = &uplink.Interlaced{Interlaces: []int{0, 2, 3}, RBSets: []int{0}}
			p.UCI.ACK.Bits, p.UCI.CSI1.Bits = bitsOf("1"), bitsOf(strings.Repeat("110", 30))
		},
	} {
		sources["pusch-"+name] = must(uplink.NewPUSCH(changed(full, change), c)).Clone()
	}
	for format := range 5 {
		sources[fmt.Sprint("pucch", format)] = must(uplink.NewPUCCH(plainPUCCH(format), c))
	}
	return sources
}

func TestFillAddsWithoutAllocating(t *testing.T) {
	at := nr.Occasion{Slot: 7, Number: 3}
	for name, s := range loaded(carrier20MHz) {
		once, twice := filled(s, carrier20MHz, at), nr.NewGrid(carrier20MHz, nr.MaxPorts)
		if n := testing.AllocsPerRun(5, func() { twice.Reset(); s.Fill(twice, nr.Occasion{Slot: 2, Number: 8}) }); n > 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
		twice.Reset()
		s.Fill(twice, at)
		s.Fill(twice, at)
		once.Scale(2)
		if !sameGrids(once, twice, carrier20MHz) {
			t.Errorf("%s: two fills are not twice one", name)
		}
	}
}

func near(a, b complex64) bool { d := a - b; return real(d)*real(d)+imag(d)*imag(d) < 1e-10 }

func sameGrids(a, b *nr.Grid, c nr.Carrier) bool {
	for row := range a.Ports() * a.Symbols() {
		port, symbol := row/a.Symbols(), row%a.Symbols()
		if !slices.EqualFunc(a.Span(port, symbol, 0, c.Subcarriers()), b.Span(port, symbol, 0, c.Subcarriers()), near) {
			return false
		}
	}
	return true
}

// BenchmarkFill gives the share of a slot's time that it takes to fill it.
func BenchmarkFill(b *testing.B) {
	for size, c := range map[string]nr.Carrier{"20MHz": carrier20MHz, "100MHz": carrier(1, 0, 273)} {
		for name, s := range loaded(c) {
			b.Run(size+"/"+name, func(b *testing.B) {
				grid := nr.NewGrid(c, nr.MaxPorts)
				for n := 0; b.Loop(); n++ {
					grid.Reset()
					s.Fill(grid, nr.Occasion{Slot: nr.Slot(n % 20), Number: n})
				}
				b.ReportMetric(100*b.Elapsed().Seconds()/(500e-6*float64(b.N)), "%slot")
			})
		}
	}
}

// refusals holds changes by the key that each should be refused for, and a part of the reason.
type refusals[T any] map[string]func(*T)

func (all refusals[T]) check(t *testing.T, plain T, build func(T) error) {
	for want, change := range all {
		key, reason, _ := strings.Cut(want, ": ")
		var param *nr.ParamError
		if err := build(changed(plain, change)); !errors.As(err, &param) || param.Param != key || !strings.Contains(param.Reason, reason) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestPUSCHRefusals(t *testing.T) {
	type P = uplink.PUSCH
	on := func(interlaces, sets []int) *uplink.Interlaced {
		return &uplink.Interlaced{Interlaces: interlaces, RBSets: sets}
	}
	long := bitsOf(strings.Repeat("10", 400))
	refusals[P]{
		"symbol: mapping type B":               func(p *P) { p.Symbol, p.Symbols = 1, 10 },
		"symbols: use 4 to 14":                 func(p *P) { p.Symbols = 3 },
		"symbols: no room for data":            func(p *P) { p.Mapping, p.Symbols = dmrs.MappingB, 1 },
		"symbols: 4 in each hop":               func(p *P) { p.Symbols, p.Hopping, p.HopOffset = 7, uplink.IntraSlot, 20 },
		"rb: 0 to 215":                         func(p *P) { p.RB = 216 },
		"rbs: 1 to 16":                         func(p *P) { p.RB, p.RBs = 200, 17 },
		"rbs: use 12 or 15":                    func(p *P) { p.Precoded, p.RBs = true, 13 },
		"rbs: nowhere to hop":                  func(p *P) { p.RBs, p.Hopping = 216, uplink.IntraSlot },
		"frequency_hopping_offset: leave the":  func(p *P) { p.Hopping, p.HopOffset = uplink.IntraSlot, 210 },
		"frequency_hopping_offset: 1 to 274":   func(p *P) { p.Hopping = uplink.IntraSlot },
		"frequency_hopping: needs repetitions": func(p *P) { p.Hopping, p.MultiPUSCH = uplink.InterSlot, 2 },
		"frequency_hopping: interlaced":        func(p *P) { p.Hopping, p.Interlaced = uplink.IntraSlot, on([]int{0}, []int{0}) },
		"interlace: no grant at 15 kHz":        func(p *P) { p.Interlaced = on([]int{0, 2}, []int{0}) },
		"interlace: 0 to 9":                    func(p *P) { p.Interlaced = on([]int{10}, []int{0}) },
		"interlace: at least one":              func(p *P) { p.Interlaced = on(nil, []int{0}) },
		"rb_set: neighbours":                   func(p *P) { p.Interlaced = on([]int{0}, []int{0, 2}) },
		"rb_set: 0 to 1":                       func(p *P) { p.Interlaced = on([]int{0}, []int{1, 2}) },
		"repetitions: 4, 7, 8":                 func(p *P) { p.Repetitions = 5 },
		"multi_pusch: 1 to 8":                  func(p *P) { p.MultiPUSCH = 9 },
		"multi_pusch: keep one":                func(p *P) { p.MultiPUSCH, p.Repetitions = 2, 2 },
		"layers: repetitions":                  func(p *P) { p.Repetitions, p.DMRS.Ports = 2, []int{0, 1} },
		"layers: transform precoding":          func(p *P) { p.Precoded, p.DMRS.Ports = true, []int{0, 1} },
		"layers: 1 to 4":                       func(p *P) { p.DMRS.Ports = []int{0, 1, 2, 3, 4} },
		"modulation: use QPSK":                 func(p *P) { p.MCS.Scheme = modulation.Pi2BPSK },
		"rv: 0 to 3":                           func(p *P) { p.RVs, p.Repetitions = []int{4}, 2 },
		"max_mimo_layers: 2 to 4":              func(p *P) { p.BufferLayers, p.DMRS.Ports = 1, []int{0, 1} },
		"tpmi: 0 to 2":                         func(p *P) { p.Codebook, p.DMRS.Ports = &uplink.Codebook{TPMI: 3}, []int{0, 1} },
		"dmrs.type: no type 2":                 func(p *P) { p.Precoded, p.DMRS.Type = true, dmrs.Type2 },
		"dmrs.cdm_groups_without_data: use 2":  func(p *P) { p.Precoded, p.DMRS.Groups = true, 1 },
		"dmrs.length: hopping":                 func(p *P) { p.Hopping, p.HopOffset, p.DMRS.Length, p.DMRS.Additional = uplink.IntraSlot, 20, 2, 0 },
		"n_pusch_identity: 0 to 1007":          func(p *P) { p.Precoded, p.DMRS.ID = true, 1008 },
		"uci.csi_part1: missing":               func(p *P) { p.UCI.Alone = true },
		"uci.csi_part1: fewer resources":       func(p *P) { p.UCI.Alone, p.UCI.CSI1.Bits, p.RBs = true, long, 216 },
		"uci.harq_ack: more resources":         func(p *P) { p.UCI.ACK.Bits, p.RBs = long, 2 },
		"uci.scaling: 0.65":                    func(p *P) { p.UCI.ACK.Bits, p.UCI.Scaling = long, 0.6 },
		"uci.slot_offset: use 0":               func(p *P) { p.UCI.ACK.Bits, p.UCI.Offset = long, 1 },
		"uci.beta_offset_ack: 0 to 20":         func(p *P) { p.UCI.ACK = uplink.UCIPart{Bits: long, BetaOffset: 21} },
		"ul_sch: one slot":                     func(p *P) { p.UCI.Alone, p.UCI.CSI1.Bits, p.Repetitions = true, long, 2 },
		"uci: no room for data":                func(p *P) { p.Mapping, p.UCI.ACK.Bits = dmrs.MappingB, long },
		"uci: does not fit one of the hops":    func(p *P) { p.Hopping, p.HopOffset, p.UCI.ACK.Bits = uplink.IntraSlot, 20, long },
	}.check(t, plainPUSCH(), func(p P) error { _, err := uplink.NewPUSCH(p, carrier(0, 0, 216)); return err })
}

func TestPUCCHRefusals(t *testing.T) {
	type P = uplink.PUCCH
	refusals[P]{
		"format: 0 to 4":                func(p *P) { p.Format = 5 },
		"symbol: 0 to 10":               func(p *P) { p.Symbol = 11 },
		"symbols: 1 to 2":               func(p *P) { p.Format = 0 },
		"rb: 0 to 272":                  func(p *P) { p.RB = 273 },
		"rbs: use 6 or 8":               func(p *P) { p.Format, p.RBs = 3, 7 },
		"rbs: 1 to 16":                  func(p *P) { p.Format, p.RBs = 3, 18 },
		"second_hop_prb: 0 to 271":      func(p *P) { p.Format, p.RBs, p.Hopping, p.SecondHop = 3, 2, uplink.IntraSlot, 272 },
		"frequency_hopping: one symbol": func(p *P) { p.Format, p.Symbols, p.Hopping = 0, 1, uplink.IntraSlot },
		"frequency_hopping: interlaced": func(p *P) { p.Hopping, p.Interlace = uplink.IntraSlot, &uplink.PUCCHInterlace{} },
		"interlace: formats 0 and 1":    func(p *P) { p.Format, p.Interlace = 3, &uplink.PUCCHInterlace{} },
		"interlace: has 9 RBs":          func(p *P) { p.Interlace = &uplink.PUCCHInterlace{Index: 1, RBSet: 2} },
		"repetitions: 1, 2, 4 or 8":     func(p *P) { p.Repetitions = 3 },
		"harq_ack: 3 bits":              func(p *P) { p.UCI = bitsOf("101") },
		"harq_ack: nothing is sent":     func(p *P) { p.UCI = packed.Bits{} },
		"initial_cyclic_shift: 0 to 11": func(p *P) { p.CyclicShift = 12 },
		"time_domain_occ: 0 to 2":       func(p *P) { p.Hopping, p.OCCIndex = uplink.IntraSlot, 3 },
		"uci: use 3 or more":            func(p *P) { p.Format = 3 },
		"uci: more resources":           func(p *P) { p.Format, p.Symbols, p.UCI = 2, 1, packed.Make(12) },
		"occ_length: 2 or 4":            func(p *P) { p.Format, p.OCCLength = 4, 1 },
		"occ_index: 0 to 1":             func(p *P) { p.Format, p.OCCIndex = 4, 2 },
	}.check(t, plainPUCCH(1), func(p P) error { _, err := uplink.NewPUCCH(p, carrier(1, 0, 273)); return err })
}

func TestSRSRefusals(t *testing.T) {
	type P = uplink.SRS
	refusals[P]{
		"ports: 1, 2 or 4":             func(p *P) { p.Ports = 3 },
		"symbols: use 1 or 2":          func(p *P) { p.Symbol, p.Symbols = 11, 4 },
		"repetition_factor: 1, 2 or 4": func(p *P) { p.Symbols, p.Repetition = 4, 3 },
		"comb: 2 or 4":                 func(p *P) { p.Comb = 8 },
		"comb_offset: 0 to 1":          func(p *P) { p.CombOffset = 2 },
		"cyclic_shift: 0 to 7":         func(p *P) { p.CyclicShift = 8 },
		"c_srs: use 0 to 11":           func(p *P) { p.RB = 4 },
		"rb: needs 4 RBs":              func(p *P) { p.RB = 48 },
		"b_srs: 0 to 3":                func(p *P) { p.BSRS = 4 },
	}.check(t, plainSRS(), func(p P) error { _, err := uplink.NewSRS(p, carrier20MHz); return err })
}
