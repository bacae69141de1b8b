package prach

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
)

func carrier(spacing nr.Hz, size int) nr.Placement {
	mu, _ := nr.MuOf(spacing)
	return nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: mu}, Size: size})[0]
}

// symbolStart sums the symbols of 5.3.1 from the start of a frame, in Tc.
func symbolStart(mu, l int) (t nr.Tc) {
	for earlier := range l {
		t += (2048 + 144) * 64 >> mu
		if earlier%(7<<mu) == 0 {
			t += 16 * 64
		}
	}
	return t
}

// slotsOfClause is n_slot^RA as 5.3.2 lists it, by Δf_RA in kHz and the number of PRACH slots.
var slotsOfClause = map[[2]int][]int{
	{30, 1}: {1}, {30, 2}: {0, 1}, {120, 1}: {1}, {120, 2}: {0, 1},
	{480, 1}: {7}, {480, 2}: {3, 7}, {960, 1}: {15}, {960, 2}: {7, 15},
}

func TestEveryRowOfEveryTable(t *testing.T) {
	lengths := map[string][2]int{}
	for _, f := range reference.Table(t, "38211-6.3.3.1-1") {
		lengths[f["format"]] = [2]int{f.Int(t, "n_u_kappa"), f.Int(t, "n_cp_kappa")}
	}
	for _, f := range reference.Table(t, "38211-6.3.3.1-2") {
		lengths[f["format"]] = [2]int{f.Int(t, "n_u_kappa_mu0"), f.Int(t, "n_cp_kappa_mu0")}
	}
	for table, name := range map[Table]string{FR1Paired: "38211-6.3.3.2-2", FR1Unpaired: "38211-6.3.3.2-3", FR2: "38211-6.3.3.2-4"} {
		rows := reference.Table(t, name)
		if len(rows) != len(table.rows()) {
			t.Fatalf("%v has %d rows, want %d", table, len(table.rows()), len(rows))
		}
		for _, row := range rows {
			mus := map[bool][]int{true: {2, 3, 5, 6}, false: {0, 1}}[table == FR2]
			if len(row["format"]) == 1 {
				mus = []int{0}
			}
			for _, mu := range mus {
				ch, err := New(Config{Table: table, Index: row.Int(t, "index")}, carrier(nr.Mu(mu).Spacing(), 30))
				if err != nil {
					t.Fatalf("%v %v: %v", table, row, err)
				}
				x, y := row.Int(t, "x"), row.Ints(t, "y")
				for frame := range 2 * x {
					if sent := len(ch.Occasions(frame)) > 0; sent != slices.Contains(y, frame%x) {
						t.Fatalf("%v %v: frame %d is wrong", table, row, frame)
					}
				}
				if got, want := ch.Occasions(x+y[0]), occasionsOfRow(t, row, mu, x+y[0], lengths); !slices.Equal(got, want) {
					t.Fatalf("%v %v at μ = %d:\ngot  %v\nwant %v", table, row, mu, got, want)
				}
			}
		}
	}
}

func occasionsOfRow(t *testing.T, row reference.Row, mu, frame int, lengths map[string][2]int) (want []Occasion) {
	column, perSlot := "subframes", 1<<mu
	if mu >= 2 {
		column, perSlot = "slots_60khz", 1<<mu/4
	}
	within := slotsOfClause[[2]int{15 << mu, row.Int(t, "prach_slots")}]
	if within == nil {
		within = []int{0}
	}
	count, names := max(row.Int(t, "n_t_ra_slot"), 1), strings.Split(row["format"], "/")
	for _, slot := range row.Ints(t, column) {
		for _, n := range within {
			for nt := range count {
				name := names[0]
				if nt == count-1 {
					name = names[len(names)-1]
				}
				start := symbolStart(mu, 14*slot*perSlot+row.Int(t, "start_symbol")+nt*row.Int(t, "n_dur_ra")+14*n)
				useful, prefix := nr.Tc(lengths[name][0]*64>>mu), nr.Tc(lengths[name][1]*64>>mu)
				for instant, end := nr.Tc(0), start+useful+prefix; instant < end && len(name) > 1; instant += 983040 {
					if instant >= start {
						prefix += 16 * 64
					}
				}
				want = append(want, Occasion{frame, int(start / 1966080), slot*perSlot + n, nt, name, nr.Tc(frame)*19660800 + start, prefix, useful})
			}
		}
	}
	return want
}

func TestRootAndZoneTables(t *testing.T) {
	for length, name := range map[int]string{839: "3", 139: "4", 1151: "4A", 571: "4B"} {
		for _, row := range reference.Table(t, "38211-6.3.3.1-"+name) {
			if got := root(length, row.Int(t, "i")); got != row.Int(t, "u") {
				t.Fatalf("L = %d, %v: got %d", length, row, got)
			}
		}
	}
	sets := []string{"unrestricted", "type_a", "type_b"}
	for _, c := range []struct {
		table   string
		columns []string
		ours    [][]int
	}{
		{"5", sets, zones1250Hz[:]}, {"6", sets, zones5kHz[:]},
		{"7", []string{"l_139", "l_571", "l_1151"}, [][]int{shortZones[139], shortZones[571], shortZones[1151]}},
	} {
		for i, column := range c.columns {
			var want []int
			for _, row := range reference.Table(t, "38211-6.3.3.1-"+c.table) {
				want = append(want, row.Ints(t, column)...)
			}
			if !slices.Equal(c.ours[i], want) {
				t.Errorf("table %s, %s: got %v, want %v", c.table, column, c.ours[i], want)
			}
		}
	}
}

