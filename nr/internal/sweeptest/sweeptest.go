// Package sweeptest pins what a constructor makes of many settings, and which it refuses.
//
// A sweep is a line such as "SIB1.MCS=-1..10 SSB.Period=5ms,15ms": every combination of those
// values, in fields of a struct. A path goes through pointers, and a number in it is an index.
// Booleans are 0 and 1, and a slice is its elements between slashes, or "nil".
package sweeptest

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/internal/test/pin"
)

// Pin holds the outcomes of each line of sweeps, as a pin of its own. Each must have one that is
// not refused, so that a line cannot miss its mark unseen.
func Pin[T any](t *testing.T, name string, base func() T, sweeps string, outcome func(T) (any, error)) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(sweeps)) {
		var outcomes []any
		accepted := false
		Each(base, line, func(settings T) {
			value, err := outcome(settings)
			if err != nil {
				value = Gist(err)
			}
			outcomes, accepted = append(outcomes, value), accepted || err == nil
		})
		if line = strings.TrimSpace(line); !accepted {
			t.Errorf("%s: all of %s is refused, first with %v", name, line, outcomes[0])
		}
		pin.Exact(t, name+" "+line, outcomes)
	}
}

// probes is the small numbers, and some larger ones. A refusal names its bounds, so these need not
// lie beside each.
const probes = "-1..16,23,24,32,140,141,1007,0x100000"

// PinFields pins the signal that build makes of some settings, and of each change of one field: to each
// of the probes, or to the other truth value. The fields are paths between spaces.
func PinFields[T any](t *testing.T, name string, base func() T, build func(T) ([]complex64, error), fields string) {
	t.Helper()
	values, err := build(base())
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	pin.Signal(t, name, values)
	var refusals []string
	for path := range strings.FieldsSeq(fields) {
		list := probes
		if v := field(reflect.ValueOf(new(base())), path); v.Kind() == reflect.Bool {
			list = map[bool]string{false: "1", true: "0"}[v.Bool()]
		}
		Each(base, path+"="+list, func(settings T) {
			more, err := build(settings)
			values, refusals = append(values, more...), append(refusals, Refusal(err))
		})
	}
	if refusals != nil {
		pin.Signal(t, name+", swept", values)
		pin.Exact(t, name+", refused", refusals)
	}
}

// Each visits a fresh base with each combination of a sweep. It panics on a faulty sweep.
func Each[T any](base func() T, sweep string, visit func(T)) {
	combinations := [][][2]string{nil}
	for _, term := range strings.Fields(sweep) {
		path, list, _ := strings.Cut(term, "=")
		var longer [][][2]string
		for _, c := range combinations {
			for _, value := range expand(list) {
				longer = append(longer, append(c[:len(c):len(c)], [2]string{path, value}))
			}
		}
		combinations = longer
	}
	for _, c := range combinations {
		settings := base()
		for _, assignment := range c {
			set(field(reflect.ValueOf(&settings), assignment[0]), assignment[1])
		}
		visit(settings)
	}
}

func expand(list string) (values []string) {
	for item := range strings.SplitSeq(list, ",") {
		first, last, isRange := strings.Cut(item, "..")
		if !isRange {
			values = append(values, item)
			continue
		}
		for n := integer(first); n <= integer(last); n++ {
			values = append(values, fmt.Sprint(n))
		}
	}
	return values
}

func integer(text string) int64 {
	if n, err := strconv.ParseInt(text, 0, 64); err == nil {
		return n
	}
	d, err := time.ParseDuration(text)
	if err != nil {
		panic(err)
	}
	return int64(d)
}

// pointee follows a pointer, and makes what it points to if it is nil.
func pointee(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Pointer && v.IsNil() {
		v.Set(reflect.New(v.Type().Elem()))
	}
	return reflect.Indirect(v)
}

func field(v reflect.Value, path string) reflect.Value {
	for name := range strings.SplitSeq(path, ".") {
		v = pointee(v)
		if v.Kind() == reflect.Struct {
			v = v.FieldByName(name)
			continue
		}
		for v.Len() <= int(integer(name)) {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
		}
		v = v.Index(int(integer(name)))
	}
	return v
}

func set(v reflect.Value, text string) {
	if text == "nil" {
		v.SetZero()
		return
	}
	switch v = pointee(v); {
	case v.Kind() == reflect.Slice:
		v.SetZero()
		for i, element := range strings.Split(text, "/") {
			set(field(v, strconv.Itoa(i)), element)
		}
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		v.SetBool(integer(text) != 0)
	case v.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		if err != nil {
			panic(err)
		}
		v.SetFloat(x)
	case v.CanUint():
		v.SetUint(uint64(integer(text)))
	default:
		v.SetInt(integer(text))
	}
}
