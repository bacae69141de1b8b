package nr_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
)

func numerologies() []nr.Numerology {
	all := []nr.Numerology{{Mu: 2, CP: nr.ExtendedCP}}
	for mu := range nr.MaxMu + 1 {
		all = append(all, nr.Numerology{Mu: mu})
	}
	return all
}

func TestSymbolsTileTheSubframes(t *testing.T) {
	for _, n := range numerologies() {
		start := -nr.SubframeLength
		for l := -n.SymbolsPerSubframe(); l < n.SymbolsPerSubframe(); l++ {
			if n.SymbolStart(l) != start || n.SymbolAt(start) != l || n.SymbolAt(start-1) != l-1 {
				t.Fatalf("%+v: symbol %d does not start at %d", n, l, start)
			}
			start += n.Length(l)
		}
		if start != nr.SubframeLength {
			t.Errorf("%+v: the symbols end at %d", n, start)
		}
	}
}

func TestSpacingsHaveTheirMu(t *testing.T) {
	for mu := range nr.MaxMu + 2 {
		if got, ok := nr.MuOf(15 * nr.KHz << mu); ok != (mu <= nr.MaxMu) || ok && got != mu {
			t.Errorf("µ %d: got %d, %v", mu, got, ok)
		}
	}
}

func TestSlotNumbers(t *testing.T) {
	for slot, want := range map[nr.Slot][2]int{0: {0, 0}, 21: {1, 1}, 20480: {0, 0}, -1: {1023, 19}} {
		if got := [2]int{slot.SFN(1), slot.InFrame(1)}; got != want {
			t.Errorf("slot %d: got %v, want %v", slot, got, want)
		}
	}
}

func TestSamplesRoundToNearest(t *testing.T) {
	for time, want := range map[nr.Tc]nr.Samples{31: 0, 32: 1, 25600: 400, 13792: 216, -33: -1} {
		if got := time.Samples(30_720_000); got != want {
			t.Errorf("%d Tc: got %d, want %d", time, got, want)
		}
	}
}

func TestARFCN(t *testing.T) {
	for a, f := range map[nr.ARFCN]nr.Hz{368500: 1_842_500_000, 630000: 3_450_000_000, 2079167: 28_000_080_000} {
		if a.Frequency() != f {
			t.Errorf("ARFCN %d: got %v, want %v", a, a.Frequency(), f)
		}
	}
	property.Check(t, func(t *rapid.T) {
		a := nr.ARFCN(rapid.IntRange(0, int(nr.MaxARFCN)).Draw(t, "arfcn"))
		above := nr.Hz(rapid.IntRange(0, 4999).Draw(t, "above"))
		if got, exact := (a.Frequency() + above).ARFCN(); got != a || exact != (above == 0) {
			t.Fatalf("got %d, %v", got, exact)
		}
	})
}

// The lengths are worked by hand, from symbols of 71.354, 35.677 and 17.839 µs that are 0.521 µs
// longer at the start of each half subframe.
func TestExtensionLengths(t *testing.T) {
	dynamic := func(index, c2 int) nr.Extension { return nr.Extension{Mode: nr.DynamicExtension, Index: index, C2: c2} }
	for _, c := range []struct {
		name      string
		extension nr.Extension
		mu        nr.Mu
		l         int
		advance   nr.Tc
		want      float64
		symbols   int
	}{
		{"C1", dynamic(1, 0), 0, 2, 25600, 46.354, 1},
		{"after a long symbol", dynamic(1, 0), 0, 8, 25600, 46.875, 1},
		{"C1 is 2 at 60 kHz", dynamic(1, 0), 2, 0, 0, 10.677, 2},
		{"derived C2", dynamic(2, 0), 1, 5, 98304, 5.354, 2},
		{"derived C3", dynamic(3, 0), 1, 5, 98304, 32.031, 3},
		{"clamped to 0", dynamic(2, 1), 1, 5, 98304, 0, 1},
		{"clamped to a symbol", dynamic(2, 28), 1, 5, 0, 35.677, 28},
		{"longer than the useful part", nr.Extension{Mode: nr.ConfiguredGrantExtension}, 2, 0, 0, 55.354, 4},
		{"configured grant 6", nr.Extension{Mode: nr.ConfiguredGrantExtension, Index: 6}, 1, 0, 0, 0, 2},
		{"sidelink", nr.Extension{Mode: nr.SidelinkExtension, Index: 8}, 1, 2, 25600, 10.875, 2},
	} {
		length, symbols := c.extension.Length(nr.Numerology{Mu: c.mu}, c.l, nr.TimingAdvance{NTA: c.advance})
		if math.Abs(length.Microseconds()-c.want) > 0.001 || symbols != c.symbols {
			t.Errorf("%s: got %.3f µs with C = %d, want %.3f with %d", c.name, length.Microseconds(), symbols, c.want, c.symbols)
		}
	}
}

