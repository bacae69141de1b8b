package document

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/nrtx/nrtx/internal/units"
)

// maxListed bounds the integers in all lists together, with ranges expanded.
const maxListed = 1 << 20

// Selection is a list of integers, or the word "all".
type Selection struct {
	All    bool
	Values []int
}

func (d *Document) decodeSelection(s *Selection, n *yaml.Node, path string, tag reflect.StructTag) {
	s.All = fold(n.Value) == "all"
	if !s.All {
		s.Values = d.decodeInts(n, path, tag)
	}
}

var integerRange = regexp.MustCompile(`^([0-9]+) *(?:-|\.\.|to) *([0-9]+)$`)

func (d *Document) decodeInts(n *yaml.Node, path string, tag reflect.StructTag) []int {
	var values []int
	elements := items(n)
	if len(elements) == 0 {
		d.complain(d.nearest(path), path, "the list is empty; give at least one number, or leave it out")
	}
	for _, element := range elements {
		at := d.nearest(path)
		if element.Line > 0 {
			at = placeOf(element)
		}
		for text := range strings.SplitSeq(element.Value, ",") {
			first, last, err := parseRange(text, tag)
			d.listed += last - first + 1
			if err == nil && d.listed > maxListed {
				err = fmt.Errorf("the lists hold more than %d numbers, which is the limit", maxListed)
			}
			if err != nil {
				d.complain(at, path, "%v", err)
				return nil
			}
			for value := first; value <= last; value++ {
				values = append(values, value)
			}
		}
	}
	return values
}

// parseRange reads "3" or "3-9".
func parseRange(text string, tag reflect.StructTag) (first, last int, err error) {
	ends := integerRange.FindStringSubmatch(units.Plain(text))
	if ends == nil {
		ends = []string{text, text, text}
	}
	if err := parseScalar(reflect.ValueOf(&first).Elem(), ends[1], tag); err != nil {
		return 0, 0, err
	}
	if err := parseScalar(reflect.ValueOf(&last).Elem(), ends[2], tag); err != nil {
		return 0, 0, err
	}
	if last < first {
		return 0, 0, fmt.Errorf("the range %s runs backwards; write %d-%d", ends[0], last, first)
	}
	return first, min(last, first+maxListed), nil
}
