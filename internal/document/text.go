package document

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// editorial undoes what editors and word processors do to a file.
var editorial = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\u00a0", " ",
	"\u201c", `"`, "\u201d", `"`, "\u2018", "'", "\u2019", "'",
)

// toText decodes a file into UTF-8 with Unix line ends.
func toText(data []byte) (string, error) {
	if e := encodingOf(data); e != nil {
		var err error
		if data, err = e.NewDecoder().Bytes(data); err != nil {
			return "", errors.New("its encoding is damaged; save it as UTF-8")
		}
	}
	data = bytes.TrimRight(data, "\x1a\x00") // DOS ended files with ^Z
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is a binary file; give YAML or JSON text")
	}
	return editorial.Replace(string(data)), nil
}

// encodingOf returns nil for UTF-8. Keys are ASCII, so zero bytes show UTF-16 even without a mark.
func encodingOf(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.Valid(data):
		return charmap.Windows1252 // a wrong guess can only spoil a comment or a file name
	}
	return nil
}

// expandTabs replaces the tabs that YAML forbids: those before the first word of a line.
func expandTabs(text string, width int) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		rest := strings.TrimLeft(line, " \t-")
		column := 0
		for _, c := range line[:len(line)-len(rest)] {
			piece := string(c)
			if c == '\t' {
				piece = strings.Repeat(" ", width-column%width)
			}
			out.WriteString(piece)
			column += len(piece)
		}
		out.WriteString(rest)
	}
	return out.String()
}