func TestExtensionRefusals(t *testing.T) {
	for _, c := range []struct {
		extension nr.Extension
		mu        nr.Mu
		want      string
	}{
		{nr.Extension{Mode: nr.DynamicExtension, Index: 4}, 0, "use 0, 1, 2 or 3"},
		{nr.Extension{Mode: nr.DynamicExtension, Index: 1}, 3, "use 0, 2 or 3"},
		{nr.Extension{Mode: nr.DynamicExtension, Index: 2, C2: 29}, 0, "c2: 29 is out of range"},
		{nr.Extension{Mode: nr.ConfiguredGrantExtension, Index: 7}, 0, "5 or 6"},
		{nr.Extension{Mode: nr.ConfiguredGrantExtension, C3: 2}, 0, "c3: only a dynamic"},
		{nr.Extension{Mode: nr.SidelinkExtension, Index: 7}, 0, "5 or 6"},
		{nr.Extension{Mode: nr.SidelinkExtension, Index: 9}, 1, "7 or 8"},
		{nr.Extension{Mode: nr.SidelinkExtension, Index: 4}, 2, "2 or 3"},
		{nr.Extension{Mode: nr.SidelinkExtension, Index: 1}, 3, "use 0"},
		{nr.Extension{Mode: nr.SidelinkExtension, Index: -1}, 0, "reserved or undefined"},
		{nr.Extension{Mode: 4}, 0, "mode"},
	} {
		if err := c.extension.Validate(c.mu); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v at μ = %d: got %v, want %q", c.extension, c.mu, err, c.want)
		}
	}
}

func TestPlacedCarriersSharePointA(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var carriers []nr.Carrier
		for _, mu := range rapid.SliceOfNDistinct(rapid.IntRange(0, 6), 1, 4, rapid.ID).Draw(t, "mus") {
			carriers = append(carriers, nr.Carrier{
				Numerology: nr.Numerology{Mu: nr.Mu(mu)}, Start: rapid.IntRange(0, 2199).Draw(t, "start"), Size: rapid.IntRange(1, 275).Draw(t, "size"),
			})
		}
		placed := nr.Place(carriers...)
		widest := slices.MaxFunc(placed, func(a, b nr.Placement) int { return int(a.Mu - b.Mu) })
		if widest.K0() != 0 || slices.ContainsFunc(placed, func(p nr.Placement) bool { return p.PointA() != widest.PointA() }) {
			t.Fatalf("got %+v", placed)
		}
	})
}

func TestInterlacesShareOutAnRBSet(t *testing.T) {
	c := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Start: 14, Size: 106}
	var all []int
	for m := range c.Interlaces() {
		blocks, err := c.Interlace(m, 1)
		if err != nil {
			t.Fatal(err)
		}
		for _, b := range blocks {
			if crb := 5*b.IRB + c.Start + nr.Mod(m-c.Start, 5); crb != c.Start+b.RB || crb%5 != m {
				t.Errorf("interlace %d: %+v breaks 4.4.4.6", m, b)
			}
			all = append(all, b.RB)
		}
	}
	if len(all) != 50 || slices.Min(all) != 56 || slices.Max(all) != 105 {
		t.Errorf("got blocks %v, want 56 to 105", all)
	}
}

