package scenario

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

// SciPy and NumPy wrote the files. Subcarrier k of symbol l of port p is k + 1 + j(l + 100p).
func TestGridsKeepTheOrientationOfTheirProgram(t *testing.T) {
	load := func(name, variable string, limit int) ([]int, error) {
		file, err := os.Open("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		grid, err := loadGrid(file, variable, limit)
		for i, v := range grid.Values {
			if want := complex(float32(i%24+1), float32(i/24%14+100*(i/24/14))); v != want {
				t.Fatalf("%s: value %d is %v, want %v", name, i, v, want)
			}
		}
		return grid.Shape, err
	}
	for _, c := range []struct {
		name, variable string
		ports          int
	}{{"grids.mat", "", 2}, {"grids.npz", "", 2}, {"several.mat", "one", 1}} {
		if shape, err := load(c.name, c.variable, 1000); err != nil || !slices.Equal(shape, []int{c.ports, 14, 24}) {
			t.Errorf("%v: got %v, %v", c, shape, err)
		}
	}
	for variable, want := range map[string]string{
		"": "one (24×14 complex), flat (14×24 complex); name the grid", "other": "name the grid", "flat": "looks transposed", "one": "more than the 100 values",
	} {
		if _, err := load("several.mat", variable, 100); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", variable, err, want)
		}
	}
	const two = "{frequency: 1 GHz, carriers: [{scs: 15, size: 6}], transmissions: [{type: grid, file: testdata/several.mat, variable: one}, {type: grid, file: testdata/several.mat, variable: %s, slot: 1}]}"
	for variable, loads := range map[string]bool{"one": true, "flat": false} {
		if _, err := Read("s.yaml", strings.NewReader(fmt.Sprintf(two, variable))); (err == nil) != loads {
			t.Errorf("with %s beside one: got %v", variable, err)
		}
	}
}
