package testmodel_test

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/internal/sweeptest"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/nr/sequence"
	"github.com/nrtx/nrtx/nr/testmodel"
)

var models = []testmodel.Model{
	testmodel.TM11, testmodel.TM2, testmodel.TM2a, testmodel.TM31, testmodel.TM31a,
	testmodel.TM12, testmodel.TM2b, testmodel.TM31b, testmodel.TM32, testmodel.TM33,
}

func modelNamed(name string) testmodel.Model {
	return testmodel.Model(slices.IndexFunc(models, func(m testmodel.Model) bool { return m.String() == name }))
}

func carrier(mu nr.Mu, size int) nr.Carrier {
	return nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: size}
}

func newMapper(t *testing.T, p testmodel.Params, c nr.Carrier) *testmodel.Mapper {
	t.Helper()
	m, err := testmodel.New(p, c)
	if err != nil {
		t.Fatal(err)
	}
	return m.Clone()
}

// digest snaps each value to the exact point of a constellation, and hashes the grid as MATLAB's was.
func digest(t *testing.T, m *testmodel.Mapper, c nr.Carrier) string {
	points := []float64{0, math.Sqrt(0.5)}
	for _, a := range m.Allocations() {
		side := 1 << (a.Transport.MCS.Scheme.Order() / 2)
		points = append(points, a.Power.Amplitude()*math.Sqrt(0.5))
		for level := 1; level < side; level += 2 {
			points = append(points, a.Power.Amplitude()*float64(level)/math.Sqrt(2*float64(side*side-1)/3))
		}
	}
	slices.Sort(points)
	values, sum := gridtest.Render(m, c, 1, int(m.Period())), sha256.New()
	var row []byte
	for part := range 2 {
		for k := range c.Subcarriers() {
			row = row[:0]
			for i := k; i < len(values); i += c.Subcarriers() {
				v := float64([...]float32{real(values[i]), imag(values[i])}[part])
				nearest, _ := slices.BinarySearch(points, math.Abs(v)-1e-6)
				if nearest == len(points) || points[nearest] > math.Abs(v)+1e-6 {
					t.Fatalf("%v is no point of a constellation", v)
				}
				row = binary.LittleEndian.AppendUint64(row, math.Float64bits(math.Copysign(math.RoundToEven(points[nearest]*1e10)/1e10, v)+0))
			}
			sum.Write(row)
		}
	}
	return hex.EncodeToString(sum.Sum(nil))
}

func TestMATLABDigests(t *testing.T) {
	for _, row := range reference.Table(t, "38141-test-model-digests") {
		mu, _ := nr.MuOf(nr.Hz(row.Int(t, "scs_khz")) * nr.KHz)
		c := carrier(mu, row.Int(t, "rbs"))
		m := newMapper(t, testmodel.Params{
			Model: modelNamed("NR-FR1-TM" + row["model"]), Duplex: map[string]nr.Duplex{"tdd": nr.TDD}[row["duplex"]],
			PCI: row.Int(t, "cell_id"), Convention: testmodel.MATLAB,
		}, c)
		if got := digest(t, m, c); got != row["sha256"] {
			t.Errorf("%v: got %s", row, got)
		}
	}
}

func TestTargetsMatchTheTable(t *testing.T) {
	for _, row := range reference.Table(t, "38141-test-model-groups") {
		c := carrier(0, row.Int(t, "rbs"))
		for _, fills := nr.FR1.Bandwidth(c); !fills && c.Mu < 2; _, fills = nr.FR1.Bandwidth(c) {
			c.Mu++
		}
		var want []int
		for _, first := range row.Ints(t, "first_rb_of_each") {
			for rb := range row.Int(t, "group_size") {
				want = append(want, first+rb)
			}
		}
		m := newMapper(t, testmodel.Params{Model: modelNamed("NR-FR1-TM" + row["model"])}, c)
		rest, target := m.Allocations()[0], m.Allocations()[1]
		if row["model"] == "1.2" {
			rest, target = target, rest
		} else if !slices.Equal(m.Target(), want) {
			t.Errorf("%v: EVM is measured on %v", row, m.Target())
		}
		if !slices.Equal(target.Blocks, want) || fmt.Sprintf("%g %.6f", target.Power, rest.Power) != row["target_db"]+" "+row["other_db"] {
			t.Errorf("%v: got %v at %v dB, and the rest at %v dB", row, target.Blocks, target.Power, rest.Power)
		}
	}
}