// A Doppler shift of m subcarriers moves a preamble's correlation peak by m·d_u. A restricted set
// keeps the zones of any two preambles apart for all m that it covers.
func TestRestrictedShiftsNeverCollide(t *testing.T) {
	for set, reach := range map[RestrictedSet]int{TypeA: 1, TypeB: 2} {
		for _, zone := range slices.Concat(zones1250Hz[set], zones5kHz[set]) {
			total := 0
			for u := 1; u < longLength; u++ {
				d, shifts := dopplerShift(longLength, u), set.shifts(longLength, u, zone)
				var taken [longLength]bool
				for _, shift := range shifts {
					for m := -reach; m <= reach; m++ {
						for i := range zone {
							at := nr.Mod(shift+m*d+i, longLength)
							if taken[at] {
								t.Fatalf("set %d, N_CS %d, d_u %d: shifts %v collide", set, zone, d, shifts)
							}
							taken[at] = true
						}
					}
				}
				if len(shifts) == 0 && aliasesApart(d, zone, reach) {
					t.Fatalf("set %d, N_CS %d, d_u %d: there is no shift, though one would fit", set, zone, d)
				}
				total += len(shifts)
			}
			if total < Preambles {
				t.Errorf("set %d, N_CS %d: all roots give only %d preambles", set, zone, total)
			}
		}
	}
}

// aliasesApart reports whether a single preamble's own zones stay apart.
func aliasesApart(d, zone, reach int) bool {
	for m := 1; m <= 2*reach; m++ {
		if gap := m * d % longLength; min(gap, longLength-gap) < zone {
			return false
		}
	}
	return true
}

func TestRootIndexWraps(t *testing.T) {
	ch, err := New(Config{Index: 198, RootIndex: 137, ZeroCorrelationZone: 15}, carrier(15*nr.KHz, 25))
	if err != nil {
		t.Fatal(err)
	}
	if want := []Preamble{{70, 0}, {70, 69}, {1, 0}, {1, 69}, {138, 0}}; !slices.Equal(ch.Preambles[:5], want) {
		t.Errorf("got %v, want %v", ch.Preambles[:5], want)
	}
}

func TestWideOccasionsGoOneToAnRBSet(t *testing.T) {
	for n, want := range []int{1, 57, 112, 168} {
		ch, err := New(Config{Index: 198, Length: 571, FrequencyStart: 1, FrequencyOccasion: n}, carrier(30*nr.KHz, 217))
		if err != nil || ch.RB != want {
			t.Errorf("occasion %d: got %+v, %v; want block %d", n, ch, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	const short = 198
	for _, c := range []struct {
		config  Config
		spacing nr.Hz
		size    int
		want    string
	}{
		{Config{Index: 256}, 0, 0, "configuration_index: 256 is out of range; use 0 to 255"},
		{Config{Table: 3}, 0, 0, "table"},
		{Config{RootIndex: 838}, 0, 0, "use 0 to 837"},
		{Config{Set: TypeB, ZeroCorrelationZone: 13}, 0, 0, "zero_correlation_zone: 13 is out of range; use 0 to 12"},
		{Config{Index: short, Set: TypeA}, 0, 0, "no restricted sets"},
		{Config{Length: 139}, 0, 0, "format 0 has length 839"},
		{Config{Spacing: 15000}, 0, 0, "has a spacing of 1.25 kHz"},
		{Config{Index: short, Length: 839}, 0, 0, "use 139, 571 or 1151"},
		{Config{Index: short, Spacing: 60000}, 0, 0, "use 15 kHz or 30 kHz"},
		{Config{Index: short, Length: 571, Spacing: 15000}, 0, 0, "use 30 kHz"},
		{Config{Table: FR2}, 0, 0, "use one of 60 kHz or 120 kHz"},
		{Config{Index: short}, 0, 11, "takes 12 RBs"},
		{Config{BWPStart: 104}, 0, 0, "bwp_start: 104 is out of range; use 0 to 103"},
		{Config{FrequencyStart: 104}, 0, 0, "frequency_start: 104 is out of range"},
		{Config{FrequencyOccasion: 8}, 0, 0, "use 0 to 7"},
		{Config{FrequencyStart: 100, FrequencyOccasion: 2}, 0, 0, "use at most 1"},
		{Config{Index: short, Length: 571, FrequencyStart: 3}, 0, 0, "use 0 to 2 or 56 to 58"},
		{Config{Index: short, Length: 571, FrequencyOccasion: 2}, 0, 0, "use at most 1"},
		{Config{Index: short, FrequencyStart: 45, SharedSpectrum: true}, 0, 0, "inside one RB set"},
		{Config{Index: short, Length: 1151}, 60000, 51, "RB sets are that wide"},
	} {
		_, err := New(c.config, carrier(cmp.Or(c.spacing, 30000), cmp.Or(c.size, 106)))
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %v, want %q", c.config, err, c.want)
		}
	}
}
