package container

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

// shortestSignal is a symbol at the lowest rate. Shorter arrays beside a longer one are settings.
const shortestSignal = 128

// candidate is a way to take one or two variables as a signal.
type candidate struct {
	parts    []array.Variable // one, or the vectors of I and of Q
	time     axis
	channels axis
	iq       axis // of a real array, which holds I and then Q along it
}

// axis is a dimension of an array, with its step through the values in the file's order.
type axis struct{ size, step int64 }

func (c candidate) String() string {
	if len(c.parts) == 1 {
		return c.parts[0].String()
	}
	return fmt.Sprintf("%s,%s (%d real each)", array.Quote(c.parts[0].Name), array.Quote(c.parts[1].Name), c.time.size)
}

func fromVariables(parse func(*io.SectionReader, *array.Spool) ([]array.Variable, error)) func(Request) (Signal, error) {
	return func(r Request) (Signal, error) {
		variables, err := parse(r.Data, r.Spool)
		if err != nil {
			return Signal{}, err
		}
		return signalOf(variables, r.Variable)
	}
}

// signalOf opens the signal that is named, or the only one, with the figures that stand beside it.
func signalOf(variables []array.Variable, name string) (Signal, error) {
	numeric := slices.DeleteFunc(slices.Clone(variables), func(v array.Variable) bool { return v.Open == nil })
	c, err := choose(numeric, name)
	if err != nil {
		return Signal{}, err
	}
	s, err := c.open()
	s.Rate, s.Frequency = figures(numeric, c.parts[0].Name)
	s.Polar = slices.ContainsFunc(variables, func(v array.Variable) bool { return v.Name == "Format" && v.Text == "polar" }) // as R&S has it
	return s, err
}

func choose(variables []array.Variable, name string) (candidate, error) {
	if name != "" {
		return named(variables, name)
	}
	found := candidates(variables)
	isShort := func(c candidate) bool { return c.time.size < shortestSignal }
	if long := slices.DeleteFunc(slices.Clone(found), isShort); len(long) > 0 {
		found = long
	}
	switch len(found) {
	case 0:
		return candidate{}, fmt.Errorf("it holds %s, and no signal that says so by being complex or by its names; "+
			"if two of them are I and Q, name them as in --variable A,B", array.Largest(variables))
	case 1:
		return found[0], nil
	}
	return candidate{}, fmt.Errorf("it holds several signals: %s; pick one with --variable", array.List(found))
}

// named finds a variable, or two with a comma between them.
func named(variables []array.Variable, name string) (candidate, error) {
	find := func(name string) (found []array.Variable) {
		if i := slices.IndexFunc(variables, func(v array.Variable) bool { return v.Name == strings.TrimSpace(name) }); i >= 0 {
			return variables[i : i+1]
		}
		return nil
	}
	if whole := find(name); whole != nil {
		if c, ok := ofArray(whole[0]); ok {
			return c, nil
		}
		return candidate{}, fmt.Errorf("%v is no signal: a complex vector, a column or a row for each channel, or two real ones as in --variable A,B", whole[0])
	}
	i, q, _ := strings.Cut(name, ",")
	parts := slices.Concat(find(i), find(q))
	if len(parts) != 2 {
		return candidate{}, fmt.Errorf("it has no variable %.80q, but holds %s", name, array.Largest(variables))
	}
	if !isRealVector(parts[0]) || !isRealVector(parts[1]) {
		return candidate{}, fmt.Errorf("%v and %v are not both real vectors", parts[0], parts[1])
	}
	return ofParts(parts[0], parts[1]), nil
}

func candidates(variables []array.Variable) (found []candidate) {
	quadrature := map[string]array.Variable{}
	for _, v := range variables {
		if stem, ok := quadratureName.stem(v.Name); ok && isRealVector(v) {
			quadrature[stem] = v
		}
	}
	for _, v := range variables {
		stem, isInPhase := inPhaseName.stem(v.Name)
		if q, paired := quadrature[stem]; paired && isInPhase && isRealVector(v) {
			found = append(found, ofParts(v, q))
		} else if c, ok := ofArray(v); ok {
			found = append(found, c)
		}
	}
	return found
}

