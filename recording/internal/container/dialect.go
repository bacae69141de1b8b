package container

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/nrtx/nrtx/internal/units"
)

// lines reads text in UTF-8 or, by its mark, UTF-16, with any line ends.
func lines(r io.Reader) *bufio.Scanner {
	s := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	s.Buffer(nil, headBytes)
	s.Split(func(data []byte, atEOF bool) (advance int, line []byte, err error) {
		switch end := bytes.IndexAny(data, "\r\n"); {
		case end < 0 && atEOF && len(data) > 0:
			return len(data), data, nil
		case end < 0 || end == len(data)-1 && !atEOF: // a line feed may follow
			return 0, nil, nil
		case bytes.HasPrefix(data[end:], []byte("\r\n")):
			return end + 2, data[:end], nil
		default:
			return end + 1, data[:end], nil
		}
	})
	return s
}

// headLines returns the whole lines at the start of a file.
func headLines(head []byte) (list []string) {
	for s := lines(bytes.NewReader(head)); s.Scan(); {
		list = append(list, s.Text())
	}
	if len(head) == headBytes && len(list) > 0 {
		return list[:len(list)-1]
	}
	return list
}

// isTable reports whether a file starts as text with rows of numbers.
func isTable(head []byte) bool {
	isControl := func(r rune) bool { return r < ' ' && r != '\t' }
	list := headLines(head)
	if slices.ContainsFunc(list, func(line string) bool { return strings.ContainsFunc(line, isControl) }) {
		return false
	}
	_, rows := usualRow(separatorOf(list), list)
	return rows >= 2
}

// separator divides a line into cells. A space stands for any run of blanks.
type separator rune

func (s separator) split(line string) []string {
	var cells []string
	switch {
	case strings.Contains(line, `"`):
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = rune(s), true, s != '\t'
		cells, _ = r.Read() // with lazy quotes any line will do
	case s == ' ':
		cells = strings.Fields(line)
	default:
		cells = strings.Split(line, string(s))
	}
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// separatorOf returns the separator that leaves the most numbers and the least else.
func separatorOf(list []string) separator {
	score := func(s separator) (sum int) {
		for _, line := range list {
			if kinds := kindsOf(s.split(line)); isRow(kinds) && !isComment(line) {
				sum += 2*numbersIn(kinds) - min(strings.Count(kinds, string(textCell)), 1)
			}
		}
		return sum
	}
	best, most := separator(','), 0
	for _, s := range []separator{'\t', ';', '|', ',', ' '} {
		if n := score(s); n > most {
			best, most = s, n
		}
	}
	return best
}

// The kinds of cells. Those of a line make a string.
const (
	emptyCell   = '-'
	textCell    = 't'
	realCell    = 'r'
	complexCell = 'c'
)

func kindsOf(cells []string) string {
	kinds := make([]byte, len(cells))
	for i, cell := range cells {
		_, kinds[i] = parseCell(cell)
	}
	return string(kinds)
}

func numbersIn(kinds string) int {
	return strings.Count(kinds, string(realCell)) + 2*strings.Count(kinds, string(complexCell))
}

func isRow(kinds string) bool { return numbersIn(kinds) >= 2 }

var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)

func isComment(line string) bool {
	return strings.HasPrefix(line, "%") || strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line)
}

// usualRow returns the kinds of cells that most rows have, and how many have them.
func usualRow(s separator, list []string) (usual string, most int) {
	counts := map[string]int{}
	for _, line := range list {
		if kinds := kindsOf(s.split(line)); isRow(kinds) && !isComment(line) {
			counts[kinds]++
			if counts[kinds] > most {
				usual, most = kinds, counts[kinds]
			}
		}
	}
	return usual, most
}

var numberSpelling = strings.NewReplacer(",", ".", "j", "i", " + ", "+", " - ", "-")

// parseCell reads a number with a decimal point or comma, or a complex one as MATLAB and Python write it.
func parseCell(cell string) (value complex128, kind byte) {
	if cell == "" {
		return 0, emptyCell
	}
	if v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil {
		return complex(v, 0), realCell
	}
	cell = numberSpelling.Replace(units.ASCII(cell))
	v, err := strconv.ParseComplex(cell, 128)
	switch {
	case err != nil:
		return 0, textCell
	case strings.HasSuffix(strings.TrimSuffix(cell, ")"), "i"):
		return v, complexCell
	case strings.HasPrefix(cell, "("): // an accountant's minus sign, or none
		return 0, textCell
	}
	return v, realCell
}
