package scpi

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/units"
)

// mnemonic is one level of a header.
type mnemonic struct {
	word   string // in upper case
	suffix int    // 1 if it has none
}

var mnemonicText = regexp.MustCompile(`^(\*?[A-Z_]+)([0-9]{0,4})$`)

// parseHeader returns the levels of a header that has no leading colon and no question mark.
func parseHeader(text string) (levels []mnemonic, ok bool) {
	for level := range strings.SplitSeq(strings.ToUpper(text), ":") {
		parts := mnemonicText.FindStringSubmatch(level)
		if parts == nil {
			return nil, false
		}
		m := mnemonic{parts[1], 1}
		if parts[2] != "" {
			m.suffix, _ = strconv.Atoi(parts[2]) // up to four digits
		}
		levels = append(levels, m)
	}
	return levels, true
}

// target is what the numbers in a header pick, each from 0.
type target struct {
	signal, transmission int
	stray                bool // a level that takes no number has one other than 1
}

// match holds a header to a pattern such as [SOURce]:TRANsmission#:POWer. The capitals of a level are its
// short form, brackets make it optional, and # takes a number.
func match(pattern string, levels []mnemonic) (t target, ok bool) {
	if pattern == "" {
		return t, len(levels) == 0
	}
	node, rest, _ := strings.Cut(pattern, ":")
	long := strings.Trim(node, "[]#")
	short := strings.TrimRight(long, "abcdefghijklmnopqrstuvwxyz")
	if len(levels) > 0 && (levels[0].word == short || strings.EqualFold(levels[0].word, long)) {
		if t, ok = match(rest, levels[1:]); ok {
			switch number := levels[0].suffix - 1; {
			case !strings.Contains(node, "#"):
				t.stray = t.stray || number != 0
			case long == "SIGNal":
				t.signal = number
			default:
				t.transmission = number
			}
			return t, true
		}
	}
	if node[0] == '[' {
		return match(rest, levels)
	}
	return t, false
}

// path is the header tree's current node, which a header with no leading colon starts from.
type path []mnemonic

// resolve finds the entry of a header, and moves the path. Where the standard would find none, it
// also looks from the root.
func (p *path) resolve(header string) (*entry, target, *queued) {
	text, isQuery := strings.CutSuffix(header, "?")
	text, fromRoot := strings.CutPrefix(text, ":")
	levels, ok := parseHeader(text)
	if !ok {
		return nil, target{}, syntaxError.withf("%q is no header; write it like SOURce:POWer, with a space before its parameter", units.Shorten(header))
	}
	common, candidates := text[0] == '*', [][]mnemonic{levels}
	if !fromRoot && !common {
		candidates = [][]mnemonic{append((*p)[:len(*p):len(*p)], levels...), levels}
	}
	for _, whole := range candidates {
		for i := range tree {
			e := &tree[i]
			t, ok := match(e.pattern, whole)
			if !ok || isQuery && e.query == nil || !isQuery && e.set == nil {
				continue
			}
			if !common {
				*p = whole[:len(whole)-1]
			}
			if t.stray {
				return nil, t, suffixOutOfRange.withf("%s: only SIGNal and TRANsmission take a number", header)
			}
			return e, t, nil
		}
	}
	return nil, target{}, undefinedHeader.withf("%s; SYSTem:HELP:HEADers? lists those that there are", units.Shorten(header))
}
