package scpi

import (
	"context"
	"fmt"
	"strings"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// line is a message while it is carried out. Its settings wait, and go on air together at its end
// or before a query.
type line struct {
	*Instrument
	ctx       context.Context
	edits     []edit
	causes    []string // the commands that made them
	spoiled   bool     // it has had an error, so its settings are dropped
	responses []string
}

// call is one command of a line.
type call struct {
	*line
	target
	header   string
	argument argument
}

// execute carries out a message, and returns the response, which is empty if it asked for none.
func (i *Instrument) execute(ctx context.Context, commands []command) string {
	l := &line{Instrument: i, ctx: ctx}
	var at path
	for _, c := range commands {
		l.fail(l.carryOut(c, &at))
	}
	l.commit()
	if l.responses == nil {
		return ""
	}
	return strings.Join(l.responses, ";") + "\n"
}

func (l *line) carryOut(c command, at *path) *queued {
	e, t, err := at.resolve(c.header)
	if err != nil {
		return err
	}
	isQuery := strings.HasSuffix(c.header, "?")
	parameters := e.parameters(isQuery)
	switch {
	case c.err != nil:
		return c.err
	case len(c.arguments) < parameters:
		return missingParameter.withf("%s takes one", c.header)
	case len(c.arguments) > parameters:
		return extraParameter.withf("%s takes %s", c.header, [...]string{"none", "one"}[parameters])
	}
	request := call{line: l, target: t, header: c.header}
	if parameters == 1 {
		request.argument = c.arguments[0]
	}
	if !isQuery {
		return e.set(request)
	}
	l.commit()
	response, err := e.query(request)
	if err == nil {
		l.responses = append(l.responses, response)
	}
	return err
}

func (l *line) fail(err *queued) {
	if err != nil {
		l.status.report(err)
		l.spoil()
	}
}

func (l *line) spoil() { l.edits, l.causes, l.spoiled = nil, nil, true }

// later makes a setting a part of the line's change.
func (c call) later(e edit) *queued {
	if !c.spoiled {
		c.add(e)
	}
	return nil
}

func (c call) add(e edit) {
	c.edits, c.causes = append(c.edits, e), append(c.causes, strings.TrimSpace(c.header+" "+units.Shorten(c.argument.text)))
}

// now carries out a setting whatever is wrong with the rest of its line, and ahead of those that wait.
func (c call) now(e edit) {
	alone := c
	alone.line = &line{Instrument: c.Instrument, ctx: c.ctx}
	alone.add(e)
	alone.commit()
	if alone.spoiled {
		c.spoil()
	}
}

func (l *line) commit() {
	if l.edits != nil {
		l.finish()
	}
}

// finish returns once all that any client has set is on air.
func (l *line) finish() {
	changed, err := l.change(l.ctx, l.edits)
	if changed {
		l.Notify(units.Printable(fmt.Sprintf("SCPI: %s; the latest change on air is at frame %d", strings.Join(l.causes, ";"), l.frame())))
	}
	l.edits, l.causes = nil, nil
	l.fail(err)
}

func (i *Instrument) frame() int64 { return i.changedAt.Load() / int64(nr.SubframesPerFrame) }
