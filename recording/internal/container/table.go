package container

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/internal/units"
)

const maxColumns = 256

// table is CSV, or any text with a sample on each line. Each column of numbers is a variable.
type table struct {
	separator separator
	above     []string // the lines before the first row
	named     bool     // one of them names the columns
	columns   []*column
}

// column follows the cells of one column. A fault in it matters only if the column is used.
type column struct {
	name         string
	kind         byte
	count        int
	first, last  float64
	rising       bool // as an index or a time is
	point, comma bool // which marks its numbers have
	endedAt      int  // the line of its first empty cell
	fault        error
}

func readTable(r Request) (Signal, error) {
	t, err := layOutTable(headLines(headOf(r.Data, headBytes)))
	if err != nil {
		return Signal{}, err
	}
	rows, err := r.Spool.Add(func(w io.Writer) error { return t.convert(w, io.NewSectionReader(r.Data, 0, r.Data.Size())) })
	if err != nil {
		return Signal{}, err
	}
	name := r.Variable
	if name == "" && !t.named {
		name = t.onlyPair()
	}
	s, err := signalOf(slices.Concat(t.variables(rows), settings(t.above)), name)
	if s.Rate == (Figure{}) {
		s.Rate.Value = t.rateByTime()
	}
	return s, err
}

// layOutTable finds the first row and the header among the first lines.
func layOutTable(head []string) (*table, error) {
	t := &table{separator: separatorOf(head)}
	usual, rows := usualRow(t.separator, head)
	if rows == 0 || len(usual) > maxColumns {
		return nil, fmt.Errorf("its first lines are no table with a sample on each: an I and a Q, or a complex number, in at most %d columns", maxColumns)
	}
	kinds := func(line string) string {
		if isComment(line) {
			return ""
		}
		return kindsOf(t.separator.split(line))
	}
	first := slices.IndexFunc(head, func(line string) bool { return numbersIn(kinds(line)) >= numbersIn(usual) })
	names, at := t.header(head[:first], len(usual))
	if names != nil { // no row below it is passed over, however poor
		first = at + 1 + slices.IndexFunc(head[at+1:], func(line string) bool { return numbersIn(kinds(line)) > 0 })
	}
	t.above, t.named = head[:first], names != nil
	for i := range min(max(len(names), len(usual), len(kinds(head[first]))), maxColumns) {
		if t.named && i >= len(names) {
			break
		}
		c := &column{name: strconv.Itoa(i + 1), kind: realCell, rising: true}
		if i < len(names) && names[i] != "" {
			c.name = names[i]
		}
		if i < len(usual) && usual[i] == complexCell {
			c.kind = complexCell
		}
		t.columns = append(t.columns, c)
	}
	return t, nil
}

// header returns the last line that names an I and a Q, or else the last line if it has a word for
// each column.
func (t *table) header(above []string, columns int) (names []string, at int) {
	isNamed := func(cells []string, part partName) bool {
		return slices.ContainsFunc(cells, func(cell string) bool { _, ok := part.stem(cell); return ok })
	}
	last := true
	for i, line := range slices.Backward(above) {
		cells := t.separator.split(strings.TrimLeft(line, "#% "))
		if numbersIn(kindsOf(cells)) > 0 {
			last = false
		} else if len(cells) >= 2 && (len(cells) <= columns || t.separator != ' ') && isNamed(cells, inPhaseName) && isNamed(cells, quadratureName) {
			return cells, i
		} else if last && len(cells) == columns && !isComment(line) {
			names, at = cells, i
		}
		last = last && len(cells) == 0
	}
	return names, at
}

