package scpi

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// Limits of a message, which is a line.
const (
	maxLine  = 4096      // bytes, without those of its blocks
	maxBlock = 512 << 10 // of its blocks together, which is the limit of a scenario
)

// command is a program message unit (IEEE 488.2 7.3).
type command struct {
	header    string // as it was sent
	arguments []argument
	err       *queued // in its syntax
}

// argument is a number or a word, or else the contents of a string or a block.
type argument struct {
	text   string
	quoted bool
}

// errForeign is for a peer that speaks HTTP, TLS or some other binary protocol. A web page can make a
// browser send those to any port, with commands inside.
var errForeign = errors.New("it speaks another protocol, such as HTTP")

var httpLine = regexp.MustCompile(`(?i)^(\S+ /|\S+ \S+ HTTP/|host:)`)

// scanner reads one message.
type scanner struct {
	in     *bufio.Reader
	line   []byte // so far, without its blocks
	blocks int    // bytes
	next   byte   // in hand; a newline once the message has ended, or reading has failed
	err    error
}

// readMessage returns the commands of the next line. After an error the connection is out of step,
// and nothing of the line may be carried out.
func readMessage(in *bufio.Reader) (commands []command, err error) {
	s := scanner{in: in, next: ';'}
	for s.next != '\n' {
		s.advance()
		if c := s.command(); c.header != "" {
			commands = append(commands, c)
		}
	}
	switch {
	case httpLine.Match(s.line):
		return nil, errForeign
	case s.err != nil:
		return nil, s.err
	}
	return commands, nil
}

func (s *scanner) advance() {
	if s.next == '\n' {
		return
	}
	b, err := s.in.ReadByte()
	switch {
	case err != nil:
		s.fail(err)
	case b < ' ' && b != '\n' && !isSpace(b):
		s.fail(errForeign)
	case len(s.line) == maxLine && b != '\n':
		s.fail(inputOverrun.withf("a line may have %d bytes; send a scenario as a block", maxLine))
	default:
		s.next, s.line = b, append(s.line, b)
	}
}

func (s *scanner) fail(err error) { s.next, s.err = '\n', err }

func isSpace(b byte) bool { return b == ' ' || b == '\t' || b == '\r' || b == 0 }

func (s *scanner) skipSpace() {
	for isSpace(s.next) {
		s.advance()
	}
}

func (s *scanner) atEnd() bool { return s.next == ';' || s.next == '\n' }

// until returns the text before the end of the command, or before a byte that ends says yes to.
func (s *scanner) until(ends func(byte) bool) string {
	var text []byte
	for ; !s.atEnd() && !ends(s.next); s.advance() {
		text = append(text, s.next)
	}
	return strings.TrimRight(string(text), " \t\r\x00")
}

func isComma(b byte) bool { return b == ',' }

func (s *scanner) command() (c command) {
	s.skipSpace()
	c.header = s.until(isSpace)
	s.skipSpace()
	for more := !s.atEnd(); more; {
		a, err := s.argument()
		if rest := s.until(isComma); err == nil && rest != "" {
			err = invalidSeparator.withf("%q follows a parameter; put a comma or a semicolon before it", rest)
		}
		if c.arguments = append(c.arguments, a); c.err == nil {
			c.err = err
		}
		more = s.next == ','
		if more {
			s.advance()
			s.skipSpace()
		}
	}
	return c
}

func (s *scanner) argument() (argument, *queued) {
	switch s.next {
	case '"', '\'':
		return s.quoted()
	case '#':
		return s.block()
	}
	if text := s.until(isComma); text != "" {
		return argument{text: text}, nil
	}
	return argument{}, missingParameter.withf("a comma has no parameter beside it")
}

// quoted reads a string, in which a quote is written twice (7.7.5).
func (s *scanner) quoted() (argument, *queued) {
	var text []byte
	for quote := s.next; ; text = append(text, s.next) {
		s.advance()
		if s.next == '\n' {
			return argument{}, invalidString.withf("it has no closing quote on its line; send several lines as a block")
		}
		if s.next == quote {
			s.advance()
			if s.next != quote {
				return argument{string(text), true}, nil
			}
		}
	}
}

// block reads #, one digit that says how many follow, the length, and that many bytes (7.7.6).
func (s *scanner) block() (argument, *queued) {
	var length []byte
	s.advance()
	for digits := int(s.next - '0'); digits >= 1 && digits <= 9 && s.next >= '0' && s.next <= '9'; length = append(length, s.next) {
		if len(length) == digits {
			size, _ := strconv.Atoi(string(length)) // up to nine digits
			return s.contents(size), nil
		}
		s.advance()
	}
	return argument{}, invalidBlock.withf("write #, the count of digits in the length, the length and the bytes, as in #15hello")
}

func (s *scanner) contents(size int) argument {
	s.blocks += size
	if s.blocks > maxBlock {
		s.fail(tooMuchData.withf("the blocks of a line may have %d KiB", maxBlock>>10))
		return argument{}
	}
	var text strings.Builder
	if _, err := io.CopyN(&text, s.in, int64(size)); err != nil {
		s.fail(err)
	}
	s.advance()
	return argument{text.String(), true}
}
