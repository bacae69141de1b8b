package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/facts"
)

// Level says how much a finding matters.
type Level string

// The levels.
const (
	OK      Level = "ok"
	Warning Level = "warning"
	Failure Level = "failure" // what was asked for cannot work
)

// Finding is the result of one check. Unless it is OK, it says what to do and with which command.
type Finding struct {
	Check           string
	Level           Level
	Detail          string
	Advice, Command string
}

// check is the name of one.
type check string

func (c check) ok(format string, args ...any) Finding {
	return Finding{Check: string(c), Level: OK, Detail: fmt.Sprintf(format, args...)}
}

func (c check) warn(format string, args ...any) Finding {
	return Finding{Check: string(c), Level: Warning, Detail: fmt.Sprintf(format, args...)}
}

func (c check) fail(format string, args ...any) Finding {
	return Finding{Check: string(c), Level: Failure, Detail: fmt.Sprintf(format, args...)}
}

func (f Finding) mend(advice, command string) Finding {
	f.Advice, f.Command = advice, command
	return f
}

// Report is findings, in the order in which they are best mended.
type Report []Finding

// Works reports whether nothing failed.
func (r Report) Works() bool {
	return !slices.ContainsFunc(r, func(f Finding) bool { return f.Level == Failure })
}

// String lays the report out for a terminal, with each command on a line of its own.
func (r Report) String() string {
	var out strings.Builder
	line := func(level Level, check, text string) { fmt.Fprintf(&out, "%-9s%-16s%s\n", level, check, text) }
	for _, f := range r {
		line(f.Level, f.Check, f.Detail)
		if f.Level != OK {
			line("", "", f.Advice+":")
			line("", "", "  "+f.Command)
		}
	}
	return out.String()
}

// MarshalJSON writes one object.
func (r Report) MarshalJSON() ([]byte, error) {
	rows := make([]facts.List, len(r))
	for i, f := range r {
		rows[i] = facts.List{
			facts.Text("check", f.Check), facts.Text("level", string(f.Level)), facts.Text("detail", f.Detail),
			facts.Text("advice", f.Advice), facts.Text("command", f.Command),
		}
	}
	return facts.List{facts.Bool("works", r.Works()), facts.Table("findings", rows)}.MarshalJSON()
}
