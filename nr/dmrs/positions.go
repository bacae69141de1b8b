package dmrs

import "github.com/nrtx/nrtx/nr"

// Mapping is the mapping type of a PDSCH or a PUSCH.
type Mapping int

// The mapping types.
const (
	MappingA Mapping = iota // positions count from the start of the slot
	MappingB                // positions count from the first symbol
)

// String returns "A" or "B".
func (m Mapping) String() string { return string(rune('A' + m)) }

// Symbol is a symbol of the slot that carries DM-RS.
type Symbol struct {
	Index  int
	Second bool // l' = 1: the second of a double symbol
}

// positions is a table of the positions after l_0. A row holds from its duration l_d up to the next
// row's, and has a list for each dmrs-AdditionalPosition from 1.
type positions []struct {
	duration   int
	additional [3][]int
}

// Tables 7.4.1.1.2-3 and -4, and 6.4.1.1.3-3 and -4, by length. The links agree on type A.
var (
	typeA = [2]positions{
		{
			{8, [3][]int{{7}, {7}, {7}}},
			{10, [3][]int{{9}, {6, 9}, {6, 9}}},
			{12, [3][]int{{9}, {6, 9}, {5, 8, 11}}},
			{13, [3][]int{{11}, {7, 11}, {5, 8, 11}}},
		},
		{{10, [3][]int{{8}}}, {13, [3][]int{{10}}}},
	}
	downlinkB = [2]positions{
		{
			{5, [3][]int{{4}, {4}, {4}}},
			{8, [3][]int{{6}, {3, 6}, {3, 6}}},
			{9, [3][]int{{7}, {4, 7}, {4, 7}}},
			{11, [3][]int{{8}, {4, 8}, {3, 6, 9}}},
			{12, [3][]int{{9}, {5, 9}, {3, 6, 9}}},
		},
		{{8, [3][]int{{5}}}, {10, [3][]int{{7}}}, {12, [3][]int{{8}}}},
	}
	uplinkB = [2]positions{
		{
			{5, [3][]int{{4}, {4}, {4}}},
			{8, [3][]int{{6}, {3, 6}, {3, 6}}},
			{10, [3][]int{{8}, {4, 8}, {3, 6, 9}}},
			{12, [3][]int{{10}, {5, 10}, {3, 6, 9}}},
		},
		{{8, [3][]int{{5}}}, {10, [3][]int{{7}}}, {12, [3][]int{{9}}}},
	}
)

// Symbols returns the DM-RS symbols of a PDSCH, or of a PUSCH without hopping, that takes count
// symbols from first. It may panic unless the configuration is valid.
func (c Config) Symbols(link nr.Link, m Mapping, first, count int) ([]Symbol, error) {
	table, origin, front := typeA, 0, c.TypeAPosition
	if m == MappingB {
		table, origin, front = downlinkB, first, 0
		if link != nr.Downlink {
			table = uplinkB
		}
	}
	duration := first + count - origin
	if err := c.checkDuration(m, first, duration); err != nil {
		return nil, err
	}
	var additional []int
	for _, row := range table[c.Length-1] {
		if duration >= row.duration && c.Additional > 0 {
			additional = row.additional[c.Additional-1]
		}
	}
	var symbols []Symbol
	for _, position := range append([]int{front}, additional...) {
		for l := range c.Length {
			symbols = append(symbols, Symbol{origin + position + l, l == 1})
		}
	}
	return symbols, nil
}

func (c Config) checkDuration(m Mapping, first, duration int) error {
	switch {
	case c.Length == 2 && c.Additional > 1:
		return nr.Invalid("dmrs.additional_position", "double symbols have no pos%d; use pos0 or pos1", c.Additional)
	case m == MappingB && c.Length == 2 && duration < 5:
		return nr.Invalid("dmrs.length", "double symbols need 5 symbols of mapping type B, not %d; use length 1", duration)
	case m == MappingB:
		return nil
	case c.Additional == 3 && c.TypeAPosition != 2:
		return nr.Invalid("dmrs.additional_position", "pos3 needs type_a_position 2; use pos0 to pos2")
	case first > c.TypeAPosition:
		return nr.Invalid("symbol", "mapping type A has DM-RS in symbol %d; start there or before, or use mapping type B", c.TypeAPosition)
	case duration < c.TypeAPosition+c.Length:
		return nr.Invalid("symbols", "they end too early for the DM-RS of mapping type A; use more, or mapping type B")
	}
	return nil
}
