package container

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

// What people and instruments call the rate and the frequency, in lower case and without
// punctuation. xdelta and inputcenter are Keysight's; clock and cfrequency are R&S's.
var (
	rateName      = regexp.MustCompile(`^(?:rx|iq)?(?:fs|sr|rate|srate|clock|fsamp(?:le)?|samp(?:le|ling)?(?:rate|freq|frequency))([kmg]?)(?:hz|sps|ss)?$`)
	intervalName  = regexp.MustCompile(`^xdelta()$`)
	frequencyName = regexp.MustCompile(`^(?:rx|rf)?(?:fc|fcenter|inputcenter|(?:c|center|centre|carrier)?(?:freq|frequency))([kmg]?)(?:hz)?$`)

	scopeOfName = regexp.MustCompile(`^(?:.*\.|Ch\d+_)?`) // a struct, or a channel of R&S
	punctuation = regexp.MustCompile(`[^a-z0-9]`)
	prefixes    = map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
)

// lowestFrequency is below any radio's. A smaller number is in some other unit, or is no carrier.
const lowestFrequency = 1e5

// claim is a figure as one variable gives it.
type claim struct {
	name  string
	value float64
}

func (c claim) String() string { return fmt.Sprintf("%s = %g Hz", array.Quote(c.name), c.value) }

// figures returns the rate and the frequency that stand beside a signal.
func figures(variables []array.Variable, signal string) (rate, frequency Figure) {
	rates := claims(variables, rateName)
	for _, interval := range claims(variables, intervalName) {
		rates = append(rates, claim{interval.name, math.Round(1e3/interval.value) / 1e3})
	}
	frequencies := slices.DeleteFunc(claims(variables, frequencyName), func(c claim) bool { return c.value < lowestFrequency })
	return agree(rates, signal, "--rate"), agree(frequencies, signal, "--frequency")
}

func claims(variables []array.Variable, names *regexp.Regexp) (list []claim) {
	for _, v := range variables {
		if v.Count() != 1 || v.Complex {
			continue
		}
		own := v.Name[len(scopeOfName.FindString(v.Name)):]
		match := names.FindStringSubmatch(punctuation.ReplaceAllString(strings.ToLower(own), ""))
		if match == nil {
			continue
		}
		// A variable that cannot be read says nothing.
		if values, err := v.Open(); err == nil {
			if value, err := values.Re.First(); err == nil && value > 0 {
				list = append(list, claim{v.Name, value * prefixes[match[1]]})
			}
		}
	}
	return list
}

// agree returns the one value of some claims. Those in the signal's own struct go first.
func agree(all []claim, signal, flag string) Figure {
	elsewhere := func(c claim) bool { return scopeOfName.FindString(c.name) != scopeOfName.FindString(signal) }
	if own := slices.DeleteFunc(slices.Clone(all), elsewhere); len(own) > 0 {
		all = own
	}
	switch {
	case len(all) == 0:
		return Figure{}
	case slices.ContainsFunc(all, func(c claim) bool { return math.Abs(c.value-all[0].value) > 1 }):
		return Figure{Doubt: fmt.Errorf("it gives %s; say which holds with %s", array.List(all), flag)}
	}
	return Figure{Value: all[0].value}
}
