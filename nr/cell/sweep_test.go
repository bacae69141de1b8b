package cell_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/rrc"
)

const ms = time.Millisecond

func usual(band nr.Band, f nr.Hz, mu nr.Mu, size int) cell.Config {
	return cell.Config{
		Band: band, Frequency: f, Carrier: nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: size})[0], PCI: 1,
		SSB:    cell.SSBConfig{Indices: []int{0}, Period: 20 * ms},
		Access: rrc.Access{PLMNs: []rrc.PLMN{{MCC: "001", MNC: "01"}}, QRxLevMin: -70, QQualMin: -20},
		SIB1:   cell.SIB1Config{Period: 20 * ms, Level: 4},
		Uplink: cell.UplinkConfig{AdvanceOffset: 25600},
		PRACH:  cell.PRACHConfig{FDM: 1, Preambles: 64, TargetPower: -100, MaxAttempts: 7},
	}
}

// rasterKHz is TS 38.104 Table 5.4.3.1-1, from N and M.
var rasterKHz = func() map[int]int {
	kHz := map[int]int{}
	for n := 1; n <= 2499; n++ {
		for _, m := range []int{1, 3, 5} {
			kHz[3*n+(m-3)/2] = n*1200 + m*50
		}
	}
	for n := range 14757 {
		kHz[7499+n] = 3_000_000 + n*1440
	}
	return kHz
}()

func TestGSCN(t *testing.T) {
	for g := cell.MinGSCN; g <= cell.MaxGSCN; g++ {
		f := nr.Hz(rasterKHz[int(g)]) * nr.KHz
		at, exact := cell.GSCNAt(f)
		next, near := cell.GSCNAt(f - 1)
		if g.Frequency() != f || at != g || !exact || next != g || near {
			t.Fatalf("GSCN %d is at %v, want %v; found %d and %d", g, g.Frequency(), f, at, next)
		}
	}
}

func gscnsOf(t *testing.T, row reference.Row) []int {
	gscns := row.Ints(t, "gscn_list")
	if gscns == nil {
		for g := row.Int(t, "gscn_first"); g <= row.Int(t, "gscn_last"); g += row.Int(t, "gscn_step") {
			gscns = append(gscns, g)
		}
	}
	return gscns
}

func TestSyncRasterOfEachBand(t *testing.T) {
	want := map[nr.Band]map[cell.SyncPoint]bool{}
	for _, row := range reference.Table(t, "38104-5.4.3.3-1") {
		band := nr.Band(row.Int(t, "band"))
		if want[band] == nil {
			want[band] = map[cell.SyncPoint]bool{}
		}
		for _, g := range gscnsOf(t, row) {
			want[band][cell.SyncPoint{GSCN: cell.GSCN(g), Case: downlink.SSBCase(row["ssb_case"][0] - 'A')}] = true
		}
	}
	for _, band := range slices.DeleteFunc(nr.Bands(), nr.Band.Satellite) {
		got := cell.SyncRaster(band, 0, 8*nr.GHz)
		if len(got) != len(want[band]) || slices.ContainsFunc(got, func(p cell.SyncPoint) bool { return !want[band][p] }) {
			t.Errorf("%v has %d points, want %d, or other ones", band, len(got), len(want[band]))
		}
	}
}

