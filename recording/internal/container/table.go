package container

import (
	"bufio"
	"cmp"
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
	for _, c := range t.columns {
		s.Rate = cmp.Or(s.Rate, c.rate())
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
			Open: func() (array.Pair, error) { return cells.Every(int64(len(t.columns)), int64(i)), c.check() },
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

var settingLine = regexp.MustCompile(`^[#% "]*([^:=;,\t"]{1,60})["\s]*[:=;,\t]["\s]*([^;"\t]*?)[\s;,"]*$`)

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
