// Package facts holds named results that are shown to people as text, and to programs as JSON.
package facts

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// Fact is a named value. Its JSON key is its name, with the unit of a quantity after it.
type Fact struct {
	name, unit string
	text       string
	value      any // for JSON
}

// List is facts in the order in which they are shown.
type List []Fact

// Int returns a count or an index.
func Int[T ~int | ~int64](name string, n T) Fact {
	return Fact{name: name, text: strconv.FormatInt(int64(n), 10), value: int64(n)}
}

// Ints returns a list of numbers.
func Ints[T ~int | ~int64](name string, list []T) Fact {
	return Fact{name: name, text: Ranges(list), value: append([]T{}, list...)}
}

// Ranges writes numbers for people: runs become ranges, and a long list is cut.
func Ranges[T ~int | ~int64](list []T) string {
	const shown = 24
	var runs []string
	for i, j := 0, 0; i < len(list) && len(runs) <= shown; i = j {
		for j = i + 1; j < len(list) && list[j] == list[j-1]+1; {
			j++
		}
		if j-i < 3 {
			j = i + 1
			runs = append(runs, fmt.Sprint(int64(list[i])))
		} else {
			runs = append(runs, fmt.Sprintf("%d-%d", list[i], list[j-1]))
		}
	}
	if len(runs) > shown {
		runs[shown] = "..."
	}
	return strings.Join(runs, ", ")
}

// Text returns a word or a sentence. Control characters reach no terminal.
func Text(name, text string) Fact { return Fact{name: name, text: units.Printable(text), value: text} }

// Lines returns sentences, which may be none.
func Lines(name string, lines []string) Fact {
	return Fact{name: name, value: append([]string{}, lines...)}
}

// Bool returns a yes or a no.
func Bool(name string, yes bool) Fact {
	return Fact{name: name, text: map[bool]string{true: "yes", false: "no"}[yes], value: yes}
}

// Hz returns a frequency.
func Hz(name string, f nr.Hz) Fact { return Fact{name: name, unit: "hz", text: f.String(), value: f} }

// Float returns a quantity in a unit such as "µs" or "dB", or none. As text it has at most four
// decimals; in JSON a value that is not finite is null.
func Float(name string, x float64, unit string) Fact {
	f := Fact{name: name, unit: strings.NewReplacer("µ", "u", "%", "percent").Replace(strings.ToLower(unit))}
	f.text = strings.TrimSpace(strconv.FormatFloat(math.Round(x*1e4)/1e4+0, 'f', -1, 64) + " " + unit)
	if !math.IsNaN(x) && !math.IsInf(x, 0) {
		f.value = x
	}
	return f
}

// Floats returns a list of quantities, each as [Float] would.
func Floats(name string, list []float64, unit string) Fact {
	values, texts := make([]any, len(list)), make([]string, len(list))
	for i, x := range list {
		each := Float(name, x, "")
		values[i], texts[i] = each.value, each.text
	}
	f := Float(name, 0, unit)
	f.value, f.text = values, strings.TrimSpace(strings.Join(texts, ", ")+" "+unit)
	return f
}

// Group returns facts that belong together.
func Group(name string, list List) Fact { return Fact{name: name, value: list} }

type (
	table    []List
	sections []List
)

// Table returns rows that have the same facts.
func Table(name string, rows []List) Fact { return Fact{name: name, value: append(table{}, rows...)} }

// Sections returns several groups, each shown under the text of its first fact.
func Sections(name string, groups []List) Fact {
	return Fact{name: name, value: append(sections{}, groups...)}
}

// MarshalJSON writes an object whose keys keep their order.
func (l List) MarshalJSON() ([]byte, error) {
	members := make([][]byte, len(l))
	for i, f := range l {
		value, err := json.Marshal(f.value)
		if err != nil {
			return nil, err
		}
		members[i] = fmt.Appendf(nil, "%q:%s", strings.TrimSuffix(f.name+"_"+f.unit, "_"), value)
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}
