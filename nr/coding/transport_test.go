package coding

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func schemeOf(order int) modulation.Scheme {
	return modulation.Schemes()[slices.IndexFunc(modulation.Schemes(), func(s modulation.Scheme) bool { return s.Order() == order })]
}

type sharedChannel struct {
	Qm, TBS, G int
	Rate       float64 `json:"code_rate_x1024"`
	Layers     int     `json:"num_layers"`
	Blocks     int     `json:"num_rb"`
	Symbols    int     `json:"num_symbols"`
	NRef       int     `json:"N_ref"`
	RVs        []int   `json:"rv_per_slot"`
	Gs         []int   `json:"G_per_slot"`
}

func (s sharedChannel) check(t *testing.T, c reference.Case) {
	transport := Transport{s.TBS, MCS{schemeOf(s.Qm), RateX1024(s.Rate)}, s.Layers, s.NRef}
	if s.Gs == nil {
		s.Gs = slices.Repeat([]int{s.G}, len(s.RVs))
	}
	e := must(NewTransportEncoder(transport, slices.Max(s.Gs)))
	want, _ := c.Bits(t, "coded_bits")
	for slot, g := range s.Gs {
		bittest.Equal(t, e.Encode(bittest.File(t, c, "transport_block"), g, s.RVs[slot]), want[:g])
		want = want[g:]
	}
}

func TestTransportVectors(t *testing.T) {
	reference.Each(t, "vectors/ulsch", func(t *testing.T, c reference.Case, keys struct{ PUSCH sharedChannel }) {
		keys.PUSCH.check(t, c)
		s := keys.PUSCH
		elements := Elements(s.G/(s.Qm*s.Layers*s.Blocks), s.Blocks)
		if got := (MCS{schemeOf(s.Qm), RateX1024(s.Rate)}).TBS(elements, s.Layers); got != s.TBS {
			t.Errorf("the size is %d, want %d", got, s.TBS)
		}
	})
	reference.Each(t, "vectors/pdsch", func(t *testing.T, c reference.Case, keys struct{ PDSCH sharedChannel }) {
		keys.PDSCH.check(t, c)
	})
}

func TestMCSTables(t *testing.T) {
	compare := func(name, suffix string, lookUp func(int) (MCS, error)) {
		for _, row := range reference.Table(t, name) {
			got, err := lookUp(row.Int(t, "index"))
			if rate := row["rate_x1024"+suffix]; rate == "" {
				refused(t, "mcs", err)
			} else if want := (MCS{schemeOf(row.Int(t, "qm"+suffix)), RateX1024(must(strconv.ParseFloat(rate, 64)))}); got != want {
				t.Errorf("%s, row %s: got %v, %v; want %v", name, row["index"], got, err, want)
			}
		}
	}
	for i, table := range MCSTables() {
		compare(fmt.Sprint("38214-5.1.3.1-", i+1), "", table.MCS)
	}
	for name, table := range map[string]MCSTable{"38214-6.1.4.1-1": TableQAM64, "38214-6.1.4.1-2": TableQAM64LowSE} {
		compare(name, "", func(i int) (MCS, error) { return table.PrecodedMCS(i, modulation.QPSK) })
		compare(name, "_pi2bpsk", func(i int) (MCS, error) { return table.PrecodedMCS(i, modulation.Pi2BPSK) })
	}
	compare("38214-5.1.3.1-2", "", func(i int) (MCS, error) { return TableQAM256.PrecodedMCS(i, modulation.Pi2BPSK) })

	var sizes []int
	for _, row := range reference.Table(t, "38214-5.1.3.2-1") {
		sizes = append(sizes, row.Int(t, "tbs"))
	}
	if !slices.Equal(smallSizes, sizes) {
		t.Error("the small sizes differ")
	}
}

// plainTBS is TS 38.214 5.1.3.2 in floating point, which is exact here.
func plainTBS(m MCS, elements, layers int) int {
	info := float64(elements*layers*m.Scheme.Order()) * m.Rate.Float()
	if info <= 3824 {
		step := math.Exp2(max(3, math.Floor(math.Log2(info))-6))
		quantised := max(24, step*math.Floor(info/step))
		return smallSizes[slices.IndexFunc(smallSizes, func(size int) bool { return float64(size) >= quantised })]
	}
	step := math.Exp2(math.Floor(math.Log2(info-24)) - 5)
	quantised, c := max(3840, step*math.Round((info-24)/step)), 1.0
	if m.Rate.Float() <= 0.25 {
		c = math.Ceil((quantised + 24) / 3816)
	} else if quantised > 8424 {
		c = math.Ceil((quantised + 24) / 8424)
	}
	return int(8*c*math.Ceil((quantised+24)/(8*c)) - 24)
}