// convert writes each row as a cf32 for each column.
func (t *table) convert(w io.Writer, text io.Reader) error {
	var row []byte
	s, line := lines(text), 0
	for s.Scan() {
		line++
		content := s.Text()
		cells := t.separator.split(strings.TrimSuffix(content, "\x1a")) // DOS ends a file with it
		if line <= len(t.above) || len(cells) == 0 || isComment(content) {
			continue
		}
		if len(cells) > len(t.columns) {
			return fmt.Errorf("line %d has %d cells, but the table has %d columns; commas cannot both divide cells and mark decimals", line, len(cells), len(t.columns))
		}
		row = row[:0]
		for i, c := range t.columns {
			var cell string
			if i < len(cells) {
				cell = cells[i]
			}
			v := c.take(cell, line)
			row = le.AppendUint32(le.AppendUint32(row, math.Float32bits(float32(real(v)))), math.Float32bits(float32(imag(v))))
		}
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	if errors.Is(s.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d KiB", line+1, headBytes>>10)
	}
	return s.Err()
}

func (c *column) take(cell string, line int) complex128 {
	if c.fault != nil {
		return 0
	}
	v, kind := parseCell(cell)
	c.point = c.point || strings.Contains(cell, ".")
	c.comma = c.comma || strings.Contains(cell, ",")
	switch {
	case kind == emptyCell:
		if c.endedAt == 0 {
			c.endedAt = line
		}
		return 0
	case c.endedAt != 0:
		c.fault = fmt.Errorf("line %d has no value in column %s", c.endedAt, array.Quote(c.name))
	case kind == textCell || kind == complexCell && c.kind == realCell:
		c.fault = fmt.Errorf("line %d has %.24q in column %s, which is no number like those above it", line, cell, array.Quote(c.name))
	case c.point && c.comma:
		c.fault = fmt.Errorf("by line %d, column %s has both points and commas, so that either could mark thousands", line, array.Quote(c.name))
	}
	if c.count == 0 {
		c.first = real(v)
	} else if real(v) < c.last {
		c.rising = false
	}
	c.last = real(v)
	c.count++
	return v
}

// variables returns the columns, which lie in rows as convert wrote them.
func (t *table) variables(rows io.ReaderAt) (list []array.Variable) {
	cells := array.Packed(rows, array.Float32, 0).Interleaved()
	for i, c := range t.columns {
		count := c.count
		if c.fault != nil {
			count = max(count, 2) // so that it is found, and then gives its fault
		}
		list = append(list, array.Variable{
			Name: c.name, Shape: []int{count}, Complex: c.kind == complexCell, Type: array.Float32,
			Open: func() (array.Pair, error) { return cells.Every(int64(len(t.columns)), int64(i)), c.fault },
		})
	}
	return list
}

// onlyPair names the two columns of a table with no header that can be I and Q, if just two can.
func (t *table) onlyPair() string {
	var names []string
	for _, c := range t.columns {
		isText, isCounter := c.count <= 1 && c.fault != nil, c.rising && c.last > c.first && c.fault == nil
		if c.kind == complexCell {
			return ""
		} else if len(t.columns) == 2 || c.count > 0 && !isText && !isCounter {
			names = append(names, c.name)
		}
	}
	if len(names) != 2 {
		return ""
	}
	return strings.Join(names, ",")
}

var (
	timeName    = regexp.MustCompile(`^(?:t|time)[ _(\[/]*(|s|sec|seconds|ms|us|ns)[)\]]?$`)
	secondsPer  = map[string]float64{"": 1, "s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
	settingLine = regexp.MustCompile(`^[#% "]*([^:=;,\t"]{1,60})["\s]*[:=;,\t]["\s]*([^;"\t]*?)[\s;,"]*$`)
)

// rateByTime returns the rate that a column of times gives, or 0.
func (t *table) rateByTime() float64 {
	const (
		lowestRate = 1e6  // below it, a time with no unit is not in seconds
		printing   = 1e-5 // the error of a time with six digits
	)
	for _, c := range t.columns {
		unit := timeName.FindStringSubmatch(units.Plain(c.name))
		if unit == nil || c.fault != nil || !c.rising || c.last <= c.first {
			continue
		}
		rate := float64(c.count-1) / (c.last - c.first) / secondsPer[unit[1]]
		if whole := math.Round(rate/1e3) * 1e3; math.Abs(whole-rate) < printing*rate {
			rate = whole
		}
		if unit[1] != "" || rate >= lowestRate {
			return rate
		}
	}
	return 0
}

// settings returns the lines above a table that give a name its value, as "Fs;3,072E+007" and
// "# sample rate = 30.72 MHz" do.
func settings(above []string) (list []array.Variable) {
	for _, line := range above {
		match := settingLine.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		v := array.Variable{Name: strings.TrimSpace(match[1]), Text: match[2]}
		value, kind := parseCell(match[2])
		if hertz, err := units.Frequency(match[2], 0); kind == textCell && err == nil {
			value, kind = complex(float64(hertz), 0), realCell
		}
		if kind == realCell {
			stored := strings.NewReader(string(le.AppendUint64(nil, math.Float64bits(real(value)))))
			v.Open = func() (array.Pair, error) {
				return array.Pair{Re: array.Packed(stored, array.Type{Kind: array.Float, Size: 8}, 0)}, nil
			}
		}
		list = append(list, v)
	}
	return list
}
