package gridtest

import (
	"math/cmplx"
	"reflect"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

// KeepsACopy fails the test if what build returns gives other values once every slice, pointer and
// string of bits in its parameters has been overwritten.
func KeepsACopy[P any](t *testing.T, p P, build func(P) (render func() []complex64)) {
	t.Helper()
	render := build(p)
	before := render()
	overwrite(reflect.ValueOf(&p))
	if !slices.Equal(render(), before) {
		t.Errorf("a %T that was handed over still counts", p)
	}
}

func overwrite(v reflect.Value) {
	switch {
	case !v.IsValid() || !v.CanInterface():
	case v.Type() == reflect.TypeFor[packed.Bits]():
		words := v.Interface().(packed.Bits).Words()
		for i := range words {
			words[i] = ^words[i]
		}
	case v.CanInt():
		v.SetInt(v.Int() + 1)
	case v.Kind() == reflect.Pointer:
		overwrite(v.Elem())
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			overwrite(v.Index(i))
		}
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			overwrite(v.Field(i))
		}
	}
}

// Occupied returns what a source sends on some occasions, without the empty ends of each symbol, and
// with each row's first subcarrier before it.
func Occupied(s Source, c nr.Carrier, ports int, occasions ...nr.Occasion) (values []complex64) {
	grid := nr.NewGrid(c, ports)
	for _, at := range occasions {
		grid.Reset()
		s.Fill(grid, at)
		for row := range ports * grid.Symbols() {
			first, elements := grid.Row(row/grid.Symbols(), row%grid.Symbols())
			for len(elements) > 0 && isEmpty(elements[len(elements)-1]) {
				elements = elements[:len(elements)-1]
			}
			for len(elements) > 0 && isEmpty(elements[0]) {
				first, elements = first+1, elements[1:]
			}
			if len(elements) > 0 {
				values = append(append(values, Mark(row), Mark(first)), elements...)
			}
		}
	}
	return values
}

// isEmpty allows for a sum that cancels exactly on some architectures only.
func isEmpty(v complex64) bool { return cmplx.Abs(complex128(v)) < Limit }

// Mark turns a number into a value of magnitude 1, so that it counts in a pin like a resource element.
func Mark[T ~int | ~int64](n T) complex64 { return complex64(cmplx.Rect(1, float64(n))) }

// Marks is [Mark] for each of some numbers.
func Marks[T ~int | ~int64](numbers ...T) (values []complex64) {
	for _, n := range numbers {
		values = append(values, Mark(n))
	}
	return append(values, Mark(len(numbers)))
}
