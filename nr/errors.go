package nr

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// ParamError says that one parameter cannot be used, why, and what would work.
type ParamError struct {
	Param  string // as a scenario spells it, with dots between nested keys
	Reason string
}

// Error returns the parameter and the reason.
func (e *ParamError) Error() string { return e.Param + ": " + e.Reason }

// Invalid returns a [ParamError].
func Invalid(param, format string, args ...any) error {
	return &ParamError{param, fmt.Sprintf(format, args...)}
}

// InRange returns a [ParamError] unless low ≤ value ≤ high.
func InRange[T ~int | ~int64](param string, value, low, high T) error {
	switch {
	case low <= value && value <= high:
		return nil
	case low == high:
		return Invalid(param, "%v is out of range; use %v", value, low)
	default:
		return Invalid(param, "%v is out of range; use %v to %v", value, low, high)
	}
}

// OneOf returns a [ParamError] unless value is among the choices.
func OneOf[T comparable](param string, value T, choices ...T) error {
	if slices.Contains(choices, value) {
		return nil
	}
	return Invalid(param, "%v is not allowed; use %s", value, Choices(choices))
}

// Choices writes values for an error message: "a, b or c".
func Choices[T any](values []T) string {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = fmt.Sprint(v)
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " or " + words[last]
	}
	return strings.Join(words, "")
}

// nameOf returns the name of a constant, or the number of one that has none.
func nameOf[T ~int](value T, names ...string) string {
	if value < 0 || int(value) >= len(names) {
		return strconv.Itoa(int(value))
	}
	return names[value]
}

// Within moves the keys that err names below a parent key.
func Within(parent string, err error) error {
	var joined interface{ Unwrap() []error }
	var param *ParamError
	switch {
	case err == nil:
		return nil
	case errors.As(err, &joined):
		var errs []error
		for _, each := range joined.Unwrap() {
			errs = append(errs, Within(parent, each))
		}
		return errors.Join(errs...)
	case errors.As(err, &param):
		return &ParamError{Param: strings.Trim(parent+"."+param.Param, "."), Reason: param.Reason}
	}
	return &ParamError{Param: parent, Reason: err.Error()}
}