// coded is a model with the LDPC and polar coding that the vectors have.
type coded struct {
	sources []gridtest.Source
	slots   [][]nr.Slot
}

func (c coded) Fill(grid *nr.Grid, at nr.Occasion) {
	for i, s := range c.sources {
		if number := slices.Index(c.slots[i], at.Slot); number >= 0 {
			s.Fill(grid, nr.Occasion{Slot: at.Slot, Number: number})
		}
	}
}

// The vectors are coded, so they judge the allocations, through a coded PDSCH, and the DM-RS.
func TestVectors(t *testing.T) {
	type keys struct {
		gridtest.Keys
		Model  string `json:"test_model"`
		Duplex string
		PDCCH  struct {
			Pattern []byte `json:"dci_pattern"`
		}
		PDSCH []struct {
			Pattern []byte `json:"transport_block_pattern"`
		}
	}
	reference.Each(t, "vectors/testmodel", func(t *testing.T, c reference.Case, k keys) {
		on, pci := k.Carrier.Carrier(), k.Carrier.PCI
		m := newMapper(t, testmodel.Params{Model: modelNamed(k.Model), Duplex: map[string]nr.Duplex{"TDD": nr.TDD}[k.Duplex], PCI: pci}, on)
		var all coded
		for _, a := range m.Allocations() {
			mcs, _ := coding.TableQAM256.MCS(map[int]int{6: 11, 8: 20}[a.Transport.MCS.Scheme.Order()])
			pdsch, err := downlink.NewPDSCH(downlink.PDSCH{
				Symbol: a.Symbol, Symbols: a.Symbols, Allocation: a.Blocks, RNTI: a.RNTI, ScramblingID: pci, MCS: mcs,
				DMRS:    dmrs.Config{TypeAPosition: 2, Additional: 1, Length: 1, Groups: 1, Ports: []int{0}, ID: pci},
				Payload: payload.Stream(packed.Pack(k.PDSCH[0].Pattern)),
			}, on)
			if err != nil {
				t.Fatal(err)
			}
			all.sources, all.slots = append(all.sources, pdsch), append(all.slots, a.Slots)
		}
		pdcch, err := downlink.NewPDCCH(downlink.PDCCH{
			CORESET: downlink.CORESET{ID: 1, Groups: []int{0}, Symbols: 2, ScramblingID: pci},
			Level:   1, Candidates: 2, Size: 20, Payload: payload.Stream(packed.Pack(k.PDCCH.Pattern)),
		}, on)
		if err != nil {
			t.Fatal(err)
		}
		all.sources, all.slots = append(all.sources, pdcch), append(all.slots, slices.Compact(slices.Sorted(slices.Values(slices.Concat(all.slots...)))))
		k.Match(t, c, "grid", all)

		want := c.Array(t, "grid").Values
		for i, got := range gridtest.Render(m, on, 1, int(m.Period())) {
			l, k := i/on.Subcarriers()%14, i%on.Subcarriers()
			isDMRS := l == 2 && k%2 == 0 || l < 2 && k < 36 && k%4 == 1
			if (got == 0) != (want[i] == 0) || isDMRS && cmplx.Abs(complex128(got)-complex128(want[i])) > gridtest.Limit {
				t.Fatalf("element %d is %v, want %v", i, got, want[i])
			}
		}
	})
}

// bitsOf descrambles the QPSK data of RNTI 2 in a slot, which has its DM-RS in symbols 2 and 9 or 11.
func bitsOf(m *testmodel.Mapper, c nr.Carrier, slot nr.Slot) (bits []uint64) {
	grid, gold := nr.NewGrid(c, 1), sequence.NewGold(2<<15)
	m.Fill(grid, nr.Occasion{Slot: slot})
	last := 9
	if grid.At(0, 13, 0) != 0 {
		last = 11
	}
	for i := 2 * 36; i < 14*36; i++ {
		if l, v := i/36, grid.At(0, i/36, i%36); v != 0 && (i%2 == 1 || l != 2 && l != last) {
			bits = append(bits, uint64(packed.Bit(real(v) < 0))^gold.Next(1), uint64(packed.Bit(imag(v) < 0))^gold.Next(1))
		}
	}
	return bits
}