func TestBandwidthTables(t *testing.T) {
	for r, table := range map[nr.FrequencyRange]string{nr.FR1: "38101-1-5.3.2-1", nr.FR2: "38101-2-5.3.2-1"} {
		rows, listed := reference.Table(t, table), 0
		for _, row := range rows {
			mu, _ := nr.MuOf(nr.Hz(row.Int(t, "scs_khz")) * nr.KHz)
			width := nr.Hz(row.Int(t, "bandwidth_mhz")) * nr.MHz
			size, err := r.Blocks(mu, width)
			if back, _ := r.Bandwidth(nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: size}); err != nil || size != row.Int(t, "n_rb") || back != width {
				t.Errorf("%v: got %d, %v", row, size, err)
			}
		}
		for mu := range nr.MaxMu + 1 {
			listed += len(r.Bandwidths(mu))
		}
		if listed != len(rows) {
			t.Errorf("%v has %d bandwidths, want %d", r, listed, len(rows))
		}
	}
}

func TestRBSetTable(t *testing.T) {
	for _, row := range reference.Table(t, "38101-1-5.3.3-2") {
		mu, _ := nr.MuOf(nr.Hz(row.Int(t, "scs_khz")) * nr.KHz)
		var want []nr.RBSet
		for i, size := range row.Ints(t, "rb_set_sizes") {
			want = append(want, nr.RBSet{First: row.Ints(t, "rb_set_starts")[i], Size: size})
		}
		if got := (nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: row.Int(t, "n_rb")}).RBSets(); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestBandTables(t *testing.T) {
	for _, row := range reference.Table(t, "38104-5.2-1") {
		b := nr.Band(row.Int(t, "band"))
		for link, prefix := range map[nr.Link]string{nr.Uplink: "ul", nr.Downlink: "dl"} {
			low, high := b.Edges(link)
			if int(low/nr.KHz) != row.Int(t, prefix+"_low_khz") || int(high/nr.KHz) != row.Int(t, prefix+"_high_khz") || b.Duplex().String() != row["duplex"] {
				t.Errorf("%v: got %v to %v, %v", row, low, high, b.Duplex())
			}
		}
	}
	for _, row := range reference.Table(t, "38104-5.4.2.3-1") {
		b, mu := nr.Band(row.Int(t, "band")), map[string]nr.Mu{"30": 1}[row["raster_khz"]]
		first := nr.ARFCN(max(row.Int(t, "ul_first"), row.Int(t, "dl_first")))
		step := nr.ARFCN(max(row.Int(t, "ul_step"), row.Int(t, "dl_step")))
		if below, _ := b.Channel((first + step).Frequency(), mu); below != first+step {
			t.Errorf("%v: ARFCN %d is not on the raster", row, first+step)
		}
		if below, _ := b.Channel((first+step).Frequency()-1, mu); below != first && b != 90 {
			t.Errorf("%v: got %d before ARFCN %d", row, below, first+step)
		}
	}
}

func TestGridSumsWhatIsAdded(t *testing.T) {
	c := nr.Carrier{Size: 2}
	grid, other := nr.NewGrid(c, 2), nr.NewGrid(c, 2)
	property.Check(t, func(t *rapid.T) {
		var want [2][24]complex64
		grid.Reset()
		for range rapid.IntRange(0, 6).Draw(t, "steps") {
			port, first := rapid.IntRange(0, 1).Draw(t, "port"), rapid.IntRange(0, 23).Draw(t, "first")
			values := make([]complex64, rapid.IntRange(0, 24-first).Draw(t, "n"))
			for i := range values {
				values[i] = complex(float32(1+i), float32(first))
				want[port][first+i] += values[i]
			}
			given := slices.Clone(values)
			switch rapid.IntRange(0, 4).Draw(t, "how") {
			case 0:
				grid.Add(port, 13, first, values)
			case 1:
				grid.Share(port, 13, first, values)
			case 2:
				for i, span := 0, grid.Span(port, 13, first, len(values)); i < len(span); i++ {
					span[i] += values[i]
				}
			case 3:
				other.Reset()
				other.Share(port, 13, first, values)
				grid.Merge(other)
			default:
				grid.Share(port, 13, first, values)
				grid.Scale(2)
				grid.Scale(0.5)
			}
			if !slices.Equal(values, given) {
				t.Fatal("the caller's values changed")
			}
		}
		for port := range want {
			for k, v := range want[port] {
				if grid.At(port, 13, k) != v || grid.At(port, 12, k) != 0 {
					t.Fatalf("port %d, subcarrier %d: got %v, want %v", port, k, grid.At(port, 13, k), v)
				}
			}
		}
	})
}
