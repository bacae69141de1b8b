package source_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/internal/source"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/modulation"
)

var carrier = nr.Carrier{Size: 100}

func TestQAMUsesItsWholeConstellationAtUnitPower(t *testing.T) {
	for _, scheme := range []modulation.Scheme{modulation.QPSK, modulation.QAM16, modulation.QAM64, modulation.QAM256, modulation.QAM1024} {
		grid := nr.NewGrid(carrier, 2)
		source.QAM{Scheme: scheme, Ports: 2, Symbol: 1, Symbols: 12, RB: 3, RBs: 90}.NewMapper().Fill(grid, nr.Occasion{})
		points, power := map[complex64]bool{}, 0.0
		for i := range 2 * 14 {
			first, values := grid.Row(i/14, i%14)
			if inside := i%14 >= 1 && i%14 <= 12; inside != (first == 36 && len(values) == 1080) {
				t.Fatalf("%v: symbol %d has %d values from %d", scheme, i%14, len(values), first)
			}
			for _, v := range values {
				points[v] = true
				power += float64(real(v)*real(v)+imag(v)*imag(v)) / (2 * 12 * 1080)
			}
		}
		if len(points) != 1<<scheme.Order() || math.Abs(power-1) > 0.02 {
			t.Errorf("%v: %d points of mean power %v", scheme, len(points), power)
		}
	}
}

func TestQAMDependsOnSeedSlotAndPortAlone(t *testing.T) {
	mappers := []*source.QAMMapper{}
	for seed := range uint32(2) {
		mappers = append(mappers, source.QAM{Scheme: modulation.QPSK, Seed: seed, Ports: 2, Symbols: 1, RBs: 4}.NewMapper())
	}
	symbol := func(seed int, slot nr.Slot, port int) []complex64 {
		grid := nr.NewGrid(carrier, 2)
		mappers[seed].Fill(grid, nr.Occasion{Slot: slot})
		_, values := grid.Row(port, 0)
		return values
	}
	first := symbol(0, 5, 0)
	for i, other := range [][]complex64{symbol(1, 5, 0), symbol(0, 6, 0), symbol(0, 5, 1), symbol(0, 5, 0)} {
		if same := slices.Equal(first, other); same != (i == 3) {
			t.Errorf("variation %d: sameness is %v", i, same)
		}
	}
}

func zeros(shape ...int) npy.Array {
	n := 1
	for _, size := range shape {
		n *= size
	}
	return npy.Array{Shape: shape, Values: make([]complex64, n)}
}

func TestAnEmptySymbolOfAnArrayIsSilence(t *testing.T) {
	a := zeros(2, 24)
	a.Values[24+5] = 1i
	array, err := source.NewArray(a, carrier, 13, 1)
	if err != nil || array.Slots(carrier.Numerology) != 2 {
		t.Fatal(array, err)
	}
	grid := nr.NewGrid(carrier, 1)
	array.Fill(grid, nr.Occasion{})
	array.Fill(grid, nr.Occasion{Offset: 1})
	_, silent := grid.Row(0, 13)
	if first, values := grid.Row(0, 0); len(silent) != 0 || first != 17 || !slices.Equal(values, []complex64{1i}) {
		t.Errorf("got %v, then %v from %d", silent, values, first)
	}
}

func TestArrayShapes(t *testing.T) {
	for _, c := range []struct {
		shape []int
		want  string
	}{
		{[]int{14, 612}, "<nil>"}, {[]int{12, 600}, "<nil>"}, {[]int{84, 24}, "<nil>"}, {[]int{4, 14, 127}, "<nil>"},
		{[]int{12, 127}, "<nil>"}, {[]int{36, 24}, "<nil>"}, {[]int{1, 612, 12}, "<nil>"},
		{[]int{12, 14}, "looks transposed"}, {[]int{612, 12}, "looks transposed"}, {[]int{1200, 84}, "looks transposed"},
		{[]int{612, 14}, "looks transposed"}, {[]int{612, 14, 2}, "shape [2 14 612]"},
		{[]int{612}, "use [symbols, subcarriers]"}, {[]int{0, 12}, "use [symbols, subcarriers]"},
		{[]int{5, 14, 12}, "has 5 ports"}, {[]int{1, 1200}, "an rb of at most 0"}, {[]int{1, 1212}, "a wider carrier"},
	} {
		if _, err := source.NewArray(zeros(c.shape...), carrier, 0, 1); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%v: got %v, want %q", c.shape, err, c.want)
		}
	}
}