func TestEverySizeFollowsTheClauseAndSegmentsEvenly(t *testing.T) {
	for _, table := range MCSTables() {
		for index := range mcsRows[table] {
			m := must(table.MCS(index))
			for elements := 1; elements <= 156*275; elements += 1 + elements/200 {
				layers := 1 + elements%4
				transport := Transport{Size: m.TBS(elements, layers), MCS: m}
				if want := plainTBS(m, elements, layers); transport.Size != want {
					t.Fatalf("%v on %d × %d elements: got %d, want %d", m, layers, elements, transport.Size, want)
				}
				if s := transport.segmentation(); s.Share*s.Blocks != transport.Size+transport.crc().Len() {
					t.Fatalf("%+v gives %+v", transport, s)
				}
			}
			if m.TBS(0, 1) != 0 || m.TBS(-12, 1) != 0 {
				t.Fatal("no room should give no size")
			}
		}
	}
}

func TestDerivedSizes(t *testing.T) {
	m := must(TableQAM256.MCS(27))
	// 1277992 bits is the well-known largest block of 273 resource blocks and four layers.
	full := Transport{Size: m.TBS(Elements(162, 273), 4), MCS: m, Layers: 4}
	count, size := full.CodeBlocks()
	if nRef := full.LimitedBuffer(218, 8, modulation.QAM256); full.Size != 1277992 || count != 152 || size != 8448 || nRef != 12611 {
		t.Errorf("got %d bits, %d blocks of %d and N_ref %d", full.Size, count, size, nRef)
	}
	small := Transport{Size: 24, MCS: m}
	for _, step := range [][2]int{{1, 32}, {32, 32}, {33, 66}, {67, 107}, {108, 135}, {136, 162}, {217, 217}, {275, 273}} {
		if got, want := small.LimitedBuffer(step[0], 1, m.Scheme), 3*m.TBS(156*step[1], 1)/2; got != want {
			t.Errorf("N_ref for %d blocks is %d, want %d", step[0], got, want)
		}
	}
}

func TestTransportEncoderTakesAnyArgument(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		m := must(TableQAM1024.MCS(rapid.IntRange(0, 26).Draw(r, "mcs")))
		layers, elements := rapid.IntRange(1, 4).Draw(r, "layers"), rapid.IntRange(1, 4000).Draw(r, "elements")
		unit := layers * m.Scheme.Order()
		transport := Transport{Size: m.TBS(elements, layers), MCS: m, Layers: layers}
		e := must(NewTransportEncoder(transport, elements*unit))
		payload := bittest.Draw(r, rapid.IntRange(0, 2*transport.Size).Draw(r, "payload"))
		g, rv := rapid.IntRange(-10, 2*elements*unit).Draw(r, "G"), rapid.Int().Draw(r, "rv")

		fitted := make([]byte, transport.Size)
		copy(fitted, payload.Unpack())
		want := e.Encode(packed.Pack(fitted), max(0, min(g/unit, elements))*unit, nr.Mod(rv, 4)).Unpack()
		e.Encode(bittest.Draw(r, transport.Size), elements*unit, rv+1)
		bittest.Equal(r, e.Encode(payload, g, rv), want)
		bittest.NoAllocs(t, func() { e.Encode(payload, g, rv) })
	})
}

func refused(t *testing.T, param string, err error) {
	t.Helper()
	var invalid *nr.ParamError
	if !errors.As(err, &invalid) || invalid.Param != param {
		t.Errorf("got %v, want a refusal of %s", err, param)
	}
}

func failure[T any](_ T, err error) error { return err }

func TestTransportRefusals(t *testing.T) {
	m := MCS{modulation.QPSK, RateOne / 2}
	refused(t, "mcs", failure(TableQAM64.MCS(-1)))
	refused(t, "mcs", failure(TableQAM256.MCS(28)))
	refused(t, "mcs_table", failure(MCSTable(4).MCS(0)))
	refused(t, "mcs_table", failure(TableQAM1024.PrecodedMCS(0, modulation.QPSK)))
	refused(t, "modulation", failure(TableQAM64.PrecodedMCS(0, modulation.QAM16)))
	refused(t, "modulation", failure(NewTransportEncoder(Transport{24, MCS{Rate: 1}, 1, 0}, 100)))
	refused(t, "code_rate", failure(NewTransportEncoder(Transport{24, MCS{Scheme: modulation.QPSK}, 1, 0}, 100)))
	refused(t, "layers", failure(NewTransportEncoder(Transport{24, m, 5, 0}, 100)))
	refused(t, "tbs", failure(NewTransportEncoder(Transport{0, m, 1, 0}, 100)))
	refused(t, "tbs", failure(NewTransportEncoder(Transport{10001, m, 1, 0}, 100)))
	refused(t, "n_ref", failure(NewTransportEncoder(Transport{24, m, 1, -1}, 100)))
	refused(t, "coded_bits", failure(NewTransportEncoder(Transport{24, m, 1, 0}, 1)))
}
