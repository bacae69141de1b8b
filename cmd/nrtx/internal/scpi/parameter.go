package scpi

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// The units that a number may have. A bare number is in the first.
var (
	hertz    = []string{"Hz", "kHz", "MHz", "GHz"}
	dBm      = []string{"dBm"}
	dB       = []string{"dB"}
	dBFS     = []string{"dBFS", "dB"}
	duration = []string{"Tc", "s", "ms", "us", "ns"}
	noUnit   = []string{""}
)

var decimalNumber = regexp.MustCompile(`^([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:\s*[eE]\s*([+-]?)0*([0-9]+))?\s*([A-Za-z]*)$`)

// quantity returns a number with its unit, as it would stand in a scenario.
func (a argument) quantity(allowed []string) (string, *queued) {
	parts := decimalNumber.FindStringSubmatch(a.text)
	if parts == nil || a.quoted {
		return "", dataTypeError.withf("%q is no number", units.Shorten(a.text))
	}
	number, unit := parts[1], slices.IndexFunc(allowed, func(u string) bool { return parts[4] == "" || strings.EqualFold(u, parts[4]) })
	if parts[3] != "" {
		number += "e" + parts[2] + parts[3]
	}
	switch {
	case unit < 0 && allowed[0] == "":
		return "", suffixNotAllowed.withf("%q takes no unit", units.Shorten(a.text))
	case unit < 0:
		return "", invalidSuffix.withf("%q has the wrong unit; use %s", units.Shorten(a.text), nr.Choices(allowed))
	}
	return strings.TrimSpace(number + " " + allowed[unit]), nil
}

// integer returns a whole number from 0 to highest.
func (a argument) integer(highest int) (int, *queued) {
	text, bad := a.quantity(noUnit)
	if bad != nil {
		return 0, bad
	}
	n, err := units.Integer(text)
	if err != nil || n < 0 || n > int64(highest) {
		return 0, outOfRange.withf("%s is no whole number from 0 to %d", units.Shorten(text), highest)
	}
	return int(n), nil
}

func (a argument) is(word string) bool { return !a.quoted && strings.EqualFold(a.text, word) }

// isInfinite also takes SCPI's number for that, however a script has written it back.
func (a argument) isInfinite() bool {
	number, _ := strconv.ParseFloat(a.text, 64) // 0 if it is none
	return !a.quoted && number >= 9.9e37 && number != 9.91e37
}

// boolean takes a number as on unless it rounds to 0 (SCPI 7.3).
func (a argument) boolean() (bool, *queued) {
	if a.is("ON") || a.is("OFF") {
		return a.is("ON"), nil
	}
	text, bad := a.quantity(noUnit)
	number, err := strconv.ParseFloat(text, 64)
	if bad != nil || err != nil {
		return false, illegalValue.withf("%q is neither on nor off; use ON, OFF, 1 or 0", units.Shorten(a.text))
	}
	return math.Round(number) != 0, nil
}

// What SCPI 7.2.1 answers for values that are no numbers.
const (
	infinity   = "9.9E37"
	notANumber = "9.91E37"
)

func formatInt[T ~int | ~int64](n T) string { return strconv.FormatInt(int64(n), 10) }

// formatDB leaves out what summing has added beyond a millionth of a decibel.
func formatDB[T ~float64](x T) string {
	return strconv.FormatFloat(math.Round(float64(x)*1e6)/1e6+0, 'f', -1, 64)
}

func formatBool[T ~bool](on T) string {
	if on {
		return "1"
	}
	return "0"
}

var plainText = strings.NewReplacer(`"`, `""`, "\n", "; ", "±", "+/-", "·", "*")

// formatString returns a string of printable ASCII, which is all that VISA libraries decode.
func formatString(text string) string {
	return `"` + strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, plainText.Replace(units.ASCII(text))) + `"`
}

func formatStrings(list []string) string {
	quoted := make([]string, max(len(list), 1))
	quoted[0] = `""`
	for i, text := range list {
		quoted[i] = formatString(text)
	}
	return strings.Join(quoted, ",")
}
