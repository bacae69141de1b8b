package document

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

func isScalar(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) ||
		t.Kind() != reflect.Struct && t.Kind() != reflect.Slice && t.Kind() != reflect.Pointer
}

// parseScalar sets v from text, and checks its range.
func parseScalar(v reflect.Value, text string, tag reflect.StructTag) error {
	if words := tag.Get("enum"); words != "" {
		return parseEnum(v, text, strings.Split(words, ","))
	}
	if err := parseValue(v, text, tag); err != nil {
		return err
	}
	low, high, limited := strings.Cut(tag.Get("range"), ",")
	if limited && (numeric(v) < bound(v.Type(), low, tag) || numeric(v) > bound(v.Type(), high, tag)) {
		return fmt.Errorf("%s is out of range; use %s to %s", strings.TrimSpace(text), low, high)
	}
	return nil
}

func numeric(v reflect.Value) float64 {
	if v.CanInt() {
		return float64(v.Int())
	}
	return v.Float()
}

func bound(t reflect.Type, text string, tag reflect.StructTag) float64 {
	v := reflect.New(t).Elem()
	if err := parseValue(v, text, tag); err != nil {
		panic("document: bad range tag: " + err.Error()) // a fault of the program, which Schema finds
	}
	return numeric(v)
}

var customaryUnits = map[string]nr.Hz{"Hz": 1, "kHz": nr.KHz, "MHz": nr.MHz}

func parseValue(v reflect.Value, text string, tag reflect.StructTag) (err error) {
	switch target := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(units.ASCII(text)))
	case *nr.Hz:
		*target, err = units.Frequency(text, customaryUnits[tag.Get("unit")])
	case *nr.DB:
		*target, err = units.Decibels(text)
	case *nr.DBm:
		*target, err = units.Power(text)
	case *nr.Tc:
		*target, err = units.Ticks(text)
	case *time.Duration:
		*target, err = units.Duration(text)
	case *float64:
		*target, err = units.Number(text)
	case *string:
		*target = text
	case *bool:
		var i int
		i, err = choose(text, []string{"false|no|off|disabled|0", "true|yes|on|enabled|1"})
		*target = i == 1
	default:
		var n int64
		if unit := tag.Get("unit"); unit != "" {
			n, err = units.IntegerIn(text, unit)
		} else {
			n, err = units.Integer(text)
		}
		v.SetInt(n)
	}
	return err
}

func parseEnum(v reflect.Value, text string, words []string) error {
	i, err := choose(text, words)
	switch {
	case err != nil:
		return err
	case v.CanInt():
		v.SetInt(int64(i))
	default:
		v.SetString(firstSpellings(words)[i])
	}
	return nil
}

// choose returns the index of the word that text spells. An empty word holds a place.
func choose(text string, words []string) (int, error) {
	i := slices.IndexFunc(words, func(word string) bool {
		return word != "" && slices.ContainsFunc(strings.Split(word, "|"), func(s string) bool { return fold(s) == fold(text) })
	})
	if i < 0 {
		choices := slices.DeleteFunc(firstSpellings(words), func(s string) bool { return s == "" })
		return 0, fmt.Errorf("%q is unknown; use %s", units.Shorten(text), nr.Choices(choices))
	}
	return i, nil
}

func firstSpellings(words []string) []string {
	first := make([]string, len(words))
	for i, word := range words {
		first[i], _, _ = strings.Cut(word, "|")
	}
	return first
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

func fold(word string) string { return separators.Replace(units.Plain(word)) }
