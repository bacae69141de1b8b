package scenario

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/internal/mat"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/nr"
)

// loadGrid reads at most limit values of a NumPy or a MATLAB file, as [symbols, subcarriers] or
// [ports, symbols, subcarriers].
func loadGrid(file *os.File, variable string, limit int) (array.Dense, error) {
	info, err := file.Stat()
	if err := errors.Join(err, array.CheckPresent(file)); err != nil {
		return array.Dense{}, err
	}
	var spool array.Spool
	defer spool.Close()
	data, head := io.NewSectionReader(file, 0, info.Size()), make([]byte, 128)
	_, _ = data.ReadAt(head, 0) // what is shorter is refused below
	var variables []array.Variable
	isMATLAB := mat.Is(head) || strings.EqualFold(filepath.Ext(file.Name()), ".mat") && !npy.Is(head) && !npy.IsArchive(head)
	switch {
	case isMATLAB:
		variables, err = mat.Parse(data, &spool)
	case npy.IsArchive(head):
		variables, err = npy.ParseArchive(data, &spool)
	default:
		return npy.Read(data, limit)
	}
	if err != nil {
		return array.Dense{}, err
	}
	v, err := chooseGrid(variables, variable)
	if err == nil && isMATLAB {
		v, err = fromMATLAB(v)
	}
	if err != nil {
		return array.Dense{}, err
	}
	return v.Load(limit)
}

// chooseGrid returns the variable that is named, or else the only one that can be a grid. Complex
// ones go first, and among them matrices: a vector is more likely the waveform.
func chooseGrid(variables []array.Variable, name string) (array.Variable, error) {
	numeric := slices.DeleteFunc(variables, func(v array.Variable) bool { return v.Open == nil })
	found := slices.DeleteFunc(slices.Clone(numeric), func(v array.Variable) bool {
		return name != "" && v.Name != name || name == "" && v.Count() < nr.SubcarriersPerRB
	})
	for _, unlikely := range []func(array.Variable) bool{
		func(v array.Variable) bool { return !v.Complex },
		func(v array.Variable) bool { return slices.Contains(v.Shape, int(v.Count())) },
	} {
		if rest := slices.DeleteFunc(slices.Clone(found), unlikely); len(rest) > 0 {
			found = rest
		}
	}
	if len(found) != 1 {
		return array.Variable{}, fmt.Errorf("it holds %s; name the grid with `variable`", array.Largest(numeric))
	}
	return found[0], nil
}

// fromMATLAB turns subcarriers by symbols by ports, in MATLAB's order, into the reverse in C's,
// which moves no value.
func fromMATLAB(v array.Variable) (array.Variable, error) {
	const symbolsPerSlot = 14
	if len(v.Shape) < 2 || len(v.Shape) > 3 {
		return v, fmt.Errorf("%v is no grid of subcarriers by symbols by ports", v)
	}
	rows, columns := v.Shape[0], v.Shape[1]
	if rows%nr.SubcarriersPerRB != 0 && columns%nr.SubcarriersPerRB == 0 && columns > rows && (rows == 1 || rows%symbolsPerSlot == 0) {
		return v, fmt.Errorf("%v looks transposed: a MAT-file's grid has a row for each subcarrier, as nrResourceGrid makes it; "+
			"save a copy with grid.', or if it is meant as it is, with rows of zeros up to a whole RB", v)
	}
	v.Shape, v.ColumnMajor = []int{append(slices.Clone(v.Shape), 1)[2], columns, rows}, false
	return v, nil
}
