package sweeptest

import (
	"errors"
	"fmt"
	"regexp"

	"github.com/nrtx/nrtx/nr"
)

var (
	number      = regexp.MustCompile(`-?[0-9]+(\.[0-9]+)?`)
	wholeNumber = regexp.MustCompile(`-?[0-9]+`)
)

// causes returns each error that err joins. One that blames no key has an empty one.
func causes(err error) (all []nr.ParamError) {
	var joined interface{ Unwrap() []error }
	var param *nr.ParamError
	switch {
	case errors.As(err, &joined):
		for _, each := range joined.Unwrap() {
			all = append(all, causes(each)...)
		}
	case errors.As(err, &param):
		all = append(all, *param)
	case err != nil:
		all = append(all, nr.ParamError{Reason: err.Error()})
	}
	return all
}

// Gist returns the key and the numbers of each error that err joins, so that a pin outlasts a
// change of wording.
func Gist(err error) (gist []string) {
	for _, c := range causes(err) {
		gist = append(append(gist, c.Param), number.FindAllString(c.Reason, -1)...)
	}
	return gist
}

// Refusal is such a gist in one string, as in "rb[52 0 51]". It is "true" for an error that blames no
// key, and "false" for none.
func Refusal(err error) (text string) {
	if err == nil {
		return "false"
	}
	for _, c := range causes(err) {
		if c.Param == "" {
			text += "true"
		} else {
			text += fmt.Sprint(c.Param, wholeNumber.FindAllString(c.Reason, -1))
		}
	}
	return text
}
