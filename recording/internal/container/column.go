package container

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/internal/units"
)

// column follows the cells of one column. A fault in it matters only if the column is used.
type column struct {
	name    string
	kind    byte
	count   int
	endedAt int // the line of its first empty cell
	fault   error

	first, last, longestStep float64
	rising                   bool // as an index or a time is

	point, comma, unmarked bool // it has a number with that mark, or with none
	decimals               bool // it has a mark that cannot stand for thousands
}

var thousands = regexp.MustCompile(`^[^0-9.,]?[1-9][0-9]{0,2}[.,][0-9]{3}$`)

func (c *column) take(cell string, line int) complex128 {
	if c.fault != nil {
		return 0
	}
	v, kind := parseCell(cell)
	if kind == emptyCell {
		if c.endedAt == 0 {
			c.endedAt = line
		}
		return 0
	}
	point, comma := strings.Contains(cell, "."), strings.Contains(cell, ",")
	c.point, c.comma, c.unmarked = c.point || point, c.comma || comma, c.unmarked || !point && !comma
	c.decimals = c.decimals || (point || comma) && !thousands.MatchString(cell)
	switch {
	case c.endedAt != 0:
		c.fault = fmt.Errorf("line %d has no value in column %s", c.endedAt, array.Quote(c.name))
	case kind == textCell || kind == complexCell && c.kind == realCell:
		c.fault = fmt.Errorf("line %d has %.24q in column %s, which is no number like those above it", line, cell, array.Quote(c.name))
	case c.point && c.comma:
		c.fault = fmt.Errorf("by line %d, column %s has both points and commas, so that either could mark thousands", line, array.Quote(c.name))
	}
	if c.count == 0 {
		c.first, c.last = real(v), real(v)
	}
	step := real(v) - c.last // NaN after what is not finite
	c.last, c.rising, c.longestStep = real(v), c.rising && step >= 0, max(c.longestStep, step)
	c.count++
	return v
}

// check returns why the column cannot be used, once all its cells are taken.
func (c *column) check() error {
	if c.fault == nil && (c.point || c.comma) && c.unmarked && !c.decimals {
		return fmt.Errorf("column %s seems to be whole numbers with a mark for thousands, which could also be decimals; export a copy without the marks", array.Quote(c.name))
	}
	return c.fault
}

var (
	timeName   = regexp.MustCompile(`^(?:t|time)[ _(\[/]*(|s|sec|seconds|ms|us|ns)[)\]]?$`)
	secondsPer = map[string]float64{"": 1, "s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
)

// rate returns the sample rate, if this is a column of times.
func (c *column) rate() Figure {
	const (
		lowestRate = 1e6  // below it, a time with no unit is not in seconds
		lastDigit  = 1e-5 // of a time that is printed with six
	)
	unit, span := timeName.FindStringSubmatch(units.Plain(c.name)), c.last-c.first
	if unit == nil {
		return Figure{}
	}
	step := span / float64(c.count-1)
	rate := 1 / (step * secondsPer[unit[1]])
	switch whole := math.Round(rate/1e3) * 1e3; {
	case unit[1] == "" && (c.fault != nil || !(span > 0 && rate >= lowestRate)):
		return Figure{}
	case c.fault != nil || !c.rising || !(span > 0) || c.longestStep > 1.5*step+lastDigit*math.Abs(c.last):
		return Figure{Doubt: fmt.Errorf("its column %s does not rise in even steps, and so gives no rate; add --rate", array.Quote(c.name))}
	case math.Abs(whole-rate) < lastDigit*rate:
		return Figure{Value: whole}
	}
	return Figure{Value: rate}
}
