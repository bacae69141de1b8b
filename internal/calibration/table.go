// Package calibration turns a user's table of measured power into a radio's gain and digital level.
// It interpolates between measurements, and never goes beyond them.
package calibration

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

const (
	maxBytes = 4 << 20
	// MaxGap is the most by which two frequencies may differ for those between them to be interpolated.
	// Further apart, a front end may have changed its band or its filter.
	MaxGap = 200 * nr.MHz
)

// Table is measurements, in order of frequency and then of gain.
type Table []measurement

// measurement is the power that a digital level gave.
type measurement struct {
	frequency   nr.Hz
	gain, level nr.DB
	power       nr.DBm
}

var columns = []string{"frequency", "gain", "level", "power"}

// Read reads CSV whose first line names the columns. Errors start with the number of the line.
func Read(r io.Reader) (Table, error) {
	limited := &io.LimitedReader{R: r, N: maxBytes + 1}
	var table Table
	var header []string
	lines := bufio.NewScanner(limited)
	for number := 1; lines.Scan() && limited.N > 0; number++ {
		line, _, _ := strings.Cut(strings.TrimPrefix(lines.Text(), "\ufeff"), "#")
		fields := split(line)
		if strings.Join(fields, "") == "" {
			continue
		}
		if header == nil {
			if header = fields; !slices.Equal(slices.Sorted(slices.Values(header)), slices.Sorted(slices.Values(columns))) {
				return nil, fmt.Errorf("line %d: it must name the columns; write %s", number, strings.Join(columns, ","))
			}
			continue
		}
		m, err := parse(header, fields)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		table = append(table, m)
	}
	switch {
	case limited.N == 0:
		return nil, fmt.Errorf("it is larger than %d MiB, which is the limit", maxBytes>>20)
	case lines.Err() != nil:
		return nil, fmt.Errorf("it is no table of text: %w", lines.Err())
	case table == nil:
		return nil, errors.New("it has no measurements; add lines such as 3.5 GHz,60,-15,-32.4")
	}
	return table, table.sort()
}

// split cuts a line at semicolons, as spreadsheets write them beside decimal commas, or else at commas.
func split(line string) []string {
	separator := ","
	if strings.Contains(line, ";") {
		separator = ";"
	}
	fields := strings.Split(line, separator)
	for i, field := range fields {
		fields[i] = strings.Trim(units.Plain(field), `"`)
	}
	return fields
}

func parse(header, fields []string) (m measurement, err error) {
	if len(fields) != len(header) {
		return m, fmt.Errorf("it has %d values; give %s", len(fields), strings.Join(header, ","))
	}
	field := func(name string) string { return fields[slices.Index(header, name)] }
	var errs [4]error
	m.frequency, errs[0] = units.Frequency(field("frequency"), 0)
	m.gain, errs[1] = units.Decibels(field("gain"))
	m.level, errs[2] = units.Decibels(field("level"))
	m.power, errs[3] = units.Power(field("power"))
	const limit = 200 // dB
	if err := cmp.Or(errs[:]...); err != nil {
		return m, err
	}
	if m.frequency <= 0 || m.level > 0 || max(math.Abs(float64(m.gain)), float64(-m.level), math.Abs(float64(m.power))) > limit {
		return m, fmt.Errorf("it cannot have been measured; give a positive frequency, a level of at most 0 dBFS, and all within %d dB", limit)
	}
	return m, nil
}

func (t Table) sort() error {
	order := func(a, b measurement) int {
		return cmp.Or(cmp.Compare(a.frequency, b.frequency), cmp.Compare(a.gain, b.gain))
	}
	slices.SortFunc(t, order)
	for i := 1; i < len(t); i++ {
		if order(t[i-1], t[i]) == 0 {
			return fmt.Errorf("a gain of %g dB at %v is measured twice; keep one", t[i].gain, t[i].frequency)
		}
	}
	return nil
}

// At returns the curve at a frequency. Between two frequencies it has the gains that both have.
func (t Table) At(f nr.Hz) (Curve, error) {
	next := slices.IndexFunc(t, func(m measurement) bool { return m.frequency >= f })
	switch {
	case next >= 0 && t[next].frequency == f:
		return t.measuredAt(f), nil
	case next <= 0:
		return nil, fmt.Errorf("the power table covers %v to %v, not %v; measure there", t[0].frequency, t[len(t)-1].frequency, f)
	}
	low, high := t[next-1].frequency, t[next].frequency
	if high-low > MaxGap {
		return nil, fmt.Errorf("the power table has nothing between %v and %v; measure at %v, or at most %v apart", low, high, f, MaxGap)
	}
	var curve Curve
	share, above := float64(f-low)/float64(high-low), t.measuredAt(high)
	for _, a := range t.measuredAt(low) {
		if i, found := slices.BinarySearchFunc(above, a.gain, byGain); found {
			curve = append(curve, measurement{f, a.gain, between(a.level, above[i].level, share), between(a.power, above[i].power, share)})
		}
	}
	if curve == nil {
		return nil, fmt.Errorf("the power table has no gain at both %v and %v; measure the same gains at each", low, high)
	}
	return curve, nil
}

func (t Table) measuredAt(f nr.Hz) Curve {
	return Curve(slices.DeleteFunc(slices.Clone(t), func(m measurement) bool { return m.frequency != f }))
}

func byGain(m measurement, gain nr.DB) int { return cmp.Compare(m.gain, gain) }

func between[T ~float64](a, b T, share float64) T { return a + (b-a)*T(share) }
