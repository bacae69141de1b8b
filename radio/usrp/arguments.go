package usrp

import (
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/nr"
)

// arguments are UHD's device arguments, "key=value,key", in their order.
type arguments []argument

type argument struct{ key, value string }

func parseArguments(text string) (arguments, error) { return parseList("radio.device", "device", text) }

// parseList reads the device or the stream arguments of a key.
func parseList(param, kind, text string) (arguments, error) {
	var args arguments
	for field := range strings.SplitSeq(text, ",") {
		if strings.TrimSpace(field) == "" {
			continue
		}
		key, value, _ := strings.Cut(field, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		if key == "" || strings.Contains(value, "=") || strings.Contains(field, "\x00") {
			return nil, nr.Invalid(param, "%q is no %s argument; use key=value, with commas between", field, kind)
		}
		if args.has(key) {
			return nil, nr.Invalid(param, "%s is given twice; keep one", key)
		}
		args = append(args, argument{key, value})
	}
	return args, nil
}

func (a arguments) has(key string) bool {
	return slices.ContainsFunc(a, func(arg argument) bool { return arg.key == key })
}

func (a arguments) get(key string) string {
	for _, arg := range a {
		if arg.key == key {
			return arg.value
		}
	}
	return ""
}

// withDefaults adds those of more whose keys are absent.
func (a arguments) withDefaults(more ...argument) arguments {
	for _, arg := range more {
		if !a.has(arg.key) {
			a = append(slices.Clip(a), arg)
		}
	}
	return a
}

// masterClock returns the clock that the user gave, or 0.
func (a arguments) masterClock() (nr.Hz, error) {
	if !a.has(clockKey) {
		return 0, nil
	}
	clock, err := strconv.ParseFloat(a.get(clockKey), 64)
	if err != nil || !(clock >= 1 && clock < 1e12) {
		return 0, nr.Invalid("radio.device", "%s=%s is no frequency; use hertz, as in 30.72e6", clockKey, a.get(clockKey))
	}
	return hertz(clock), nil
}

const clockKey = "master_clock_rate"

func (a arguments) String() string {
	fields := make([]string, len(a))
	for i, arg := range a {
		fields[i] = strings.TrimSuffix(arg.key+"="+arg.value, "=")
	}
	return strings.Join(fields, ",")
}