// partName matches the word for I or for Q in a name: I, rx_i, Real part (V), dataRe, I1.
type partName struct{ *regexp.Regexp }

func newPartName(words string) partName {
	return partName{regexp.MustCompile(`(?:^|[^a-z])(` + words + `)(?:$|[^a-z])`)}
}

var (
	inPhaseName    = newPartName(`i|re|real|in[-_ ]?phase(?:\W*i)?`)
	quadratureName = newPartName(`q|im|imag|imaginary|quad|quadrature(?:\W*q)?`)
	camelCase      = regexp.MustCompile(`([a-z])([A-Z])|([A-Z])([A-Z][a-z])`)
	spaces         = regexp.MustCompile(`\s+`)
)

// stem returns a name without that word, which the names of I and Q have in common.
func (p partName) stem(name string) (string, bool) {
	name = strings.ToLower(camelCase.ReplaceAllString(name, "$1$3 $2$4"))
	all := p.FindAllStringSubmatchIndex(name, -1)
	if all == nil {
		return "", false
	}
	word := all[len(all)-1]
	return spaces.ReplaceAllString(name[:word[2]]+"|"+name[word[3]:], ""), true
}

// axes returns the dimensions that are longer than 1, the longest first.
func axes(v array.Variable) (list []axis) {
	shape, step := slices.Clone(v.Shape), int64(1)
	if !v.ColumnMajor {
		slices.Reverse(shape)
	}
	for _, n := range shape {
		if n > 1 {
			list = append(list, axis{int64(n), step})
		}
		step *= int64(n)
	}
	if v.Count() == 0 {
		return nil
	}
	if v.ColumnMajor { // of equal sizes, the first dimension is time
		slices.Reverse(list)
	}
	slices.SortStableFunc(list, func(a, b axis) int { return int(a.size - b.size) })
	slices.Reverse(list)
	return list
}

func isRealVector(v array.Variable) bool { return !v.Complex && len(axes(v)) == 1 }

func ofParts(i, q array.Variable) candidate {
	return candidate{parts: []array.Variable{i, q}, time: axis{i.Count(), 1}, channels: axis{size: 1}}
}

// ofArray takes the longest dimension for time.
func ofArray(v array.Variable) (c candidate, ok bool) {
	c = candidate{parts: []array.Variable{v}, channels: axis{size: 1}}
	switch dimensions := axes(v); {
	case v.Complex && len(dimensions) == 1:
		c.time = dimensions[0]
	case v.Complex && len(dimensions) == 2 && dimensions[1].size <= MaxChannels:
		c.time, c.channels = dimensions[0], dimensions[1]
	case !v.Complex && len(dimensions) == 2 && dimensions[1].size == 2:
		c.time, c.iq = dimensions[0], dimensions[1]
	default:
		return c, false
	}
	return c, true
}

func (c candidate) open() (Signal, error) {
	first, last := c.parts[0], c.parts[len(c.parts)-1]
	values, err := first.Open()
	if err != nil {
		return Signal{}, err
	}
	if len(c.parts) == 2 {
		q, err := last.Open()
		if err != nil {
			return Signal{}, err
		}
		values.Im = q.Re
	} else if !first.Complex {
		values.Im = values.Re.Every(1, c.iq.step)
	}
	values.Scale = first.Type.FullScale()
	switch {
	case first.Count() != last.Count():
		return Signal{}, fmt.Errorf("%v and %v differ in length", first, last)
	case last.Type.FullScale() != values.Scale:
		return Signal{}, errors.New("its I and Q are numbers of different types")
	}
	s := Signal{Length: c.time.size, Type: first.Type}
	for channel := range c.channels.size {
		s.Channels = append(s.Channels, values.Every(c.time.step, channel*c.channels.step))
	}
	return s, nil
}