func TestAnRNTIGetsPN23UncodedThroughEachFrame(t *testing.T) {
	c := carrier(0, 25)
	m := newMapper(t, testmodel.Params{Duplex: nr.TDD}, c)
	for _, frame := range []nr.Slot{0, 10} {
		var s []uint64
		for slot := range nr.Slot(10) {
			s = append(s, bitsOf(m, c, frame+slot)...)
		}
		if len(s) != 2*(3*792+504) {
			t.Fatalf("the frame has %d bits", len(s))
		}
		for i, bit := range s {
			if i < 23 && bit != 1 || i >= 23 && bit != s[i-18]^s[i-23] {
				t.Fatalf("bit %d from slot %d breaks PN23", i, frame)
			}
		}
	}
}

func TestTwoLayersTakePorts1000And1001(t *testing.T) {
	c := carrier(0, 25)
	m, grid := newMapper(t, testmodel.Params{Layers: 2}, c), nr.NewGrid(c, 2)
	m.Fill(grid, nr.Occasion{})
	for k := range c.Subcarriers() {
		if cover := complex(float32(1-k%4), 0); k%2 == 0 && grid.At(1, 2, k) != cover*grid.At(0, 2, k) {
			t.Fatalf("subcarrier %d has no cover code", k)
		}
		if (grid.At(1, 0, k) == 0) != (k < 36) {
			t.Fatalf("subcarrier %d of symbol 0 is %v on the second port", k, grid.At(1, 0, k))
		}
	}
}

func TestFR2(t *testing.T) {
	for _, want := range []struct {
		c                      nr.Carrier
		period, slots, symbols int
	}{{carrier(2, 66), 5, 3, 10}, {carrier(3, 32), 10, 7, 6}, {carrier(5, 66), 40, 29, 10}, {carrier(6, 33), 80, 59, 6}} {
		m := newMapper(t, testmodel.Params{Model: testmodel.TM31, Duplex: nr.TDD}, want.c)
		whole, special := m.Allocations()[0], m.Allocations()[2]
		if m.Name() != "NR-FR2-TM3.1" || int(m.Period()) != 16*want.period || len(whole.Slots) != 16*want.slots ||
			special.Symbols != want.symbols || int(special.Slots[1]) != want.period+want.slots {
			t.Errorf("%+v: got %s, with %d slots and %+v", want, m.Name(), m.Period(), special)
		}
		// One DM-RS symbol, and PT-RS in every other RB of symbols 0, 6 and 10.
		if rbs := want.c.Size - 3; whole.Transport.Size != 6*(162*rbs-3*((rbs+1)/2)) {
			t.Errorf("%+v: G is %d", want, whole.Transport.Size)
		}
	}
}

func TestPins(t *testing.T) {
	build := func(c nr.Carrier) func(testmodel.Params) ([]complex64, error) {
		return func(p testmodel.Params) ([]complex64, error) {
			m, err := testmodel.New(p, c)
			if err != nil {
				return nil, err
			}
			var occasions []nr.Occasion
			for _, slot := range []nr.Slot{0, 1, 2, 3, 4, 7, 8, m.Period()/2 + 1, m.Period() + 2} {
				occasions = append(occasions, nr.Occasion{Slot: slot})
			}
			return append(gridtest.Occupied(m, c, m.Ports(), occasions...), gridtest.Marks(m.Target()...)...), nil
		}
	}
	with := func(p testmodel.Params) func() testmodel.Params { return func() testmodel.Params { return p } }
	sweeptest.PinFields(t, "FDD", with(testmodel.Params{PCI: 1}), build(carrier(0, 15)), "Model Duplex PCI Convention Layers")
	sweeptest.PinFields(t, "TDD", with(testmodel.Params{Duplex: nr.TDD}), build(carrier(1, 11)), "Model")
	sweeptest.PinFields(t, "MATLAB", with(testmodel.Params{Duplex: nr.TDD, Convention: testmodel.MATLAB}), build(carrier(0, 15)), "Model")
	sweeptest.PinFields(t, "FR2", with(testmodel.Params{Duplex: nr.TDD, PCI: 2}), build(carrier(3, 32)), "Model Duplex")
	var all []any
	for _, size := range []int{11, 24, 38, 51, 78, 106, 162, 273} {
		for _, model := range models {
			m, _ := testmodel.New(testmodel.Params{Model: model}, carrier(1, size))
			all = append(all, m.Name(), m.Range(), m.Allocations())
		}
	}
	pin.Exact(t, "allocations", all, testmodel.Standard.String(), testmodel.MATLAB.String())
}

