package scpi

import (
	"cmp"
	"strings"

	"github.com/nrtx/nrtx/internal/version"
	"github.com/nrtx/nrtx/transmitter"
)

// commonCommands are those of IEEE 488.2 10, and SCPI's SYSTem.
var commonCommands = []entry{
	{pattern: "*IDN", query: identify},
	{pattern: "*OPT", query: constant("0")},
	{pattern: "*TST", query: selfTest},
	{pattern: "*RST", form: event, set: reset},
	{pattern: "*WAI", form: event, set: func(c call) *queued { c.finish(); return nil }},
	{pattern: "*OPC", form: event, set: flagComplete, query: func(c call) (string, *queued) { c.finish(); return "1", nil }},
	{pattern: "*CLS", form: event, set: clearStatus},
	{pattern: "*ESR", query: read(func(r *registers) string { events := r.events; r.events = 0; return formatInt(events) })},
	mask("*ESE", 0xff, func(r *registers) *int { return &r.eventEnable }),
	mask("*SRE", 0xff&^masterSummary, func(r *registers) *int { return &r.serviceEnable }),
	{pattern: "*STB", query: statusByte},
	{pattern: "SYSTem:ERRor:[NEXT]", query: read((*registers).nextError)},
	{pattern: "SYSTem:ERRor:ALL", query: read((*registers).allErrors)},
	{pattern: "SYSTem:ERRor:COUNt", query: read(func(r *registers) string { return formatInt(len(r.errors)) })},
	{pattern: "SYSTem:PRESet", form: event, set: reset},
	{pattern: "SYSTem:VERSion", query: constant("1999.0")},
	{pattern: "SYSTem:HELP:HEADers", query: headers},
}

func constant(response string) func(call) (string, *queued) {
	return func(call) (string, *queued) { return response, nil }
}

func read(register func(*registers) string) func(call) (string, *queued) {
	return func(c call) (response string, _ *queued) {
		c.status.with(func(r *registers) { response = register(r) })
		return response, nil
	}
}

// mask is an enable register, which keeps only some bits.
func mask(pattern string, bits int, register func(*registers) *int) entry {
	set := func(c call) *queued {
		value, err := c.argument.integer(0xff)
		if err == nil {
			c.status.with(func(r *registers) { *register(r) = value & bits })
		}
		return err
	}
	return entry{pattern: pattern, set: set, query: read(func(r *registers) string { return formatInt(*register(r)) })}
}

func identify(c call) (string, *queued) {
	info, _ := c.Transmitter.USRP()
	fields := []string{"nrtx", cmp.Or(info.Model, string(c.Scenario.Radio.Driver)), cmp.Or(info.Serial, "0"), version.Number}
	for i, field := range fields {
		fields[i] = strings.NewReplacer(",", " ", ";", " ", `"`, "").Replace(formatString(field))
	}
	return strings.Join(fields, ","), nil
}

func selfTest(c call) (string, *queued) {
	err := c.Transmitter.Health()
	c.fail(selfTestFailed.with(err))
	return formatBool(err != nil), nil
}

// reset switches off first, which nothing can refuse.
func reset(c call) *queued {
	c.edits, c.causes = nil, nil
	c.now(switchTo(transmitter.Off))
	c.now(func(d *draft) *queued { d.scenario = d.operators; return nil })
	return nil
}

func flagComplete(c call) *queued {
	c.finish()
	c.status.with(func(r *registers) { r.events |= operationComplete })
	return nil
}

func clearStatus(c call) *queued {
	c.commit()
	c.status.with(func(r *registers) { r.errors, r.events = nil, 0 })
	return nil
}

func statusByte(c call) (string, *queued) {
	bits := 0
	if c.responses != nil {
		bits = messageAvailable
	}
	return read(func(r *registers) string { return formatInt(r.statusByte(bits)) })(c)
}
