package array

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Limits of a file of variables.
const (
	MaxDimensions = 8
	MaxVariables  = 50_000
)

// Variable is a named array in a file.
type Variable struct {
	Name        string
	Shape       []int
	ColumnMajor bool // the first index runs fastest
	Complex     bool
	Type        Type                 // as its program holds it; the file may store it in less
	Open        func() (Pair, error) // gives the values in the file's order, unscaled; nil for text
	Text        string               // if it is a short one
}

// Count returns how many values there are. It saturates far above any file's size.
func (v Variable) Count() int64 {
	count := 1.0
	for _, n := range v.Shape {
		count *= float64(n)
	}
	return int64(math.Min(count, 1<<53))
}

// String returns the name and the shape.
func (v Variable) String() string {
	kind := "real"
	if v.Complex {
		kind = "complex"
	}
	shape := strings.ReplaceAll(strings.Trim(fmt.Sprint(v.Shape), "[]"), " ", "×")
	return strings.TrimSpace(fmt.Sprintf("%s (%s)", Quote(v.Name), strings.TrimSpace(shape+" "+kind)))
}

// Quote returns a name from a file as a message may show it.
func Quote(name string) string {
	quoted := fmt.Sprintf("%.80q", name)
	if plain := quoted[1 : len(quoted)-1]; plain == name && !strings.Contains(name, " ") {
		return name
	}
	return quoted
}

// List names some things in a message, and counts those beyond the first dozen.
func List[T fmt.Stringer](items []T) string {
	const most = 12
	var names []string
	for _, item := range items[:min(len(items), most)] {
		names = append(names, item.String())
	}
	if len(items) > most {
		names = append(names, fmt.Sprintf("and %d more", len(items)-most))
	}
	if names == nil {
		return "no numbers"
	}
	return strings.Join(names, ", ")
}

// Largest lists variables for a message, so that the arrays are not lost among the scalars.
func Largest(variables []Variable) string {
	return List(slices.SortedStableFunc(slices.Values(variables), func(a, b Variable) int { return cmp.Compare(b.Count(), a.Count()) }))
}

// Dense is an array in memory, as complex values in C order.
type Dense struct {
	Shape  []int
	Values []complex64
}

// Load reads at most limit finite values. It checks the data before it takes memory for it, so a
// bad file costs little.
func (v Variable) Load(limit int) (Dense, error) {
	if v.Count() > int64(limit) {
		return Dense{}, fmt.Errorf("shape %v has more than the %d values that are allowed; use a smaller array", v.Shape, limit)
	}
	values, err := v.Open()
	if err == nil {
		err = v.scan(values, func(int, []complex64) {})
	}
	if err != nil {
		return Dense{}, err
	}
	a := Dense{v.Shape, allocate(int(v.Count()))}
	return a, v.scan(values, func(first int, piece []complex64) {
		if !v.ColumnMajor {
			copy(a.Values[first:], piece)
			return
		}
		for i, value := range piece {
			a.Values[v.inCOrder(first+i)] = value
		}
	})
}

// scan checks the values and hands them over in pieces, in the order of the file.
func (v Variable) scan(values Pair, take func(first int, piece []complex64)) error {
	buffer, count := make([]complex64, 1<<12), int(v.Count())
	for first := 0; first < count; first += len(buffer) {
		piece := buffer[:min(len(buffer), count-first)]
		if err := values.Read(piece, int64(first)); err != nil {
			return err
		}
		for i, value := range piece {
			if zero := real(value)*0 + imag(value)*0; zero != 0 { // NaN or infinity times 0 is NaN
				return fmt.Errorf("the value at %v is %v; every value must be finite", v.index(v.inCOrder(first+i)), value)
			}
		}
		take(first, piece)
	}
	return nil
}

// inCOrder returns where value i of the file belongs.
func (v Variable) inCOrder(i int) (at int) {
	if !v.ColumnMajor {
		return i
	}
	for _, n := range v.Shape {
		at, i = at*n+i%n, i/n
	}
	return at
}

func (v Variable) index(i int) []int {
	index := make([]int, len(v.Shape))
	for axis := len(index) - 1; axis >= 0; axis-- {
		index[axis], i = i%v.Shape[axis], i/v.Shape[axis]
	}
	return index
}
