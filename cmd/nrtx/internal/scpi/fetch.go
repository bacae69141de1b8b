package scpi

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// fetchCommands tell how the run is going.
var fetchCommands = []entry{
	{pattern: "FETCh:FRAMe", query: func(c call) (string, *queued) { return formatInt(c.frame()), nil }},
	{pattern: "FETCh:COUNter", form: question, query: counter},
	{pattern: "FETCh:COUNter:ALL", query: counters},
	{pattern: "FETCh:LOCK:[REFerence]", query: func(c call) (string, *queued) { return formatLock(c.Transmitter.Stats().Radio.Reference), nil }},
	{pattern: "FETCh:LOCK:SYNC", query: func(c call) (string, *queued) { return formatLock(c.Transmitter.Stats().Sync.Lock), nil }},
	{pattern: "FETCh:PREamble:COUNt", query: func(c call) (string, *queued) { return formatInt(c.Transmitter.Stats().Preambles), nil }},
	{pattern: "FETCh:PREamble:[LAST]", query: lastPreamble},
}

func lastPreamble(c call) (string, *queued) {
	stats := c.Transmitter.Stats()
	p := stats.LastPreamble
	fields := []string{formatInt(p.Index), formatInt(p.SFN), formatInt(p.Subframe), formatDB(p.Level), formatDB(p.SNR), formatInt(p.TimingAdvance)}
	if stats.Preambles == 0 {
		fields = slices.Repeat([]string{notANumber}, len(fields))
	}
	return strings.Join(fields, ","), nil
}

func formatLock(l radio.Lock) string { return strings.ToUpper(l.String()) }

func counters(c call) (string, *queued) {
	text, err := json.Marshal(c.Counters())
	return string(text), hardwareError.with(err)
}

func counter(c call) (string, *queued) {
	text, bad := counters(c)
	var values map[string]json.RawMessage
	if err := json.Unmarshal([]byte(text), &values); bad == nil {
		bad = hardwareError.with(err)
	}
	switch value := string(values[strings.ToLower(c.argument.text)]); {
	case bad != nil:
		return "", bad
	case value == "":
		return "", illegalValue.withf("%q is no counter; use %s", units.Shorten(c.argument.text), nr.Choices(slices.Sorted(maps.Keys(values))))
	case value == "true" || value == "false":
		return formatBool(value == "true"), nil
	default:
		return value, nil
	}
}