func TestSyncRasterWithoutABand(t *testing.T) {
	// Blocks of 3.6 MHz fit around three points, and blocks of 7.2 MHz around the middle one.
	got := fmt.Sprint(cell.SyncRaster(0, 3_486_000*nr.KHz, 3_493_200*nr.KHz))
	if want := "[{7838 A} {7839 A} {7839 B} {7839 C} {7840 A}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// position is what a cell may choose, with frequencies in kHz.
type position struct {
	gscn, spacing, index, rb, rbs, symbols, offsetToPointA, kSSB int
}

// standard finds the legal positions by trying all, from the reference tables.
type standard struct {
	raster   map[nr.Band][]rasterRow
	coresets [7][]coresetRow // by the number of the table
}

type rasterRow struct {
	spacing, narrowest, widest int
	gscns                      []int
}

type coresetRow struct{ index, rbs, symbols, offset int }

func readStandard(t *testing.T) standard {
	s := standard{raster: map[nr.Band][]rasterRow{}}
	for _, r := range reference.Table(t, "38104-5.4.3.3-1") {
		band := nr.Band(r.Int(t, "band"))
		s.raster[band] = append(s.raster[band], rasterRow{r.Int(t, "ssb_scs_khz"), r.Int(t, "min_bw_mhz"), r.Int(t, "max_bw_mhz"), gscnsOf(t, r)})
	}
	for n := 1; n < len(s.coresets); n++ {
		for _, r := range reference.Table(t, fmt.Sprint("38213-13-", n)) {
			s.coresets[n] = append(s.coresets[n], coresetRow{r.Int(t, "index"), r.Int(t, "n_rb"), r.Int(t, "n_symb"), r.Int(t, "offset_rb")})
		}
	}
	return s
}

func (s standard) positions(band nr.Band, centre, spacing, size, bandwidth int) (legal []position) {
	pointA := centre - 6*size*spacing
	for _, row := range s.raster[band] {
		if bandwidth < row.narrowest || row.widest != 0 && bandwidth > row.widest {
			continue
		}
		table := map[[2]int]int{{15, 15}: 1, {15, 30}: 2, {30, 15}: 3, {30, 30}: 4}[[2]int{row.spacing, spacing}]
		if band == 79 || band == 104 {
			table = map[int]int{15: 5, 30: 6}[spacing]
		}
		for _, g := range row.gscns {
			above := rasterKHz[g] - 120*row.spacing - pointA
			if above < 0 || above%15 != 0 || above+240*row.spacing > 12*size*spacing {
				continue
			}
			crb := above / (12 * spacing)
			for _, c := range s.coresets[table] {
				if rb := crb - c.offset; rb >= 0 && rb+c.rbs <= size {
					legal = append(legal, position{g, row.spacing, c.index, rb, c.rbs, c.symbols, crb * spacing / 15, above % (12 * spacing) / 15})
				}
			}
		}
	}
	return legal
}

// channels returns some centres on the raster at which a channel is inside the band: at both ends
// and between.
func channels(band nr.Band, mu nr.Mu, bandwidth nr.Hz) (centres []nr.Hz) {
	low, high := band.Edges(nr.Downlink)
	if high == 0 {
		low, high = band.Edges(nr.Uplink)
	}
	low, high = low+bandwidth/2, high-bandwidth/2
	for _, f := range []nr.Hz{low, low + (high-low)*3/7, high} {
		a, step := band.Channel(f, mu)
		if a.Frequency() < low {
			a += step
		}
		if a.Frequency() >= low && a.Frequency() <= high {
			centres = append(centres, a.Frequency())
		}
	}
	return slices.Compact(centres)
}

func TestEveryBandAndBandwidth(t *testing.T) {
	s := readStandard(t)
	outcomes := map[string]int{}
	for _, band := range nr.Bands()[:slices.IndexFunc(nr.Bands(), nr.Band.Satellite)] {
		for mu := range nr.Mu(2) {
			for _, bandwidth := range nr.FR1.Bandwidths(mu) {
				size, _ := nr.FR1.Blocks(mu, bandwidth)
				for _, f := range channels(band, mu, bandwidth) {
					legal := s.positions(band, int(f/nr.KHz), 15<<mu, size, int(bandwidth/nr.MHz))
					outcome, err := judge(usual(band, f, mu, size), legal)
					if outcomes[outcome]++; err != nil {
						t.Errorf("%v at %v, %v of %v: %v", band, f, bandwidth, mu.Spacing(), err)
					}
				}
			}
		}
	}
	t.Log(outcomes)
}

// judge accepts a cell at a legal position, or a refusal whose reason is true.
func judge(config cell.Config, legal []position) (outcome string, err error) {
	band := config.Band
	upLow, upHigh := band.Edges(nr.Uplink)
	downLow, downHigh := band.Edges(nr.Downlink)
	c, err := cell.New(config)
	if err != nil {
		for _, reason := range []struct {
			words string
			holds bool
		}{
			{"supplementary band", upHigh == 0 || downHigh == 0},
			{"shared spectrum", band == 46 || band == 96 || band == 102},
			{"for sidelink", band == 47},
			{"only 3 MHz channels", band == 106 || band == 110},
			{"CORESET0 takes at least 24", config.Carrier.Size < 24},
			{"no GSCN", legal == nil},
			{"the uplink would span", config.Frequency-downLow+config.Carrier.Width()/2 > upHigh-upLow},
		} {
			if reason.holds && strings.Contains(err.Error(), reason.words) {
				return reason.words, nil
			}
		}
		return "wrong", err
	}
	zero, up := c.CORESET0, c.Uplink
	got := position{int(c.GSCN), 15 << c.Case.Mu(), c.MIB.CORESETZero, zero.RB, zero.RBs, zero.Symbols, c.OffsetToPointA, c.MIB.KSSB}
	half := up.Carrier.Width() / 2
	switch {
	case !slices.Contains(legal, got):
		return "wrong", fmt.Errorf("%+v is not among %+v", got, legal)
	case up.Frequency-half < upLow || up.Frequency+half > upHigh:
		return "wrong", fmt.Errorf("the uplink at %v leaves the band", up.Frequency)
	case len(c.Deliveries) != 1 || len(up.Occasions) == 0:
		return "wrong", fmt.Errorf("there are %d copies of SIB1, and %d PRACH occasions", len(c.Deliveries), len(up.Occasions))
	}
	return "a cell", nil
}

func TestEveryCORESET0Row(t *testing.T) {
	for table, config := range []cell.Config{
		usual(3, 1842500*nr.KHz, 0, 270), usual(3, 1842500*nr.KHz, 1, 133), usual(78, 3489420*nr.KHz, 0, 270),
		usual(78, 3489420*nr.KHz, 1, 133), usual(79, 4700010*nr.KHz, 0, 160), usual(79, 4700010*nr.KHz, 1, 78),
	} {
		rows := reference.Table(t, fmt.Sprint("38213-13-", table+1))
		for index := range 16 {
			config.CORESETZero = &index
			c, err := cell.New(config)
			if (err != nil) != (index >= len(rows)) {
				t.Fatalf("table 13-%d, index %d: %v", table+1, index, err)
			} else if err != nil {
				continue
			}
			want := cell.CORESET0{Table: table + 1, Index: index, RBs: rows[index].Int(t, "n_rb"), Symbols: rows[index].Int(t, "n_symb"), Offset: rows[index].Int(t, "offset_rb")}
			if want.RB = c.OffsetToPointA>>config.Carrier.Mu - want.Offset; c.CORESET0 != want || c.MIB.DMRSTypeAPosition < want.Symbols {
				t.Errorf("got %+v with DM-RS at %d, want %+v", c.CORESET0, c.MIB.DMRSTypeAPosition, want)
			}
		}
	}
}

// The spacings are those of TS 38.101-1 Table 5.4.4-1.
func TestUplinkOfPairedBands(t *testing.T) {
	for _, c := range []struct {
		band              nr.Band
		downKHz, size     int
		spacingKHz, upRBs int
	}{
		{1, 2140000, 52, 190000, 52}, {20, 806000, 52, -41000, 52}, {24, 1531000, 52, -101500, 52}, {66, 2150000, 106, 400000, 106},
		{71, 634500, 52, -46000, 52}, {8, 942500, 188, 45000, 106}, {70, 2007500, 133, 305000, 79}, {92, 1500000, 52, 643000, 52},
	} {
		f := nr.Hz(c.downKHz) * nr.KHz
		got, err := cell.New(usual(c.band, f, 0, c.size))
		if err != nil {
			t.Fatal(err)
		}
		if up := got.Uplink; f-up.Frequency != nr.Hz(c.spacingKHz)*nr.KHz || up.Carrier.Size != c.upRBs {
			t.Errorf("%v: %d blocks at %v", c.band, up.Carrier.Size, up.Frequency)
		}
	}
}