func TestAFixedPayloadMayFillACodeword(t *testing.T) {
	c := carrier(0, 25)
	m := newMapper(t, testmodel.Params{Payload: payload.Fixed(packed.Make(792)), DCI: payload.Fixed(packed.Make(108))}, c)
	m.Allocations()[1].Slots[0]++
	if bits := bitsOf(m, c, 1); len(bits) != 792 || slices.Max(bits) != 0 || m.Allocations()[1].Slots[0] != 0 {
		t.Errorf("got %v", bits)
	}
}

// Each downlink symbol is full, or has the PDCCH or one block, and TDD ends at the same time at
// every spacing.
func TestEveryChannel(t *testing.T) {
	for mu := range nr.Mu(3) {
		for i, bandwidth := range nr.FR1.Bandwidths(mu) {
			c := nr.Carrier{Numerology: nr.Numerology{Mu: mu}}
			c.Size, _ = nr.FR1.Blocks(mu, bandwidth)
			for j, model := range models {
				checkOccupancy(t, testmodel.Params{Model: model, Duplex: []nr.Duplex{nr.FDD, nr.TDD}[(i+j)%2], PCI: i}, c)
			}
		}
	}
}

func checkOccupancy(t *testing.T, p testmodel.Params, c nr.Carrier) {
	m, grid := newMapper(t, p, c), nr.NewGrid(c, 1)
	for slot := 3 * c.Mu.SlotsPerSubframe(); slot <= 4*c.Mu.SlotsPerSubframe(); slot++ {
		grid.Reset()
		m.Fill(grid, nr.Occasion{Slot: slot})
		for symbol := range grid.Symbols() {
			want := c.Subcarriers()
			switch {
			case p.Duplex == nr.TDD && c.SymbolStart(int(slot)*14+symbol) >= (nr.Numerology{}).SymbolStart(3*14+10):
				want = 0
			case p.Model != testmodel.TM2 && p.Model != testmodel.TM2a && p.Model != testmodel.TM2b:
			case symbol < 2:
				want = 36
			default:
				want = 12
			}
			if _, row := grid.Row(0, symbol); len(row) != want || slices.Contains(row, 0) {
				t.Fatalf("%v, %v, %+v: slot %d, symbol %d does not have exactly %d elements", p.Model, p.Duplex, c, slot, symbol, want)
			}
		}
	}
}

func TestRepeatsWithoutAllocating(t *testing.T) {
	c := nr.Carrier{Size: 25}
	m := newMapper(t, testmodel.Params{Model: testmodel.TM31, Duplex: nr.TDD, Convention: testmodel.MATLAB}, c)
	values := gridtest.Render(m, c, 1, 40)
	if half := len(values) / 2; !slices.Equal(values[:half], values[half:]) || slices.Equal(values[:half/2], values[half/2:half]) {
		t.Error("the period is not two frames")
	}
	grid := nr.NewGrid(c, 1)
	bittest.NoAllocs(t, func() { m.Fill(grid, nr.Occasion{Slot: 3}) })
}

func TestRefusals(t *testing.T) {
	good := nr.Carrier{Size: 25}
	for _, c := range []struct {
		key     string
		p       testmodel.Params
		carrier nr.Carrier
	}{
		{"model", testmodel.Params{Model: 10}, good},
		{"layers", testmodel.Params{Model: testmodel.TM2, Layers: 2}, good},
		{"payload", testmodel.Params{DCI: payload.Fixed(packed.Make(109))}, good},
		{"scs", testmodel.Params{}, carrier(-1, 25)},
		{"duplex", testmodel.Params{Duplex: nr.SUL}, good},
		{"pci", testmodel.Params{PCI: 1008}, good},
		{"payload", testmodel.Params{Payload: payload.Fixed(packed.Make(9999))}, good},
		{"model", testmodel.Params{}, nr.Carrier{Size: 26}},
		{"model", testmodel.Params{}, nr.Carrier{Size: 25, Start: 1}},
		{"model", testmodel.Params{}, nr.Carrier{Numerology: nr.Numerology{Mu: 2, CP: nr.ExtendedCP}, Size: 11}},
	} {
		var refusal *nr.ParamError
		if _, err := testmodel.New(c.p, c.carrier); !errors.As(err, &refusal) || refusal.Param != c.key {
			t.Errorf("%+v: got %v, want a refusal of %s", c, err, c.key)
		}
	}
}
