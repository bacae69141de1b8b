package units

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
)

var (
	// A unit follows the number, or goes before it as in RRC's kHz30 and dB-3.
	quantity = regexp.MustCompile(`^([a-z]*) ?([+-]?[.,]?[0-9](?:[0-9.,_' ]{0,40}[0-9])?\.?)(e[+-]?[0-9]{1,2})? *([a-z/]*)$`)
	grouped  = regexp.MustCompile(`^[+-]?[1-9][0-9]{0,2}([,_' ][0-9]{3})+(\.[0-9]*)?$`)
	decimal  = regexp.MustCompile(`^[+-]?[0-9]*[.,]?[0-9]*$`)

	typography = strings.NewReplacer(
		"\u2212", "-", "\u2013", "-", "\u2014", "-", "\u2010", "-", "\u2011", "-", // minus signs and dashes
		"\u00b5", "u", "\u03bc", "u", // the micro sign, and mu
		"\u00a0", " ", "\u2009", " ", "\u202f", " ", "\t", " ", "\u2019", "'",
	)
)

var errNoNumber = errors.New("no number")

// ASCII returns trimmed text with the dashes, spaces and micro signs of word processors replaced.
func ASCII(text string) string { return strings.TrimSpace(typography.Replace(text)) }

// Plain is [ASCII] in lower case.
func Plain(text string) string { return ASCII(strings.ToLower(text)) }

// split reads a number exactly, and its unit in lower case.
func split(text string) (value *big.Rat, unit string, err error) {
	parts := quantity.FindStringSubmatch(Plain(text))
	if parts == nil || parts[1] != "" && parts[4] != "" {
		return nil, "", errNoNumber
	}
	digits := parts[2]
	switch comma := strings.Contains(digits, ","); {
	case comma && grouped.MatchString(digits) && decimal.MatchString(digits):
		return nil, "", fmt.Errorf("the comma in %q could mark decimals or thousands; write %s or %s",
			text, strings.Replace(digits, ",", ".", 1), strings.Replace(digits, ",", "", 1))
	case grouped.MatchString(digits):
		digits = strings.NewReplacer(",", "", "_", "", "'", "", " ", "").Replace(digits)
	case decimal.MatchString(digits):
		digits = strings.Replace(digits, ",", ".", 1)
	default:
		return nil, "", errNoNumber
	}
	value, ok := new(big.Rat).SetString(digits + parts[3])
	if !ok {
		return nil, "", errNoNumber
	}
	return value, parts[1] + parts[4], nil
}

// kind is a quantity and how people write it.
type kind struct {
	name    string           // with its article
	example string           // of what works
	base    string           // the unit that the result counts
	scales  map[string]int64 // by unit
}

// read returns a value in base units.
func (k kind) read(text string) (value *big.Rat, unit string, err error) {
	value, unit, err = split(text)
	scale, known := k.scales[unit]
	switch {
	case errors.Is(err, errNoNumber) || err == nil && !known:
		return nil, "", fmt.Errorf("%q is not %s; write it like %s", Shorten(text), k.name, k.example)
	case err != nil:
		return nil, "", err
	}
	return value.Mul(value, big.NewRat(scale, 1)), unit, nil
}

// whole refuses to round.
func (k kind) whole(text string, value *big.Rat) (int64, error) {
	switch {
	case !value.IsInt():
		return 0, fmt.Errorf("%q is no whole number%s; write it like %s", text, k.base, k.example)
	case value.Num().BitLen() > 62:
		return 0, fmt.Errorf("%q is too large; write it like %s", text, k.example)
	}
	return value.Num().Int64(), nil
}

// Shorten cuts text to a length that suits an error message.
func Shorten(text string) string {
	if runes := []rune(text); len(runes) > 40 {
		return string(runes[:40]) + "..."
	}
	return text
}
